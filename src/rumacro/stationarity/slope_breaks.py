"""Tests for changes of slope that weigh a statistic in levels against one in differences.

The weight goes to 1 for stationary noise and to 0 for a unit root, so they hold under both. As
with every pre-test, the result's `dates` are the breaks that were found at the given level.
"""

from dataclasses import dataclass

import numpy as np

from rumacro.stationarity.checks import standardised
from rumacro.stationarity.critical_values import simulated
from rumacro.stationarity.date_search import DateSearch
from rumacro.stationarity.result import LEVELS, HypothesisTest, level_index
from rumacro.stationarity.trends import (
    LEVEL_AND_SLOPE,
    SLOPE_CHANGE,
    Dates,
    TrendModel,
    best_dates,
    require_model,
)
from rumacro.stationarity.variance import bartlett_variance, kpss_numerator

SLOPE_MODELS = (SLOPE_CHANGE, LEVEL_AND_SLOPE)
HLT_TRIM = 0.10
SEQUENTIAL_TRIM = 0.15
# A regime shorter than this is not searched for a further break.
SHORTEST_SEGMENT = 30
# Harvey, Leybourne and Taylor (2009): critical values, and the scale of the second t-ratio.
HLT_CONSTANTS = {
    SLOPE_CHANGE: ((2.284, 2.563, 3.135), (0.835, 0.853, 0.890)),
    LEVEL_AND_SLOPE: ((2.904, 3.162, 3.654), (1.062, 1.052, 1.037)),
}


@dataclass(frozen=True)
class SupWald:
    """The largest Wald statistic per break, its dates, and the KPSS statistic of the fit there."""

    statistic: float
    dates: Dates
    kpss: float


def sup_wald(
    values: np.ndarray, model: TrendModel, breaks: int, trim: float, differenced: bool
) -> SupWald:
    search = DateSearch(values, model, breaks, trim, differenced)
    statistics = search.slope_wald_statistics()
    best = int(np.argmax(statistics))
    errors = search.residuals(best)
    kpss = kpss_numerator(errors) / bartlett_variance(errors)
    return SupWald(float(statistics[best]) / breaks, search.dates(best), kpss)


def harvey_leybourne_taylor_2009(
    values: np.ndarray, model: TrendModel, level: float = 0.05
) -> HypothesisTest:
    """One change of slope."""
    name = "Harvey-Leybourne-Taylor 2009"
    require_model(name, model, *SLOPE_MODELS)
    level_index(level)
    values = standardised(values)
    statistic, critical = _weighted_t_ratio(values, model, level)
    found = best_dates(values, model, 1, int(HLT_TRIM * len(values)))[statistic > critical]
    return HypothesisTest(name, model.terms(1), "no break", statistic, {level: critical}, found)


def _weighted_t_ratio(values: np.ndarray, model: TrendModel, level: float) -> tuple[float, float]:
    """The statistic and its critical value, interpolated in the logarithm of the level."""
    critical, scale = (
        float(np.interp(-np.log(level), -np.log(LEVELS), row)) for row in HLT_CONSTANTS[model]
    )
    if level < LEVELS[-1]:
        *_, before, last = HLT_CONSTANTS[model][0]
        critical += (last - before) * np.log(LEVELS[-1] / level) / np.log(LEVELS[-2] / LEVELS[-1])
    levels, steps = (sup_wald(values, model, 1, HLT_TRIM, each) for each in (False, True))
    weight = np.exp(-((500 * levels.kpss * steps.kpss) ** 2))
    statistic = weight * np.sqrt(levels.statistic) + scale * (1 - weight) * np.sqrt(steps.statistic)
    return float(statistic), float(critical)


def sobreira_nunes(values: np.ndarray, model: TrendModel, level: float = 0.05) -> HypothesisTest:
    """Up to two changes of slope. The statistic is Dmax, which tests for any break at all."""
    name = "Sobreira-Nunes"
    require_model(name, model, *SLOPE_MODELS)
    values = standardised(values)
    levels, steps = dmax_parts(values, model, False), dmax_parts(values, model, True)
    critical, for_walks = (
        simulated("sobreira_nunes", f"{model.name}/{part}", len(values))[level_index(level)]
        for part in ("levels", "differences")
    )
    breaks = len(levels.dates)
    weight = np.exp(-(((500 + 750 * (breaks - 1)) * levels.kpss * steps.kpss) ** 6))
    statistic = weight * levels.statistic + critical / for_walks * (1 - weight) * steps.statistic
    found: Dates = ()
    if statistic > critical:
        dates = best_dates(values, model, 2, int(SEQUENTIAL_TRIM * len(values)))
        in_each = 1 - np.sqrt(1 - level)
        parts = [part for part in np.split(values, dates[1]) if len(part) >= SHORTEST_SEGMENT]
        further = (_weighted_t_ratio(part, model, in_each) for part in parts)
        found = dates[1 + any(ratio > limit for ratio, limit in further)]
    return HypothesisTest(
        name, model.terms(2), "no break", float(statistic), {level: critical}, found
    )


def dmax_parts(values: np.ndarray, model: TrendModel, differenced: bool) -> SupWald:
    """The larger of the one-break and two-break statistics."""
    both = (sup_wald(values, model, breaks, SEQUENTIAL_TRIM, differenced) for breaks in (1, 2))
    return max(both, key=lambda part: part.statistic)
