import numpy as np
import pytest

from rumacro.cycles.gdfm import Spectrum, classify
from tests.cycles.panels import led_panel


@pytest.mark.parametrize("factors", [1, 2])
def test_common_components_classes_and_signs_are_recovered(factors):
    correlations, right_class, right_sign = [], [], []
    for seed in range(10):
        data, truth, leads, signs = led_panel(seed, factors)
        fit = Spectrum(data).fit()
        pairs = zip(fit.common(data).T, truth.T, strict=True)
        correlations.append([np.corrcoef(*pair)[0, 1] for pair in pairs])
        right_class.append(fit.classes == classify(leads))
        right_sign.append(np.sign(fit.correlation) == signs)
    assert np.array(correlations)[:, 0].min() >= 0.9
    assert np.mean(correlations) >= 0.9
    assert np.mean(right_class) >= 0.9
    assert np.mean(right_sign) >= 0.98


def test_the_density_is_the_papers_sum():
    data, window, frequency = led_panel(0, series=5)[0], 4, 0.7
    expected = np.zeros((5, 5), complex)
    for k in range(-window, window + 1):
        times = range(max(k, 0), len(data) + min(k, 0))
        covariance = sum(np.outer(data[t], data[t - k]) for t in times) / len(data)
        expected += covariance * (1 - abs(k) / (window + 1)) * np.exp(-1j * k * frequency)
    assert Spectrum(data, window).at(np.array([frequency]))[0] == pytest.approx(expected)


def test_without_lags_the_model_is_static_principal_components():
    data = led_panel(0)[0]
    vectors = np.linalg.svd(data, full_matrices=False)[2][:2]
    assert Spectrum(data, 0).fit(factors=2).filter[0] == pytest.approx(vectors.T @ vectors)


def test_with_every_component_the_data_come_back():
    data = led_panel(0, series=6)[0]
    fit = Spectrum(data).fit(factors=6)
    assert fit.commonality == pytest.approx(1)
    assert fit.common(data) == pytest.approx(data)


def test_leaders_let_the_filter_forecast_past_the_end():
    data, truth, _, _ = led_panel(1, months=400)
    fit = Spectrum(data[:240]).fit()
    ends = range(240, 400, 4)
    forecasts = [fit.common(data[end - 30 : end], ahead=2)[-1, 0] for end in ends]
    assert np.corrcoef(forecasts, truth[np.array(ends) + 1, 0])[0, 1] > 0.8


@pytest.mark.parametrize("ahead", [0, 2, 20])
def test_reference_weights_give_the_filters_forecast(ahead):
    data, months = led_panel(2, series=20)[0], np.array([1.0, 2, 3, 0, 5])
    fit = Spectrum(data).fit()
    weights = fit.reference_weights(months, ahead)
    expected = months @ fit.common(data, ahead)[-5:, 0]
    assert (weights * data[-len(weights) :]).sum() == pytest.approx(expected)


def test_both_selections_keep_signal_and_drop_noise():
    data, truth, _, _ = led_panel(3, series=40)
    clean = truth[:, :5] / truth[:, :5].std(axis=0)
    noise = np.random.default_rng(3).normal(size=(len(data), 20))
    spectrum = Spectrum(np.column_stack([data, clean, noise]))
    assert set(spectrum.select_by_core(range(10), factors=1)) >= {*range(10), *range(40, 45)}
    assert max(spectrum.select_by_core(range(10), factors=1)) < 45
    kept = np.array(spectrum.select_by_elimination())
    assert (kept < 45).sum() == 45
    assert (kept >= 45).sum() <= 5
