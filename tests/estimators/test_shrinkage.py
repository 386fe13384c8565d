import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rumacro.estimators.shrinkage import shrunk_fit


def test_with_no_prior_and_no_cap_it_is_weighted_2sls():
    from linearmodels.iv import IV2SLS

    random = np.random.default_rng(0)
    z1, z2, shock, noise = random.normal(size=(4, 150))
    data = pd.DataFrame({"one": 1.0, "z1": z1, "z2": z2, "x": z1 + z2 + shock})
    y = 1 + 2 * data.x + shock + noise
    weights = 0.5 ** (np.arange(150)[::-1] / 48)
    oracle = IV2SLS(y, data.one, data.x, data[["z1", "z2"]], weights=weights)
    oracle = oracle.fit(cov_type="unadjusted", debiased=True)
    design, instruments = data[["one", "x"]].to_numpy(), data[["one", "z1", "z2"]].to_numpy()
    fit = shrunk_fit(y.to_numpy(), design, weights, instruments=instruments, huber=np.inf)
    assert_allclose(fit.coefficients, oracle.params, rtol=1e-7)


def test_one_regressor_is_shrunk_by_its_squared_t_ratio():
    random = np.random.default_rng(1)
    x = random.normal(size=400)
    y = 0.2 * x + random.normal(size=400)
    plain = shrunk_fit(y, x[:, None], np.ones(400), huber=np.inf)
    shrunk = shrunk_fit(y, x[:, None], np.ones(400), [slice(0, 1)], huber=np.inf)
    kept = 1 - plain.covariance[0, 0] / plain.coefficients[0] ** 2
    assert 0.5 < kept < 0.99
    assert shrunk.coefficients[0] == pytest.approx(kept * plain.coefficients[0], rel=1e-3)


def test_a_crisis_month_does_not_set_the_slope():
    random = np.random.default_rng(2)
    x = random.normal(size=100)
    y = x + random.normal(0, 0.3, 100)
    y[x.argmax()] = -100
    assert shrunk_fit(y, x[:, None], np.ones(100)).coefficients[0] == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("seed", range(2))
def test_standard_errors_match_the_spread_of_estimates(seed):
    random = np.random.default_rng(seed)
    x = random.normal(size=(200, 1))
    weights = 0.5 ** (np.arange(200)[::-1] / 48)
    fits = [shrunk_fit(x[:, 0] + random.normal(size=200), x, weights) for _ in range(150)]
    reported = np.mean([np.sqrt(fit.covariance[0, 0]) for fit in fits])
    assert reported == pytest.approx(np.std([fit.coefficients[0] for fit in fits]), rel=0.2)
