"""The one result type of all the tests."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from rumacro.errors import InputError
from rumacro.stationarity.trends import Dates

# Triples of critical values follow this order everywhere.
LEVELS = (0.10, 0.05, 0.01)

Null = Literal["unit root", "stationarity", "no break"]


@dataclass(frozen=True)
class HypothesisTest:
    """A test's outcome. Unit-root tests reject below the critical value, the others above it."""

    name: str
    terms: str
    null: Null
    statistic: float
    critical_values: dict[float, float]
    dates: Dates = ()
    lags: int | None = None
    p_value: float | None = None
    note: str = ""

    def rejects(self, level: float = 0.05) -> bool:
        if level not in self.critical_values:
            known = ", ".join(map(str, self.critical_values))
            raise InputError(f"{self.name} has no critical value at {level}, only at {known}.")
        if self.null == "unit root":
            return bool(self.statistic < self.critical_values[level])
        return bool(self.statistic > self.critical_values[level])

    def summary(self) -> str:
        lines = [f"{self.name} ({self.terms})", f"Null hypothesis: {self.null}"]
        lines.append(f"Statistic: {self.statistic:.4g}")
        if self.p_value is not None:
            lines.append(f"p-value: {self.p_value:.3f}")
        if self.lags is not None:
            lines.append(f"Lags: {self.lags}")
        if self.dates:
            lines.append(f"Breaks after observations: {', '.join(map(str, self.dates))}")
        for level, value in self.critical_values.items():
            outcome = "rejected" if self.rejects(level) else "not rejected"
            lines.append(f"At {level:.0%}: {outcome} (critical value {value:.4g})")
        return "\n".join([*lines, self.note]).rstrip()


def at_levels(values: Sequence[float]) -> dict[float, float]:
    return {level: float(value) for level, value in zip(LEVELS, values, strict=True)}


def level_index(level: float) -> int:
    if level not in LEVELS:
        raise InputError(f"The significance level must be 0.1, 0.05 or 0.01, not {level}.")
    return LEVELS.index(level)
