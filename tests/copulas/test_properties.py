"""What must hold for every registered copula.

The cases come from each family's own search box, so a new family is covered once it is registered.
"""

import dataclasses
import itertools
import pickle

import numpy as np
import pytest
from scipy import special, stats

import copulahedge as ch
from copulahedge.copulas import FAMILIES
from copulahedge.estimation.fit import model_moments


def members(family):
    """Near independence, moderate, at Bitcoin's dependence, negative, and two random ones."""
    low, high = np.transpose(list(family.search.values()))
    rng = np.random.default_rng(7)
    points = [family.starts(tau)[0] for tau in (0.002, 0.5, 0.97, -0.6)]
    for tau in (0.3, 0.85):
        start = np.array(family.starts(tau)[-1])
        points.append(start + 0.25 * (rng.uniform(low, high) - start))
    return list(dict.fromkeys(family.from_search(np.clip(p, low, high)) for p in points))


def corners(family):
    return [family.from_search(np.array(p)) for p in itertools.product(*family.search.values())]


def name(copula):
    return f"{copula.name}({','.join(f'{value:.4g}' for value in copula.params.values())})"


COPULAS = [copula for family in FAMILIES.values() for copula in members(family)]
EXTREMES = [copula for family in FAMILIES.values() for copula in corners(family)]
every = pytest.mark.parametrize("copula", COPULAS, ids=name)
smooth = pytest.mark.parametrize("copula", [c for c in COPULAS if c.has_density], ids=name)
extreme = pytest.mark.parametrize("copula", EXTREMES, ids=name)


def typical(copula, n=40):
    """Points where the copula has its mass, away from the edges so that differences fit."""
    points = copula.sample(n, seed=1)
    return points[(np.abs(points - 0.5) < 0.49).all(axis=1)].T


def derivative(function, x, h):
    near, far = function(x + h) - function(x - h), function(x + 2 * h) - function(x - 2 * h)
    return (8 * near - far) / (12 * h)


@every
def test_margins_are_uniform(copula):
    p = np.array([0, 1e-9, 0.01, 0.3, 0.77, 0.999, 1])
    assert np.array_equal(copula.cdf(p, 1), p)
    assert np.array_equal(copula.cdf(1, p), p)
    assert not copula.cdf(p, 0).any()
    # The public cdf is clamped to the bounds, so ask the formula itself just inside the edge.
    inner, edge = p[1:-1], np.array(1 - 1e-12)
    np.testing.assert_allclose(copula._cdf(inner, edge), inner, rtol=1e-7, atol=2e-12)
    np.testing.assert_allclose(copula._cdf(edge, inner), inner, rtol=1e-7, atol=2e-12)


@every
def test_cdf_is_within_the_frechet_bounds_and_gives_no_negative_mass(copula):
    p = special.ndtr(np.linspace(-4.5, 4.5, 15))
    u, v = p[:, None], p
    c = copula._cdf(u, v)
    assert (c <= np.minimum(u, v) + 1e-8).all()
    assert (c >= np.maximum(u + v - 1, 0) - 1e-8).all()
    assert (np.diff(np.diff(c, axis=0), axis=1) >= -1e-8).all()


@smooth
def test_d1_is_the_derivative_of_the_cdf(copula):
    u, v = typical(copula)
    expected = derivative(lambda x: copula.cdf(x, v), u, 1e-5)
    np.testing.assert_allclose(copula.d1(u, v), expected, atol=1e-5)


@smooth
def test_density_is_the_derivative_of_d1(copula):
    u, v = typical(copula)
    expected = derivative(lambda y: copula.d1(u, y), v, 1e-6)
    np.testing.assert_allclose(copula.pdf(u, v), expected, rtol=1e-5, atol=1e-6)


@every
def test_d1_inverse_round_trip(copula):
    rng = np.random.default_rng(2)
    u = np.append(rng.random(24), [1e-6, 1e-6, 0.9999, 0.9999, 0.5, 0.5])
    w = np.append(rng.random(24), [0.01, 0.99, 0.01, 0.99, 1e-6, 1 - 1e-6])
    v = copula.d1_inverse(u, w)
    if copula.has_density:
        np.testing.assert_allclose(copula.d1(u, v), w, rtol=1e-7, atol=1e-9)
    else:  # D1 jumps, and v is where it passes w
        assert (copula.d1(u, np.minimum(v + 1e-12, 1)) >= w - 1e-12).all()
        assert (copula.d1(u, np.maximum(v - 1e-12, 0)) <= w + 1e-12).all()


@every
def test_samples_follow_the_copula(copula):
    n = 20_000
    u, v = copula.sample(n, seed=3).T
    assert stats.kstest(u, "uniform").pvalue > 1e-4
    assert stats.kstest(v, "uniform").pvalue > 1e-4
    for a, b in [(0.05, 0.05), (0.3, 0.6), (0.5, 0.5), (0.95, 0.95)]:
        c = copula.cdf(a, b)
        assert np.mean((u <= a) & (v <= b)) == pytest.approx(c, abs=4.5 * np.sqrt(c / n) + 1 / n)
    assert stats.kendalltau(u, v).statistic == pytest.approx(copula.kendall_tau(), abs=0.02)


@every
def test_scenarios_agree_with_the_dependence_measures(copula):
    u, v, weight = copula.scenarios()
    assert weight.sum() == pytest.approx(1, abs=1e-12)
    assert (weight * v).sum() == pytest.approx(0.5, abs=1e-4)
    assert 12 * (weight * u * v).sum() - 3 == pytest.approx(copula.spearman_rho(), abs=3e-4)
    for q in (0.05, 0.9):
        both = ((u <= q) & (v <= q)) if q < 0.5 else ((u > q) & (v > q))
        share = weight[both].sum() / min(q, 1 - q)
        assert share == pytest.approx(copula.quantile_dependence(q), abs=0.015)


@every
def test_calling_conventions(copula):
    column, row = np.array([[0.2], [0.6]]), np.array([0.1, 0.5, 0.9])
    methods = [copula.cdf, copula.d1, copula.d1_inverse] + [copula.logpdf] * copula.has_density
    for method in methods:
        assert method(column, row).shape == (2, 3)
        assert isinstance(method(0.6, 0.5), float)
        assert method(0.6, 0.5) == pytest.approx(method(column, row)[1, 1], rel=1e-9)
        assert method([], []).shape == (0,)
        for bad in (-0.1, 1.0001, np.nan):
            with pytest.raises(ch.InputError, match=r"\[0, 1\]"):
                method(0.5, [0.2, bad])
    assert np.array_equal(copula.sample(5, seed=4), copula.sample(5, seed=4))
    assert not np.array_equal(copula.sample(5, seed=4), copula.sample(5, seed=5))
    assert (
        pickle.loads(pickle.dumps(copula)) == copula == ch.make_copula(copula.name, **copula.params)
    )
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(copula, next(iter(copula.params)), 0.5)


@extreme
def test_nothing_breaks_at_the_edges_of_the_square_or_of_the_search_box(copula):
    p = np.array([0, 1e-300, 1e-12, 0.3, 0.5, 1 - 1e-12, 1])
    for method in (copula.cdf, copula.d1, copula.d1_inverse):
        values = method(p[:, None], p)
        assert ((values >= 0) & (values <= 1)).all()
    if copula.has_density:
        assert np.isfinite(copula.logpdf(p[2:-1, None], p[2:-1])).all()
        assert not np.isnan(copula.logpdf(p[:, None], p)).any()
    points = copula.sample(2000, seed=6)
    assert ((points > 0) & (points < 1)).all()
    assert abs(copula.kendall_tau()) <= 1
    assert stats.spearmanr(points).statistic == pytest.approx(copula.spearman_rho(), abs=0.09)
    assert all(0 <= value <= 1 for value in copula.tail_dependence())


@pytest.mark.parametrize("method", ["moments", "cml"])
@pytest.mark.parametrize("tau", [0.5, 0.93])
@pytest.mark.parametrize("family", FAMILIES.values(), ids=list(FAMILIES))
def test_simulate_and_refit(family, tau, method):
    truth = family.from_search(np.array(family.starts(tau)[0]))
    if method == "cml" and not family.has_density:
        with pytest.raises(ch.InputError, match="no density"):
            ch.fit_copula(family.name, *truth.sample(100).T, method=method)
        return
    n = 20_000 if method == "moments" else 600
    x, y = truth.sample(n, seed=8).T
    fit = ch.fit_copula(family.name, x, y, method=method)
    assert fit.converged
    tolerance = 0.025 if method == "moments" else 0.1
    np.testing.assert_allclose(model_moments(fit.copula), model_moments(truth), atol=tolerance)
    assert 1 - fit.copula.kendall_tau() == pytest.approx(1 - truth.kendall_tau(), rel=0.25)
    if method == "cml":  # the estimate must be at least as likely as the truth
        assert fit.loglik >= truth.logpdf(*ch.pseudo_observations(x, y).T).sum() - 1e-6
