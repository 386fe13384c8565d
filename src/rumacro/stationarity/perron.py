"""Unit-root tests with one break at an unknown date: Zivot-Andrews (1992) and Perron (1997)."""

import numpy as np

from rumacro.errors import InputError
from rumacro.stationarity.checks import standardised
from rumacro.stationarity.critical_values import simulated
from rumacro.stationarity.dickey_fuller import (
    T_RATIO,
    fit_stack,
    general_to_specific,
    lagged_columns,
)
from rumacro.stationarity.result import HypothesisTest, at_levels
from rumacro.stationarity.trends import (
    LEVEL_AND_SLOPE,
    LEVEL_SHIFT,
    SLOPE_CHANGE,
    TrendModel,
    require_model,
    residual_stack,
)

TRIM = 0.15
# Zivot and Andrews (1992).
_ZIVOT_ANDREWS = {
    LEVEL_SHIFT: (-4.58, -4.80, -5.34),
    SLOPE_CHANGE: (-4.11, -4.42, -4.93),
    LEVEL_AND_SLOPE: (-4.82, -5.08, -5.57),
}
PERRON_MODELS = tuple(_ZIVOT_ANDREWS)


def default_max_lags(length: int) -> int:
    """Few enough to leave observations before the earliest admissible break."""
    return min(8, length // 20)


def zivot_andrews(values: np.ndarray, model: TrendModel, lags: int) -> HypothesisTest:
    """The null hypothesis has no break, so a random walk with a large one is rejected too often."""
    require_model("Zivot-Andrews", model, *PERRON_MODELS)
    values = standardised(values)
    dates = _dates(len(values), lags)
    ratios = _fits_with_break(values, model, dates, lags, impulse=False)[:, lags, T_RATIO]
    best = np.argmin(ratios)
    return HypothesisTest(
        "Zivot-Andrews",
        model.terms(1),
        "unit root",
        float(ratios[best]),
        at_levels(_ZIVOT_ANDREWS[model]),
        (int(dates[best]),),
        lags,
    )


def perron(values: np.ndarray, model: TrendModel) -> HypothesisTest:
    """Perron's models A (0t), B (I) and C (II); lags go general-to-specific at each date."""
    require_model("Perron", model, *PERRON_MODELS)
    values = standardised(values)
    statistic, date, lags = perron_statistic(values, model, default_max_lags(len(values)))
    critical = at_levels(simulated("perron", model.name, len(values)))
    return HypothesisTest("Perron", model.terms(1), "unit root", statistic, critical, (date,), lags)


def perron_statistic(
    values: np.ndarray, model: TrendModel, max_lags: int
) -> tuple[float, int, int]:
    """The smallest t-ratio, with its date and lag order."""
    dates = _dates(len(values), max_lags)
    if model is SLOPE_CHANGE:
        errors = residual_stack(values[None], model.regressor_stack(len(values), dates))[:, 0]
        fits = fit_stack(lagged_columns(errors, max_lags))
    else:
        fits = _fits_with_break(values, model, dates, max_lags, impulse=True)
    orders = [general_to_specific(fit) for fit in fits]
    ratios = fits[np.arange(len(dates)), orders, T_RATIO]
    best = np.argmin(ratios)
    return float(ratios[best]), int(dates[best]), orders[best]


def _dates(length: int, lags: int) -> np.ndarray:
    trimmed = int(TRIM * length)
    if not 0 <= lags <= trimmed - 2:
        raise InputError(f"{length} observations allow 0 to {trimmed - 2} lags, not {lags}.")
    return np.arange(trimmed + 1, length - trimmed + 1)


def _fits_with_break(
    values: np.ndarray, model: TrendModel, dates: np.ndarray, lags: int, impulse: bool
) -> np.ndarray:
    regressors = model.regressor_stack(len(values), dates)
    if impulse:
        first_of_regime = np.arange(len(values)) == dates[:, None, None]
        regressors = np.concatenate([regressors, first_of_regime], axis=1)
    columns = residual_stack(lagged_columns(values, lags), regressors[:, :, lags + 1 :])
    return fit_stack(columns, partialled=regressors.shape[1])
