"""What chapter 5 says, and the papers' formulas that it corrects."""

import numpy as np
import pytest
from scipy import optimize, stats

import copulahedge as ch
from copulahedge.hedging.forms import gaussian_cdf
from copulahedge.hedging.law import HedgedReturn
from copulahedge.margins import Normal

NORMAL = Normal()


def test_the_printed_cdf_is_the_complement_for_a_negative_ratio():
    copula, h, z = ch.make_copula("gaussian", rho=0.5), -1, -1
    u = (np.arange(20_000) + 0.5) / 20_000
    printed = 1 - copula.d1(u, NORMAL.cdf((NORMAL.ppf(u) - z) / h)).mean()
    exact = NORMAL.cdf(z / np.sqrt(3))
    assert printed == pytest.approx(1 - exact, abs=1e-5)
    assert HedgedReturn(copula, NORMAL, NORMAL, h).cdf(z) == pytest.approx(exact)


@pytest.mark.parametrize(("name", "skewness"), [("clayton", 0.64), ("gumbel", -0.33)])
def test_the_skewness_in_the_drafts_figure_1(name, skewness):
    theta = optimize.brentq(lambda t: ch.make_copula(name, theta=t).spearman_rho() - 0.75, 1, 9)
    z = np.linspace(-6, 6, 121)
    density = HedgedReturn(ch.make_copula(name, theta=theta), NORMAL, NORMAL, 0.5).pdf(z)
    second, third = (np.trapezoid(z**k * density, z) for k in (2, 3))
    assert third / second**1.5 == pytest.approx(skewness, abs=0.01)


def test_in_a_variance_mixture_all_measures_agree():
    copula = ch.make_copula("t", rho=0.8, nu=4)
    for hedge in ch.optimal_hedges(copula, stats.t(4, 0.01, 0.04), stats.t(4, 0, 0.02)).values():
        assert hedge.ratio == pytest.approx(1.6, abs=0.03)


@pytest.fixture(scope="module")
def window():
    return ch.load_pair("btc").loc[:"2021-05-20"].tail(300)


def model(returns, name):
    margins = [ch.fit_margin("kde", returns[leg]) for leg in ("spot", "future")]
    return ch.fit_copula(name, returns.spot, returns.future, "cml").copula, *margins


@pytest.mark.real_data
def test_the_bitcoin_hedge(window):
    copula, *margins = model(window, "t")
    hedges = ch.optimal_hedges(copula, *margins)
    assert np.ptp([hedge.ratio for hedge in hedges.values()]) < 0.03
    law = HedgedReturn(copula, *margins, hedges["es99"].ratio)
    assert ch.risk_measure("es99")(law) == pytest.approx(hedges["es99"].risk, rel=2e-3)
    gaussian = gaussian_cdf(-0.04, copula.params["rho"], *margins, 0.95)
    assert HedgedReturn(copula, *margins, 0.95).cdf(-0.04) > 10 * gaussian
    assert ch.optimal_hedge(copula, *margins, "erm1").ratio < hedges["erm10"].ratio
    with pytest.raises(ch.NoOptimumError):
        ch.optimal_hedge(copula, *margins, "erm0.5")


@pytest.mark.real_data
def test_the_copulas_fan_out_with_aversion(window):
    widths = []
    for returns in (window, ch.load_pair("brr")):
        ratios = {}
        for name in ["gaussian", "t", "clayton", "gumbel", "frank"]:
            hedges = ch.optimal_hedges(*model(returns, name), ["erm10", "erm200"])
            ratios[name] = [hedge.ratio for hedge in hedges.values()]
        order = sorted(ratios, key=lambda name: ratios[name][1])
        assert (order[0], order[-1]) == ("clayton", "gumbel")
        mild, averse = np.ptp(list(ratios.values()), axis=0)
        assert mild < averse
        widths.append(averse)
    assert widths[0] < widths[1]


@pytest.mark.real_data
def test_a_free_t_margin_often_has_no_variance():
    spot = ch.load_pair("btc").spot.to_numpy()
    nu = [stats.t.fit(spot[start : start + 300])[0] for start in range(0, 560, 70)]
    assert np.mean(np.array(nu) < 2.1) >= 0.5


@pytest.mark.real_data
def test_with_the_same_rho_the_gaussian_copula_makes_a_large_loss_rarer(window):
    copula, *margins = model(window, "t")
    gaussian = ch.make_copula("gaussian", rho=copula.rho)
    heavy, light = (HedgedReturn(c, *margins, 0.95).cdf(-0.03) for c in (copula, gaussian))
    assert light < heavy / 4


def test_under_a_t_copula_aversion_lowers_the_ratio_only_with_lighter_margins():
    copula = ch.make_copula("t", rho=0.75, nu=3)
    for law, fall in ((stats.t(3), (-0.005, 0.005)), (stats.t(6), (0.03, 1)), (NORMAL, (0.1, 1))):
        mild, averse = ch.optimal_hedges(copula, law, law, ["erm10", "erm200"]).values()
        assert fall[0] < mild.ratio - averse.ratio < fall[1]
