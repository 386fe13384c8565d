"""Bai and Perron's dates and tests for up to five breaks. The noise must be stationary."""

from dataclasses import dataclass

import numpy as np

from rumacro.stationarity.checks import gap_free, standardised
from rumacro.stationarity.result import HypothesisTest, at_levels, level_index
from rumacro.stationarity.trends import (
    LEVEL_AND_SLOPE,
    MEAN_SHIFT,
    Dates,
    TrendModel,
    best_dates,
    require_model,
)
from rumacro.stationarity.variance import ALL_LAGS, prewhitened_variance

TRIM = 0.15
MOST_BREAKS = 5
# Bai and Perron (2003), for trimming 0.15: a row a level, a column a number of breaks.
_SUP_F = {
    MEAN_SHIFT: [
        (7.04, 6.28, 5.21, 4.41, 3.47),
        (8.58, 7.22, 5.96, 4.99, 3.91),
        (12.29, 9.36, 7.60, 6.19, 4.91),
    ],
    LEVEL_AND_SLOPE: [
        (9.81, 8.63, 7.54, 6.51, 5.27),
        (11.47, 9.75, 8.36, 7.19, 5.85),
        (15.37, 12.15, 10.27, 8.65, 7.00),
    ],
}
_ONE_MORE = {
    MEAN_SHIFT: [
        (8.51, 9.41, 10.04, 10.58),
        (10.13, 11.14, 11.83, 12.25),
        (13.89, 14.80, 15.28, 15.76),
    ],
    LEVEL_AND_SLOPE: [
        (11.40, 12.29, 12.90, 13.47),
        (12.95, 14.03, 14.85, 15.29),
        (16.84, 17.72, 18.67, 19.17),
    ],
}
_UD_MAX = {MEAN_SHIFT: (7.46, 8.88, 12.37), LEVEL_AND_SLOPE: (10.16, 11.70, 15.41)}
_WD_MAX = {MEAN_SHIFT: (8.20, 9.91, 13.83), LEVEL_AND_SLOPE: (11.15, 12.81, 17.01)}


@dataclass(frozen=True)
class BaiPerron:
    """`dates`, `ssr`, `bic` and `lwz` have an entry for each number of breaks from 0."""

    dates: tuple[Dates, ...]
    ssr: tuple[float, ...]
    bic: tuple[float, ...]
    lwz: tuple[float, ...]
    sup_f: tuple[HypothesisTest, ...]
    ud_max: HypothesisTest
    wd_max: HypothesisTest
    one_more: tuple[HypothesisTest, ...]
    sequential_count: int

    @property
    def counts(self) -> dict[str, int]:
        """The number of breaks by each rule."""
        by_criteria = {"BIC": int(np.argmin(self.bic)), "LWZ": int(np.argmin(self.lwz))}
        return {"sequential": self.sequential_count, **by_criteria}


def bai_perron(
    values: np.ndarray, model: TrendModel, level: float = 0.05, autocorrelated: bool = True
) -> BaiPerron:
    """Shifts in the mean (model 0), or in level and slope (II), in regimes of 15% or more."""
    require_model("Bai-Perron", model, *_SUP_F)
    standardised(values)
    values = gap_free(values, 0)
    length, row = len(values), level_index(level)
    shortest = int(TRIM * length)
    dates = best_dates(values, model, MOST_BREAKS, shortest)
    ssr = np.array([np.sum(model.residuals(values, each) ** 2) for each in dates])
    counts = np.arange(len(dates))
    parameters = (counts + 1) * (1 + model.has_trend) + counts

    def test(
        name: str, statistic: float, critical: dict[float, float], count: int
    ) -> HypothesisTest:
        name = f"Bai-Perron {name}"
        return HypothesisTest(
            name, model.terms(count), "no break", statistic, critical, dates[count]
        )

    statistics = np.array([_f_statistic(values, model, each, autocorrelated) for each in dates[1:]])
    critical = np.array(_SUP_F[model])
    sup_f = tuple(
        test(
            f"supF({count})",
            statistics[count - 1],
            at_levels(critical[:, count - 1].tolist()),
            count,
        )
        for count in range(1, len(dates))
    )
    ud_max = test(
        "UDmax", statistics.max(), at_levels(_UD_MAX[model]), 1 + int(statistics.argmax())
    )
    weighted = statistics * critical[row, 0] / critical[row]
    wd_max = test("WDmax", weighted.max(), {level: _WD_MAX[model][row]}, 1 + int(weighted.argmax()))

    one_more = []
    # Two opposite shifts can hide from supF(1), so UDmax may open the sequence too.
    count = int(sup_f[0].rejects(level) or ud_max.rejects(level))
    while 0 < count < MOST_BREAKS:
        within = [
            _f_statistic(part, model, best_dates(part, model, 1, shortest)[1], autocorrelated)
            for part in np.split(values, dates[count])
            if len(part) >= 2 * shortest
        ]
        if not within:
            break
        limits = at_levels([each[count - 1] for each in _ONE_MORE[model]])
        one_more.append(test(f"supF({count + 1}|{count})", max(within), limits, count + 1))
        if not one_more[-1].rejects(level):
            break
        count += 1

    bic = np.log(ssr / length) + parameters * np.log(length) / length
    lwz = np.log(ssr / (length - parameters)) + 0.299 * parameters * np.log(length) ** 2.1 / length
    fits = tuple(dates), tuple(ssr.tolist()), tuple(bic.tolist()), tuple(lwz.tolist())
    return BaiPerron(*fits, sup_f, ud_max, wd_max, tuple(one_more), count)


def _f_statistic(
    values: np.ndarray, model: TrendModel, dates: Dates, autocorrelated: bool
) -> float:
    """On the tables' scale, which is not divided by the number of coefficients in a regime."""
    errors = model.residuals(values, dates)
    gain = np.sum(model.residuals(values) ** 2) - errors @ errors
    variance = prewhitened_variance(errors, 1.0, ALL_LAGS)[0] if autocorrelated else errors.var()
    freedom = len(values) - (len(dates) + 1) * (1 + model.has_trend)
    return float(gain / variance * freedom / (len(values) * len(dates)))
