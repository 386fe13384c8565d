import json
import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binomtest, ttest_1samp

from benchmarks.comparison_size import rejections
from rumacro.evaluation.significance import diebold_mariano, sign_test


def test_diebold_mariano_matches_r(shared):
    folder = shared / "methods/reference"
    values = pd.read_csv(folder / "series.csv").groupby("series")["value"]
    a, b = (values.get_group(name).abs().to_numpy() for name in ("error_a", "error_b"))
    references = json.loads((folder / "expected.json").read_text(encoding="utf-8"))["dm_test"]
    assert references
    for r in references:
        result = diebold_mariano(a ** r["power"] - b ** r["power"], r["h"], r["varestimator"])
        sides = 2 if r["alternative"] == "less" else 1
        assert result.statistic == pytest.approx(r["stat"], abs=1e-8)
        assert result.p_value == pytest.approx(sides * r["p_value"], abs=1e-8)


def test_one_step_is_a_t_test_and_more_steps_are_newey_west():
    differences = np.random.default_rng(1).normal(0.3, size=40)
    result, expected = diebold_mariano(differences, 1), ttest_1samp(differences, 0)
    assert (result.statistic, result.p_value) == pytest.approx(tuple(expected))
    fit = sm.OLS(differences, np.ones(40)).fit(cov_type="HAC", cov_kwds={"maxlags": 3})
    correction = math.sqrt((41 - 8 + 12 / 40) / 40)
    result = diebold_mariano(differences, 4, "bartlett")
    assert result.statistic == pytest.approx(fit.tvalues[0] * correction)


def test_observations_far_apart_do_not_overlap():
    values = np.random.default_rng(2).normal(size=20).cumsum()
    spaced = np.full(60, np.nan)
    spaced[::3] = values
    correction = math.sqrt((21 - 6 + 6 / 20) / 19)
    expected = ttest_1samp(values, 0).statistic * correction
    assert diebold_mariano(spaced, 3).statistic == pytest.approx(expected)


def test_a_negative_variance_gives_way_to_bartletts():
    alternating = np.tile([1.0, -0.8], 15)
    assert math.isnan(diebold_mariano(alternating, 2, "acf").statistic)
    assert diebold_mariano(alternating, 2) == diebold_mariano(alternating, 2, "bartlett")


@pytest.mark.parametrize("differences", [np.arange(13.0), np.zeros(40), np.array([])])
def test_too_few_or_identical_losses_give_no_test(differences):
    assert math.isnan(diebold_mariano(differences, 7).p_value)


def test_overlapping_errors_fool_only_the_tests_that_ignore_them():
    rates = rejections(60, replications=500)
    assert 0.02 < rates["larger"] < 0.12
    assert min(rates["no_overlap"], rates["sign"]) > 0.2


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(0, 400), st.integers(1, 400), st.integers(0, 5))
def test_the_sign_test_is_the_binomial_test_without_ties(lost, won, ties):
    result = sign_test(np.repeat([0.5, -2.0, 1e-12], [lost, won, ties]))
    size = lost + won
    assert result.statistic == pytest.approx((lost - size / 2) / math.sqrt(size / 4))
    assert result.p_value == pytest.approx(binomtest(lost, size).pvalue)
