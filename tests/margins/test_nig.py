"""The NIG law against high-precision quadrature, scipy and its own defining properties."""

import itertools

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, special, stats

import copulahedge as ch
from copulahedge.margins import NIG
from copulahedge.margins.nig import sample_cumulants

LAW = NIG(2.0, -0.7, 0.3, 1.4)


def exact_tail(law, x, side):
    """P(X ≤ x) for side 1 and P(X > x) for side −1, by integrating over log G in 25 digits."""

    def parts(t, m):
        g = m.exp(t)
        score = side * (x - law.mu - law.beta * g) / m.sqrt(g)
        return score, -((law.delta - law.gamma * g) ** 2) / (2 * g) - t / 2

    t = np.linspace(-30, 30, 60_001)
    score, log_density = parts(t, np)
    height = special.log_ndtr(score) + log_density
    inside = t[height > height.max() - 45]

    def integrand(t):
        score, log_density = parts(t, mp)
        return mp.ncdf(score) * mp.exp(log_density - height.max())

    with mp.workdps(25):
        pieces = np.linspace(inside[0], inside[-1], 7)
        value, error = mp.quad(integrand, pieces, method="gauss-legendre", error=True)
        assert error < 1e-13 * value
        return float(value * mp.exp(height.max()) * law.delta / mp.sqrt(2 * mp.pi))


@pytest.mark.parametrize(
    ("zeta", "tilt"), list(itertools.product([1e-3, 0.1, 3, 1e3], [0, -0.6, 0.99]))
)
def test_cdf_and_quantile_agree_with_high_precision_quadrature(zeta, tilt):
    law = NIG.from_shape(zeta, tilt, mean=0.001, sd=0.04)
    for p in (1e-9, 1e-4, 0.3):
        x = float(law.ppf(p))
        exact = exact_tail(law, x, 1)
        assert exact == pytest.approx(p, rel=1e-9, abs=0)
        assert law.cdf(x) == pytest.approx(exact, rel=1e-9, abs=0)
    for p in (1 - 1e-9, 0.99):
        x = float(law.ppf(p))
        exact = exact_tail(law, x, -1)
        assert exact == pytest.approx(1 - p, rel=1e-9, abs=0)
        assert law.sf(x) == pytest.approx(exact, rel=1e-9, abs=0)


def test_the_far_right_tail_does_not_collapse():
    law = NIG(1, 0)
    assert law.cdf(50) == 1
    assert law.sf(50) == pytest.approx(exact_tail(law, 50, -1), rel=1e-9, abs=0)


def test_density_and_moments_agree_with_scipy():
    other = stats.norminvgauss(LAW.alpha * LAW.delta, LAW.beta * LAW.delta, LAW.mu, LAW.delta)
    x = np.linspace(-12, 8, 41)
    np.testing.assert_allclose(LAW.pdf(x), other.pdf(x), rtol=1e-12)
    k = LAW.cumulants()
    np.testing.assert_allclose([*k[:2], k[2] / k[1] ** 1.5, k[3] / k[1] ** 2], other.stats("mvsk"))


def test_higher_cumulants_are_derivatives_of_the_generating_function():
    def generating(u):
        return LAW.mu * u + LAW.delta * (LAW.gamma - mp.sqrt(LAW.alpha**2 - (LAW.beta + u) ** 2))

    expected = [float(mp.diff(generating, 0, n)) for n in range(1, 9)]
    np.testing.assert_allclose(LAW.cumulants(8), expected, rtol=1e-12)


@pytest.mark.parametrize("u", [-0.9, 1.5, 2j, 0.5 - 1j])
def test_log_mgf_agrees_with_quadrature(u):
    mean = integrate.quad(
        lambda x: np.exp(u * x) * LAW.pdf(x), -90, 50, complex_func=True, limit=200
    )
    assert np.exp(LAW.log_mgf(u)) == pytest.approx(mean[0], rel=1e-8)


def test_log_mgf_is_infinite_beyond_the_tails_rates():
    assert np.isposinf(LAW.log_mgf([-1.31, 2.71])).all()


def test_mixing_normals_over_the_inverse_gaussian_law_gives_the_density():
    mixing = LAW.mixing_law()
    mixed = mixing.expect(lambda g: stats.norm.pdf(-1.0, LAW.mu + LAW.beta * g, np.sqrt(g)))
    assert mixed == pytest.approx(LAW.pdf(-1.0), rel=1e-8)


def test_convolution_agrees_with_quadrature():
    other = NIG(LAW.alpha, LAW.beta, -1, 0.5)
    exact = integrate.quad(lambda z: LAW.pdf(z) * other.pdf(0.4 - z), -30, 30, points=[0, 1.4])[0]
    assert LAW.convolve(other).pdf(0.4) == pytest.approx(exact, rel=1e-8)
    with pytest.raises(ch.InputError, match="share alpha and beta"):
        LAW.convolve(NIG(2.0, 0.7))


def test_cumulants_determine_the_law():
    assert NIG.from_cumulants(LAW.cumulants()).params == pytest.approx(LAW.params, rel=1e-12)


def test_the_moment_fit_has_the_samples_moments_in_any_unit():
    x = LAW.sample(500, seed=1)
    for unit in (1, 0.01):
        k = NIG.fit_moments(unit * x).cumulants() / unit ** np.arange(1, 5)
        np.testing.assert_allclose(k, sample_cumulants(x), rtol=1e-10)
        assert k[3] / k[1] ** 2 == pytest.approx(stats.kurtosis(x))


def test_both_fits_recover_the_law_and_likelihood_is_the_more_likely():
    x = LAW.sample(50_000, seed=2)
    moments, likelihood = NIG.fit_moments(x), NIG.fit(x)
    for fit in (moments, likelihood):
        assert fit.params == pytest.approx(LAW.params, rel=0.15)
    assert likelihood.logpdf(x).sum() >= moments.logpdf(x).sum()


def test_impossible_moments_are_refused():
    with pytest.raises(ch.InputError, match="5/3"):
        NIG.fit_moments(np.linspace(0, 1, 50))
    for bad in ([0, 1, 0], [0, -1, 0, 1], [0, 1, np.nan, 1]):
        with pytest.raises(ch.InputError, match="four finite numbers"):
            NIG.from_cumulants(bad)
