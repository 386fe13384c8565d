"""Perron and Yabu's Exp-W test for a break, and Kejriwal and Perron's count of breaks."""

import numpy as np
from scipy.special import logsumexp

from rumacro.stationarity.checks import standardised
from rumacro.stationarity.dickey_fuller import (
    COEFFICIENT,
    T_RATIO,
    fit_stack,
    lagged_columns,
    order_by_bic,
)
from rumacro.stationarity.result import HypothesisTest, at_levels, level_index
from rumacro.stationarity.slope_breaks import SEQUENTIAL_TRIM, SHORTEST_SEGMENT, SLOPE_MODELS
from rumacro.stationarity.trends import (
    LEVEL_AND_SLOPE,
    LEVEL_SHIFT,
    SLOPE_CHANGE,
    TrendModel,
    admissible_dates,
    best_dates,
    require_model,
    residual_stack,
)
from rumacro.stationarity.variance import ALL_LAGS, quadratic_spectral_variance

# Perron and Yabu (2009): the t-ratio above which the root is set to one, by tenths of the sample.
_THRESHOLDS = {
    LEVEL_SHIFT: (-4.30, -4.39, -4.39, -4.34, -4.32, -4.45, -4.42, -4.33, -4.27),
    SLOPE_CHANGE: (-4.27, -4.41, -4.51, -4.55, -4.56, -4.57, -4.51, -4.38, -4.26),
    LEVEL_AND_SLOPE: (-4.38, -4.65, -4.78, -4.81, -4.90, -4.88, -4.75, -4.70, -4.41),
}
# For trimming 0.15. The second row, for one break against two, is Kejriwal and Perron's (2010).
_CRITICAL_VALUES = {
    LEVEL_SHIFT: [(1.26, 1.74, 3.12)],
    SLOPE_CHANGE: [(1.13, 1.67, 3.06), (1.67, 2.19, 3.66)],
    LEVEL_AND_SLOPE: [(2.48, 3.12, 4.47), (3.09, 3.66, 5.28)],
}


def perron_yabu(values: np.ndarray, model: TrendModel, level: float = 0.05) -> HypothesisTest:
    """One break. If it is found, `dates` holds its least-squares date."""
    require_model("Perron-Yabu", model, *_THRESHOLDS)
    values = standardised(values)
    statistic, critical = exp_wald(values, model), _CRITICAL_VALUES[model][0]
    count = int(statistic > critical[level_index(level)])
    dates = best_dates(values, model, 1, int(SEQUENTIAL_TRIM * len(values)))[count]
    return HypothesisTest(
        "Perron-Yabu", model.terms(1), "no break", statistic, at_levels(critical), dates
    )


def kejriwal_perron(values: np.ndarray, model: TrendModel, level: float = 0.05) -> HypothesisTest:
    """Up to two breaks. The statistic is that of the last step taken; `dates` are those found."""
    require_model("Kejriwal-Perron", model, *SLOPE_MODELS)
    values = standardised(values)
    dates = best_dates(values, model, 2, int(SEQUENTIAL_TRIM * len(values)))
    found = 0
    for known, row in enumerate(_CRITICAL_VALUES[model]):
        parts = [part for part in np.split(values, dates[known]) if len(part) >= SHORTEST_SEGMENT]
        if not parts:
            break
        name, critical = f"Kejriwal-Perron ({known + 1}|{known})", row
        statistic = max(exp_wald(part, model) for part in parts)
        if statistic <= critical[level_index(level)]:
            break
        found += 1
    return HypothesisTest(
        name, model.terms(2), "no break", statistic, at_levels(critical), dates[found]
    )


def exp_wald(values: np.ndarray, model: TrendModel) -> float:
    length = len(values)
    dates = admissible_dates(length, SEQUENTIAL_TRIM)
    regressors = model.regressor_stack(length, dates)
    errors = residual_stack(values[None], regressors)[:, 0]
    # On short segments the usual 12 (T/100)^(1/4) lags would leave too few observations.
    max_lags = min(int(12 * (length / 100) ** 0.25) - 1, length // 10)
    fits = fit_stack(lagged_columns(errors, max_lags))
    lags = order_by_bic(fits, length - 1 - max_lags)
    chosen = fits[np.arange(len(dates)), lags]
    thresholds = np.take(_THRESHOLDS[model], np.ceil(10 * dates / length).astype(int) - 1)
    roots = _corrected_roots(chosen, lags, thresholds, length, regressors.shape[1])

    def quasi_differenced(rows: np.ndarray) -> np.ndarray:
        before = np.concatenate([np.zeros_like(rows[..., :1]), rows[..., :-1]], axis=-1)
        return rows - roots[:, None, None] * before

    regressors, target = quasi_differenced(regressors), quasi_differenced(values)
    inverses = np.linalg.inv(regressors @ regressors.mT)
    coefficients = (inverses @ regressors @ target.mT).mT
    errors = np.ascontiguousarray((target - coefficients @ regressors)[:, 0])
    estimates = coefficients[:, 0, 2:]
    shifts, variances = estimates.copy(), np.mean(errors**2, axis=1)
    for place in np.flatnonzero(lags):
        if roots[place] < 1:
            variances[place] = quadratic_spectral_variance(errors[place], ALL_LAGS)
            continue
        weights, shock_variance = _autoregression(errors[place], lags[place])
        variances[place] = shock_variance / (1 - weights.sum()) ** 2
        if model.level_breaks:
            earlier = estimates[np.maximum(place - np.arange(1, lags[place] + 1), 0), 0]
            shifts[place, 0] = (estimates[place, 0] - weights @ earlier) / abs(1 - weights.sum())
    walds = (
        np.einsum("di,dij,dj->d", shifts, np.linalg.inv(inverses[:, 2:, 2:]), shifts) / variances
    )
    return float(logsumexp(walds / 2) - np.log(length))


def _corrected_roots(
    fits: np.ndarray, lags: np.ndarray, thresholds: np.ndarray, length: int, regressors: int
) -> np.ndarray:
    """Roy and Fuller's bias correction; a root within 1/sqrt(T) of one becomes one."""
    ratio, half, terms = fits[:, T_RATIO], (lags + 2) // 2, 1 + regressors
    blend = (terms * length - thresholds**2 * (half + length)) / (
        thresholds * (10 + thresholds) * (half + length)
    )
    correction = np.select(
        [ratio > thresholds, ratio > -10, ratio > -np.sqrt(terms * length)],
        [
            -ratio,
            half * ratio / length - terms / (ratio + blend * (ratio + 10)),
            half * ratio / length - terms / ratio,
        ],
    )
    roots = np.clip(1 + fits[:, COEFFICIENT] * (1 + correction / ratio), -0.99, 1)
    return np.where(np.sqrt(length) * (1 - roots) <= 1, 1.0, roots)


def _autoregression(errors: np.ndarray, order: int) -> tuple[np.ndarray, float]:
    lags = np.array([errors[order - lag : -lag] for lag in range(1, order + 1)])
    weights = np.linalg.solve(lags @ lags.T, lags @ errors[order:])
    shocks = errors[order:] - weights @ lags
    return weights, shocks @ shocks / len(shocks)
