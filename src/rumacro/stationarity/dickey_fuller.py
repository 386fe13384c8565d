"""The Dickey-Fuller regression at every lag order at once, for searches over thousands of dates.

All functions work on the moment matrix of the columns (level, lag 1, ..., lag K, difference).
"""

import numpy as np
from numba import njit

SIGNIFICANT_LAG = 1.645
# Keeps an exact fit, such as of a noiseless line, from dividing by zero.
_TINY = 1e-12


def lagged_columns(values: np.ndarray, max_lags: int) -> np.ndarray:
    """The columns above, as rows, for the observations that have all their lags."""
    steps = np.diff(values)
    lags = [steps[max_lags - lag : len(steps) - lag] for lag in range(1, max_lags + 1)]
    return np.array([values[max_lags:-1], *lags, steps[max_lags:]])


@njit(cache=True, error_model="numpy")
def fit_each_order(moments: np.ndarray, freedom: int, fits: np.ndarray) -> None:
    """Fill row k of `fits` with the SSR, the level's t-ratio and the last lag's, given k lags.

    `freedom` is the number of observations less the regressors that were partialled out. Only
    the upper triangle of `moments` is read, and it is overwritten.
    """
    last = len(moments) - 1
    floor = _TINY * moments[last, last] + 1e-300
    coefficient = variance = 0.0
    for k in range(last):
        pivot = max(moments[k, k], floor)
        # Row 0 holds the level's coefficient in each column's regression on those before it.
        loading = -moments[0, k] if k else 1.0
        coefficient += loading * moments[k, last] / pivot
        variance += loading * loading / pivot
        for i in range(k + 1, last + 1):
            ratio = moments[k, i] / pivot
            for j in range(i, last + 1):
                moments[i, j] -= ratio * moments[k, j]
            moments[0, i] = moments[0, i] + loading * ratio if k else ratio
        fits[k, 0] = max(moments[last, last], floor)
        scale = fits[k, 0] / (freedom - k - 1)
        fits[k, 1] = coefficient / np.sqrt(scale * variance)
        fits[k, 2] = moments[k, last] / np.sqrt(scale * pivot)


def fit_by_bic(errors: np.ndarray, weights: np.ndarray) -> tuple[float, int, float]:
    """The t-ratio, lag order and n ln(SSR/n) of a regression without deterministic terms.

    It is run on the last `len(weights)` steps; those before them serve as lags.
    """
    count = len(weights)
    max_lags = len(errors) - 1 - count
    columns = lagged_columns(errors, max_lags) * weights
    fits = np.empty((max_lags + 1, 3))
    fit_each_order(columns @ columns.T, count, fits)
    deviance = count * np.log(fits[:, 0] / count)
    lags = int(np.argmin(deviance + np.log(count) * np.arange(max_lags + 1)))
    return float(fits[lags, 1]), lags, float(deviance[lags])
