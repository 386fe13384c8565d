"""Harvey, Leybourne and Taylor's (2010) test for shifts in level, with or without a unit root."""

import numpy as np

from rumacro.stationarity.checks import standardised
from rumacro.stationarity.critical_values import simulated
from rumacro.stationarity.dickey_fuller import (
    COEFFICIENT,
    SSR,
    fit_stack,
    lagged_columns,
    order_by_bic,
)
from rumacro.stationarity.result import HypothesisTest, level_index
from rumacro.stationarity.trends import (
    LEVEL_SHIFT,
    MEAN_SHIFT,
    TrendModel,
    admissible_dates,
    require_model,
)

LEVEL_MODELS = (MEAN_SHIFT, LEVEL_SHIFT)
WINDOW = 0.10
_TRIM = 0.10
_MOST_BREAKS = 9


def harvey_leybourne_taylor_2010(
    values: np.ndarray, model: TrendModel, level: float = 0.05
) -> HypothesisTest:
    """The statistic is the larger of S0/cv0 and S1/cv1; `dates` are the shifts that were found."""
    name = "Harvey-Leybourne-Taylor 2010"
    require_model(name, model, *LEVEL_MODELS)
    values = standardised(values)
    length = len(values)
    for_noise, for_walks, critical = (
        simulated("level_breaks", f"{model.name}/{part}", length)[level_index(level)]
        for part in ("S0", "S1", "union")
    )
    dates, stationary, integrated = shift_statistics(values, model)
    statistics = np.maximum(stationary / for_noise, integrated / for_walks)
    found = _peaks(dates, statistics, int(WINDOW * length), critical)
    terms = f"{model.terms(0)}, level breaks"
    return HypothesisTest(
        name, terms, "no break", float(statistics.max()), {level: critical}, found
    )


def local_shifts(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The admissible dates, and the gap between the means just after and just before each."""
    dates = admissible_dates(len(values), _TRIM)
    half = _half_window(len(values))
    sums = np.r_[0.0, np.cumsum(values)]
    return dates, np.abs(sums[dates + half] - 2 * sums[dates] + sums[dates - half]) / half


def shift_statistics(
    values: np.ndarray, model: TrendModel
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The dates, and at each the statistics for stationary noise (S0) and for a unit root (S1)."""
    length = len(values)
    values = model.residuals(values)
    dates, shifts = local_shifts(values)
    steps = np.diff(values)
    # Both variances are net of as many breaks as there could be, so that no break inflates them.
    jumps = _peaks(dates, np.abs(steps[dates - 1]), int(WINDOW * length), -1.0)
    max_lags = min(4, length // 40)
    after_jump = np.add.outer(jumps, np.arange(max_lags + 1)).ravel()
    of_noise = _autoregressive_variance(model.residuals(values, jumps), max_lags, after_jump)
    steps[np.array(jumps) - 1] = 0.0
    of_steps = _autoregressive_variance(steps, max_lags, np.array([], dtype=int))
    # The length that the rounded window stands for, so that critical values are smooth in T.
    scale = 2 * _half_window(length) / WINDOW
    return dates, shifts * np.sqrt(scale / of_noise), shifts / np.sqrt(scale * of_steps)


def _half_window(length: int) -> int:
    return int(WINDOW * length / 2)


def _peaks(dates: np.ndarray, sizes: np.ndarray, distance: int, floor: float) -> tuple[int, ...]:
    """The dates of the largest sizes above `floor`, at least `distance` apart."""
    sizes, peaks = sizes.copy(), []
    while sizes.max() > floor:
        peaks.append(int(dates[sizes.argmax()]))
        sizes[np.abs(dates - peaks[-1]) < distance] = -np.inf
    return tuple(sorted(peaks[:_MOST_BREAKS]))


def _autoregressive_variance(errors: np.ndarray, max_lags: int, skipped: np.ndarray) -> float:
    """The long-run variance of an autoregression that dummies out the `skipped` positions."""
    used = ~np.isin(np.arange(max_lags + 1, len(errors)), skipped)
    fits = fit_stack(lagged_columns(errors, max_lags)[None, :, used])[0]
    lags = order_by_bic(fits, used.sum())
    return float(fits[lags, SSR] / (used.sum() - lags - 1) / fits[lags, COEFFICIENT] ** 2)
