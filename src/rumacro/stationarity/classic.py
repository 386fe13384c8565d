"""The tests without breaks, from statsmodels and arch."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from arch import unitroot
from statsmodels.tsa import stattools

from rumacro.stationarity.checks import standardised
from rumacro.stationarity.result import LEVELS, HypothesisTest, Null, at_levels

Trend = Literal["c", "ct"]

_SHORTEST = 20


@dataclass(frozen=True)
class Correlogram:
    """Both start at lag 1. White noise stays within `band` 95% of the time."""

    autocorrelations: np.ndarray
    partial: np.ndarray
    band: float

    def summary(self) -> str:
        rows = {"lag": range(1, len(self.partial) + 1)} | {
            "ACF": [f"{value:.2f}" for value in self.autocorrelations],
            "PACF": [f"{value:.2f}" for value in self.partial],
        }
        lines = [f"{name:<4}" + "".join(f"{cell:>6}" for cell in row) for name, row in rows.items()]
        return "\n".join(lines)


def correlogram(values: np.ndarray, lags: int = 12) -> Correlogram:
    values = standardised(values, _SHORTEST)
    lags = min(lags, len(values) // 2 - 1)
    return Correlogram(
        stattools.acf(values, nlags=lags)[1:],
        stattools.pacf(values, nlags=lags, method="ldb")[1:],
        1.96 / np.sqrt(len(values)),
    )


def adf(
    values: np.ndarray, trend: Trend | Literal["n"] = "c", lags: int | None = None
) -> HypothesisTest:
    """The augmented Dickey-Fuller test. `trend` is "n", "c" or "ct"; AIC picks missing `lags`."""
    scaled = standardised(values, _SHORTEST)
    # Without a constant, the origin matters.
    series = np.asarray(values, dtype=float) if trend == "n" else scaled
    test = unitroot.ADF(series, lags, trend, max_lags=min(12, len(series) // 10))
    return _converted("ADF", "unit root", test)


def dfgls(values: np.ndarray, trend: Trend = "c", lags: int | None = None) -> HypothesisTest:
    """Elliott, Rothenberg and Stock's test. The modified AIC picks up to four missing `lags`."""
    test = unitroot.DFGLS(standardised(values, _SHORTEST), lags, trend, max_lags=4, method="maic")
    return _converted("DF-GLS", "unit root", test)


def kpss(values: np.ndarray, trend: Trend = "c", lags: int | None = None) -> HypothesisTest:
    """The KPSS test. Missing `lags` follow Hobijn, Franses and Ooms."""
    test = unitroot.KPSS(standardised(values, _SHORTEST), lags, trend)
    return _converted("KPSS", "stationarity", test)


def _converted(name: str, null: Null, test: Any) -> HypothesisTest:
    return HypothesisTest(
        name,
        {"n": "no constant", "c": "mean", "ct": "trend"}[test.trend],
        null,
        float(test.stat),
        at_levels([test.critical_values[f"{level:.0%}"] for level in LEVELS]),
        lags=int(test.lags),
        p_value=float(test.pvalue),
    )
