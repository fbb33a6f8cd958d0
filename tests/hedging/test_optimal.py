"""Optimal hedges against reference optima and closed forms."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import copulahedge as ch
from copulahedge.hedging import search

REFERENCE = pd.read_csv(Path(__file__).parents[1] / "reference" / "hedge_optima.csv")
CASES = [
    pytest.param(
        *case, rows, marks=[] if case[0] == "t4" else pytest.mark.real_data, id="-".join(case[:2])
    )
    for case, rows in REFERENCE.groupby(["margins", "family", "params"])
]
MEASURES = [*ch.STANDARD_RISKS, "es97.5", "power0.5", "erm1", ch.SpectralRisk(lambda p: 2 - 2 * p)]
GAUSSIAN = ch.make_copula("gaussian", rho=0.8)


def margins(spec):
    if spec == "t4":
        return stats.t(4, 0.001, 0.03), stats.t(4, 0, 0.025)
    pair, last = spec.split(":")
    window = ch.load_pair(pair).loc[:last].tail(300)
    return ch.fit_margin("kde", window["spot"]), ch.fit_margin("kde", window["future"])


@pytest.mark.parametrize(("spec", "family", "params", "rows"), CASES)
def test_reference_optima(spec, family, params, rows):
    hedges = ch.optimal_hedges(ch.make_copula(family, **json.loads(params)), *margins(spec))
    for row in rows.itertuples():
        assert row.ratio_low <= hedges[row.risk].ratio <= row.ratio_high
        tolerance = 0.03 if row.risk in ("var95", "var99") else 0.02
        assert hedges[row.risk].risk == pytest.approx(row.value, rel=tolerance)


@pytest.mark.parametrize("nu", [None, 5.5])
@pytest.mark.parametrize("rho", [-0.9, 0, 0.6, 0.9995])
def test_every_measure_gives_the_regression_slope_for_elliptical_returns(rho, nu):
    copula = (
        ch.make_copula("gaussian", rho=rho) if nu is None else ch.make_copula("t", rho=rho, nu=nu)
    )
    law = (lambda s: stats.norm(0, s)) if nu is None else (lambda s: stats.t(nu, 0, s))
    residual = 0.05 * np.sqrt(1 - rho**2)
    hedges = ch.optimal_hedges(copula, law(0.05), law(0.02), MEASURES)
    for measure, hedge in zip(map(ch.risk_measure, MEASURES), hedges.values(), strict=True):
        # In this unit, an error of 0.02 raises the risk by 0.02%.
        slack = (0.002 if measure.convex else 0.02) * residual / 0.02
        assert hedge.ratio == pytest.approx(rho * 0.05 / 0.02, abs=slack)
        assert hedge.risk == pytest.approx(measure(law(residual)), rel=3e-3)


@pytest.mark.parametrize("drift", [-0.004, 0.002, 0.0055])
def test_drift_moves_the_ratio_as_the_normal_formula_says(drift):
    risk = ch.risk_measure("erm0.5")
    multiple = risk(stats.norm())

    def exact(h):
        return h * drift + multiple * 0.04 * np.sqrt(1 + h**2 - 1.6 * h)

    hedge = ch.optimal_hedge(GAUSSIAN, stats.norm(0, 0.04), stats.norm(drift, 0.04), risk)
    best = optimize.minimize_scalar(exact)
    assert hedge.ratio == pytest.approx(best.x, rel=0.01)
    assert hedge.risk == pytest.approx(best.fun, rel=1e-3)


def test_results_do_not_depend_on_the_run_the_company_or_the_unit():
    copula = ch.make_copula("clayton", theta=3)
    together = ch.optimal_hedges(copula, *margins("t4"))
    for name, hedge in together.items():
        assert ch.optimal_hedge(copula, *margins("t4"), risk=name) == hedge
    tiny = ch.optimal_hedges(copula, stats.t(4, 1e-9, 3e-8), stats.t(4, 0, 2.5))
    for name, hedge in together.items():
        assert tiny[name].ratio == pytest.approx(1e-8 * hedge.ratio, rel=1e-6)


def test_a_perfect_hedge():
    same = ch.make_copula("frechet", alpha=1, beta=0)
    for hedge in ch.optimal_hedges(same, stats.norm(0, 0.04), stats.norm(0, 0.02)).values():
        assert (hedge.ratio, hedge.risk) == pytest.approx((2, 0), abs=1e-9)


def test_scipys_nig_law_serves_as_a_margin():
    law = stats.norminvgauss(1.0, b=0.2, scale=0.03)
    hedge = ch.optimal_hedge(ch.make_copula("frank", theta=0), law, law, "variance")
    assert (hedge.ratio, hedge.risk) == pytest.approx((0, law.var()), abs=1e-8)


@pytest.mark.parametrize(("drift", "trade"), [(0.01, "buying"), (-0.01, "selling")])
def test_no_finite_optimum(drift, trade):
    with pytest.raises(ch.NoOptimumError, match=f"no finite optimum.*{trade}"):
        ch.optimal_hedge(GAUSSIAN, stats.norm(0, 0.04), stats.norm(drift, 0.04), "erm0.5")


@pytest.mark.real_data
def test_no_finite_optimum_in_the_bull_market():
    with pytest.raises(ch.NoOptimumError):
        ch.optimal_hedge(
            ch.make_copula("gaussian", rho=0.997), *margins("btc:2021-05-20"), "erm0.5"
        )


def test_infinite_risk_names_the_margin():
    with pytest.raises(
        ch.InfiniteRiskError, match=r"variance is infinite for the future.*1\.8 deg"
    ):
        ch.optimal_hedge(GAUSSIAN, stats.norm(), stats.t(1.8), "variance")
    cauchy = ch.optimal_hedge(ch.make_copula("t", rho=0.8, nu=1), stats.t(1), stats.t(1), "var95")
    assert cauchy.ratio == pytest.approx(0.8, abs=0.02)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("t", stats.norm(), stats.norm()), "make_copula"),
        ((GAUSSIAN, np.ones(30), stats.norm()), "fit_margin"),
        ((GAUSSIAN, stats.norm(0, -1), stats.norm()), "spot's margin"),
        ((GAUSSIAN, stats.norm(), stats.norm(), ["es95", "es95"]), "more than once"),
        ((GAUSSIAN, stats.norm(), stats.norm(), []), "empty"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(ch.InputError, match=cause):
        ch.optimal_hedges(*arguments)


@pytest.mark.parametrize("family", ["gaussian", "clayton", "gumbel"])
def test_counting_into_bins_gives_the_ratio_of_a_full_sort(family, monkeypatch):
    x, y = ch.load_pair("nasdaq").tail(300).to_numpy().T
    model = ch.fit_copula(family, x, y).copula, ch.fit_margin("kde", x), ch.fit_margin("kde", y)
    counted = ch.optimal_hedges(*model)
    monkeypatch.setattr(search, "_bins", lambda returns, _: returns.argsort().argsort())
    for risk, exact in ch.optimal_hedges(*model).items():
        assert counted[risk].ratio == pytest.approx(exact.ratio, abs=2e-4)
        assert counted[risk].risk == pytest.approx(exact.risk, rel=1e-4)
