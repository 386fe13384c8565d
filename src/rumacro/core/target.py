"""A series in the form that models work on, and the way back to its published form.

Every family forecasts the same thing: the log of the level behind the published figure. A y/y or
m/m index is a difference of that, so forecasts and their covariance convert exactly.
"""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import pairwise

import numpy as np
import pandas as pd

from rumacro.core.catalog import Indicator
from rumacro.core.periods import periods_per_year

NORMAL_QUANTILES = {80: 1.2815515655446004, 95: 1.959963984540054}
BANDS = ["value", "lo80", "hi80", "lo95", "hi95"]
LONGEST_FILLED_GAP = 6


@dataclass(frozen=True)
class Path:
    """A forecast of a target's level for the periods after its last one.

    `calendar` and `drivers` are the parts of `mean` that are due to working days and to other
    series, as cumulative effects on the level since the last observation. `calendar` counts only
    the departure from each calendar month's usual working days, which belong to the seasons.
    """

    mean: np.ndarray
    covariance: np.ndarray
    calendar: np.ndarray | None = None
    drivers: np.ndarray | None = None


@dataclass(frozen=True)
class Target:
    """`published` has no gaps. `level` ends with it, but an index's level starts earlier.

    A y/y index fixes its level only up to one constant for each calendar month. Models of it
    must therefore allow for fixed seasons, by dummies or a seasonal difference.

    `level` is what models learn from. `one_offs` is what was taken out of it, if anything.
    """

    indicator: Indicator
    transform: str
    published: pd.Series
    filled: np.ndarray
    level: np.ndarray
    one_offs: np.ndarray | float = 0.0

    @property
    def id(self) -> str:
        return self.indicator.id

    @cached_property
    def last(self) -> pd.Period:
        return self.published.index[-1]

    @cached_property
    def season(self) -> int:
        return periods_per_year(self.last)

    @property
    def lag(self) -> int:
        """How many periods back the published figure compares with; 0 for a level."""
        return {"yoy": self.season, "mom": 1}.get(self.transform, 0)

    @property
    def base(self) -> np.ndarray:
        """The level that future figures compare with. A one-off stays in next year's y/y base."""
        return self.level + self.one_offs if self.transform == "yoy" else self.level

    def periods(self, steps: int = 0) -> pd.PeriodIndex:
        """The periods of `level`, and `steps` more."""
        return _periods(
            self.last.ordinal + 1 - self.level.size, self.level.size + steps, self.season
        )

    def future(self, steps: int) -> pd.PeriodIndex:
        return _periods(self.last.ordinal + 1, steps, self.season)

    def to_scale(self, published: np.ndarray) -> np.ndarray:
        """Published figures on the scale on which they are linear in the level."""
        return _to_scale(published, self.transform)

    def from_scale(self, scaled: np.ndarray) -> np.ndarray:
        if self.transform == "none":
            return scaled
        return np.exp(scaled) * (100.0 if self.lag else 1.0)

    def as_published(self, level: np.ndarray) -> np.ndarray:
        """The published form of any path that starts where `level` does."""
        return self.from_scale(level[self.lag :] - level[: -self.lag] if self.lag else level)

    def differencing(self, steps: int) -> np.ndarray:
        """The matrix that takes a change in the future level to the change in scaled figures."""
        return differencing(steps, self.lag)[0]

    def integrating(self, steps: int) -> np.ndarray:
        """The inverse of `differencing`."""
        return differencing(steps, self.lag)[1]

    def level_path(self, published: np.ndarray) -> np.ndarray:
        """The future level that the given future published figures imply."""
        path = np.r_[self.base, self.to_scale(published)]
        for t in range(self.level.size, path.size) if self.lag else ():
            path[t] += path[t - self.lag]
        return path[self.level.size :]

    def bands(self, path: Path) -> np.ndarray:
        """One row a period, with the columns `BANDS`, as published. `value` is a median."""
        steps = path.mean.size
        matrix = self.differencing(steps)
        centre = self.to_scale(self.as_published(np.r_[self.base, path.mean])[-steps:])
        spread = np.sqrt(np.maximum(((matrix @ path.covariance) * matrix).sum(axis=1), 0.0))
        z80, z95 = NORMAL_QUANTILES.values()
        return self.from_scale(centre[:, None] + np.outer(spread, [0, -z80, z80, -z95, z95]))


@cache
def differencing(steps: int, lag: int) -> tuple[np.ndarray, np.ndarray]:
    """The matrix from changes in future levels to those in published figures, and its inverse."""
    matrix = np.eye(steps) - np.eye(steps, k=-lag) * bool(lag)
    return matrix, np.linalg.inv(matrix)


@lru_cache(maxsize=512)
def _periods(first: int, count: int, season: int) -> pd.PeriodIndex:
    """Most series share their spans, and pandas is slow to make one."""
    frequency = "Q" if season == 4 else "M"
    return pd.PeriodIndex.from_ordinals(np.arange(first, first + count), freq=frequency)


def unusual_part(effect: np.ndarray, observed: int, season: int) -> np.ndarray:
    """An effect less its mean for each calendar month, taken over the first `observed` periods."""
    position = np.arange(effect.size) % season
    counts = np.maximum(np.bincount(position[:observed], minlength=season), 1)
    usual = np.bincount(position[:observed], effect[:observed], season) / counts
    return np.asarray(effect - usual[position])


def build_target(
    indicator: Indicator, values: pd.Series, growth: pd.Series | None = None
) -> Target:
    """`growth` is a y/y series' m/m form, if there is one. It only supplies the seasons."""
    transform = indicator.transform if (values.to_numpy() > 0).all() else "none"
    published, filled = _without_gaps(values)
    if transform == "yoy" and filled.any():
        published = _past_base_effects(published, filled)
    scaled = _to_scale(published.to_numpy(), transform)
    if transform == "mom":
        scaled = np.cumsum(np.r_[0.0, scaled])
    elif transform == "yoy":
        scaled = _link_through_yoy(scaled, published.index, growth)
    return Target(indicator, transform, published, filled, scaled)


def _to_scale(published: np.ndarray, transform: str) -> np.ndarray:
    if transform == "none":
        return np.asarray(published, dtype=float)
    return np.log(published / (1.0 if transform == "log" else 100.0))


def _without_gaps(values: pd.Series) -> tuple[pd.Series, np.ndarray]:
    """Drop what precedes the last long gap, and interpolate the short ones."""
    ordinals = values.index.asi8
    long_gaps = np.flatnonzero(np.diff(ordinals) > LONGEST_FILLED_GAP + 1)
    if long_gaps.size:
        values, ordinals = values.iloc[long_gaps[-1] + 1 :], ordinals[long_gaps[-1] + 1 :]
    every = np.arange(ordinals[0], ordinals[-1] + 1)
    if every.size == ordinals.size:
        return values, np.zeros(every.size, dtype=bool)
    known = values.to_numpy()
    season = periods_per_year(values.index)
    # Interpolate without the seasons and add them back, so a filled January looks like a January.
    usual = np.zeros(season)
    if known.size >= 3 * season:
        around = values.rolling(season + 1, center=True, min_periods=1).median().to_numpy()
        usual = pd.Series(known - around).groupby(ordinals % season).median()
        usual = usual.reindex(range(season), fill_value=0.0).to_numpy()
    bridge = np.interp(every, ordinals, known - usual[ordinals % season]) + usual[every % season]
    bridge = np.clip(bridge, known.min(), known.max())
    bridge[ordinals - every[0]] = known
    index = pd.period_range(values.index[0], values.index[-1])
    return pd.Series(bridge, index, name=values.name), ~np.isin(every, ordinals)


def _past_base_effects(bridged: pd.Series, filled: np.ndarray) -> pd.Series:
    """A y/y figure leaps a year after a slump, so bridge two years' growth if it is steadier."""
    season, annual = periods_per_year(bridged.index), np.log(bridged.to_numpy())
    known = np.flatnonzero(~filled)
    for before, after in pairwise(known):
        if after - before == 1 or before < season:
            continue
        span = slice(before, after + 1)
        base = annual[before - season : after + 1 - season].copy()
        ends = annual[span][[0, -1]]
        if np.ptp(ends + base[[0, -1]]) < np.ptp(ends) / 2:
            start, end = ends + base[[0, -1]]
            annual[span] = np.linspace(start, end, base.size) - base
    return bridged.where(~filled, np.exp(annual))


def _link_through_yoy(
    annual: np.ndarray, periods: pd.PeriodIndex, growth: pd.Series | None
) -> np.ndarray:
    """Chaining m/m figures would invent a jump at each rebasing, so link through y/y instead."""
    season = periods_per_year(periods)
    level = np.zeros(annual.size + season)
    for k in range(season):
        level[season + k :: season] = np.cumsum(annual[k::season])
    position = np.arange(level.size) % season
    changes = np.diff(level)
    # Choose each calendar month's constant: from the last year's m/m, else to leave no seasons.
    recent = None if growth is None else growth.reindex(periods[1 - season :]).to_numpy()
    if recent is not None and recent.size == season - 1 and (recent > 0).all():
        constants = np.zeros(season)
        constants[position[1 - season :]] = np.cumsum(np.log(recent / 100) - changes[1 - season :])
    else:
        means = np.bincount(position[1:], changes) / np.bincount(position[1:])
        constants = np.cumsum(means.mean() - means)
    level += constants[position]
    return level - level[0]
