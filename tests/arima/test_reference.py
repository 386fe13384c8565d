"""One order's fit against R's `arima` and against statsmodels."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.arima_process import arma_generate_sample
from statsmodels.tsa.statespace.sarimax import SARIMAX

from rumacro.arima import kernel
from rumacro.arima.model import Order, fit_arima
from rumacro.errors import ModelError


def test_every_case_matches_r(shared):
    folder = shared / "methods" / "reference"
    data = pd.read_csv(folder / "series.csv")
    series = {name: rows["value"].to_numpy() for name, rows in data.groupby("series")}
    cases = json.loads((folder / "expected.json").read_text(encoding="utf-8"))["arima"]
    assert len(cases) >= 10
    for case in cases:
        values = series[case["series"]]
        values = np.log(values) if case["transform"] == "log" else values
        n = values.size
        columns = {"intercept": np.ones(n + 6)} if case["mean"] else {}
        for name in case["regressors"]:
            columns[name] = np.arange(1.0, n + 7) if name == "drift" else series[name]
        regressors = np.array(list(columns.values())).reshape(-1, n + 6)
        order = Order(*case["order"], *case["seasonal"])

        fit = fit_arima(values, order, regressors[:, :n])
        mean, covariance = fit.forecast(values, 6, regressors)

        names = [*order.terms, *columns]
        assert fit.loglik == pytest.approx(case.get("loglik_differenced", case["loglik"]), abs=0.01)
        estimates = dict(zip(names, np.r_[fit.arma, fit.beta], strict=True))
        assert estimates == pytest.approx(case["coef"], abs=0.002)
        assert (np.abs(mean - case["forecast"]) < 0.01 * np.array(case["forecast_se"])).all()
        assert np.sqrt(np.diag(covariance)) == pytest.approx(case["forecast_se"], rel=0.005)
        errors = dict(zip(names, fit.standard_errors(values, regressors[:, :n]), strict=True))
        assert errors == pytest.approx(case["coef_se"], rel=0.05)


@pytest.mark.parametrize("seed", range(25))
def test_likelihood_at_random_coefficients_matches_statsmodels(seed):
    rng = np.random.default_rng(seed)
    p, q, seasonal_p, seasonal_q = map(int, rng.integers(0, [4, 4, 3, 3]))
    order = Order(p, 0, q, seasonal_p, 0, seasonal_q, int(rng.choice([4, 12])))
    free = rng.normal(0, 0.7, sum(order.counts))
    values = rng.normal(size=int(rng.integers(10, 120)))

    white, log_determinant = kernel.whiten(free, order.shape, values[None, :])

    ours = -0.5 * (values.size * np.log(2 * np.pi) + log_determinant + (white**2).sum())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        oracle = SARIMAX(values, order=order[:3], seasonal_order=order[3:], tolerance=0)
        expected = oracle.loglike(np.r_[kernel.coefficients(free, order.shape), 1.0])
    assert ours == pytest.approx(expected, rel=1e-6)


def test_forecast_of_a_differenced_model_matches_statsmodels():
    rng = np.random.default_rng(1)
    values = arma_generate_sample([1, -0.5], [1, 0.3], 90, distrvs=rng.standard_normal).cumsum()
    order = Order(1, 1, 1, 0, 1, 1)
    fit = fit_arima(values, order)

    mean, covariance = fit.forecast(values, 18)

    oracle = SARIMAX(values, order=order[:3], seasonal_order=order[3:])
    expected = oracle.filter(np.r_[fit.arma, fit.sigma2]).get_forecast(18)
    assert mean == pytest.approx(expected.predicted_mean, abs=1e-2)
    assert np.sqrt(np.diag(covariance)) == pytest.approx(expected.se_mean, rel=1e-3)


def test_too_few_values_are_refused():
    with pytest.raises(ModelError, match="needs at least 17 values, and has 14"):
        fit_arima(np.arange(14.0), Order(0, 1, 1, 0, 1, 1))
