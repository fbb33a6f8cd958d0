"""The NIG, skewed t and double t copulas against their definitions and their limits."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import copulahedge as ch
from copulahedge.copulas import Copula

NAMES = ["nig", "skew_t", "double_t"]
U, V = np.array([[0.001, 0.05, 0.3, 0.8, 0.97], [0.002, 0.04, 0.7, 0.81, 0.2]])


def make(name, *values):
    keys = {"nig": "rho alpha beta", "skew_t": "rho nu gamma", "double_t": "rho nu"}[name]
    return ch.make_copula(name, **dict(zip(keys.split(), values, strict=True)))


def root(function, p):
    return optimize.brentq(lambda x: function(x) - p, -1e5, 1e5, xtol=1e-13)


def mixture_values(g, weight, drift, rho, u, v):
    """The cdf, D1 and density from the definition, as sums over a fine grid of G."""
    mean, sd, spread = drift * g, np.sqrt(g), np.sqrt(1 - rho**2)
    x, y = (root(lambda x: weight @ stats.norm.cdf(x, mean, sd), p) for p in (u, v))
    a, b = (x - mean) / sd, (y - mean) / sd
    at_x, at_y = weight * stats.norm.pdf(a) / sd, weight * stats.norm.pdf(b) / sd
    d1 = at_x @ stats.norm.cdf(b, rho * a, spread) / at_x.sum()
    density = at_x @ (stats.norm.pdf(b, rho * a, spread) / sd) / (at_x.sum() * at_y.sum())

    def slope(angle):  # Plackett's identity for the derivative in the correlation
        form = (a**2 - 2 * np.sin(angle) * a * b + b**2) / np.cos(angle) ** 2
        return weight @ np.exp(-form / 2) / (2 * np.pi)

    apart = weight @ (stats.norm.cdf(a) * stats.norm.cdf(b))
    return apart + integrate.quad(slope, 0, np.arcsin(rho), epsabs=1e-13)[0], d1, density


def double_t_values(rho, nu, u, v):
    """The same, as sums over a fine grid of the common factor, scaled to unit variance."""
    t = stats.t(nu, scale=np.sqrt((nu - 2) / nu))
    s = np.linspace(-14, 14, 7001)
    m, weight = np.sinh(s), t.pdf(np.sinh(s)) * np.cosh(s) * (s[1] - s[0])
    common, own = np.sqrt(abs(rho)) * m, np.sqrt(1 - abs(rho))
    x, y = (root(lambda x: weight @ t.cdf((x - common) / own), p) for p in (u, v))
    a, b = (x - common) / own, (y - np.sign(rho) * common) / own
    at_x = weight * t.pdf(a) / (weight @ t.pdf(a))
    return weight @ (t.cdf(a) * t.cdf(b)), at_x @ t.cdf(b), at_x @ t.pdf(b) / (weight @ t.pdf(b))


def assert_values(copula, expected):
    cdf, d1, density = np.transpose(expected)
    np.testing.assert_allclose(copula.cdf(U, V), cdf, rtol=1e-8, atol=1e-11)
    np.testing.assert_allclose(copula.d1(U, V), d1, rtol=1e-7, atol=1e-10)
    np.testing.assert_allclose(copula.pdf(U, V), density, rtol=1e-7)


@pytest.mark.parametrize(
    ("name", "rho", "shape", "drift"),
    [
        ("nig", 0.6, 1.2, -0.5),
        ("nig", 0.995, 0.15, -0.03),
        ("nig", -0.8, 3, 2),
        ("skew_t", 0.6, 5, -0.4),
        ("skew_t", 0.995, 2, 0.05),
        ("skew_t", -0.8, 12, 1),
    ],
)
def test_mixture_copulas_agree_with_quadrature(name, rho, shape, drift):
    if name == "nig":
        gamma = np.sqrt(shape**2 - drift**2)
        delta = gamma**3 / shape**2
        law = stats.invgauss(1 / (delta * gamma), scale=delta**2)
    else:
        law = stats.invgamma(shape / 2, scale=shape / 2)
    g = np.exp(np.arange(-12, 36, 0.01))
    weight = 0.01 * g * law.pdf(g)
    expected = [mixture_values(g, weight, drift, rho, u, v) for u, v in zip(U, V, strict=True)]
    assert_values(make(name, rho, shape, drift), expected)


@pytest.mark.parametrize(("rho", "nu"), [(0.5, 4), (0.95, 2.5), (-0.7, 8), (0.01, 30)])
def test_double_t_agrees_with_quadrature(rho, nu):
    expected = [double_t_values(rho, nu, u, v) for u, v in zip(U, V, strict=True)]
    assert_values(make("double_t", rho, nu), expected)


@pytest.mark.parametrize(("rho", "nu"), [(0.5, 5.3), (0.998, 2), (-0.9, 40)])
def test_skew_t_without_skewness_is_the_t_copula(rho, nu):
    copula, t = make("skew_t", rho, nu, 0), ch.make_copula("t", rho=rho, nu=nu)
    assert_values(copula, np.transpose([t.cdf(U, V), t.d1(U, V), t.pdf(U, V)]))
    assert copula.kendall_tau() == pytest.approx(t.kendall_tau(), abs=1e-12)
    assert copula.spearman_rho() == pytest.approx(t.spearman_rho(), abs=1e-5)
    assert copula.tail_dependence() == t.tail_dependence()


@pytest.mark.parametrize("rho", [-0.5, 0, 0.9])
def test_thin_tails_give_the_gaussian_copula(rho):
    gaussian = ch.make_copula("gaussian", rho=rho)
    for c in make("nig", rho, 300, 0), make("skew_t", rho, 1e5, 0.1), make("double_t", rho, 1e5):
        np.testing.assert_allclose(c.cdf(U, V), gaussian.cdf(U, V), atol=1e-5)
        np.testing.assert_allclose(c.d1(U, V), gaussian.d1(U, V), atol=1e-4)
        assert c.spearman_rho() == pytest.approx(gaussian.spearman_rho(), abs=1e-5)


@pytest.mark.parametrize(
    "copula",
    [make("nig", 0.4, 1, -0.5), make("skew_t", -0.3, 5, 0.6), make("double_t", -0.6, 5)],
    ids=NAMES,
)
def test_rank_correlations_agree_with_the_general_integrals(copula):
    assert copula.spearman_rho() == pytest.approx(Copula.spearman_rho(copula), abs=1e-5)
    assert copula.kendall_tau() == pytest.approx(Copula.kendall_tau(copula), abs=1e-5)


@pytest.mark.parametrize(
    ("copula", "tolerance"),
    [
        (make("double_t", 0.7, 3), 1e-3),
        (make("double_t", -0.7, 3), 1e-3),
        (make("skew_t", 0.3, 3, -0.5), 2e-3),
        (make("skew_t", 0.3, 3, 0.5), 2e-3),
        (make("nig", 0.2, 2, -0.3), 2e-3),
    ],
)
def test_tail_dependence_is_the_limit_of_quantile_dependence(copula, tolerance):
    # By exchangeability the diagonal's slope is 2·D1(q, q), which stays accurate near one.
    q = 1e-13
    limits = 2 * copula.d1(q, q), 2 * (1 - copula.d1(1 - q, 1 - q))
    assert copula.tail_dependence() == pytest.approx(limits, abs=tolerance)


@pytest.mark.parametrize(
    "bad", [("nig", 0.5, 1, 1), ("nig", 1, 1, 0), ("skew_t", 0.5, 0.9, 0), ("double_t", 0.5, 2)]
)
def test_impossible_parameters_are_refused(bad):
    with pytest.raises(ch.InputError, match="must lie in"):
        make(*bad)


def test_with_its_own_margins_the_nig_copula_gives_the_closed_form_hedge():
    copula = make("nig", 0.9, 0.8, -0.3)
    mixing = copula.margin.mixing_law()
    shared = copula.beta**2 * mixing.var()
    hedge = ch.optimal_hedge(copula, copula.margin, copula.margin, "variance")
    assert hedge.ratio == pytest.approx(shared + 0.9 * mixing.mean(), abs=1e-4)


@pytest.mark.real_data
def test_a_bitcoin_backtest_is_close_to_regression():
    study = ch.backtest(ch.load_pair("btc").iloc[-360:], models=[*NAMES, "ols"], step=30, jobs=1)
    ratios = study.ratios.pivot_table("ratio", ["date", "risk"], "model", dropna=False)
    assert (ratios[NAMES].sub(ratios["ols"], axis=0).abs() < 0.1).all(axis=None)
