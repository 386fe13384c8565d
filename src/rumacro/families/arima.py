"""Automatic seasonal ARIMA on the level behind each published figure."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from rumacro.arima.model import Estimate, Order, fit_arima
from rumacro.arima.residuals import residual_tests
from rumacro.arima.search import search_orders
from rumacro.arima.terms import Term, regressors
from rumacro.families.base import Coefficient, Family, Model, Task
from rumacro.identification import calendar_of, form_of, sample_size
from rumacro.target import Path, Target
from rumacro.timing.view import View


def arima_model(view: View, series: str) -> Model:
    """The automatic model of any usable series, fitted once for each view."""
    return view.memo("arima", lambda: _fit(view, view.target(series)), about=series)


def arima_path(view: View, series: str, steps: int) -> Path:
    """A series' level for `steps` periods after its last, for families that use it as an input."""
    return arima_model(view, series).forecast(Task(view, view.target(series), steps))


def _fit(view: View, target: Target) -> Model:
    form = form_of(view, target.id)
    size = sample_size(target)
    level = target.level[-size:]
    terms, rows = _independent(
        form.terms,
        regressors(form.terms, target.periods(), calendar_of(view, target))[:, -size:],
        form.differences,
    )
    changes = form.differences.difference(np.vstack([rows, level]))
    beta = np.linalg.lstsq(changes[:-1].T, changes[-1])[0]
    if np.abs(changes[-1] - beta @ changes[:-1]).max() <= 1e-10 * np.abs(level).max():
        exact = Estimate(form.differences, np.empty(0), beta, 0.0, np.inf, 0 * changes[-1], True)
        return Model(f"{exact.order}, an exact fit", partial(_forecast, exact, terms))

    # The search leaves the regression out, which makes it several times faster.
    has_seasons = target.indicator.has_seasons and size >= 3 * target.season
    reference = form.differences._replace(p=1, q=1, seasonal_q=int(form.seasonal and has_seasons))
    if terms:
        beta = fit_arima(level, reference, rows, start=np.zeros(sum(reference.counts))).beta
    search = search_orders(level - beta @ rows, form.differences, has_seasons)
    chosen = search.rivals[0].estimate
    fit = fit_arima(level, chosen.order, rows, start=chosen.free)

    names = [*fit.order.terms, *map(str, terms)]
    estimates = zip(names, np.r_[fit.arma, fit.beta], fit.standard_errors(level, rows), strict=True)
    diagnostics = {
        "kind": form.kind,
        "observations": fit.residuals.size,
        "loglik": fit.loglik,
        "aic": fit.aic,
        "bic": fit.bic,
        "sigma": np.sqrt(fit.sigma2),
        "converged": fit.converged,
        **residual_tests(fit.residuals, 2 * target.season, fit.free.size),
        "orders_tried": search.tried,
        "rivals": {str(rival.estimate.order): rival.retro_error for rival in search.rivals},
    }
    return Model(
        _label(fit.order, terms, target),
        partial(_forecast, fit, terms),
        [Coefficient(*estimate) for estimate in estimates],
        diagnostics,
    )


def _forecast(fit: Estimate, terms: Sequence[Term], task: Task) -> Path:
    target, steps = task.target, task.steps
    size = sample_size(target)
    calendar = calendar_of(task.view, target, steps)
    rows = regressors(terms, target.periods(steps), calendar)[:, -size - steps :]
    mean, covariance = fit.forecast(target.level[-size:], steps, rows)
    effect = (fit.beta * [term.kind in calendar for term in terms]) @ rows
    return Path(mean, covariance, calendar=effect[size:] - effect[size - 1])


def _independent(
    terms: Sequence[Term], rows: np.ndarray, differences: Order
) -> tuple[list[Term], np.ndarray]:
    """Drop any regressor that, once differenced, repeats the earlier ones."""
    changes = differences.difference(rows)
    left = np.abs(np.diag(np.linalg.qr(changes.T, mode="r")))
    keep = np.flatnonzero(left > 1e-7 * np.linalg.norm(changes, axis=1)[: left.size] + 1e-12)
    return [terms[k] for k in keep.tolist()], rows[keep]


def _label(order: Order, terms: Sequence[Term], target: Target) -> str:
    parts = [
        "drift" if term.kind == "trend" and order.d else term.kind.replace("_", " ")
        for term in terms
        if term.period is None
    ]
    if dated := sum(term.period is not None for term in terms):
        parts.append(f"{dated} {'dummy' if dated == 1 else 'dummies'}")
    scale = "level" if target.transform == "none" else "log level"
    return f"{order} of the {scale}" + (f", with {', '.join(parts)}" if parts else "")


FAMILIES = [
    Family(
        "arima",
        "Automatic seasonal ARIMA, in the form that identification chose.",
        lambda task: arima_model(task.view, task.target.id),
    )
]
