"""What moves a level equation: the terms as declared, and their values in a given month."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rumacro.core.timing.view import View
from rumacro.errors import MissingInputError
from rumacro.models.structural.specification import input_problem
from rumacro.models.structural.variables import variable

SURVEY_PREFIX = "survey_"
_RECENT_MONTHS = 96
# Every equation cuts its months from one span of this length, which is computed once.
_SHARED_MONTHS = 180


@dataclass(frozen=True)
class Driver:
    """One input, with what is believed of its effect before the data is seen.

    The effects at lags 0, 1, 2... sum to `effect` give or take `doubt`, in the proportions of
    `profile`. The input is the mean of its `series`, or else the first that has the month.
    """

    name: str
    series: tuple[str, ...]
    profile: tuple[float, ...]
    effect: float
    doubt: float
    mean: bool = False
    required: bool = False

    @classmethod
    def of(cls, declared: Mapping[str, Any], inputs: Mapping[str, Any]) -> "Driver":
        keys = dict(declared)
        name, profile = keys.pop("input"), tuple(keys.pop("profile"))
        mean = isinstance(inputs[name], Mapping)
        series = tuple(inputs[name]["mean"] if mean else inputs[name])
        return cls(name, series, profile, mean=mean, **keys)

    @property
    def is_survey(self) -> bool:
        return self.series[0].startswith(SURVEY_PREFIX)

    @property
    def label(self) -> str:
        return self.name if self.mean and len(self.series) > 1 else self.series[0]

    @property
    def shares(self) -> np.ndarray:
        return np.array(self.profile) / sum(self.profile)

    def usable(self, view: View) -> "Driver":
        """With only the series that a month can use, which may be none."""
        kept = (name for name in self.series if input_problem(view, name) is None)
        return replace(self, series=tuple(kept))

    def prior(self) -> tuple[np.ndarray, np.ndarray]:
        """The mean and covariance of the effects, if each lag may stray from the profile."""
        shares = self.shares
        shape = np.outer(shares, shares) + np.diag(shares != 0) / 6
        return self.effect * shares, self.doubt**2 * shape

    def changes(self, view: View, first: int, last: int, fitted_in: int) -> "Changes":
        """In the months `first` to `last`. What is usual is measured up to `fitted_in`."""
        start = min(first, view.month.ordinal - _SHARED_MONTHS)
        whole = view.memo(
            ("driver", self.series, self.mean, start, last, fitted_in),
            lambda: self._changes(view, np.arange(start, last + 1), fitted_in),
        )
        return Changes(whole.values[first - start :], whole.errors[first - start :])

    def _changes(self, view: View, months: np.ndarray, fitted_in: int) -> "Changes":
        rows = np.full((len(self.series), months.size), np.nan)
        for row, name in zip(rows, self.series, strict=True):
            found = variable(view, name, fitted_in - view.catalog[name].release_lag)
            known = (months >= found.first) & (months <= found.last)
            row[known] = found.at(months[known]) / (found.deviation if self.is_survey else 1.0)
        present = np.isfinite(rows)
        if not self.mean:
            present &= present.cumsum(axis=0) == 1
        values = np.where(present, rows, 0.0).sum(axis=0) / np.maximum(present.sum(axis=0), 1)
        return Changes.continued(values, np.flatnonzero(present.any(axis=0)).max(initial=0) + 1)


def usable_drivers(
    view: View, series: str, drivers: Sequence[Driver]
) -> tuple[list[Driver], list[str]]:
    """Those of a series' drivers that have data, and why each of the others has none."""
    if problem := input_problem(view, series):
        raise MissingInputError(f"{series}: {problem}")
    found, missing = [], []
    for driver in drivers:
        if (usable := driver.usable(view)).series:
            found.append(usable)
            continue
        reasons = "; ".join(f"{name}: {input_problem(view, name)}" for name in driver.series)
        missing.append(f"{driver.name} ({reasons})")
        if driver.required:
            raise MissingInputError(f"needs {missing[-1]}")
    if not found:
        raise MissingInputError(f"has none of its inputs: {', '.join(missing)}")
    return found, missing


@dataclass(frozen=True)
class Changes:
    """Monthly changes, published and then forecast. `errors` is the effect on each of them of one
    standard shock in each unpublished month.
    """

    values: np.ndarray
    errors: np.ndarray

    @classmethod
    def continued(cls, values: np.ndarray, published: int) -> "Changes":
        """By an AR(1): a monthly mean of oil prices has momentum, and a survey's noise reverses."""
        past, steps = values[:published][-_RECENT_MONTHS:], np.arange(values.size - published)
        calm = np.clip(past, -2 * past.std(), 2 * past.std())
        persistence = calm[1:] @ calm[:-1] / (calm @ calm or 1.0)
        ahead = past[-1] * persistence ** (steps + 1)
        errors = np.zeros((values.size, steps.size))
        errors[published:] = np.tril(persistence ** np.abs(steps[:, None] - steps))
        return cls(
            np.r_[values[:published], ahead], errors * past.std() * (1 - persistence**2) ** 0.5
        )
