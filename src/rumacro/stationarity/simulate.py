"""Remake the tables of critical values: `python -m rumacro.stationarity.simulate [TABLE]...`."""

import json
import zlib
from collections.abc import Callable
from itertools import combinations
from pathlib import Path

import click
import numpy as np
from numpy.typing import ArrayLike

from rumacro.stationarity import (
    busetti_harvey,
    identification,
    level_breaks,
    perron,
    saturation,
    slope_breaks,
)
from rumacro.stationarity.critical_values import TABLES
from rumacro.stationarity.date_search import DateSearch
from rumacro.stationarity.result import LEVELS
from rumacro.stationarity.trends import MODELS, TrendModel

Rows = dict[str, list[float]]

VERDICT_SIZE = 0.04
# Forms without breaks get a larger share of the size, for power against slow mean reversion.
_UNBROKEN_SHARE = 3


def verdict(length: int, draws: int, random: np.random.Generator) -> Rows:
    """Each form's critical value, such that 4% of random walks pass at least one."""
    statistics = []
    for _ in range(draws):
        walk = identification.without_spikes(random.standard_normal(length).cumsum())
        forms = identification.fit_forms(walk)
        statistics.append([form.statistic for form in forms])
    shares = np.array([1 if form.dates else _UNBROKEN_SHARE for form in forms])
    tails = (np.argsort(np.argsort(statistics, axis=0), axis=0) + 0.5) / draws
    unit = np.quantile((tails / shares).min(axis=1), VERDICT_SIZE)
    return {
        form.key: [np.quantile(column, unit * share)]
        for form, column, share in zip(forms, np.transpose(statistics), shares, strict=True)
    }


def lower_tail(statistics: ArrayLike) -> list[float]:
    return np.quantile(np.asarray(statistics), LEVELS).tolist()


def upper_tail(statistics: ArrayLike) -> list[float]:
    return np.quantile(np.asarray(statistics), 1 - np.array(LEVELS)).tolist()


def known_dates(length: int, draws: int, random: np.random.Generator) -> Rows:
    """The KPSS statistic of white noise around a trend with breaks at given dates."""
    noise = random.standard_normal((draws, length))
    squares, sum_squares = np.sum(noise**2, axis=1), np.sum(noise.cumsum(axis=1) ** 2, axis=1)
    steps = busetti_harvey.GRID_STEPS
    grid = range(2, steps - 1)
    rows: Rows = {}
    for model in MODELS:
        for places in [*combinations(grid, 1), *combinations(grid, 2)]:
            key = busetti_harvey.grid_key(model, places)
            if key in rows:
                continue
            dates = tuple(place * length // steps for place in places)
            basis = np.linalg.qr(model.regressors(length, dates)).Q
            # The residuals' partial sums are never formed: two thin products give their squares.
            sums = basis.cumsum(axis=0)
            fitted, crossed = np.split(
                noise @ np.hstack([basis, sums[::-1].cumsum(axis=0)[::-1]]), 2, axis=1
            )
            numerators = sum_squares + np.sum(
                fitted * (fitted @ (sums.T @ sums) - 2 * crossed), axis=1
            )
            rows[key] = upper_tail(numerators / (length * (squares - np.sum(fitted**2, axis=1))))
    return rows


def infimum_quantiles(model: TrendModel, breaks: int, noise: np.ndarray) -> list[float]:
    searches = (DateSearch(values, model, breaks, busetti_harvey.TRIM) for values in noise)
    return upper_tail([search.kpss_statistics(bound=None).min() for search in searches])


def infimum(length: int, draws: int, random: np.random.Generator) -> Rows:
    noise = random.standard_normal((draws, length))
    return {model.name: infimum_quantiles(model, 1, noise) for model in MODELS}


def perron_test(length: int, draws: int, random: np.random.Generator) -> Rows:
    walks = random.standard_normal((draws, length)).cumsum(axis=1)
    lags = perron.default_max_lags(length)
    return {
        model.name: lower_tail([perron.perron_statistic(walk, model, lags)[0] for walk in walks])
        for model in perron.PERRON_MODELS
    }


def step_adf(length: int, draws: int, random: np.random.Generator) -> Rows:
    """For each number of steps, with the dates that saturation leaves when held to that number."""
    statistics = []
    for walk in random.standard_normal((draws, length)).cumsum(axis=1):
        choices = saturation.strongest_steps(walk)
        statistics.append([saturation.step_adf_statistic(walk, dates)[0] for dates in choices])
    return {str(count): lower_tail(column) for count, column in enumerate(np.transpose(statistics))}


def sobreira_nunes(length: int, draws: int, random: np.random.Generator) -> Rows:
    noise = random.standard_normal((draws, length))
    return {
        f"{model.name}/{part}": upper_tail(
            [
                slope_breaks.dmax_parts(values, model, part == "differences").statistic
                for values in series
            ]
        )
        for model in slope_breaks.SLOPE_MODELS
        for part, series in [("levels", noise), ("differences", noise.cumsum(axis=1))]
    }


def level_shifts(length: int, draws: int, random: np.random.Generator) -> Rows:
    """S0 for white noise, S1 for random walks, and their union for the worse of the two."""
    noise = random.standard_normal((draws, length))
    rows = {}
    for model in level_breaks.LEVEL_MODELS:
        of_noise, of_walks = (
            np.array(
                [
                    np.max(level_breaks.shift_statistics(values, model)[1:], axis=1)
                    for values in series
                ]
            )
            for series in (noise, noise.cumsum(axis=1))
        )
        limits = np.array([upper_tail(of_noise[:, 0]), upper_tail(of_walks[:, 1])])
        rows[f"{model.name}/S0"], rows[f"{model.name}/S1"] = limits.tolist()
        rows[f"{model.name}/union"] = [
            max(
                upper_tail((each / limits[:, place]).max(axis=1))[place]
                for each in (of_noise, of_walks)
            )
            for place in range(len(LEVELS))
        ]
    return rows


# Each table's simulation, series lengths and draws at each length.
RECIPES: dict[str, tuple[Callable[[int, int, np.random.Generator], Rows], tuple[int, ...], int]] = {
    "verdict": (verdict, (24, 30, 45, 60, 100, 200, 400), 6000),
    "known_dates": (known_dates, (400,), 20000),
    "infimum": (infimum, (400,), 10000),
    "perron": (perron_test, (50, 100, 200), 2000),
    "step_adf": (step_adf, (50, 100, 250), 2000),
    "sobreira_nunes": (sobreira_nunes, (50, 100, 200), 2000),
    "level_breaks": (level_shifts, (50, 60, 80, 100, 140, 200, 300, 500), 1500),
}


def simulate_rows(name: str, length: int, draws: int) -> Rows:
    random = np.random.default_rng([zlib.crc32(name.encode()), length])
    rows = RECIPES[name][0](length, draws, random)
    return {key: [float(f"{value:.4g}") for value in row] for key, row in rows.items()}


def write_table(name: str, folder: Path, draws: int) -> None:
    by_key: dict[str, dict[int, list[float]]] = {}
    for length in RECIPES[name][1]:
        for key, row in simulate_rows(name, length, draws).items():
            by_key.setdefault(key, {})[length] = row
    lines = ",\n".join(f'  "{key}": {json.dumps(rows)}' for key, rows in by_key.items())
    text = f'{{"draws": {draws}, "rows": {{\n{lines}\n}}}}\n'
    (folder / f"{name}.json").write_text(text, encoding="utf-8", newline="\n")


@click.command()
@click.argument("tables", nargs=-1, type=click.Choice(list(RECIPES)))
@click.option("--draws", type=click.IntRange(min=20), help="Default: as in the shipped tables.")
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), default=TABLES)
def main(tables: tuple[str, ...], draws: int | None, out: Path) -> None:
    """Simulate the named tables of critical values, or all of them."""
    out.mkdir(parents=True, exist_ok=True)
    for name in tables or RECIPES:
        write_table(name, out, draws or RECIPES[name][2])
        click.echo(f"Wrote {out / name}.json", err=True)


if __name__ == "__main__":
    main()
