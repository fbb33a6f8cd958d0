import json
from pathlib import Path

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
import pyvinecopulib as pv
from scipy import stats

import copulahedge as ch
from copulahedge.copulas.joe_clayton import JoeClayton, shape
from copulahedge.copulas.sjc import SJC, sjc_logpdf

TABLE = pd.read_csv(Path(__file__).parents[1] / "reference" / "copula_values.csv")
ROWS = TABLE[TABLE.iloc[:, 0] == "sjc"].to_numpy().tolist()


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row[1]}-{row[2]}")
def test_reference_values(row):
    _, params, u, v, cdf, d1, logpdf = row
    copula = SJC(**json.loads(params))
    assert copula.cdf(u, v) == pytest.approx(cdf, rel=1e-8, abs=1e-13)
    assert copula.d1(u, v) == pytest.approx(d1, rel=1e-8, abs=1e-13)
    assert copula.logpdf(u, v) == pytest.approx(logpdf, abs=1e-7)


def definition(u, v, upper, lower):
    def half(u, v, upper, lower):
        kappa, gamma = 1 / mp.log(2 - mp.mpf(upper), 2), -1 / mp.log(lower, 2)
        total = sum((1 - (1 - x) ** kappa) ** -gamma for x in (u, v)) - 1
        return 1 - (1 - total ** (-1 / gamma)) ** (1 / kappa)

    return (half(u, v, upper, lower) + half(1 - u, 1 - v, lower, upper) + u + v - 1) / 2


@pytest.mark.parametrize(("u", "v"), [(1e-5, 1.003e-5), (0.4, 0.401), (0.999, 0.99901)])
def test_the_definition_holds_where_its_powers_underflow(u, v):
    copula = SJC(0.996, 0.997)
    with mp.workdps(1500):

        def c(x, y):
            return definition(mp.mpf(u) + x, mp.mpf(v) + y, 0.996, 0.997)

        h = mp.mpf(10) ** -30
        d1, density = (c(h, 0) - c(0, 0)) / h, (c(h, h) - c(h, 0) - c(0, h) + c(0, 0)) / h**2
        assert copula.cdf(u, v) == pytest.approx(float(c(0, 0)), rel=1e-10)
        assert copula.d1(u, v) == pytest.approx(float(d1), rel=1e-8)
        assert copula.logpdf(u, v) == pytest.approx(float(mp.log(density)), abs=1e-7)


def test_a_half_is_the_bb7_copula_of_pyvinecopulib():
    theirs = pv.Bicop(pv.BicopFamily.bb7, parameters=np.reshape(shape(0.5, 0.3), (2, 1)))
    ours, points = JoeClayton(0.5, 0.3), np.random.default_rng(0).random((50, 2))
    np.testing.assert_allclose(ours.pdf(*points.T), theirs.pdf(points), rtol=1e-8)
    np.testing.assert_allclose(ours.d1_inverse(*points.T), theirs.hinv1(points), atol=1e-7)


def test_the_parameters_are_the_limits_of_quantile_dependence():
    copula = SJC(upper=0.4, lower=0.7)
    np.testing.assert_allclose(copula.quantile_dependence([1e-9, 1 - 1e-9]), [0.7, 0.4], atol=1e-4)
    assert copula.tail_dependence() == (0.7, 0.4)


def test_each_point_may_have_its_own_parameters():
    u, v, upper, lower = np.random.default_rng(1).random((4, 6))
    expected = [SJC(a, b).logpdf(x, y) for x, y, a, b in zip(u, v, upper, lower, strict=True)]
    np.testing.assert_allclose(sjc_logpdf(u, v, upper, lower), expected, rtol=1e-12)


def test_the_search_reaches_independence_although_tiny_coefficients_do_not():
    assert SJC(1e-6, 1e-6).spearman_rho() == pytest.approx(0.04, abs=0.005)
    assert SJC.from_search(np.transpose(list(SJC.search.values()))[0]).spearman_rho() < 0.001


def test_the_variance_hedge_agrees_with_a_regression_on_draws():
    copula, spot, future = SJC(0.6, 0.8), stats.norm(0, 0.03), stats.norm(0, 0.02)
    u, v = copula.sample(200_000, seed=2).T
    slope = np.polyfit(future.ppf(v), spot.ppf(u), 1)[0]
    hedge = ch.optimal_hedge(copula, spot, future, risk="variance")
    assert hedge.ratio == pytest.approx(slope, abs=0.006)


@pytest.mark.parametrize("bad", [0, 1, -0.2, np.nan, "0.5"])
def test_coefficients_outside_the_open_interval_are_refused(bad):
    with pytest.raises(ch.InputError, match="lower of the sjc copula"):
        SJC(0.5, bad)
