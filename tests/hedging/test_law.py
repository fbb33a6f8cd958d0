"""The hedged return's law against closed forms and simulation."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

import copulahedge as ch
from copulahedge.copulas.blend import Independence
from copulahedge.hedging.forms import gaussian_cdf, sum_density, variance_mixture_cdf
from copulahedge.hedging.law import HedgedReturn
from copulahedge.margins import NIG, Normal, StudentT

LEVELS = np.array([1e-8, 1e-4, 0.05, 0.5, 0.8, 1 - 1e-5])
NORMAL = Normal()
GAUSSIAN = ch.make_copula("gaussian", rho=0.8)
_RETURNS = 0.025 * stats.t(3).ppf(ch.make_copula("t", rho=0.995, nu=3).sample(100, seed=1))
KERNELS = [ch.fit_margin("kde", column) for column in _RETURNS.T]
ES = ch.risk_measure("es95")


def dense_shortfall(copula, margins, h, power=19):
    """ES from 2^power Sobol points a part, drawn towards the edges.

    The scenarios of `optimal_hedge` are too coarse to be the reference: about 1% where a kernel
    margin has a gap.
    """
    angle = np.pi * stats.qmc.Sobol(2, seed=0).random_base2(power).T
    (u, w), mass = np.sin(angle / 2) ** 2, np.sin(angle).prod(axis=0)
    u, parts = np.clip(u, 1e-15, 1 - 1e-15), getattr(copula, "parts", [(1, copula)])
    ranks = [np.clip(part.d1_inverse(u, w), 1e-15, 1 - 1e-15) for _, part in parts]
    hedged = (margins[0].ppf(u) - h * margins[1].ppf(ranks)).ravel()
    order = np.argsort(hedged)
    below = np.outer([share for share, _ in parts], mass).ravel()[order].cumsum()
    return ES.of_scenarios(hedged[order], np.append(0, below / below[-1]))


@pytest.mark.parametrize("h", [-2, -1e-4, 0, 0.3, 1.33, 500])
@pytest.mark.parametrize("rho", [-0.6, 0.9999])
def test_jointly_normal_returns(rho, h):
    copula = ch.make_copula("gaussian", rho=rho)
    law = HedgedReturn(copula, Normal(0.01, 0.04), Normal(-0.002, 0.03), h)
    exact = stats.norm(0.01 + 0.002 * h, np.sqrt(16e-4 - 24e-4 * h * rho + 9e-4 * h * h))
    z = exact.ppf(LEVELS)
    assert law.cdf(z) == pytest.approx(LEVELS, rel=1e-6, abs=0)
    assert law.sf(z) == pytest.approx(1 - LEVELS, rel=1e-6, abs=0)
    assert law.pdf(z) == pytest.approx(exact.pdf(z), rel=1e-6)
    assert law.pdf(z, over="future") == pytest.approx(exact.pdf(z), rel=1e-6)
    assert law.ppf(LEVELS) == pytest.approx(z, abs=1e-4 * exact.std())


@pytest.mark.parametrize("h", [-1, 0.95])
def test_jointly_t_returns_and_their_risk(h):
    law = HedgedReturn(ch.make_copula("t", rho=0.995, nu=3), StudentT(3), StudentT(3), h)
    exact = stats.t(3, 0, np.sqrt(1 - 1.99 * h + h * h))
    p = np.array([1e-13, 1e-6, 0.01, 0.7, 1 - 1e-11])
    assert law.ppf(p) == pytest.approx(exact.ppf(p), rel=1e-3)
    for name in ["variance", "var99", "es95", "erm10", "power0.8"]:
        assert ch.risk_measure(name)(law) == pytest.approx(ch.risk_measure(name)(exact), rel=1e-4)


def test_an_infinite_risk_is_refused():
    law = HedgedReturn(GAUSSIAN, NORMAL, StudentT(2), 0.5)
    with pytest.raises(ch.InfiniteRiskError):
        ch.risk_measure("variance")(law)


@pytest.mark.parametrize(
    ("name", "params", "h"),
    [
        ("clayton", {"theta": 170}, 0.95),
        ("frank", {"theta": 1500}, 1.0),
        ("rotated_gumbel", {"theta": 25}, -0.4),
        ("mixture", {"rho": 0.999, "p": 0.97}, 0.95),
        ("frechet", {"alpha": 0.9, "beta": 0.03}, 0.95),
        ("frechet", {"alpha": 0.5, "beta": 0.3}, -0.7),
    ],
)
def test_strong_dependence_with_kernel_margins(name, params, h):
    copula = ch.make_copula(name, **params)
    law, p = HedgedReturn(copula, *KERNELS, h), np.array([0.001, 0.05, 0.4, 0.9, 0.99])
    z, draws = law.ppf(p), law.sample(400_000, seed=3)
    assert law.cdf(z) == pytest.approx(p, rel=2e-4)
    noise = np.sqrt(p * (1 - p) / draws.size)
    assert (np.abs((draws[:, None] <= z).mean(axis=0) - p) < 4 * noise).all()
    assert ES(law) == pytest.approx(dense_shortfall(copula, KERNELS, h), rel=2e-3)
    if copula.has_density:
        slope = (law.cdf(z + 1e-7) - law.cdf(z - 1e-7)) / 2e-7
        assert law.pdf(z) == pytest.approx(slope, rel=1e-4)
        assert law.pdf(z, over="future") == pytest.approx(law.pdf(z), rel=1e-7)


def test_an_outlier_that_leaves_a_gap_in_the_margins():
    margins = [ch.fit_margin("kde", np.append(column, -2.4)) for column in _RETURNS.T]
    copula = ch.make_copula("frank", theta=1500)
    law = HedgedReturn(copula, *margins, 1)
    assert ES(law) == pytest.approx(dense_shortfall(copula, margins, 1, power=22), rel=2e-3)


@dataclass(frozen=True)
class Lopsided(Independence):
    """uv + u(1 − u)²·v(1 − v), which is not exchangeable."""

    def _logpdf(self, u, v):
        return np.log1p((1 - u) * (1 - 3 * u) * (1 - 2 * v))

    def _d1(self, u, v):
        return v + (1 - u) * (1 - 3 * u) * v * (1 - v)

    _d1_inverse = ch.Copula._d1_inverse


def test_the_spot_is_the_copulas_first_argument():
    law, z = HedgedReturn(Lopsided(), NORMAL, NORMAL, 0.7), 0.4
    slope = (law.cdf(z + 1e-5) - law.cdf(z - 1e-5)) / 2e-5
    assert [law.pdf(z), law.pdf(z, "future")] == pytest.approx([slope] * 2, rel=1e-7)
    u = (np.arange(20_000) + 0.5) / 20_000
    y = (NORMAL.ppf(u) - z) / 0.7
    swapped = np.mean(Lopsided().pdf(NORMAL.cdf(y), u) * NORMAL.pdf(y)) / 0.7
    assert abs(swapped / slope - 1) > 0.01  # the order that the draft prints in its (3)


def test_a_singular_copula_has_atoms_and_no_density():
    law = HedgedReturn(ch.make_copula("frechet", alpha=0.9, beta=0), NORMAL, NORMAL, 1)
    assert law.cdf([-1e-9, 0]) == pytest.approx([0.05, 0.95])
    assert law.ppf([0.06, 0.94]) == pytest.approx([0, 0], abs=1e-9)
    assert ch.risk_measure("es90")(law) == pytest.approx(np.pi**-0.5, rel=1e-4)
    with pytest.raises(ch.InputError, match=r"singular.*cdf"):
        law.pdf(0.1)
    perfect = HedgedReturn(ch.make_copula("frechet", alpha=1, beta=0), KERNELS[0], KERNELS[0], 1)
    assert ch.risk_measure("es95")(perfect) == pytest.approx(0, abs=1e-12)


def test_bounded_margins():
    law = HedgedReturn(Independence(), stats.uniform(), stats.uniform(), 1)
    exact, z = stats.triang(0.5, -1, 2), np.array([-2, -0.5, 0.2, 2])
    assert law.cdf(z) == pytest.approx(exact.cdf(z), abs=1e-6)
    assert law.pdf(z) == pytest.approx(exact.pdf(z), abs=1e-5)
    assert law.ppf([0.01, 0.6]) == pytest.approx(exact.ppf([0.01, 0.6]), abs=1e-4)


@pytest.mark.parametrize("copula", [GAUSSIAN, ch.make_copula("frechet", alpha=0.5, beta=0.2)])
def test_shapes_and_limits(copula):
    law = HedgedReturn(copula, NORMAL, NORMAL, 0.5)
    assert law.cdf([-np.inf, -1e6, 1e6, np.inf, np.nan]) == pytest.approx(
        [0, 0, 1, 1, np.nan], nan_ok=True
    )
    assert law.cdf(np.zeros((2, 3))).shape == (2, 3)
    assert law.cdf([]).shape == (0,)
    assert isinstance(law.cdf(0.0), float)
    assert isinstance(law.ppf(0.3), float)
    assert (np.diff(law.ppf(stats.norm.cdf(np.linspace(-8, 8, 999)))) >= 0).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: HedgedReturn("t", NORMAL, NORMAL, 1), "needs a copula"),
        (lambda: HedgedReturn(GAUSSIAN, [0.1], NORMAL, 1), "spot_margin"),
        (lambda: HedgedReturn(GAUSSIAN, NORMAL, NORMAL, np.nan), "ratio"),
        (lambda: HedgedReturn(GAUSSIAN, NORMAL, NORMAL, 1).pdf(0, "both"), "spot, future"),
        (lambda: HedgedReturn(GAUSSIAN, NORMAL, NORMAL, 1).ppf(1.5), "probability"),
        (lambda: sum_density(0, [1, 1], np.ones, [NORMAL]), "2 weights but 1"),
        (lambda: sum_density(0, [0, 0], np.ones, [NORMAL] * 2), "differ from zero"),
        (lambda: sum_density(0, [1] * 9, np.ones, [NORMAL] * 9), "simulate"),
        (
            lambda: variance_mixture_cdf(
                0, 0.5, NORMAL, NORMAL, 1, mixing=stats.invgamma(2, scale=2), latent=stats.t(9)
            ),
            "latent must be",
        ),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ch.InputError, match=message):
        call()


@pytest.mark.parametrize("h", [-0.5, 0, 0.95])
def test_the_semi_analytic_forms(h):
    z = np.array([-0.03, 0, 0.01])
    general = HedgedReturn(ch.make_copula("t", rho=0.995, nu=2.5), *KERNELS, h)
    laws = {"mixing": stats.invgamma(1.25, scale=1.25), "latent": stats.t(2.5)}
    assert variance_mixture_cdf(z, 0.995, *KERNELS, h, **laws) == pytest.approx(general.cdf(z))
    exact = stats.norm(0, np.sqrt(1 - 1.998 * h + h * h))
    assert gaussian_cdf(z, 0.999, NORMAL, NORMAL, h) == pytest.approx(exact.cdf(z))


def test_an_inverse_gaussian_mixture_gives_a_nig_hedged_return():
    margin, scale, z = NIG(1, 0), np.sqrt(1 - 2 * 0.9 * 0.7 + 0.49), np.array([-2, 0.3])
    found = variance_mixture_cdf(
        z, 0.9, margin, margin, 0.7, mixing=stats.invgauss(1), latent=margin
    )
    assert found == pytest.approx(margin.cdf(z / scale))


@pytest.mark.parametrize("weights", [[1, -0.6, -0.4], [0, 1, -2]])
def test_the_density_of_a_sum_of_three_normals(weights):
    correlation = np.array([[1, 0.9, 0.5], [0.9, 1, 0.4], [0.5, 0.4, 1]])

    def density(u):
        a = stats.norm.ppf(u)
        joint = stats.multivariate_normal(cov=correlation).logpdf(a)
        return np.exp(joint - stats.norm.logpdf(a).sum(axis=1))

    scales, z = np.array([1, 2, 0.5]), np.array([-1.5, 0, 0.7])
    exact = stats.norm(0, np.sqrt((scales * weights) @ correlation @ (scales * weights)))
    found = sum_density(z, weights, density, [Normal(0, scale) for scale in scales])
    assert found == pytest.approx(exact.pdf(z), rel=1e-5)


def test_a_sum_of_two_is_the_hedged_return():
    copula, margins = ch.make_copula("clayton", theta=5), [StudentT(4), Normal(0.1, 2)]
    found = sum_density([-1, 2], [1, -0.4], lambda u: copula.pdf(*u.T), margins)
    assert found == pytest.approx(HedgedReturn(copula, *margins, 0.4).pdf([-1, 2]), rel=1e-4)


def test_a_sum_that_cannot_be_resolved_warns():
    tight = ch.make_copula("gaussian", rho=0.99999)
    with pytest.warns(ch.AccuracyWarning, match="not settled"):
        sum_density(0.3, [1] * 5, lambda u: tight.pdf(u[:, 0], u[:, 1]), [NORMAL] * 5)
