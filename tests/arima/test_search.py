"""The automatic search, its tests of residuals, and the outlier search, on known truths."""

import numpy as np
import pytest
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.stats.stattools import jarque_bera
from statsmodels.tsa.arima_process import arma_generate_sample

from rumacro.arima.model import Order, fit_arima, independent_rows
from rumacro.arima.outliers import find_outliers
from rumacro.arima.residuals import residual_tests
from rumacro.arima.search import search_orders


def simulate(ar, ma, size, seed):
    normal = np.random.default_rng(seed).standard_normal
    return arma_generate_sample(ar, ma, size, distrvs=normal, burnin=200)


@pytest.mark.parametrize(
    ("ar", "ma", "counts"),
    [
        ([1, -0.7], [1], (1, 0, 0, 0)),
        ([1], np.convolve([1, -0.6], [1, *[0] * 11, -0.6]), (0, 1, 0, 1)),
        ([1, -1.0, 0.5], [1], (2, 0, 0, 0)),
    ],
)
def test_the_true_order_is_usually_chosen(ar, ma, counts):
    searches = [search_orders(simulate(ar, ma, 300, seed), Order(0, 0, 0)) for seed in range(20)]
    assert sum(search.rivals[0].estimate.order.counts == counts for search in searches) >= 12


def test_the_search_reaches_the_likelihood_of_a_careful_fit():
    values = simulate([1, -0.9], [1, -0.6], 200, 3)
    for rival in search_orders(values, Order(0, 0, 0)).rivals:
        assert rival.estimate.loglik > fit_arima(values, rival.estimate.order).loglik - 0.05


def test_residual_tests_match_statsmodels():
    residuals = np.random.default_rng(0).standard_t(8, 150)
    squares = (residuals - residuals.mean()) ** 2
    assert residual_tests(residuals, 24, 2) == pytest.approx(
        {
            "ljung_box_p": acorr_ljungbox(residuals, [24], model_df=2)["lb_pvalue"].item(),
            "mcleod_li_p": acorr_ljungbox(squares, [12])["lb_pvalue"].item(),
            "jarque_bera_p": jarque_bera(residuals)[1],
        }
    )


def test_planted_outliers_are_found_by_kind_and_date():
    values = simulate([1], [1], 140, 5).cumsum()
    clean, drift = values.copy(), np.arange(140.0)[None, :]
    values[30] += 12
    values[80:] -= 12
    values[110:] += 25 * 0.7 ** np.arange(30)

    def found(series):
        return find_outliers(fit_arima(series, Order(1, 1, 1), drift), series, drift)

    assert found(values) == [("spike", 30), ("shift", 80), ("fade", 110)]
    assert found(clean) == []


def test_repeated_and_empty_regressors_are_dropped():
    a, b = np.random.default_rng(0).normal(size=(2, 20))
    assert independent_rows(np.array([0 * a, a, 2 * a, b, a - b])) == [1, 3]
