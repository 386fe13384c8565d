"""Two-stage least squares for forecasting: weighted, robust, and shrunk as the evidence says."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rumacro.robust import HUBER, robust_scale

ROUNDS = 8


@dataclass(frozen=True)
class ShrunkFit:
    """`kept` is, for each column, the share of its estimate that comes from the data."""

    coefficients: np.ndarray
    covariance: np.ndarray
    residuals: np.ndarray
    weights: np.ndarray
    kept: np.ndarray


def shrunk_fit(
    y: np.ndarray,
    design: np.ndarray,
    weights: np.ndarray,
    groups: Sequence[slice] = (),
    instruments: np.ndarray | None = None,
    huber: float = HUBER,
) -> ShrunkFit:
    """Estimate with a normal prior about zero on each group of columns.

    Each prior's variance maximises the marginal likelihood (MacKay's update), so a group that
    explains nothing goes to zero. With no groups and an infinite `huber`, this is weighted 2SLS.
    """
    count = design.shape[1]
    penalty = np.zeros(count)
    current = weights
    for _ in range(ROUNDS):
        explained = design
        if instruments is not None:
            weighted = instruments.T * current
            explained = instruments @ np.linalg.solve(
                _steadied(weighted @ instruments), weighted @ design
            )
        weighted = explained.T * current
        moments = weighted @ explained
        inverse = np.linalg.inv(_steadied(moments) + np.diag(penalty))
        coefficients = inverse @ (weighted @ y)
        residuals = y - design @ coefficients
        kept = np.einsum("ij,ji->i", inverse, moments)
        variance = current @ residuals**2 / weights.sum() / max(1 - kept.sum() / y.size, 0.1)
        for group in groups:
            size = coefficients[group] @ coefficients[group] + 1e-300
            ceiling = 1e6 * np.trace(moments[group, group]) + 1e-300
            penalty[group] = min(variance * kept[group].sum(), ceiling * size) / size
        sizes = np.abs(residuals)
        limit = huber * (robust_scale(sizes) + 1e-300)
        current = weights * np.minimum(1.0, limit / (sizes + 1e-300))
    # `weights` express relevance, not precision, so they enter the sampling variance squared.
    spread = (weighted * weights) @ explained + np.diag(penalty)
    return ShrunkFit(coefficients, variance * inverse @ spread @ inverse, residuals, current, kept)


def _steadied(moments: np.ndarray) -> np.ndarray:
    """Lets collinear or empty columns through, and changes nothing else that matters."""
    return moments + np.diag(1e-10 * np.diag(moments) + 1e-30)
