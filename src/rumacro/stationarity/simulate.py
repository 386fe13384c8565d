"""Remake the tables of critical values: `python -m rumacro.stationarity.simulate [TABLE]...`."""

import json
import zlib
from collections.abc import Callable
from pathlib import Path

import click
import numpy as np

from rumacro.stationarity import identification
from rumacro.stationarity.critical_values import TABLES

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


# Each table's simulation, series lengths and draws at each length.
RECIPES: dict[str, tuple[Callable[[int, int, np.random.Generator], Rows], tuple[int, ...], int]] = {
    "verdict": (verdict, (24, 30, 45, 60, 100, 200, 400), 6000),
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
