"""Every test on one series, with the verdict and the places where the tests disagree with it."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from arch.utility.exceptions import InfeasibleTestException

from rumacro.stationarity import classic
from rumacro.stationarity.bai_perron import bai_perron
from rumacro.stationarity.busetti_harvey import AdaptiveTest, busetti_harvey, preferred_pretest
from rumacro.stationarity.checks import MIN_LENGTH_FOR_BREAKS
from rumacro.stationarity.identification import Identification, identify, without_spikes
from rumacro.stationarity.lee_strazicich import LM_MODELS, lee_strazicich
from rumacro.stationarity.perron import PERRON_MODELS, perron, zivot_andrews
from rumacro.stationarity.perron_yabu import kejriwal_perron, perron_yabu
from rumacro.stationarity.result import HypothesisTest
from rumacro.stationarity.saturation import MOST_STEPS, adf_with_steps, impulse_saturation
from rumacro.stationarity.slope_breaks import SLOPE_MODELS
from rumacro.stationarity.trends import LEVEL_AND_SLOPE, MEAN_SHIFT, MODELS, TrendModel
from rumacro.stationarity.variance import DEFAULT_BOUND

LEVEL = 0.05
# The cost of a search over pairs of dates grows with the cube of the length.
LONGEST_FOR_PAIRS = 1000
# The chance of reporting a shock in a whole series of normal errors.
_FALSE_SHOCK_RATE = 0.05
_EXPECTED = "As expected, a unit root is indicated by forms without the verdict's trend or breaks"


@dataclass(frozen=True)
class Finding:
    """A test, with the form that it allows for. The parts of a combined test have no vote."""

    test: HypothesisTest
    model: TrendModel
    breaks: int
    votes: bool = True

    def allows_for(self, verdict: Identification) -> bool:
        return (
            self.breaks >= len(verdict.breaks)
            and self.model.has_trend >= verdict.has_trend
            and self.model.level_breaks >= verdict.level_breaks
            and self.model.slope_breaks >= verdict.slope_breaks
        )


@dataclass(frozen=True)
class Battery:
    """`spikes` pass within a period or two, and the tests do not see them; `shocks` linger.

    Both hold 0-based positions. `fitted` is the verdict's mean or trend, if it has one.
    """

    verdict: Identification
    fitted: np.ndarray | None
    spikes: tuple[int, ...]
    shocks: tuple[int, ...]
    correlogram: classic.Correlogram | None
    findings: tuple[Finding, ...]
    notes: tuple[str, ...]

    def disagreements(self) -> list[str]:
        """A sentence for each way in which tests at 5% depart from the verdict."""
        groups: dict[str, dict[str, list[str]]] = {}
        for finding in self.findings:
            if finding.votes and (objection := _objection(finding, self.verdict)):
                names = groups.setdefault(objection, {})
                names.setdefault(finding.test.name, []).append(finding.test.terms)
        sentences = []
        for objection, names in groups.items():
            listed = [f"{name} ({'; '.join(terms)})" for name, terms in names.items()]
            sentences.append(
                f"{objection}: {', '.join(names if objection == _EXPECTED else listed)}."
            )
        return sentences


def _objection(finding: Finding, verdict: Identification) -> str | None:
    null, rejects = finding.test.null, finding.test.rejects(LEVEL)
    if null == "no break":
        if rejects and not verdict.breaks:
            return "A break is found, though the verdict has none"
        return None
    sees_unit_root = rejects == (null == "stationarity")
    if sees_unit_root == (verdict.kind == "difference_stationary"):
        return None
    if not sees_unit_root:
        if rejects:
            return "A unit root is rejected, as some of so many tests do by chance or under noise"
        return "Stationarity is not rejected, which is weak evidence, the more so with breaks"
    if finding.allows_for(verdict):
        return "A unit root is indicated, even allowing for the verdict's form"
    return _EXPECTED


def run_battery(values: np.ndarray, bound: float = DEFAULT_BOUND) -> Battery:
    """`values` are gap-free and seasonally adjusted. `bound` is Busetti and Harvey's."""
    verdict = identify(values)
    clean = without_spikes(values)
    spikes = tuple(np.flatnonzero(clean != values).tolist())
    fitted = None
    errors = np.diff(clean, prepend=clean[0] - np.diff(clean).mean())
    if verdict.kind != "difference_stationary":
        model = TrendModel("", verdict.has_trend, verdict.level_breaks, verdict.slope_breaks)
        errors = model.residuals(clean, tuple(position + 1 for position in verdict.breaks))
        fitted = clean - errors
    if np.ptp(errors) <= 1e-9 * np.ptp(clean) + 1e-12 * np.abs(clean).max():
        note = "The form fits exactly, which leaves nothing to test."
        return Battery(verdict, fitted, spikes, (), None, (), (note,))

    findings: list[Finding] = []
    notes = []
    for name, run in _plan(clean, bound):
        try:
            with warnings.catch_warnings(action="error", category=RuntimeWarning):
                found = run()
            if not all(np.isfinite(finding.test.statistic) for finding in found):
                raise FloatingPointError
        except (ArithmeticError, ValueError, RuntimeWarning, InfeasibleTestException):
            notes.append(f"{name} could not be computed: part of the series barely varies.")
        else:
            findings += found
    if len(values) < MIN_LENGTH_FOR_BREAKS:
        notes.append(
            f"The tests with breaks need {MIN_LENGTH_FOR_BREAKS} values, and were not run."
        )
    if len(values) > LONGEST_FOR_PAIRS:
        notes.append(f"Two-break searches take up to {LONGEST_FOR_PAIRS} values, and were not run.")
    correlogram = classic.correlogram(clean)
    unique_notes = tuple(dict.fromkeys(notes))
    return Battery(
        verdict, fitted, spikes, _shocks(errors), correlogram, tuple(findings), unique_notes
    )


def _shocks(errors: np.ndarray) -> tuple[int, ...]:
    """Impulse saturation of what an AR(1) leaves."""
    centred = errors - errors.mean()
    surprises = centred[1:] - centred[:-1] * (centred[1:] @ centred[:-1]) / (centred @ centred)
    # The surprises start at position 1, so their dates from 1 are the series' positions from 0.
    return impulse_saturation(surprises, _FALSE_SHOCK_RATE / len(errors))


def _plan(values: np.ndarray, bound: float) -> Iterator[tuple[str, Callable[[], list[Finding]]]]:
    """Each test, not yet run, so that one that fails does not stop the rest."""

    def one(
        test: Callable[..., HypothesisTest], model: TrendModel, breaks: int, *arguments: object
    ) -> Callable[[], list[Finding]]:
        return lambda: [Finding(test(values, *arguments), model, breaks)]

    # The test for level shifts serves the rules for one break and for two.
    pretest = cache(lambda test, model: test(values, model, LEVEL))

    def adaptive(model: TrendModel, most: int) -> list[Finding]:
        counted = pretest(preferred_pretest(model, most), model)
        test = AdaptiveTest(*busetti_harvey(values, model, most, bound), counted, LEVEL)
        found = [Finding(part, model, most, votes=False) for part in (test.two_step, test.infimum)]
        found.append(Finding(test.deciding, model, most))
        return found + [Finding(counted, model, most)] * (model.slope_breaks or most == 1)

    def with_searched_lags(model: TrendModel) -> list[Finding]:
        # Zivot and Andrews get the lag order that Perron's test chose at its date.
        searched = perron(values, model)
        lags = searched.lags or 0
        return [Finding(test, model, 1) for test in (zivot_andrews(values, model, lags), searched)]

    for name, test in {"ADF": classic.adf, "DF-GLS": classic.dfgls, "KPSS": classic.kpss}.items():
        yield name, one(test, MEAN_SHIFT, 0, "c")
        yield name, one(test, LEVEL_AND_SLOPE, 0, "ct")
    if len(values) < MIN_LENGTH_FOR_BREAKS:
        return
    counts = (1, 2) if len(values) <= LONGEST_FOR_PAIRS else (1,)
    for model in PERRON_MODELS:
        yield "Zivot-Andrews or Perron", partial(with_searched_lags, model)
    for model in LM_MODELS:
        for count in counts:
            yield "Lee-Strazicich", one(lee_strazicich, model, count, model, count)
    yield "ADF with steps", one(adf_with_steps, MEAN_SHIFT, MOST_STEPS)
    for model in MODELS:
        for count in counts:
            yield "Skrobotov's test", partial(adaptive, model, count)
    for model in PERRON_MODELS:
        yield "Perron-Yabu", one(perron_yabu, model, 1, model)
    for model in SLOPE_MODELS:
        yield "Kejriwal-Perron", one(kejriwal_perron, model, 2, model)
    for model in (MEAN_SHIFT, LEVEL_AND_SLOPE):
        yield "Bai-Perron", partial(_bai_perron_findings, values, model)


def _bai_perron_findings(values: np.ndarray, model: TrendModel) -> list[Finding]:
    """They have no vote: they find breaks in any random walk, and in much persistent noise."""
    found = bai_perron(values, model, LEVEL)
    counts = ", ".join(f"{count} by {rule}" for rule, count in found.counts.items())
    note = (
        f"Number of breaks: {counts}. Persistent noise inflates these, and a unit root voids them."
    )
    tests = [found.sup_f[0], *found.one_more, replace(found.ud_max, note=note), found.wd_max]
    return [Finding(test, model, len(test.dates), votes=False) for test in tests]
