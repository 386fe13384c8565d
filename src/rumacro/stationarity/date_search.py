"""A regression on a broken trend at every admissible date, or pair of dates, at once.

The common regressors are partialled out of all the dummies once, so each candidate needs only a
small solve, and those do not depend on the series.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numba import njit

from rumacro.errors import InputError
from rumacro.stationarity.trends import Dates, TrendModel, admissible_dates, residuals
from rumacro.stationarity.variance import bartlett_variance, prewhitened_variance


@dataclass(frozen=True, eq=False)
class DateGrid:
    """`choices` holds, for each row of `dates`, its rows of `dummies`: steps first, then kinks."""

    common: np.ndarray
    dummies: np.ndarray
    dates: np.ndarray
    choices: np.ndarray
    inverses: np.ndarray

    @cached_property
    def slope_precisions(self) -> np.ndarray:
        breaks = self.dates.shape[1]
        return np.linalg.inv(self.inverses[:, -breaks:, -breaks:])

    @cached_property
    def partial_sums(self) -> tuple[np.ndarray, np.ndarray]:
        """The dummies' partial sums, and for each candidate their products with each other."""
        sums = self.dummies.cumsum(axis=1)
        return sums, _chosen_products(sums, self.choices)


def _chosen_products(rows: np.ndarray, choices: np.ndarray) -> np.ndarray:
    return (rows @ rows.T)[choices[:, :, None], choices[:, None, :]]


@lru_cache(maxsize=12)
def date_grid(
    length: int, model: TrendModel, breaks: int, trim: float, differenced: bool
) -> DateGrid:
    if breaks not in (1, 2):
        raise InputError(f"The search takes one or two breaks, not {breaks}.")
    dates = admissible_dates(length, trim)
    stack = model.regressor_stack(length, dates)
    common = model.regressors(length)
    dummies = np.concatenate(stack.swapaxes(0, 1)[common.shape[1] :])
    if differenced:
        common, dummies = np.ones((length - 1, 1)), np.diff(dummies)
    dummies = np.ascontiguousarray(residuals(dummies.T, common).T)
    if breaks == 1:
        places = np.arange(len(dates))[:, None]
    else:
        places = np.column_stack(np.triu_indices(len(dates), dates[0]))
    choices = np.hstack([places + first for first in range(0, len(dummies), len(dates))])
    inverses = np.linalg.inv(_chosen_products(dummies, choices))
    return DateGrid(common, dummies, dates[places], choices, inverses)


class DateSearch:
    """The fits of one series over a grid. With `differenced`, both sides are differenced."""

    def __init__(
        self,
        values: np.ndarray,
        model: TrendModel,
        breaks: int,
        trim: float,
        differenced: bool = False,
    ) -> None:
        self._grid = grid = date_grid(len(values), model, breaks, trim, differenced)
        self._errors = residuals(np.diff(values) if differenced else values, grid.common)
        products = (grid.dummies @ self._errors)[grid.choices]
        self._coefficients = np.einsum("cij,cj->ci", grid.inverses, products)
        self.ssr = self._errors @ self._errors - np.einsum("ci,ci->c", self._coefficients, products)

    def dates(self, candidate: int) -> Dates:
        return tuple(self._grid.dates[candidate].tolist())

    def residuals(self, candidate: int) -> np.ndarray:
        dummies = self._grid.dummies[self._grid.choices[candidate]]
        return self._errors - self._coefficients[candidate] @ dummies

    def kpss_statistics(self, bound: float | None, reach: float = np.inf) -> np.ndarray:
        """With the prewhitened variance, or with SSR/T if `bound` is None, as simulations need."""
        dummy_sums, products = self._grid.partial_sums
        sums, length = self._errors.cumsum(), len(self._errors)
        terms = np.einsum("cij,cj->ci", products, self._coefficients)
        terms -= 2 * (dummy_sums @ sums)[self._grid.choices]
        numerators = (sums @ sums + np.einsum("ci,ci->c", self._coefficients, terms)) / length**2
        if bound is None:
            return numerators * length / self.ssr
        return numerators / self._variances(True, bound, reach)

    def slope_wald_statistics(self) -> np.ndarray:
        """For the hypothesis that no slope changes, with the Bartlett variance."""
        slopes = self._coefficients[:, -self._grid.dates.shape[1] :]
        squares = np.einsum("ci,cij,cj->c", slopes, self._grid.slope_precisions, slopes)
        return squares / self._variances(False)

    def _variances(self, prewhitened: bool, bound: float = 0.0, reach: float = 0.0) -> np.ndarray:
        fits = self._errors, self._grid.dummies, self._grid.choices, self._coefficients
        return _long_run_variances(*fits, prewhitened, float(bound), float(reach))


@njit(cache=True)
def _long_run_variances(
    errors: np.ndarray,
    dummies: np.ndarray,
    choices: np.ndarray,
    coefficients: np.ndarray,
    prewhitened: bool,
    bound: float,
    reach: float,
) -> np.ndarray:
    variances, left = np.empty(len(choices)), np.empty(len(errors))
    for candidate in range(len(choices)):
        for t in range(len(errors)):
            left[t] = errors[t]
        for place in range(choices.shape[1]):
            dummy, coefficient = dummies[choices[candidate, place]], coefficients[candidate, place]
            for t in range(len(errors)):
                left[t] -= coefficient * dummy[t]
        if prewhitened:
            variances[candidate] = prewhitened_variance(left, bound, reach)[0]
        else:
            variances[candidate] = bartlett_variance(left)
    return variances
