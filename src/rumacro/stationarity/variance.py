"""Long-run variances, compiled because the searches need one at each pair of dates."""

import numpy as np
from numba import njit

# Skrobotov's group bounds the recolouring factor by 0.15 T; Sul, Phillips and Choi, by T.
DEFAULT_BOUND = 0.15
ALL_LAGS = np.inf


@njit(cache=True, fastmath={"reassoc", "contract"})
def dot(left: np.ndarray, right: np.ndarray) -> float:
    """Over the length of `left`. On short vectors this is several times faster than BLAS."""
    total = 0.0
    for t in range(len(left)):
        total += left[t] * right[t]
    return total


@njit(cache=True)
def bartlett_variance(errors: np.ndarray) -> float:
    lags = int(4 * (len(errors) / 100) ** 0.25)
    total = dot(errors, errors)
    for lag in range(1, lags + 1):
        total += 2 * (1 - lag / (lags + 1)) * dot(errors[lag:], errors)
    return total / len(errors)


@njit(cache=True, error_model="numpy")
def quadratic_spectral_variance(errors: np.ndarray, reach: float) -> float:
    """With Andrews's AR(1) bandwidth, summed over lags up to `reach` bandwidths."""
    count = len(errors)
    total = dot(errors, errors)
    rho = dot(errors[1:], errors) / (total - errors[-1] ** 2)
    bandwidth = 1.3221 * (count * 4 * rho**2 / (1 - rho) ** 4) ** 0.2
    if bandwidth > 0:
        for lag in range(1, int(min(count - 1.0, reach * bandwidth + 1)) + 1):
            z = 1.2 * np.pi * lag / bandwidth
            total += 6 * (np.sin(z) / z - np.cos(z)) / z**2 * dot(errors[lag:], errors)
    return total / count


@njit(cache=True, error_model="numpy")
def prewhitened_variance(errors: np.ndarray, bound: float, reach: float) -> tuple[float, bool]:
    """The quadratic spectral variance after AR(1) prewhitening, and whether `bound` was binding."""
    count = len(errors) - 1
    squares = dot(errors, errors)
    cross = dot(errors[1:], errors)
    rho = cross / (squares - errors[-1] ** 2)
    unexplained = 1 - rho * cross / (squares - errors[0] ** 2)
    # BIC prefers white noise to AR(1).
    if -np.log(unexplained) < np.log(count) / count:
        return squares / len(errors), False
    whitened = np.empty(count)
    for t in range(count):
        whitened[t] = errors[t + 1] - rho * errors[t]
    factor, limit = 1 / (1 - rho) ** 2, bound * len(errors)
    return quadratic_spectral_variance(whitened, reach) * min(factor, limit), factor > limit


def kpss_numerator(errors: np.ndarray) -> float:
    return float(np.sum(np.cumsum(errors) ** 2)) / len(errors) ** 2
