"""References: R's decompose, and the textbook's worked examples."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rumacro.errors import InputError
from rumacro.estimators import correlogram, decompose, fit_trend

ELECTRICITY = [6, 4.4, 5, 9, 7.2, 4.8, 6, 10, 8, 5.6, 6.4, 11, 9, 6.6, 7, 10.8]
PROFIT = [72, 100, 90, 64, 70, 92, 80, 58, 62, 80, 68, 48, 52, 60, 50, 30]
T = np.arange(1.0, 41)


@pytest.mark.parametrize("case", range(2))
def test_decomposition_matches_r(r_values, r_series, case):
    expected = r_values["decompose"][case]
    found = decompose(r_series[expected["series"]], 12, expected["type"])
    assert_allclose(found.figures, expected["figure"], atol=1e-8)
    assert_allclose(found.moving_average, np.array(expected["trend"], float), atol=1e-8)


def test_textbook_correlogram():
    # The book prints absolute values, and cuts them off after five decimals.
    printed = [0.16515, 0.56687, 0.11355, 0.98302, 0.11871, 0.72204, 0.00336, 0.97384]
    assert_allclose(correlogram(ELECTRICITY, 8).abs(), printed, atol=1e-5)


def test_textbook_additive_model():
    found = decompose(pd.Series(ELECTRICITY, pd.period_range("2020Q1", periods=16, freq="Q")), 4)
    assert_allclose(found.figures, [0.581, -1.977, -1.294, 2.690], atol=1e-3)
    assert_allclose(found.trend.coefficients, [5.715, 0.186], atol=1e-3)
    assert found.trend.r_squared == pytest.approx(0.91497, abs=1e-4)
    table = found.table()
    assert_allclose(table.iloc[2], [5, 6.25, -1.294, 6.294, 6.275, 4.981, 0.019, 0.019], atol=1e-3)
    assert (table.error**2).sum() == pytest.approx(1.10, abs=5e-3)
    assert found.forecast(2)["2024Q2"] == pytest.approx(5.715 + 0.1864 * 18 - 1.977, abs=2e-3)


def test_textbook_multiplicative_model():
    found = decompose(PROFIT, 4, "multiplicative")
    # The book miscopies one ratio, 0.811, as 0.817.
    assert_allclose(found.figures, [0.913, 1.202, 1.082, 0.803], atol=2e-3)
    assert_allclose(found.trend.coefficients, [90.59, -2.773], rtol=1e-3)
    assert found.trend.r_squared == pytest.approx(0.9152, abs=1e-3)
    assert (found.table().error ** 2).sum() == pytest.approx(207.4, rel=5e-3)
    assert found.forecast(1)[17] == pytest.approx((90.59 - 2.773 * 17) * 0.913, rel=2e-3)


@pytest.mark.parametrize(
    ("form", "coefficients", "curve"),
    [
        ("linear", (-3, 2), lambda t: -3 + 2 * t),
        ("hyperbolic", (5, -4), lambda t: 5 - 4 / t),
        ("exponential", (1, 0.05), lambda t: np.exp(1 + 0.05 * t)),
        ("power", (3, 0.4), lambda t: 3 * t**0.4),
        ("polynomial", (1, -2, 0.1), lambda t: 1 - 2 * t + 0.1 * t**2),
    ],
)
def test_the_best_trend_is_the_true_form_even_with_a_gap(form, coefficients, curve):
    trend = fit_trend(np.where(T == 9, np.nan, curve(T)))
    assert trend.form == form
    assert_allclose(trend.coefficients, coefficients)
    assert_allclose(trend.at(50), curve(50))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit_trend([1, 0, 2, 3], "power"), "needs positive values"),
        (lambda: fit_trend(PROFIT, "cubic"), "Unknown trend 'cubic'"),
        (lambda: decompose(PROFIT, 12), "two full cycles"),
        (lambda: decompose([*PROFIT, None, 1], 4), "gap at 16"),
        (lambda: decompose([*PROFIT, -1], 4, "multiplicative"), "at 16 is -1"),
        (lambda: correlogram(PROFIT, 14), "1 to 13"),
    ],
)
def test_bad_requests_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
