"""Lee and Strazicich's minimum LM test, which allows one or two breaks under both hypotheses."""

import numpy as np
from numba import njit

from rumacro.errors import InputError
from rumacro.stationarity.checks import standardised
from rumacro.stationarity.dickey_fuller import T_RATIO, fit_each_order, general_to_specific
from rumacro.stationarity.perron import default_max_lags
from rumacro.stationarity.result import HypothesisTest, at_levels
from rumacro.stationarity.trends import (
    LEVEL_AND_SLOPE,
    LEVEL_SHIFT,
    Dates,
    TrendModel,
    admissible_dates,
    require_model,
)
from rumacro.stationarity.variance import dot

TRIM = 0.10
LM_MODELS = (LEVEL_SHIFT, LEVEL_AND_SLOPE)
# Lee and Strazicich (2013 and 2003): model A by the number of breaks, model C by their fractions.
_PUBLISHED_A = {1: (-3.211, -3.566, -4.239), 2: (-3.504, -3.842, -4.545)}
_PUBLISHED_C = {
    (0.1,): (-4.21, -4.50, -5.11),
    (0.2,): (-4.20, -4.47, -5.07),
    (0.3,): (-4.18, -4.45, -5.15),
    (0.4,): (-4.18, -4.50, -5.05),
    (0.5,): (-4.17, -4.51, -5.11),
    (0.2, 0.4): (-5.27, -5.59, -6.16),
    (0.2, 0.6): (-5.32, -5.74, -6.41),
    (0.2, 0.8): (-5.33, -5.71, -6.33),
    (0.4, 0.6): (-5.31, -5.67, -6.45),
    (0.4, 0.8): (-5.32, -5.65, -6.42),
    (0.6, 0.8): (-5.32, -5.73, -6.32),
}


def lee_strazicich(values: np.ndarray, model: TrendModel, breaks: int) -> HypothesisTest:
    """Models A (0t) and C (II), with lags chosen general-to-specific at each date."""
    require_model("Lee-Strazicich", model, *LM_MODELS)
    if breaks not in (1, 2):
        raise InputError(f"Lee-Strazicich takes one or two breaks, not {breaks}.")
    values = standardised(values)
    length = len(values)
    statistic, dates, lags = lm_statistic(values, model, breaks, default_max_lags(length))
    critical = at_levels(published_critical_values(model, [date / length for date in dates]))
    return HypothesisTest(
        "Lee-Strazicich", model.terms(breaks), "unit root", statistic, critical, dates, lags
    )


def published_critical_values(model: TrendModel, fractions: list[float]) -> tuple[float, ...]:
    if model is LEVEL_SHIFT:
        return _PUBLISHED_A[len(fractions)]
    if len(fractions) == 1:
        fractions = [min(fractions[0], 1 - fractions[0])]
    tabulated = [key for key in _PUBLISHED_C if len(key) == len(fractions)]
    return _PUBLISHED_C[min(tabulated, key=lambda key: np.abs(np.subtract(key, fractions)).sum())]


def lm_statistic(
    values: np.ndarray, model: TrendModel, breaks: int, max_lags: int
) -> tuple[float, Dates, int]:
    """The smallest t-ratio, with its dates and lag order."""
    dates = admissible_dates(len(values), TRIM)
    if breaks == 1:
        candidates = dates[:, None].copy()
    else:
        gap = 3 if model.slope_breaks else 2
        candidates = dates[np.column_stack(np.triu_indices(len(dates), gap))]
    ratios, orders = _lm_ratios(np.diff(values), candidates, model.slope_breaks, max_lags)
    best = np.argmin(ratios)
    return float(ratios[best]), tuple(candidates[best].tolist()), int(orders[best])


@njit(cache=True, error_model="numpy")
def _lm_ratios(
    steps: np.ndarray, candidates: np.ndarray, slope_breaks: bool, max_lags: int
) -> tuple[np.ndarray, np.ndarray]:
    """In differences a break is an impulse, which drops step b - 1, and with slopes a new mean."""
    count, breaks = len(steps), candidates.shape[1]
    regimes = breaks + 1 if slope_breaks else 1
    last = max_lags + 1
    totals = np.zeros(count + 1)
    for t in range(count):
        totals[t + 1] = totals[t] + steps[t]
    ratios, orders = np.empty(len(candidates)), np.empty(len(candidates), np.int64)
    changes, levels, areas = np.zeros(count), np.zeros(count + 1), np.zeros(count + 2)
    moments, fits, row = np.zeros((last + 1, last + 1)), np.empty((last, 4)), np.empty(last + 1)
    # Column c holds the change at lag c, except the first (the level) and the last (lag 0).
    starts, ends = np.zeros(breaks + 1, np.int64), np.full(breaks + 1, count)
    for candidate in range(len(candidates)):
        drift = totals[count]
        for place in range(breaks):
            starts[place + 1] = candidates[candidate, place]
            ends[place] = starts[place + 1] - 1
            drift -= steps[ends[place]]
        drift /= count - breaks
        for place in range(breaks + 1):
            start, end = starts[place], ends[place]
            if slope_breaks:
                drift = (totals[end] - totals[start]) / (end - start)
            source, target = steps[start:end], changes[start:end]
            for t in range(end - start):
                target[t] = source[t] - drift
            if place < breaks:
                changes[end] = 0.0
        level = area = 0.0
        for t in range(count):
            area += level
            level += changes[t]
            areas[t + 1], levels[t + 1] = area, level

        _fill_moments(changes, levels, moments)
        for place in range(breaks):
            dropped = ends[place]
            row[0] = levels[dropped]
            for column in range(1, last + 1):
                row[column] = changes[dropped - (column if column < last else 0)]
            _remove(moments, row, 1.0)
        size = 0
        row[:] = 0.0
        for place in range(breaks + 1):
            start, end = max(starts[place], max_lags), ends[place]
            size += end - start
            row[0] += areas[end] - areas[start]
            for column in range(1, last + 1):
                lag = column if column < last else 0
                row[column] += levels[end - lag] - levels[start - lag]
            if slope_breaks or place == breaks:
                _remove(moments, row, float(size))
                size = 0
                row[:] = 0.0
        fit_each_order(moments, count - max_lags - breaks - regimes, fits)
        orders[candidate] = general_to_specific(fits)
        ratios[candidate] = fits[orders[candidate], T_RATIO]
    return ratios, orders


@njit(cache=True)
def _fill_moments(changes: np.ndarray, levels: np.ndarray, moments: np.ndarray) -> None:
    """Products of lags differ only at the sample's ends, so each distance needs one full sum."""
    last = len(moments) - 1
    first, count = last - 1, len(changes)
    level = levels[first:count]
    moments[0, 0] = dot(level, level)
    for distance in range(last):
        total = dot(changes[first:], changes[first - distance :])
        moments[distance if distance else last, last] = total
        for lag in range(1, last - distance):
            total += changes[first - lag] * changes[first - lag - distance]
            total -= changes[count - lag] * changes[count - lag - distance]
            moments[lag, lag + distance] = total
    # A level is the level before plus the change at lag 1, which gives its other products in turn.
    total = moments[0, last] = dot(level, changes[first:])
    for lag in range(1, last):
        total += moments[1, lag] + levels[first - 1] * changes[first - lag]
        total -= levels[count - 1] * changes[count - lag]
        moments[0, lag] = total


@njit(cache=True, error_model="numpy")
def _remove(moments: np.ndarray, sums: np.ndarray, size: float) -> None:
    """Partial out a dummy that covers `size` observations, over which the columns have `sums`."""
    for i in range(len(sums)):
        mean = sums[i] / size
        for j in range(i, len(sums)):
            moments[i, j] -= mean * sums[j]
