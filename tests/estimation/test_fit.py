"""The four basic estimators. Simulate-and-refit for every family is in the copulas' suite."""

import numpy as np
import pandas as pd
import pytest
import pyvinecopulib as pv
from scipy import stats

import copulahedge as ch

U, V = ch.make_copula("t", rho=0.8, nu=4).sample(1500, seed=0).T
X, Y = 0.03 * stats.t.ppf(U, 5), 0.02 * stats.t.ppf(V, 5)
LEVELS = [0.05, 0.1, 0.9, 0.95]


@pytest.mark.parametrize(
    ("name", "family"),
    [
        ("gaussian", "gaussian"),
        ("t", "student"),
        ("clayton", "clayton"),
        ("gumbel", "gumbel"),
        ("frank", "frank"),
    ],
)
def test_canonical_likelihood_against_pyvinecopulib(name, family):
    fit = ch.fit_copula(name, X, Y, method="cml")
    theirs = pv.Bicop(family=getattr(pv.BicopFamily, family))
    ranks = ch.pseudo_observations(X, Y)
    theirs.fit(ranks)
    assert fit.loglik >= theirs.loglik(ranks) - 1e-6
    theirs.parameters = np.array([[value] for value in fit.copula.params.values()])
    assert (fit.loglik, fit.aic, fit.bic) == pytest.approx(
        [theirs.loglik(ranks), theirs.aic(ranks), theirs.bic(ranks)]
    )


@pytest.mark.parametrize(
    "name", ["gaussian", "t", "clayton", "rotated_gumbel", "frank", "plackett"]
)
def test_tau_inversion(name):
    fit = ch.fit_copula(name, X, Y, method="tau")
    assert fit.copula.kendall_tau() == pytest.approx(stats.kendalltau(X, Y).statistic, abs=1e-10)
    assert not fit.at_bound


@pytest.mark.parametrize("first", ["spearman", "kendall"])
def test_moments_against_a_grid_search(first):
    measured = (stats.spearmanr if first == "spearman" else stats.kendalltau)(X, Y).statistic
    target = np.append(measured, ch.quantile_dependence(X, Y, LEVELS))

    def distance(rho):
        own = 6 / np.pi * np.arcsin(rho / 2) if first == "spearman" else 2 / np.pi * np.arcsin(rho)
        model = np.append(own, ch.make_copula("gaussian", rho=rho).quantile_dependence(LEVELS))
        return np.sum((model - target) ** 2)

    fit = ch.fit_copula("gaussian", X, Y, rank_correlation=first)
    assert fit.copula.params["rho"] == pytest.approx(
        min(np.arange(0.7, 0.9, 5e-4), key=distance), abs=5e-4
    )


def test_two_stage_recovers_margins_and_copula():
    fit = ch.fit_copula("t", X, Y, method="ifm")
    assert fit.copula.params["rho"] == pytest.approx(0.8, abs=0.03)
    assert fit.copula.params["nu"] == pytest.approx(4, abs=1.2)
    assert fit.margins[1].params["scale"] == pytest.approx(0.02, rel=0.1)
    normal = ch.fit_copula("gaussian", X, Y, method="ifm", margins="normal")
    assert normal.copula.params["rho"] == pytest.approx(np.corrcoef(X, Y)[0, 1], abs=1e-3)


@pytest.mark.parametrize("method", ["moments", "cml", "tau", "ifm"])
def test_bounds_are_reported(method):
    against = ch.fit_copula("gumbel", X, -Y, method=method)
    assert against.bound_parameters == ("theta",)
    assert against.copula.params == {"theta": 1}
    assert "edge of its range" in str(against)
    assert ch.fit_copula("frank", X, 2 * X, method=method).at_bound
    assert ch.fit_copula("frank", X, -Y, method=method).copula.params["theta"] < -5


@pytest.mark.parametrize("method", ["moments", "cml", "tau"])
def test_row_order_never_matters_even_with_ties(method):
    x, y, order = X.round(2), Y.round(2), np.random.default_rng(1).permutation(X.size)
    one, other = ch.fit_copula("t", x, y, method), ch.fit_copula("t", x[order], y[order], method)
    assert one.copula.params == pytest.approx(other.copula.params, rel=1e-6)


@pytest.mark.real_data
def test_the_data_column_of_the_notes_table_2():
    spot, future = ch.load_pair("brr").T.to_numpy()
    observed = [0.7337, 0.5581, 0.6357, 0.6047, 0.5891]
    ours = np.append(
        stats.spearmanr(spot, future).statistic, ch.quantile_dependence(spot, future, LEVELS)
    )
    assert ours == pytest.approx(observed, abs=0.002)
    copula = ch.fit_copula("nig_factor", spot, future).copula
    fitted = np.append(copula.spearman_rho(), copula.quantile_dependence(LEVELS))
    assert np.linalg.norm(fitted - ours) < 0.041  # the printed parameters are 0.105 away


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("t", X, Y[1:]), "differ in length"),
        (("t", X[:10], Y[:10]), "too short"),
        (("t", X, 0 * Y), "y is constant"),
        (("t", np.append(X[1:], np.nan), Y), "missing"),
        (("t", pd.Series(X), pd.Series(Y, np.arange(Y.size) + 1)), "different indexes"),
        (("student", X, Y), "Unknown copula"),
        (("t", X, Y, "guess"), "Unknown estimation method"),
        (("mixture", X, Y, "tau"), "'tau' cannot fit"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(ch.InputError, match=cause):
        ch.fit_copula(*arguments)
