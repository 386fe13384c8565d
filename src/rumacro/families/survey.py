"""Autoregressive distributed lags on business surveys, with seasonal lags."""

from fnmatch import fnmatchcase

from rumacro.errors import MissingInputError
from rumacro.families.base import Family, Model, Task
from rumacro.structural.model import system_model
from rumacro.structural.specification import OWN, Specification, Term, read_declaration
from rumacro.timing.view import View

SURVEY_PREFIX = "survey_"


def survey_specification(view: View) -> Specification:
    """The declared equations, with the user's own surveys added."""
    declared = read_declaration("rumacro.families", "survey.toml")
    packaged = Specification.of(declared)
    surveys = sorted(name for name in view.series if name.startswith(SURVEY_PREFIX))
    users = [
        name
        for name in surveys
        if not any(fnmatchcase(name, pattern) for pattern in declared["published_surveys"])
    ]
    added = tuple(Term.of({"input": name, **declared["own_survey_term"]}) for name in users)
    equations = {series: terms + added for series, terms in packaged.equations.items()}
    equations |= dict.fromkeys(surveys, tuple(map(Term.of, declared["survey_terms"])))
    return Specification({**packaged.inputs, **{name: [name] for name in users}}, equations)


def _fit(task: Task) -> Model:
    specification = survey_specification(task.view)
    terms, missing = specification.terms(task.view, task.target.id)
    if all(term.input == OWN for term in terms):
        raise MissingInputError(f"needs a survey, and has none of: {', '.join(missing)}")
    return system_model(task, specification, "Seasonal ADL")


FAMILIES = [
    Family(
        "survey",
        "Distributed lags of business surveys, with the series' own and seasonal lags.",
        _fit,
        covers=lambda indicator: "survey" in indicator.families,
    )
]
