"""What a series must be like for the tests to mean anything."""

import numpy as np

from rumacro.errors import InputError

# Below this, the shortest regimes hold too few observations for their lags and variances.
MIN_LENGTH_FOR_BREAKS = 50


def gap_free(values: np.ndarray, shortest: int) -> np.ndarray:
    values = np.asarray(values, dtype=float)
    missing = int(np.sum(~np.isfinite(values)))
    if values.ndim != 1 or len(values) < shortest or missing:
        raise InputError(
            f"The test takes one series of {shortest} or more values without gaps; "
            f"this one has {values.size}, of which {missing} are missing."
        )
    return values


def standardised(values: np.ndarray, shortest: int = MIN_LENGTH_FOR_BREAKS) -> np.ndarray:
    """The checked series, centred and scaled. That changes no statistic, and spares rounding."""
    values = gap_free(values, shortest)
    spread = np.diff(values).std()
    if spread <= 1e-12 * np.abs(values).max():
        raise InputError("The series is constant or a straight line, so there is nothing to test.")
    return (values - values.mean()) / spread
