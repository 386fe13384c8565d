"""Against R's urca 1.3-3 and strucchange 1.5-3, within their stated tolerance of 1e-8."""

import json

import numpy as np
import pandas as pd
import pytest

from rumacro.stationarity.bai_perron import bai_perron
from rumacro.stationarity.classic import adf, dfgls, kpss
from rumacro.stationarity.perron import zivot_andrews
from rumacro.stationarity.trends import LEVEL_AND_SLOPE, LEVEL_SHIFT, MEAN_SHIFT, SLOPE_CHANGE

TRENDS = {"none": "n", "drift": "c", "constant": "c", "mu": "c", "trend": "ct", "tau": "ct"}
ZA_MODELS = {"intercept": LEVEL_SHIFT, "trend": SLOPE_CHANGE, "both": LEVEL_AND_SLOPE}


@pytest.fixture(scope="module")
def reference(shared):
    folder = shared / "methods" / "reference"
    series = pd.read_csv(folder / "series.csv").groupby("series")["value"]
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    return lambda part, name: (series.get_group(name).to_numpy(), expected[part][name])


@pytest.mark.parametrize("name", ["random_walk", "arma11", "mean_shifts", "trend_break", "nile"])
def test_unit_root_statistics(reference, name):
    values, expected = reference("unit_root", name)
    for key, test in {"adf": adf, "dfgls": dfgls, "kpss": kpss}.items():
        for case in expected[key]:
            found = test(values, TRENDS[case.get("type") or case["model"]], case["lags"])
            assert found.statistic == pytest.approx(case["stat"], abs=1e-8), (key, case)
    for case in expected["za"]:
        found = zivot_andrews(values, ZA_MODELS[case["model"]], case["lags"])
        assert found.statistic == pytest.approx(case["stat_trim15"], abs=1e-8), case
        assert found.dates == (case["break_obs_trim15"],), case


@pytest.mark.parametrize("name", ["nile", "mean_shifts", "arma11", "trend_break"])
def test_breakpoints(reference, name):
    values, expected = reference("breakpoints", name)
    found = bai_perron(values, MEAN_SHIFT if expected["model"] == "mean" else LEVEL_AND_SLOPE)
    cases, length = expected["by_m"], len(values)
    assert [list(dates) for dates in found.dates] == [case["break_obs"] for case in cases]
    assert found.ssr == pytest.approx([case["rss"] for case in cases], rel=1e-8)
    on_r_scale = length * (np.array(found.bic) + np.log(2 * np.pi) + 1) + np.log(length)
    assert on_r_scale == pytest.approx([case["bic"] for case in cases], rel=1e-8)
    assert found.counts["BIC"] == expected["m_bic"]
