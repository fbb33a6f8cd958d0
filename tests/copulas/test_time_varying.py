import numpy as np
import pytest
from scipy import optimize, special, stats

import copulahedge as ch
from copulahedge.copulas.gaussian import Gaussian
from copulahedge.copulas.sjc import SJC
from copulahedge.copulas.time_varying import TimeVaryingGaussian, TimeVaryingSJC
from copulahedge.estimation.second_stage import fit_dependence

NORMAL = TimeVaryingGaussian(Gaussian(0.4), [0.2, 1.0, 0.7])
TAILS = TimeVaryingSJC(SJC(0.3, 0.5), [[1.0, -1.0, -8.0], [1.5, 1.0, -10.0]])
both = pytest.mark.parametrize("process", [NORMAL, TAILS], ids=lambda p: p.name)
U, V = Gaussian(0.5).sample(60, seed=1).T


def test_the_paths_are_pattons_recursions():
    rho, lower = [0.4], [0.5]
    for t in range(1, 61):
        u, v = U[max(t - 10, 0) : t], V[max(t - 10, 0) : t]
        product = np.mean(stats.norm.ppf(u) * stats.norm.ppf(v))
        rho.append(np.tanh((0.2 + rho[-1] + 0.7 * product) / 2))
        lower.append(special.expit(1.5 + lower[-1] - 10 * np.mean(abs(u - v))))
    np.testing.assert_allclose(NORMAL.path(U, V)[:, 0], rho, atol=1e-13)
    np.testing.assert_allclose(TAILS.path(U, V)[:, 1], lower, atol=1e-13)


@both
def test_each_day_has_the_density_of_its_own_copula(process):
    days = zip(process.path(U, V), U, V, strict=False)
    expected = [process.copula(row).logpdf(u, v) for row, u, v in days]
    np.testing.assert_allclose(process.logpdf(U, V), expected, atol=1e-11)


@both
def test_a_days_parameters_ignore_that_day_and_later_ones(process):
    changed = process.path(np.append(U[:30], 1 - U[30:]), V)
    assert np.array_equal(changed[:31], process.path(U, V)[:31])
    assert (changed[31] != process.path(U, V)[31]).all()


@both
def test_the_gradient_agrees_with_differences(process):
    def loglik(point):
        return type(process)(process.first, point).logpdf(U, V).sum()

    expected = optimize.approx_fprime(process.coefficients.ravel(), loglik)
    np.testing.assert_allclose(process.loglik_and_gradient(U, V)[1], expected, rtol=1e-4, atol=1e-4)


@both
def test_known_coefficients_and_paths_come_back(process):
    u, v = process.sample(4000, seed=2).T
    fit = fit_dependence(process.name, u, v)
    assert fit.converged
    assert not fit.bound_parameters
    # The truth must lie in the 99% likelihood ratio region, and each estimate near its own value.
    size, estimate = process.coefficients.size, fit.model.coefficients.ravel()
    assert 0 < 2 * (fit.loglik - process.logpdf(u, v).sum()) < stats.chi2.ppf(0.99, size)
    scores = optimize.approx_fprime(
        estimate, lambda point: type(process)(process.first, point).logpdf(u, v)
    )
    errors = np.sqrt(np.diag(np.linalg.inv(scores.T @ scores)))
    assert (np.abs(estimate - process.coefficients.ravel()) < 3 * errors).all()
    assert np.abs(fit.model.path(u, v) - process.path(u, v)).mean() < 0.03
    assert fit.aic == pytest.approx(2 * size - 2 * fit.model.logpdf(u, v).sum())
    assert fit.aic < fit_dependence(process.family.name, u, v).aic - 50


@both
@pytest.mark.parametrize("rho", [-0.7, 0.0, 0.9999])
def test_a_process_never_fits_worse_than_its_constant_copula(process, rho):
    u, v = Gaussian(rho).sample(200, seed=3).T
    constant = fit_dependence(process.family.name, u, v)
    assert fit_dependence(process.name, u, v).loglik >= constant.loglik - 1e-6


def test_the_second_stage_agrees_with_ifm():
    x, y = ch.load_pair("nasdaq").to_numpy()[:500].T
    theirs = ch.fit_copula("t", x, y, method="ifm")
    ours = fit_dependence("t", theirs.margins[0].cdf(x), theirs.margins[1].cdf(y))
    assert ours.aic == pytest.approx(theirs.aic, abs=1e-4)
    assert fit_dependence("independence", U, V).aic == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: TimeVaryingSJC(Gaussian(0.1), [0] * 6), "must be a sjc copula"),
        (lambda: TimeVaryingSJC(SJC(0.1, 0.1), [0] * 3), "upper and lower"),
        (lambda: NORMAL.path(U, V[1:]), "one length"),
        (lambda: fit_dependence("tv_normal", U, V), "Unknown copula"),
        (lambda: fit_dependence("t", U - 0.5, V), r"\[0, 1\]"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ch.InputError, match=message):
        call()
