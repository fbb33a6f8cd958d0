"""The mixing laws and the skewed t law against scipy and mpmath."""

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, stats

from copulahedge.margins import NIG
from copulahedge.margins.mixing import LogMixing, Mixing, SkewT, log_kve

P = np.array([1e-12, 1e-5, 0.2, 0.5, 0.9, 1 - 1e-6])


@pytest.mark.parametrize(("order", "z"), [(1.5, 2.0), (100.5, 0.01), (25, 1e-13), (2, 1e12)])
def test_log_bessel_function(order, z):
    with mp.workdps(40):
        exact = float(mp.log(mp.besselk(order, z)) + z)
    assert log_kve(order, np.array(z)) == pytest.approx(exact, abs=1e-8)


@pytest.mark.parametrize(
    ("mixing", "law"),
    [
        (Mixing(-1, 2, 0), stats.invgamma(1, scale=1)),
        (Mixing(-100, 200, 0), stats.invgamma(100, scale=100)),
        (Mixing(-0.5, 0.01, 0.04), stats.invgauss(50, scale=0.01)),
    ],
)
def test_mixing_law(mixing, law):
    table = LogMixing(mixing)
    g = np.exp(table.ppf(P))
    np.testing.assert_allclose(law.cdf(g), P, rtol=1e-8)
    np.testing.assert_allclose(table.pdf(np.log(g)), g * law.pdf(g), rtol=1e-9)


def test_an_inverse_gaussian_mixture_is_nig():
    law, x = NIG(2.0, -0.7, 0, 1.4), np.array([-300, -2, 0, 1, 300])
    mixing = Mixing(-0.5, law.delta**2, law.gamma**2)
    np.testing.assert_allclose(mixing.mixture_logpdf(x, law.beta), law.logpdf(x), rtol=1e-12)


@pytest.mark.parametrize("nu", [1, 2.5, 200, 5000])
@pytest.mark.parametrize("gamma", [0, 1e-40])
def test_without_skewness_the_law_is_students(nu, gamma):
    np.testing.assert_allclose(stats.t.cdf(SkewT(nu, gamma).ppf(P), nu), P, rtol=1e-8)


@pytest.mark.parametrize(("nu", "gamma"), [(2, -0.01), (4, 0.5), (7, -2), (150, 1)])
def test_skewed_quantiles_agree_with_quadrature(nu, gamma):
    p = np.array([1e-6, 0.05, 0.6, 0.999])
    t = np.linspace(-8, 45, 200_001)
    g = np.exp(t)
    mass = g * stats.invgamma.pdf(g, nu / 2, scale=nu / 2)
    below = stats.norm.cdf(SkewT(nu, gamma).ppf(p)[:, None], gamma * g, np.sqrt(g))
    np.testing.assert_allclose(integrate.trapezoid(mass * below, t), p, rtol=1e-8)
