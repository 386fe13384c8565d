"""References: the textbook's example, and data simulated from each model's own definition."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rumacro.errors import InputError, ModelError
from rumacro.estimators import (
    LagProfile,
    adaptive_expectations,
    almon_lags,
    free_lags,
    koyck_lags,
    partial_adjustment,
    regress,
)


def spread(x, effects):
    return np.convolve(x, effects)[: len(x)]


def draws(seed=0, rows=3000):
    return np.random.default_rng(seed).normal(size=(2, rows))


def assert_recovers(fit, within, **truth):
    found = fit.parameters.loc[list(truth)]
    assert_allclose(found.estimate, list(truth.values()), atol=within)
    assert (abs(found.estimate - list(truth.values())) < 3.5 * found.std_error).all()


def test_textbook_advertising_example():
    profile = LagProfile([4.5, 3.0, 1.5, 0.5])
    assert (profile.short_run, profile.long_run) == (4.5, 9.5)
    assert profile.effects(4).cumsum().tolist() == [4.5, 7.5, 9.0, 9.5, 9.5]
    assert_allclose(profile.effects(3) / profile.long_run, [0.474, 0.316, 0.158, 0.053], atol=5e-4)
    assert profile.mean_lag == pytest.approx(0.791, abs=2e-3)
    # The book says "a little over one month".
    assert profile.median_lag == pytest.approx(1 + 0.25 / 3)


@pytest.mark.parametrize("decay", [0.2, 0.5, 0.9])
def test_geometric_profile_has_the_known_closed_forms(decay):
    profile = LagProfile([-2.0], decay)
    assert profile.long_run == pytest.approx(profile.effects(400).sum())
    assert profile.mean_lag == pytest.approx(decay / (1 - decay))
    assert profile.median_lag == pytest.approx(np.log(0.5) / np.log(decay))


def test_effects_of_mixed_sign_have_no_mean_or_median_lag():
    profile = LagProfile([1.0, -0.5])
    assert np.isnan([profile.mean_lag, profile.median_lag]).all()


def test_free_lags_recover_the_truth():
    x, noise = draws()
    fit = free_lags(3 + spread(x, [1, -2, 0.5]) + noise, x, 2)
    assert_recovers(fit, 0.1, a=3, b0=1, b1=-2, b2=0.5, long_run=-0.5)


def test_almon_lags_recover_a_parabola():
    x, noise = draws()
    lags = np.arange(9)
    effects = 0.5 + 0.4 * lags - 0.05 * lags**2
    fit = almon_lags(1 + spread(x, effects) + noise, x, 8)
    assert_allclose(fit.regression.coefficients[1:], [0.5, 0.4, -0.05], atol=0.03)
    assert_recovers(fit, 0.15, b0=0.5, b4=1.3, b8=0.5, long_run=effects.sum())
    assert fit.profile.mean_lag == pytest.approx(4, abs=0.05)


def test_a_tied_polynomial_falls_to_zero():
    x, noise = draws()
    fit = almon_lags(spread(x, [4, 3, 2, 1]) + noise, x, 3, 1, tied=True)
    assert_recovers(fit, 0.06, b0=4, b3=1)


def test_almon_of_full_degree_is_free():
    x, y = draws(rows=80)
    assert_allclose(almon_lags(y, x, 3, 3).parameters, free_lags(y, x, 3).parameters)


def test_koyck_recovers_the_truth_where_least_squares_does_not():
    x, noise = draws()
    y = pd.Series(5 + spread(x, 2 * 0.6 ** np.arange(60)) + 2 * noise)
    assert_recovers(koyck_lags(y, x), 0.2, a=5, b=2, decay=0.6, long_run=5)
    assert regress(y, pd.DataFrame({"x": x, "last": y.shift()})).coefficients["last"] < 0.45


def test_adaptive_expectations_recover_the_truth():
    x, noise = draws()
    expected = np.zeros(len(x))
    for t in range(1, len(x)):
        expected[t] = expected[t - 1] + 0.3 * (x[t] - expected[t - 1])
    assert_recovers(
        adaptive_expectations(2 + 4 * expected + 0.3 * noise, x), 0.1, a=2, b=4, speed=0.3
    )


@pytest.mark.parametrize("persistence", [0, 0.7])
def test_partial_adjustment_recovers_the_truth(persistence):
    x, noise = draws()
    errors = 0.3 * spread(noise, persistence ** np.arange(60))
    y = np.zeros(len(x))
    for t in range(1, len(x)):
        y[t] = y[t - 1] + 0.4 * (1 + 3 * x[t] - y[t - 1]) + errors[t]
    assert_recovers(partial_adjustment(y, x, instrument=persistence > 0), 0.15, a=1, b=3, speed=0.4)


def test_the_long_run_standard_error_matches_the_spread_of_estimates():
    found = []
    for seed in range(120):
        x, noise = draws(seed, 300)
        fit = koyck_lags(spread(x, 2 * 0.5 ** np.arange(40)) + noise, x)
        found.append(fit.parameters.loc["long_run"])
    found = pd.DataFrame(found)
    assert found.std_error.mean() == pytest.approx(found.estimate.std(), rel=0.2)


def test_series_are_matched_by_period_and_lags_reach_before_y():
    x = pd.Series(draws(rows=40)[0], pd.period_range("2020-01", periods=40, freq="M"))
    fit = free_lags((2 * x.shift(1))[10:], x, 1)
    assert len(fit.regression.residuals) == 30
    assert_allclose(fit.profile.head, [0, 2], atol=1e-10)
    with pytest.raises(InputError, match="2020-07 follows 2020-05"):
        free_lags(x, x.drop(x.index[5]), 1)


def test_impossible_requests_are_named():
    x, noise = draws(rows=60)
    with pytest.raises(InputError, match="degree must be 0 to 2, not 3"):
        almon_lags(noise, x, 2, 3)
    with pytest.raises(InputError, match="y has 59 values, but x has 60"):
        koyck_lags(noise[1:], x)
    with pytest.raises(ModelError, match="never dies out"):
        partial_adjustment(1.1 ** np.arange(60), x)
