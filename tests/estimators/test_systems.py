"""References: R's systemfit, linearmodels, and the textbook's worked examples."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rumacro.errors import InputError, ModelError
from rumacro.estimators import Equation, Identity, Solution, System, fit_system, regress

KLEIN = System(
    [
        Equation("consump", ["corpProf", "corpProf(-1)", "wages"]),
        Equation("invest", ["corpProf", "corpProf(-1)", "capitalLag"]),
        Equation("privWage", ["gnp", "gnp(-1)", "trend"]),
    ],
    [
        Identity("gnp", {"consump": 1, "invest": 1, "govExp": 1}),
        Identity("corpProf", {"gnp": 1, "taxes": -1, "privWage": -1}),
        Identity("wages", {"privWage": 1, "govWage": 1}),
    ],
)
TEXTBOOK = pd.DataFrame(
    {"y1": [2, 3, 4, 5, 6], "y2": [5, 6, 7, 8, 5], "x1": [1, 2, 3, 2, 4], "x2": [3, 1, 2, 5, 6]}
)
PAIR = System([Equation("y1", ["y2", "x1"]), Equation("y2", ["y1", "x2"])])
MARKET = System(
    [
        Equation("q", ["p", "income"], name="demand"),
        Equation("q", ["p", "weather", "cost"], name="supply"),
    ],
    also_endogenous=["p"],
)
ACCELERATOR = System(
    [Equation("c", ["y", "c(-1)"]), Equation("i", ["y(-1)", "y(-2)", "rate(-1)"])],
    [Identity("y", {"c": 1, "i": 1, "g": 1})],
)
ACCELERATOR_TRUTH = {
    "c": {"const": 2, "y": 0.3, "c(-1)": 0.3},
    "i": {"const": 1, "y(-1)": 0.3, "y(-2)": -0.2, "rate(-1)": -0.5},
}


@pytest.fixture
def klein(r_series):
    columns = {name[6:]: values for name, values in r_series.items() if name.startswith("klein_")}
    return pd.DataFrame(columns).rename(index=int).sort_index()


def market(rows=400, seed=1):
    random = np.random.default_rng(seed)
    income, weather, cost, demand_shock, noise = random.normal(size=(5, rows))
    demand = 10 + income + demand_shock
    supply = 2 + weather - 0.7 * cost + noise + 0.5 * demand_shock
    p = (demand - supply) / 1.5
    columns = {"q": demand - p, "p": p, "income": income, "weather": weather, "cost": cost}
    return pd.DataFrame(columns)


@pytest.mark.parametrize("case", range(6))
def test_klein_matches_r_systemfit(klein, r_values, case):
    expected = r_values["klein"][case]
    corrected = expected["methodResidCov"] == "geomean"
    fit = fit_system(KLEIN, klein, expected["method"].lower(), df_correction=corrected)
    assert_allclose(fit.table().estimate, list(expected["coef"].values()), atol=1e-6)
    assert_allclose(fit.table().std_error, list(expected["se"].values()), atol=1e-6)
    assert_allclose(fit.residual_covariance, expected["resid_cov"], atol=1e-6)


@pytest.mark.parametrize(("method", "theirs"), [("2sls", "ols"), ("3sls", "gls")])
def test_market_matches_linearmodels_and_the_truth(method, theirs):
    from linearmodels.system import IV3SLS

    data = market()
    formulas = {
        "demand": "q ~ 1 + income + [p ~ weather + cost]",
        "supply": "q ~ 1 + weather + cost + [p ~ income]",
    }
    oracle = IV3SLS.from_formula(formulas, data).fit(method=theirs, cov_type="unadjusted")
    ours = fit_system(MARKET, data, method, df_correction=False).table()
    keys = [f"{name}_{term.replace('const', 'Intercept')}" for name, term in ours.index]
    assert_allclose(ours.estimate, oracle.params[keys], rtol=1e-8)
    assert_allclose(ours.std_error, oracle.std_errors[keys], rtol=1e-8)
    assert (abs(ours.estimate - [10, -1, 1, 2, 0.5, 1, -0.7]) < 3 * ours.std_error).all()


def test_instrumental_variables_match_linearmodels():
    from linearmodels.iv import IV2SLS

    data = market()
    model = IV2SLS.from_formula("q ~ 1 + income + [p ~ weather + cost]", data)
    arguments = {"endogenous": ["p"], "instruments": data[["weather", "cost"]]}
    plain = regress(data.q, data[["income", "p"]], **arguments)
    oracle = model.fit(cov_type="unadjusted", debiased=True)
    assert_allclose(plain.standard_errors, oracle.std_errors)
    assert plain.r_squared == pytest.approx(oracle.rsquared)
    assert plain.first_stage_f["p"] == pytest.approx(
        oracle.first_stage.diagnostics["f.stat"].iloc[0], rel=0.02
    )
    robust = regress(data.q, data[["income", "p"]], hac_lags=3, **arguments)
    assert_allclose(robust.standard_errors, model.fit(cov_type="kernel", bandwidth=3).std_errors)


def test_textbook_indirect_least_squares():
    fit = fit_system(PAIR, TEXTBOOK, "ils")
    reduced = fit.solution.reduced_form[["x1", "x2"]]
    assert_allclose(reduced, [[0.852, 0.373], [-0.072, -0.00557]], atol=1e-3)
    # The book divides by a rounded -0.00557, and so prints -66.966 and -3.97 for -67 and -4.
    assert_allclose(fit.equations["y1"].coefficients, [428.717, -66.966, -3.97], rtol=0.01)
    assert_allclose(fit.equations["y2"].coefficients, [6.451, -0.085, 0.026], atol=1e-3)
    for method in ("2sls", "3sls"):
        assert_allclose(fit_system(PAIR, TEXTBOOK, method).table().estimate, fit.table().estimate)


def test_textbook_ordinary_least_squares():
    estimates = fit_system(PAIR, TEXTBOOK, "ols").table().estimate
    # The book misprints 1.182 as 1.192: only the former gives its own constant.
    assert_allclose(estimates, [-1.09, 0.364, 1.182, 5.2, 0.533, -0.333], atol=2e-3)


def test_textbook_two_stages_with_a_restriction():
    restricted = System(
        [Equation("y1", ["z"]), Equation("y2", ["y1", "x2"])], [Identity("z", {"y2": 1, "x1": 1})]
    )
    assert restricted.identification().status.tolist() == ["over-identified", "exactly identified"]
    fit = fit_system(restricted, TEXTBOOK)
    assert fit.equations["y1"].coefficients["z"] == pytest.approx(1.243, abs=2e-3)
    with pytest.raises(ModelError, match=r"y1 is over-identified.*Use 2sls"):
        fit_system(restricted, TEXTBOOK, "ils")


def test_textbook_identification_of_the_import_model():
    verdicts = System(
        [
            Equation("M", ["N", "S", "E(-1)", "M(-1)"]),
            Equation("N", ["M", "S", "Y"]),
            Equation("S", ["M", "N", "X"]),
        ]
    ).identification()
    assert verdicts.endogenous.tolist() == [3, 3, 3]
    assert verdicts.excluded.tolist() == [2, 3, 3]
    assert verdicts["rank"].tolist() == [2, 2, 2]
    assert verdicts.status.tolist() == ["exactly identified", "over-identified", "over-identified"]


def test_textbook_keynesian_multipliers():
    system = System([Equation("C", ["y"])], [Identity("y", {"C": 1, "I": 1})])
    assert system.identification().status["C"] == "exactly identified"
    solution = Solution.of(system, {"C": {"const": 10, "y": 0.65}})
    assert_allclose(solution.impact_multipliers["I"], [1.857, 2.857], atol=1e-3)
    with pytest.raises(ModelError, match="no unique solution"):
        Solution.of(system, {"C": {"const": 10, "y": 1}})


def test_a_failed_order_condition_is_explained():
    bare = System(
        [Equation("q", ["p", "income"], name="demand"), Equation("q", ["p"], name="supply")],
        also_endogenous=["p"],
    )
    assert bare.identification().status.tolist() == ["not identified", "exactly identified"]
    with pytest.raises(ModelError, match=r"demand is not identified; the order condition.*\(p\)"):
        fit_system(bare, market())
    helped = fit_system(bare, market(), instruments=["weather"])
    assert helped.equations["demand"].coefficients["p"] == pytest.approx(-1, abs=0.2)


def test_the_rank_condition_can_fail_where_the_order_condition_holds():
    verdict = System(
        [
            Equation("y1", ["y2", "x1"]),
            Equation("y2", ["y1", "x1"]),
            Equation("y3", ["y1", "x2"]),
        ]
    ).identification()
    assert verdict.excluded["y1"] == 1
    assert verdict.status.tolist() == ["not identified", "not identified", "exactly identified"]
    assert "rank condition fails" in verdict.reason["y1"]


def test_multipliers_are_the_differences_between_simulations():
    solution = Solution.of(ACCELERATOR, ACCELERATOR_TRUTH)
    data = pd.DataFrame({"c": 5.0, "i": 2.0, "g": 3.0, "rate": 1.0}, range(45))
    base = solution.simulate(data, 2)
    assert_allclose(base.y, base.c + base.i + 3)
    assert_allclose(base.c[1:], 2 + 0.3 * base.y[1:] + 0.3 * base.c[:-1].to_numpy())
    for name in ("g", "rate"):
        lasting = solution.simulate(data.assign(**{name: data[name] + (data.index >= 2)}), 2) - base
        assert_allclose(solution.dynamic_multipliers(name, 42).cumsum(), lasting, atol=1e-10)
        assert_allclose(solution.impact_multipliers[name], lasting.iloc[0], atol=1e-10)
        assert_allclose(solution.long_run_multipliers()[name], lasting.iloc[-1], atol=1e-6)


def test_a_static_simulation_uses_the_lags_in_the_data():
    data = pd.DataFrame({"c": 5.0, "i": 2.0, "g": 3.0, "rate": 1.0}, range(6))
    solved = Solution.of(ACCELERATOR, ACCELERATOR_TRUTH).simulate(data, 2, dynamic=False)
    assert_allclose(solved.i, 1 + 0.3 * 10 - 0.2 * 10 - 0.5)


def test_an_explosive_system_has_no_long_run():
    solution = Solution.of(
        System([Equation("y", ["y(-1)", "x"], constant=False)]), {"y": {"y(-1)": 1.1, "x": 1}}
    )
    with pytest.raises(ModelError, match=r"root of 1\.100"):
        solution.long_run_multipliers()


def test_units_and_gaps_do_not_change_the_estimates():
    data = market(60)
    plain = fit_system(MARKET, data.drop(index=7), "3sls").table().t
    data.loc[7, "cost"] = np.nan
    assert_allclose(fit_system(MARKET, data * [1e6, 1e-3, 1e9, 1, 1], "3sls").table().t, plain)


@pytest.mark.parametrize(
    ("data", "error", "message"),
    [
        (TEXTBOOK.drop(columns="x2"), InputError, "no values for x2"),
        (TEXTBOOK.assign(x1=[1, 2, "n/a", 2, 4]), InputError, "x1 at 2 is 'n/a'"),
        (TEXTBOOK.assign(x2=TEXTBOOK.x1 * 2), ModelError, "y1.*collinear"),
        (TEXTBOOK.head(3), ModelError, "3 complete rows are too few"),
    ],
)
def test_bad_data_is_named(data, error, message):
    with pytest.raises(error, match=message):
        fit_system(PAIR, data)


def test_bad_systems_are_named():
    with pytest.raises(InputError, match="give each a name"):
        System([Equation("q", ["p"]), Equation("q", ["p", "x"])])
    with pytest.raises(InputError, match="also_endogenous"):
        System([Equation("q", ["p"], name="a"), Equation("q", ["p", "x"], name="b")])
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 5)), columns=[*"cigy", "rate"])
    with pytest.raises(InputError, match="identity for y does not hold"):
        fit_system(ACCELERATOR, data)
    with pytest.raises(InputError, match="6 follows 4"):
        fit_system(ACCELERATOR, data.drop(index=5))
