"""A seeded subset of `python -m benchmarks.break_tables`, and the shipped critical values."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

from benchmarks import break_tables
from rumacro.stationarity import simulate
from rumacro.stationarity.busetti_harvey import known_date_critical_values
from rumacro.stationarity.critical_values import load_table
from rumacro.stationarity.trends import LEVEL_AND_SLOPE, LEVEL_SHIFT, MEAN_SHIFT, SLOPE_CHANGE


@pytest.mark.parametrize("part", break_tables.PARTS)
def test_the_papers_figures(part):
    figures = break_tables.PARTS[part](0.025)
    assert figures
    assert [figure for figure in figures if not figure.matches] == []


# The 5% values of Kurozumi (2002) for one break, and Carrion-i-Silvestre and Sanso (2007) for two.
@pytest.mark.parametrize(
    ("model", "fractions", "published"),
    [
        (MEAN_SHIFT, [0.3], 0.242),
        (MEAN_SHIFT, [0.5], 0.187),
        (LEVEL_AND_SLOPE, [0.7], 0.0789),
        (LEVEL_AND_SLOPE, [0.5], 0.0616),
        (MEAN_SHIFT, [0.3, 0.7], 0.1165),
        (LEVEL_SHIFT, [0.3, 0.7], 0.0886),
        (SLOPE_CHANGE, [0.299, 0.701], 0.0599),
        (LEVEL_AND_SLOPE, [0.3, 0.7], 0.0389),
    ],
)
def test_known_date_critical_values(model, fractions, published):
    assert known_date_critical_values(model, fractions)[1] == pytest.approx(published, rel=0.03)


@pytest.mark.parametrize("name", simulate.RECIPES)
def test_shipped_tables_follow_their_recipes(name):
    _, lengths, draws = simulate.RECIPES[name]
    table = load_table(name)
    assert table["draws"] == draws
    assert {int(size) for rows in table["rows"].values() for size in rows} == set(lengths)
    again = simulate.simulate_rows(name, lengths[0], 300)
    ratios = [row[0] / table["rows"][key][str(lengths[0])][0] for key, row in again.items()]
    assert np.median(ratios) == pytest.approx(1, abs=0.1)


def test_the_command_writes_the_same_table_each_time(tmp_path):
    texts = []
    for folder in (tmp_path / "a", tmp_path / "b"):
        result = CliRunner().invoke(simulate.main, ["infimum", "--draws", "30", "--out", folder])
        assert result.exit_code == 0, result.output
        texts.append((folder / "infimum.json").read_text(encoding="utf-8"))
    assert texts[0] == texts[1]
    assert json.loads(texts[0])["rows"].keys() == load_table("infimum")["rows"].keys()
