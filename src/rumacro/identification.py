"""What kind of series a target is, as of a month: its seasons, outliers, breaks and differences."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rumacro.arima.model import Order, fit_arima
from rumacro.arima.outliers import find_outliers
from rumacro.arima.terms import Term, regressors
from rumacro.errors import ModelError
from rumacro.seasonal import MINIMUM_YEARS, SIGNIFICANCE, Adjustment, adjust, seasonality_p_value
from rumacro.stationarity.identification import identify
from rumacro.target import Target
from rumacro.timing.view import View
from rumacro.workdays import calendar_regressors

SAMPLE_YEARS = 20
FEWEST_VALUES = 10
_FEWEST_FOR_TESTS = 24
_FEWEST_YEARS_FOR_LEAP_DAY = 8


@dataclass(frozen=True)
class Form:
    """The verdict, and the differences and regressors that it implies for ARIMA."""

    kind: str
    reason: str
    breaks: tuple[pd.Period, ...]
    outliers: tuple[Term, ...]
    differences: Order
    terms: tuple[Term, ...]

    @property
    def seasonal(self) -> bool:
        return self.differences.seasonal_d > 0


def calendar_of(view: View, target: Target, steps: int = 0) -> dict[str, np.ndarray]:
    """The calendar regressors that apply to a target, for its level and `steps` more periods."""
    if not target.indicator.working_days or target.published.size < MINIMUM_YEARS * target.season:
        return {}
    calendar = calendar_regressors(target.periods(steps), view.month)
    if target.published.size < _FEWEST_YEARS_FOR_LEAP_DAY * target.season:
        calendar.pop("leap_day", None)
    return calendar


def adjustment_of(view: View, series: str) -> Adjustment:
    """A series' seasonal adjustment, as of the view's month."""

    def compute() -> Adjustment:
        target = view.target(series)
        seasonal = None if target.indicator.has_seasons else False
        return adjust(target.level, target.season, calendar_of(view, target), seasonal)

    return view.memo("adjustment", compute, about=series)


def form_of(view: View, series: str) -> Form:
    return view.memo("form", lambda: _identify(view, view.target(series)), about=series)


def sample_size(target: Target) -> int:
    return min(target.level.size, SAMPLE_YEARS * target.season)


def _identify(view: View, target: Target) -> Form:
    if target.published.size < FEWEST_VALUES:
        raise ModelError(f"needs {FEWEST_VALUES} values, and has {target.published.size}")
    size, season = sample_size(target), target.season
    level, periods = target.level[-size:], target.periods()[-size:]
    calendar = {name: row[-size:] for name, row in calendar_of(view, target).items()}
    seasonal = target.transform == "yoy" or (
        target.indicator.has_seasons and seasonality_p_value(level, season) < SIGNIFICANCE
    )
    differences = Order(0, 1, 0, 0, int(seasonal), 0, season)
    terms = [Term(name) for name in calendar]
    drift = [] if seasonal else [Term("trend")]
    if (
        size < _FEWEST_FOR_TESTS
        or np.ptp(differences.difference(level)) < 1e-9 * np.ptp(level) + 1e-300
    ):
        reason = "The series is too short or too regular to test."
        return Form("difference_stationary", reason, (), (), differences, tuple(drift))

    reference = differences._replace(p=1, q=1, seasonal_q=int(seasonal))
    known = regressors(terms + drift, periods, calendar)
    fit = fit_arima(level, reference, known)
    outliers = [Term(kind, periods[at]) for kind, at in find_outliers(fit, level, known)]
    adjusted = adjustment_of(view, target.id).adjusted[-size:]
    verdict = identify(adjusted)
    breaks = tuple(periods[at] for at in verdict.breaks)
    if verdict.kind == "difference_stationary":
        terms += [] if target.indicator.market else drift
    else:
        differences = differences._replace(d=0)
        terms += [] if seasonal else [Term("mean")]
        terms += [Term("trend")] if verdict.has_trend else []
        for last in breaks:
            terms += [Term("shift", last + 1)] + [Term("slope", last + 1)] * verdict.slope_breaks
    terms += [outlier for outlier in outliers if outlier not in terms]
    return Form(verdict.kind, verdict.reason, breaks, tuple(outliers), differences, tuple(terms))
