"""Copulas of d assets, against the bivariate families, scipy, derivatives and known parameters."""

import itertools

import mpmath
import numpy as np
import pandas as pd
import pytest
import pyvinecopulib as pv
from scipy import special, stats

import copulahedge as ch
from copulahedge.portfolio.archimedean import JointClayton, JointGumbel
from copulahedge.portfolio.diagnostics import dependence_errors, uniformity
from copulahedge.portfolio.elliptical import JointGaussian, JointStudent
from copulahedge.portfolio.families import fit_joint
from copulahedge.portfolio.vine import Vine

P = np.array([[1, 0.8, 0.5, -0.2], [0.8, 1, 0.6, 0.1], [0.5, 0.6, 1, 0.3], [-0.2, 0.1, 0.3, 1]])


def pair(family, *parameters, rotation=0):
    values = np.array(parameters, float).reshape(-1, 1)
    return pv.Bicop(family=getattr(pv.BicopFamily, family), rotation=rotation, parameters=values)


def lopsided_vine():
    """The chain a–b–c–d. Its 90° edge is not exchangeable, so a wrong reordering would show."""
    trees = [
        [pair("gumbel", 3, rotation=180), pair("clayton", 2, rotation=90), pair("frank", 8)],
        [pair("gaussian", 0.3), pair("clayton", 0.5, rotation=270)],
        [pv.Bicop()],
    ]
    model = pv.Vinecop.from_structure(pv.DVineStructure([1, 2, 3, 4]), pair_copulas=trees)
    return Vine(model, "abcd")


def gaussian_vine(correlation, structure):
    """The vine whose edges hold the partial correlations of `correlation`."""
    trees = []
    for t in range(structure.dim - 1):
        trees.append([])
        for e in range(structure.dim - 1 - t):
            given = [structure.struct_array(k, e) for k in range(t, -1, -1)]
            members = np.array([structure.order[e], *given]) - 1
            precision = np.linalg.inv(correlation[np.ix_(members, members)])
            partial = -precision[0, 1] / np.sqrt(precision[0, 0] * precision[1, 1])
            trees[-1].append(pair("gaussian", partial))
    return Vine(pv.Vinecop.from_structure(structure, pair_copulas=trees))


COPULAS = {
    "gaussian": JointGaussian(P),
    "t": JointStudent(P, 3.5),
    "clayton": JointClayton(4, 2),
    "gumbel": JointGumbel(4, 2.5),
    "vine": lopsided_vine(),
}
each_copula = pytest.mark.parametrize("copula", COPULAS.values(), ids=COPULAS)
POINTS = np.random.default_rng(0).uniform(0.02, 0.98, (50, 4))


@pytest.mark.parametrize(
    ("ours", "name", "parameters"),
    [
        (JointGaussian([[1, 0.7], [0.7, 1]]), "gaussian", {"rho": 0.7}),
        (JointStudent([[1, -0.4], [-0.4, 1]], 2.5), "t", {"rho": -0.4, "nu": 2.5}),
        *((JointClayton(2, x), "clayton", {"theta": x}) for x in (0.01, 3, 500)),
        *((JointGumbel(2, x), "gumbel", {"theta": x}) for x in (1, 1.01, 3, 500)),
    ],
)
def test_two_dimensions_are_the_bivariate_family(ours, name, parameters):
    theirs = ch.make_copula(name, **parameters)
    w = np.array(list(itertools.product([1e-9, 0.01, 0.4, 0.9, 1 - 1e-7], repeat=2)))
    u = ours.inverse_rosenblatt(w)
    np.testing.assert_allclose(u[:, 1], theirs.d1_inverse(*w.T), rtol=1e-8)
    np.testing.assert_allclose(ours.logpdf(u), theirs.logpdf(*u.T), atol=1e-7)
    np.testing.assert_allclose(ours.rosenblatt(u)[:, 1], theirs.d1(*u.T), rtol=1e-7)


def test_elliptical_densities_match_scipy():
    z, x = stats.norm.ppf(POINTS), stats.t.ppf(POINTS, 3.5)
    normal = stats.multivariate_normal(cov=P).logpdf(z) - stats.norm.logpdf(z).sum(axis=1)
    student = stats.multivariate_t(shape=P, df=3.5).logpdf(x) - stats.t.logpdf(x, 3.5).sum(axis=1)
    np.testing.assert_allclose(COPULAS["gaussian"].logpdf(POINTS), normal, atol=1e-10)
    np.testing.assert_allclose(COPULAS["t"].logpdf(POINTS), student, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "cdf"),
    [
        ("clayton", lambda *u: (sum(x**-2 for x in u) - 3) ** -0.5),
        ("gumbel", lambda *u: mpmath.exp(-(sum((-mpmath.log(x)) ** 2.5 for x in u) ** 0.4))),
    ],
)
def test_archimedean_density_is_the_derivative_of_the_cdf(name, cdf):
    expected = [float(mpmath.log(mpmath.diff(cdf, tuple(u), (1,) * 4))) for u in POINTS[:5]]
    np.testing.assert_allclose(COPULAS[name].logpdf(POINTS[:5]), expected, atol=1e-9)


@each_copula
@pytest.mark.parametrize("first", range(4))
def test_rosenblatt_inverts_and_its_jacobian_is_the_density(copula, first):
    u = copula.inverse_rosenblatt(POINTS, first)
    np.testing.assert_array_equal(u[:, first], POINTS[:, first])
    np.testing.assert_allclose(copula.rosenblatt(u, first), POINTS, atol=1e-7)
    slopes = [
        (copula.rosenblatt(u + h, first) - copula.rosenblatt(u - h, first)) / 2e-7
        for h in 1e-7 * np.eye(4)
    ]
    jacobian = np.linalg.det(np.stack(slopes, axis=-1))
    np.testing.assert_allclose(np.log(jacobian), copula.logpdf(u), atol=1e-4)


@pytest.mark.parametrize(
    "copula", [JointClayton(30, 500), JointGumbel(30, 500), JointGumbel(30, 1.001)]
)
def test_many_assets_and_extreme_dependence_stay_accurate(copula):
    w = np.random.default_rng(1).random((100, 30))
    u = copula.inverse_rosenblatt(w)
    assert np.isfinite(copula.logpdf(u)).all()
    np.testing.assert_allclose(copula.rosenblatt(u), w, atol=1e-7)


@pytest.mark.parametrize("column", range(4))
@pytest.mark.parametrize("structure", [None, *range(5)])
def test_conditional_draws_match_the_gaussian_closed_form(structure, column):
    copula = JointGaussian(P)
    if structure is not None:
        copula = gaussian_vine(P, pv.RVineStructure.sample(4, seeds=[structure]))
    z = special.ndtri(copula.sample_given(column, special.ndtr(-3.5), 2**13, sobol=True))
    np.testing.assert_allclose(z.mean(axis=0), -3.5 * P[column], atol=1e-3)
    np.testing.assert_allclose(np.cov(z.T), P - np.outer(P[column], P[column]), atol=3e-3)


@each_copula
@pytest.mark.parametrize("column", range(4))
def test_conditional_draws_match_the_density_on_that_slice(copula, column):
    scores = np.array(list(itertools.product(np.linspace(-4.5, 4.5, 31), repeat=3)))
    grid = np.insert(special.ndtr(scores), column, 0.2, axis=1)
    weight = np.exp(copula.logpdf(grid) - (scores**2).sum(axis=1) / 2)
    drawn = copula.sample_given(column, 0.2, 2**12, sobol=True)
    np.testing.assert_allclose(drawn.mean(axis=0), np.average(grid, 0, weight), atol=1e-3)


def test_fits_give_back_known_parameters():
    fitted = {k: fit_joint(k, COPULAS[k].sample(4000, seed=2)) for k in list(COPULAS)[:4]}
    assert all(fit.copula.converged and not fit.at_bound for fit in fitted.values())
    np.testing.assert_allclose(fitted["gaussian"].copula.correlation, P, atol=0.04)
    np.testing.assert_allclose(fitted["t"].copula.correlation, P, atol=0.04)
    assert fitted["t"].copula.nu == pytest.approx(3.5, abs=0.35)
    assert fitted["clayton"].copula.theta == pytest.approx(2, abs=0.07)
    assert fitted["gumbel"].copula.theta == pytest.approx(2.5, abs=0.07)
    assert fitted["t"].aic == pytest.approx(14 - 2 * fitted["t"].loglik)
    assert fitted["t"].bic == pytest.approx(7 * np.log(4000) - 2 * fitted["t"].loglik)


def test_the_t_fit_is_a_maximum():
    u = COPULAS["t"].sample(500)
    fit = fit_joint("t", u)
    for (i, j), h in itertools.product(itertools.combinations(range(4), 2), (-1e-3, 1e-3)):
        moved = fit.copula.correlation.copy()
        moved[i, j] = moved[j, i] = moved[i, j] + h
        assert JointStudent(moved, fit.copula.nu).logpdf(u).sum() < fit.loglik


def test_a_vine_gives_back_its_structure_families_and_parameters():
    true = COPULAS["vine"].edges()
    u = pd.DataFrame(COPULAS["vine"].sample(3000, seed=1), columns=list("abcd"))
    fit = fit_joint("vine", u, families=["independence", "gaussian", "clayton", "gumbel", "frank"])
    found = fit.copula.edges().loc[true.index]
    assert list(true.index) == ["a, b", "b, c", "c, d", "a, c | b", "b, d | c", "a, d | b, c"]
    assert list(found.family) == list(true.family)
    np.testing.assert_allclose(found[["tau", "lower"]], true[["tau", "lower"]], atol=0.03)
    assert fit.copula.n_params == 5
    assert not fit.at_bound


@pytest.mark.parametrize("family", ["clayton", "gumbel", "frank", "bb1", "gaussian"])
def test_a_vine_stopped_by_the_library_is_flagged(family):
    fit = fit_joint("vine", JointGumbel(2, 900).sample(300), families=[family])
    assert fit.at_bound
    assert fit.copula.edges().at_bound.all()


def test_other_fits_at_a_bound_are_flagged():
    opposed = JointGaussian([[1, -0.5], [-0.5, 1]]).sample(500)
    assert fit_joint("clayton", opposed).copula.bound_parameters == ("theta",)
    assert fit_joint("gumbel", opposed).copula.bound_parameters == ("theta",)
    heavy = JointStudent(np.eye(2), 0.7).sample(500)
    assert fit_joint("t", heavy).copula.bound_parameters == ("nu",)
    assert fit_joint("vine", heavy, families=["t"]).copula.bound_parameters == ("ν of 0, 1",)


def test_independent_assets_give_a_vine_without_parameters():
    fit = fit_joint("vine", np.random.default_rng(0).random((300, 3)))
    assert (fit.copula.n_params, fit.loglik, fit.at_bound) == (0, 0, False)
    assert fit.copula.sample_given(1, 0.01, 10)[:, 1].tolist() == [0.01] * 10


def test_dependence_errors_match_closed_forms():
    u = JointClayton(3, 2).sample(2**14, seed=5, sobol=True)
    errors = dependence_errors(JointGaussian(np.eye(3)), u, q=0.1)
    lower, upper = ch.make_copula("clayton", theta=2).quantile_dependence([0.1, 0.9])
    expected = {"tau": 0.5, "lower": lower - 0.1, "upper": upper - 0.1}
    assert {k: errors[k] for k in expected} == pytest.approx(expected, abs=0.01)
    assert errors["expected"] == pytest.approx(len(u) * 1e-3, rel=0.15)
    assert errors["observed"] == pytest.approx(len(u) * 298**-0.5, rel=0.02)


def test_uniformity_has_its_size_and_rejects_the_wrong_copula():
    right, wrong = COPULAS["t"], COPULAS["gaussian"]
    samples = [right.sample(400, seed) for seed in range(100)]
    assert (
        stats.kstest([uniformity(right.rosenblatt(u))["pvalue"] for u in samples], "uniform")[1]
        > 0.01
    )
    assert max(uniformity(wrong.rosenblatt(u))["pvalue"] for u in samples[:10]) < 0.01


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit_joint("frank", POINTS), "Unknown joint copula"),
        (lambda: fit_joint("t", POINTS[:, 0]), "at least 2 columns"),
        (lambda: fit_joint("t", POINTS[:10]), "too short"),
        (lambda: fit_joint("t", POINTS - 0.5), "probability"),
        (lambda: fit_joint("t", stats.rankdata(POINTS, axis=0) / 50), r"n \+ 1"),
        (lambda: fit_joint("t", POINTS[:, [0, 1, 0]]), "0 and 2 move in perfect step"),
        (lambda: fit_joint("t", POINTS, families=["t"]), "no option families"),
        (lambda: fit_joint("vine", POINTS, families=["tll"]), "Unknown pair family"),
        (lambda: JointGaussian([[1, 2], [2, 1]]), "positive definite"),
        (lambda: JointGumbel(3, 0.5), "theta"),
        (lambda: COPULAS["t"].logpdf(POINTS[:, :3]), "4 columns"),
        (lambda: COPULAS["vine"].sample_given(4, 0.1, 10), "no column 4"),
        (lambda: COPULAS["vine"].sample_given(0, 1e-12, 10), "rank must lie"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ch.InputError, match=message):
        call()
