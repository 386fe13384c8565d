"""The simulated critical values that ship in `tables/`. `simulate.py` remakes them."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

TABLES = Path(__file__).parent / "tables"


@cache
def load_table(name: str) -> dict[str, Any]:
    table: dict[str, Any] = json.loads((TABLES / f"{name}.json").read_text(encoding="utf-8"))
    return table


def simulated(name: str, key: str, length: int) -> tuple[float, ...]:
    """One row of a table, interpolated in 1/length and held constant beyond the table's ends."""
    rows = load_table(name)["rows"][key]
    positions = [-1 / int(size) for size in rows]
    columns = zip(*rows.values(), strict=True)
    return tuple(float(np.interp(-1 / length, positions, column)) for column in columns)
