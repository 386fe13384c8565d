"""The members of a combined forecast, fitted again."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rumacro.core.target import Path
from rumacro.core.timing.view import View
from rumacro.models.families import all_families
from rumacro.models.families.base import Model, Task


@dataclass(frozen=True)
class Member:
    weight: float
    model: Model
    path: Path


@dataclass(frozen=True)
class Forecast:
    """One series in one month. `values` is the combined forecast, as published."""

    task: Task
    members: Mapping[str, Member]
    values: np.ndarray

    @classmethod
    def refitted(
        cls, view: View, series: str, weights: Mapping[str, float], values: np.ndarray
    ) -> "Forecast":
        """Fits are deterministic, so the same view gives the members that made the values."""
        task, members = Task(view, view.target(series), values.size), {}
        for name, weight in weights.items():
            model = all_families()[name].fit(task)
            members[name] = Member(weight, model, model.forecast(task))
        return cls(task, members, values)

    def by_member(self) -> dict[str, np.ndarray]:
        """Each member's forecast, as published."""
        bands = self.task.target.bands
        return {name: bands(member.path)[:, 0] for name, member in self.members.items()}

    def mean(self, by_member: Mapping[str, np.ndarray]) -> np.ndarray:
        """The weighted mean of published figures, taken on the scale of the models."""
        target = self.task.target
        scaled = [
            self.members[name].weight * target.to_scale(by_member[name]) for name in by_member
        ]
        return target.from_scale(np.sum(scaled, axis=0))

    def effect(self, of: str) -> np.ndarray:
        """The weighted mean of one field of the members' paths, such as `calendar`."""
        parts = ((member.weight, getattr(member.path, of)) for member in self.members.values())
        return sum((w * part for w, part in parts if part is not None), np.zeros(self.task.steps))
