"""The families that need only a series' own past, on simulations with a known truth."""

import numpy as np
import pandas as pd
import pytest

from rumacro.errors import ModelError
from rumacro.models.form import form_of
from tests.synthetic import forecast_of, index_of, log_level, monthly, view_of

MODELS = ["arima", "regression", "pooled", "state_space"]


def published(level, name):
    lag = {"yoy": 12, "mom": 1}.get(name[-3:])
    return index_of(level, lag) if lag else 1000 * np.exp(level)


@pytest.mark.parametrize("family", MODELS)
@pytest.mark.parametrize("name", ["a_yoy", "a_mom", "a_rub"])
def test_each_published_form_is_forecast_with_honest_intervals(family, name):
    inside, errors = [], []
    for seed in range(80):
        values = published(log_level(seed=seed), name)
        bands = forecast_of(family, {name: values.iloc[:-6]}, name)[0]
        inside += list(values.iloc[-6:].between(bands["lo80"], bands["hi80"]))
        errors += list(np.log(values.iloc[-6:] / bands["value"]).abs())
    # These are 80 paths, so the share has a standard error of about 0.035.
    assert 0.66 < np.mean(inside) < 0.93
    # Knowing the truth, the mean error would be 0.0032 for m/m, and 0.0058 for the others.
    assert np.mean(errors) < (0.0045 if name == "a_mom" else 0.008)


@pytest.mark.parametrize("family", MODELS)
@pytest.mark.parametrize("name", ["a_yoy", "a_mom", "a_rub"])
@pytest.mark.parametrize("months_after", [3, 9, 20])
def test_a_crisis_neither_distorts_later_forecasts_nor_echoes(family, name, months_after):
    level = log_level(end=pd.Period("2020-04", "M") + months_after + 6, seed=1)
    level.loc["2020-04"] -= 0.25
    level.loc["2020-05"] -= 0.12
    values = published(level, name)
    bands = forecast_of(family, {name: values.iloc[:-6]}, name)[0]
    assert np.log(bands["value"] / values.iloc[-6:]).abs().max() < 0.025


@pytest.mark.parametrize("family", MODELS)
def test_four_years_are_enough(family):
    values = published(log_level(48 + 12 + 6), "a_yoy")
    bands = forecast_of(family, {"a_yoy": values.iloc[:-6]}, "a_yoy")[0]
    assert (bands["value"] - values.iloc[-6:]).abs().max() < 3


@pytest.mark.parametrize("family", MODELS)
def test_a_longer_horizon_leaves_the_first_months_alone(family):
    series = {"a_yoy": published(log_level(), "a_yoy")}
    short, long = (forecast_of(family, series, "a_yoy", steps)[0] for steps in (6, 20))
    pd.testing.assert_frame_equal(long.iloc[:6], short)


@pytest.mark.parametrize("family", MODELS)
def test_too_short_a_series_is_refused(family):
    with pytest.raises(ModelError, match="needs"):
        forecast_of(family, {"a_rub": monthly([5, 6, 7, 6, 5])}, "a_rub")


def test_arima_fits_the_form_that_matches_the_verdict():
    noise, time = np.random.default_rng(2).normal(size=140), np.arange(140)
    truths = {
        "stationary": noise,
        "trend_stationary": 0.2 * time + noise,
        "segmented_trend": 0.3 * np.minimum(time, 60) + 12 * (time > 60) + noise,
        "difference_stationary": noise.cumsum(),
    }
    for kind, values in truths.items():
        model = forecast_of("arima", {"a_pct": monthly(values)}, "a_pct")[1]
        assert model.diagnostics["kind"] == kind
        if kind != "segmented_trend":
            assert model.label[8] == str(int(kind == "difference_stationary"))
    form = form_of(view_of({"a_pct": monthly(truths["segmented_trend"])}), "a_pct")
    assert form.breaks == (monthly(time).index[60],)
    assert form.matching.reference.d == 0


def test_a_segmented_trend_is_fitted_where_it_forecasts_clearly_better():
    time = np.arange(140)
    values = np.minimum(time, 60) + np.random.default_rng(0).normal(size=140)
    bands, model = forecast_of("arima", {"a_pct": monthly(values)}, "a_pct")
    assert model.diagnostics["form"] == "matching"
    assert {"mean", "trend"} <= {coefficient.term for coefficient in model.coefficients}
    assert bands["value"].to_numpy() == pytest.approx(60, abs=0.7)


def test_the_regression_uses_published_oil_and_can_forget_it():
    rng = np.random.default_rng(0)
    oil = rng.normal(0, 0.08, 300)
    noise = rng.normal(0, 0.01, 300)

    def response(effect):
        growth = effect * np.roll(oil, 1) + noise
        series = {
            "a_usd": monthly(np.exp(growth.cumsum())),
            "brent_usd": monthly(60 * np.exp(oil.cumsum())),
        }
        coefficients = forecast_of("regression", series, "a_usd")[1].coefficients
        return {term: value for term, value, _ in coefficients}["brent_usd growth, lag 1"]

    assert response(0.5) == pytest.approx(0.45, abs=0.05)
    assert abs(response(0.5 * (np.arange(300) < 200))) < 0.08


def test_the_benchmarks_are_what_they_say():
    values = monthly(np.arange(1.0, 37.0))
    expected = {"naive": [36, 36], "seasonal_naive": [25, 26], "moving_average": [30.5, 30.5]}
    for family, figures in expected.items():
        for name in ("a_yoy", "a_mom", "a_rub"):
            bands = forecast_of(family, {name: values}, name, 2)[0]
            assert bands["value"].tolist() == pytest.approx(figures)
            assert (bands["lo95"] < bands["lo80"]).all()
