"""What the chapter on normal mixtures says, and where it departs from the working notes."""

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import copulahedge as ch
from copulahedge.margins import NIG
from copulahedge.margins.cornish_fisher import CornishFisher
from copulahedge.margins.mixing import Mixing

LAW = NIG(2.0, -0.7, 0.3, 1.4)
SIGMA = np.array([[4.0, 1.0], [1.0, 2.0]])


def total(function, low=0, high=np.inf):
    return integrate.quad(function, low, high)[0]


def test_the_dispersion_matrix_is_normalised_by_the_power_minus_one_over_d():
    size = np.linalg.det(SIGMA)
    assert np.linalg.det(size ** (-1 / 2) * SIGMA) == pytest.approx(1)
    assert np.linalg.det(size ** (-1 / 3) * SIGMA) > 1.5


def test_an_elliptical_density_divides_by_the_root_of_the_determinant():
    x = np.array([0.5, -1])
    radial = np.exp(-x @ np.linalg.solve(SIGMA, x) / 2) / (2 * np.pi)
    exact, root = stats.multivariate_normal(cov=SIGMA).pdf(x), np.sqrt(np.linalg.det(SIGMA))
    assert radial / root == pytest.approx(exact)
    assert radial * root > 2 * exact


def test_the_t_law_has_lambda_minus_half_nu():
    x, nu = np.array([0.0, 3.0]), 5
    exact = stats.t.logpdf(x, nu)
    np.testing.assert_allclose(Mixing(-nu / 2, nu, 0).mixture_logpdf(x, 0), exact)
    assert np.abs(Mixing(-1 / (2 * nu), nu, 0).mixture_logpdf(x, 0) - exact).max() > 1


def test_the_nig_density_needs_the_whole_line():
    assert total(LAW.pdf, -np.inf) == pytest.approx(1)
    assert total(LAW.pdf) < 0.5


def test_the_inverse_gaussian_density_needs_the_factor_delta():
    def printed(g):
        return np.exp(-((LAW.delta - LAW.gamma * g) ** 2) / (2 * g)) / np.sqrt(2 * np.pi * g**3)

    assert total(printed) == pytest.approx(1 / LAW.delta)
    assert LAW.delta * printed(0.8) == pytest.approx(LAW.mixing_law().pdf(0.8))


def test_the_time_changed_brownian_motion_needs_its_drift():
    def cdf(drift):
        return LAW.mixing_law().expect(lambda g: special.ndtr((-LAW.mu - drift * g) / np.sqrt(g)))

    assert cdf(LAW.beta) == pytest.approx(LAW.cdf(0))
    assert abs(cdf(0) - LAW.cdf(0)) > 0.1


def test_the_nig_cdf_is_not_the_inverse_gaussian_cdf():
    assert LAW.cdf(0.5) == pytest.approx(total(LAW.pdf, -np.inf, 0.5))
    assert abs(LAW.mixing_law().cdf(0.5) - LAW.cdf(0.5)) > 0.1


def test_mixing_gives_the_stated_kurtosis():
    law = NIG(1.5, 0, 0, 0.7)
    k, mixing = law.cumulants(), law.mixing_law()
    assert k[3] / k[1] ** 2 == pytest.approx(3 * mixing.var() / mixing.mean() ** 2)


def test_all_measures_choose_the_same_hedge_for_an_elliptical_pair():
    copula = ch.make_copula("nig", rho=0.8, alpha=0.7, beta=0)
    spot, future = NIG.from_shape(0.49, 0, 0.002, 0.05), NIG.from_shape(0.49, 0, 0, 0.04)
    for hedge in ch.optimal_hedges(copula, spot, future, ["variance", "es99", "erm10"]).values():
        assert hedge.ratio == pytest.approx(0.8 * 0.05 / 0.04, abs=0.005)


def test_six_cumulants_are_better_than_four_only_near_the_normal_law():
    p = np.array([0.05, 0.01, 0.001])

    def errors(kurtosis):
        law = NIG.from_cumulants([0, 1, 0, kurtosis])
        return [np.abs(CornishFisher(law.cumulants(n)).ppf(p) / law.ppf(p) - 1) for n in (4, 6)]

    four, six = errors(0.5)
    assert (six < four).all()
    four, six = errors(4)
    assert (six > four).all()
    assert four[0] < 0.01 < 0.1 < four[1]


def test_the_stated_region_of_monotonicity():
    for g1, g2 in np.random.default_rng(0).uniform([-3, -1], [3, 14], (200, 2)):
        a, c = g2 / 8 - g1**2 / 6, 1 - g2 / 8 + 5 * g1**2 / 36
        monotone = a >= 0 and c >= 0 and g1**2 <= 36 * a * c
        assert monotone == (not CornishFisher([0, 1, g1, g2]).falling())


def test_the_nig_copula_can_have_more_joint_losses_than_the_t_copula():
    nig, t = ch.make_copula("nig", rho=0.7, alpha=1, beta=-0.6), ch.make_copula("t", rho=0.7, nu=5)
    assert nig.quantile_dependence(0.01) > t.quantile_dependence(0.01) + 0.1


def test_skewness_moves_the_shortfall_hedge_and_not_the_variance_hedge():
    margin = NIG.from_shape(0.5, 0, sd=0.04)
    down, up = (
        ch.optimal_hedges(ch.make_copula("skew_t", rho=0.8, nu=5, gamma=gamma), margin, margin)
        for gamma in (-0.5, 0.5)
    )
    assert down["variance"].ratio == pytest.approx(up["variance"].ratio, abs=1e-3)
    assert down["es99"].ratio < down["variance"].ratio < up["es99"].ratio


@pytest.mark.real_data
def test_bitcoins_margin():
    spot = ch.load_pair("btc")["spot"]
    moments, likelihood, t = NIG.fit_moments(spot), NIG.fit(spot), ch.fit_margin("t", spot)
    es = ch.risk_measure("es99")
    assert es(moments) < es(spot) < es(likelihood) < es(t)
    assert t.params["nu"] == pytest.approx(2.5)
    assert moments.logpdf(spot).sum() > ch.fit_margin("normal", spot).logpdf(spot).sum() + 50
    assert likelihood.pdf(0) > moments.pdf(0)
    assert CornishFisher(likelihood.cumulants()).falling()
    assert not CornishFisher(moments.cumulants()).falling()

    ten_days = NIG(likelihood.alpha, likelihood.beta, 10 * likelihood.mu, 10 * likelihood.delta)
    assert ten_days.ppf(0.01) > np.sqrt(10) * likelihood.ppf(0.01)
    k = likelihood.cumulants()
    kurtoses = stats.kurtosis(likelihood.sample(200 * len(spot)).reshape(200, -1), axis=1)
    assert np.mean(kurtoses < k[3] / k[1] ** 2) > 0.6
    assert np.mean(kurtoses < stats.kurtosis(spot)) < 0.1


def test_likelihood_is_more_precise_than_moments():
    law = NIG.from_shape(0.3, -0.05)
    samples = [law.sample(300, seed=seed) for seed in range(60)]
    moments, likelihood = (
        np.mean([(fit(x).ppf(0.05) - law.ppf(0.05)) ** 2 for x in samples])
        for fit in (NIG.fit_moments, NIG.fit)
    )
    assert likelihood < moments


@pytest.mark.real_data
def test_bitcoin_needs_a_random_variance_but_no_skewness():
    x, y = ch.load_pair("btc").to_numpy().T
    fits = [ch.fit_copula(name, x, y, "cml") for name in ("nig", "t", "skew_t", "gaussian")]
    assert [fit.aic for fit in fits] == sorted(fit.aic for fit in fits)
    margins = ch.fit_margin("kde", x), ch.fit_margin("kde", y)
    assert np.ptp([ch.optimal_hedge(fit.copula, *margins, "es99").ratio for fit in fits]) < 0.02


@pytest.mark.real_data
@pytest.mark.parametrize(("pair", "gain"), [("btc", (-2, 0)), ("eth", (20, np.inf))])
def test_only_a_cross_hedge_pays_for_a_skewness_parameter(pair, gain):
    x, y = ch.load_pair(pair).to_numpy().T
    skewed, ranks = ch.fit_copula("nig", x, y, "cml"), ch.pseudo_observations(x, y).T

    def loss(point):
        copula = ch.make_copula("nig", rho=np.tanh(point[0]), alpha=np.exp(point[1]), beta=0)
        return -copula.logpdf(*ranks).sum()

    start = [np.arctanh(skewed.copula.rho), np.log(skewed.copula.alpha)]
    symmetric = 4 + 2 * optimize.minimize(loss, start, method="Nelder-Mead", tol=0.01).fun
    assert gain[0] < symmetric - skewed.aic < gain[1]
