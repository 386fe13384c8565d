"""Other series as regressors, and oil and the rouble in particular."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rumacro.core.timing.view import View
from rumacro.models.level.priors import Prior

BRENT, URALS, ROUBLE = "brent_usd", "urals_usd", "usd_rub_eop"
OIL_LAGS, ROUBLE_LAGS = (0, 1, 2), (0, 1, 3)
_FEWEST_MONTHS = 24
_VOLATILITY_MONTHS = 60


@dataclass(frozen=True)
class Regressor:
    """`usual` and `doubt` are the prior mean and deviation of its coefficient.

    `errors` has a column for each unpublished month of its `source`, with the effect on `values`
    of one standard shock in that month. The lags of one source share those shocks.
    """

    name: str
    values: np.ndarray
    usual: float
    doubt: float
    source: str = ""
    errors: np.ndarray | None = None


# From a view, month ordinals and the series' typical surprise, to the regressors in those months.
Drivers = Callable[[View, np.ndarray, float], list[Regressor]]


def no_drivers(view: View, months: np.ndarray, scale: float) -> list[Regressor]:
    return []


def market_inputs(view: View, prior: Prior) -> tuple[str, ...]:
    """The series that a prior asks for and the view has."""
    wanted = [BRENT, URALS] * bool(prior.oil) + [ROUBLE] * bool(prior.rouble)
    found = [n for n in wanted if view.usable(n) and view.series[n].size >= _FEWEST_MONTHS]
    return tuple(name for name in found if name != URALS or BRENT in found)


def market_regressors(
    inputs: tuple[str, ...], prior: Prior, view: View, months: np.ndarray, scale: float
) -> list[Regressor]:
    """Oil and the rouble are random walks. An effect is doubted in proportion to `scale`."""

    def level(name: str, at: np.ndarray) -> np.ndarray:
        driver = view.target(name)
        known = driver.last.ordinal + np.arange(1 - driver.level.size, 1)
        return np.asarray(np.interp(at, known, driver.level))

    def oil(at: np.ndarray) -> np.ndarray:
        price = level(BRENT, at)
        if URALS in inputs:
            # Where Urals is not known, its discount stays as it last was.
            known = view.series[URALS].index.asi8
            quoted = np.clip(at, known[0], known[-1])
            price += level(URALS, quoted) - level(BRENT, quoted)
        if prior.oil_in_roubles and ROUBLE in inputs:
            price += (level(ROUBLE, at) + level(ROUBLE, at - 1)) / 2
        return price

    found = []
    for name, series, path, lags, doubt in (
        ("oil", BRENT, oil, OIL_LAGS, prior.oil),
        ("rouble", ROUBLE, lambda at: level(ROUBLE, at), ROUBLE_LAGS, prior.rouble),
    ):
        if series not in inputs:
            continue
        last = view.target(series).last.ordinal
        recent = np.arange(max(last - _VOLATILITY_MONTHS, months[0]), last + 1)
        shock, unpublished = np.diff(path(recent)).std(), np.arange(last, months[-1]) + 1
        for lag in lags:
            row, errors = path(months - lag), shock * (months[:, None] - lag >= unpublished)
            term = f"{name}, lag {lag}"
            found.append(Regressor(term, row - row[0], 0.0, doubt * scale, name, errors))
    return found
