"""Full likelihood, simulated moments and efficient weights."""

import pickle

import numpy as np
import pytest
from scipy import stats

import copulahedge as ch
from copulahedge.estimation.moments import model_moments, resample, simulated_moments

U, V = ch.make_copula("gumbel", theta=2.5).sample(400, seed=1).T
X, Y = 0.03 * stats.t(4).ppf(U), 0.001 + 0.02 * stats.t(6).ppf(V)
OPTIONS = [{"method": "mle"}, {"method": "smm"}, {"method": "moments", "weights": "efficient"}]


def joint_loglik(fit):
    return fit.loglik + fit.margins[0].logpdf(X).sum() + fit.margins[1].logpdf(Y).sum()


def test_full_likelihood_of_a_normal_pair_is_the_sample_correlation():
    x, y = stats.norm.ppf([U, V])
    fit = ch.fit_copula("gaussian", x, y, "mle", margins="normal")
    assert fit.copula.params["rho"] == pytest.approx(np.corrcoef(x, y)[0, 1], abs=1e-5)
    assert fit.margins[0].params == pytest.approx({"loc": x.mean(), "scale": x.std()}, abs=1e-4)


@pytest.mark.parametrize("margins", ["t", "nig"])
def test_full_likelihood_improves_on_two_stages(margins):
    full, staged = (ch.fit_copula("gumbel", X, Y, m, margins=margins) for m in ("mle", "ifm"))
    assert full.converged
    assert 0.01 < joint_loglik(full) - joint_loglik(staged) < 5
    assert abs(full.copula.params["theta"] - 2.5) < 3 * full.standard_errors()["theta"]


@pytest.mark.parametrize("options", OPTIONS)
def test_units_and_row_order_do_not_matter(options):
    fit = ch.fit_copula("gumbel", X, Y, **options)
    again = ch.fit_copula("gumbel", 100 * X[::-1], 100 * Y[::-1], **options)
    assert again.copula.params == pytest.approx(fit.copula.params, rel=1e-4)
    assert again.standard_errors() == pytest.approx(fit.standard_errors(), rel=1e-3)
    assert pickle.loads(pickle.dumps(fit)).standard_errors() == fit.standard_errors()


@pytest.mark.parametrize(
    ("name", "params", "moved"),
    [
        ("gumbel", {"theta": 3}, {"theta": 3.003}),
        ("mixture", {"rho": 0.9, "p": 0.7}, {"p": 0.701}),
        ("nig_factor", {"alpha": 1, "beta": 0, "delta": 0.7}, {"alpha": 1.0003}),
    ],
)
def test_simulated_moments_are_right_and_share_their_random_numbers(name, params, moved):
    copula, near = ch.make_copula(name, **params), ch.make_copula(name, **params | moved)
    moments = simulated_moments(copula, 20_000, 0)
    assert moments == pytest.approx(model_moments(copula), abs=0.04)
    assert simulated_moments(near, 20_000, 0) == pytest.approx(moments, abs=0.004)
    assert simulated_moments(copula, 20_000, 1) != pytest.approx(moments, abs=0.004)


@pytest.mark.parametrize("name", ["gumbel", "frechet"])
@pytest.mark.parametrize("weights", ["equal", "efficient"])
def test_simulated_moments_approach_the_exact_fit(name, weights):
    exact = ch.fit_copula(name, X, Y, weights=weights)
    simulated = ch.fit_copula(name, X, Y, "smm", weights=weights, draws=40_000)
    assert simulated.converged
    assert simulated.copula.spearman_rho() == pytest.approx(exact.copula.spearman_rho(), abs=0.02)


def test_efficient_weights_give_the_smaller_error():
    equal, efficient = (ch.fit_copula("gumbel", X, Y, weights=w) for w in ("equal", "efficient"))
    assert efficient.standard_errors()["theta"] < 0.8 * equal.standard_errors()["theta"]


def test_resampling_makes_no_ties_of_its_own():
    values, ranks = resample(np.column_stack([X, Y]), 3, np.random.default_rng(0))
    assert ranks * 401 == pytest.approx(stats.rankdata(values, "ordinal", axis=1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "mle", "margins": "kde"}, "parametric"),
        ({"method": "smm", "margins": "t"}, "ranks alone"),
        ({"method": "cml", "weights": "efficient"}, "weights applies"),
        ({"weights": "optimal"}, "Unknown weights"),
        ({"draws": 1000}, "draws applies"),
        ({"method": "smm", "draws": 5}, "at least 100"),
        ({"seed": -1}, "seed"),
        ({"name": "frechet", "method": "mle"}, "singular"),
        ({"y": X, "weights": "efficient"}, "no efficient weights"),
    ],
)
def test_bad_choices_are_refused(options, message):
    with pytest.raises(ch.InputError, match=message):
        ch.fit_copula(**{"name": "gumbel", "x": X, "y": Y} | options)
