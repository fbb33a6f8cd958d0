"""Mixtures of copulas, and the Fréchet family's closed forms."""

import numpy as np
import pytest
from scipy import stats

import copulahedge as ch

CLAYTON, GUMBEL = ch.make_copula("clayton", theta=8), ch.make_copula("gumbel", theta=1.3)
MIXED = ch.mix_copulas([CLAYTON, GUMBEL], [0.6, 0.4])
U, V = np.random.default_rng(0).random((2, 200))
FRECHET = [(0.5, 0.2), (0.1, 0.7), (0.3, 0.7), (1, 0), (0, 1), (0, 0)]


@pytest.mark.parametrize("method", ["cdf", "pdf", "d1"])
def test_a_mixture_is_the_mean_of_its_parts(method):
    first, second, mixed = (getattr(c, method)(U, V) for c in (CLAYTON, GUMBEL, MIXED))
    assert mixed == pytest.approx(0.6 * first + 0.4 * second, rel=1e-12)


def test_its_measures_agree_with_its_sample():
    u, v = MIXED.sample(100_000, seed=1).T
    assert MIXED.spearman_rho() == pytest.approx(stats.spearmanr(u, v).statistic, abs=0.007)
    assert MIXED.kendall_tau() == pytest.approx(stats.kendalltau(u, v).statistic, abs=0.006)
    assert MIXED.cdf(0.2, 0.3) == pytest.approx(np.mean((u <= 0.2) & (v <= 0.3)), abs=0.004)
    assert MIXED.tail_dependence() == pytest.approx(
        MIXED.quantile_dependence([1e-12, 1 - 1e-10]), abs=2e-3
    )


def test_its_conditional_quantile_inverts_d1():
    assert MIXED.d1(U, MIXED.d1_inverse(U, V)) == pytest.approx(V, abs=1e-10)


def test_mixing_by_hand_gives_the_mixture_family():
    parts = [ch.make_copula("gaussian", rho=0.9), ch.make_copula("frank", theta=0)]
    by_hand, family = ch.mix_copulas(parts, [0.7, 0.3]), ch.make_copula("mixture", rho=0.9, p=0.7)
    assert by_hand.logpdf(U, V) == pytest.approx(family.logpdf(U, V))
    assert by_hand.kendall_tau() == pytest.approx(family.kendall_tau(), abs=1e-5)


def test_mixtures_nest_and_only_a_present_singular_part_removes_the_density():
    singular = ch.make_copula("frechet", alpha=1, beta=0)
    nested = ch.mix_copulas([MIXED, singular], [0.5, 0.5])
    assert nested.cdf(U, V) == pytest.approx((MIXED.cdf(U, V) + np.minimum(U, V)) / 2)
    with pytest.raises(ch.InputError, match="no density"):
        nested.pdf(0.3, 0.4)
    assert ch.mix_copulas([MIXED, singular], [1, 0]).pdf(U, V) == pytest.approx(MIXED.pdf(U, V))


@pytest.mark.parametrize(
    ("parts", "weights", "message"),
    [
        ([CLAYTON, GUMBEL], [0.5, 0.6], "add up to 1"),
        ([CLAYTON, GUMBEL], [1.5, -0.5], "probability"),
        ([CLAYTON, GUMBEL], [1], "2 copulas but 1 weights"),
        (["clayton"], [1], "copula objects"),
        ([], [], "empty"),
    ],
)
def test_bad_mixtures_are_refused(parts, weights, message):
    with pytest.raises(ch.InputError, match=message):
        ch.mix_copulas(parts, weights)


@pytest.mark.parametrize(("alpha", "beta"), FRECHET)
def test_frechet_closed_forms(alpha, beta):
    copula, rest = ch.make_copula("frechet", alpha=alpha, beta=beta), 1 - alpha - beta
    cdf = alpha * np.minimum(U, V) + beta * np.maximum(U + V - 1, 0) + rest * U * V
    assert copula.cdf(U, V) == pytest.approx(cdf, abs=1e-14)
    assert copula.d1(U, V) == pytest.approx(alpha * (V >= U) + beta * (V >= 1 - U) + rest * V)
    assert copula.spearman_rho() == pytest.approx(alpha - beta)
    assert copula.tail_dependence() == pytest.approx((alpha, alpha))
    u, v = copula.sample(50_000, seed=2).T
    assert copula.kendall_tau() == pytest.approx(stats.kendalltau(u, v).statistic, abs=0.012)
    assert np.mean(u == v) == pytest.approx(alpha, abs=0.01)
    with pytest.raises(ch.InputError, match="singular"):
        copula.logpdf(0.3, 0.4)
