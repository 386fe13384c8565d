"""The level's filters as a family's model."""

from collections.abc import Mapping

import numpy as np

from rumacro.core.target import Path
from rumacro.models.families.base import Coefficient, Model, Task
from rumacro.models.families.diagnostics import Diagnostics
from rumacro.models.level.drivers import Drivers
from rumacro.models.level.kernel import MOMENTUM, REGRESSORS, SHOCK, SLOPE, SWING
from rumacro.models.level.model import LevelEstimate, estimate_level, level_of

_STATES = {"slope": SLOPE, "momentum": MOMENTUM, "swing": SWING, "passing shock": SHOCK}
_VARIANCES = ("level", "slope", "momentum", "swing", "noise", "seasons")


def filtered_model(
    task: Task,
    label: str,
    drivers: Drivers,
    inputs: tuple[str, ...],
    details: Mapping[str, object] | None = None,
) -> Model:
    """`inputs` are the series that `drivers` reads, if any."""

    def estimate_of(task: Task) -> LevelEstimate:
        view, target = task.view, task.target
        if not inputs:
            return level_of(view, target.id)
        key = ("level", target.id, label, inputs)
        return view.memo(key, lambda: estimate_level(view, target, drivers))

    # A filter learns as it reads, so a later month's data are filtered afresh.
    def forecast(later: Task) -> Path:
        return estimate_of(later).forecast(later.view, later.target, later.steps)

    estimate = estimate_of(task)
    states = _STATES | {term: REGRESSORS + k for k, term in enumerate(estimate.terms)}
    errors = np.sqrt(np.maximum(np.diagonal(estimate.covariance), 0.0))
    details = {
        "deviations": dict(zip(_VARIANCES, np.sqrt(estimate.variances), strict=True)),
        "noise_by_month": estimate.months.noise,
        **(details or {}),
    }
    return Model(
        label,
        forecast,
        [Coefficient(term, estimate.state[at], errors[at]) for term, at in states.items()],
        Diagnostics(estimate.passing.size, estimate.months.scale, details=details),
        inputs,
    )
