"""Copulas against values that were computed independently of the package."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import pyvinecopulib as pv
from scipy import integrate, special, stats

import copulahedge as ch

REFERENCE = pd.read_csv(Path(__file__).parents[1] / "reference" / "copula_values.csv")
STANDARD = REFERENCE[REFERENCE["family"].isin(ch.STANDARD_COPULAS)]
NOTES = ch.make_copula("nig_factor", alpha=3.1354, beta=0.121548, delta=2.53221)


@pytest.mark.parametrize(
    ("case", "rows"), [*STANDARD.groupby(["family", "params"])], ids=lambda x: ""
)
def test_values_from_the_definitions_in_high_precision(case, rows):
    copula = ch.make_copula(case[0], **json.loads(case[1]))
    for column in ("cdf", "d1"):
        ours = getattr(copula, column)(rows["u"], rows["v"])
        assert ours == pytest.approx(rows[column].to_numpy(), rel=1e-8, abs=1e-13)
    assert copula.logpdf(rows["u"], rows["v"]) == pytest.approx(rows["logpdf"].to_numpy(), abs=1e-7)


def test_t_cdf_at_fractional_degrees_of_freedom():
    assert ch.make_copula("t", rho=0.5, nu=5.3).cdf(0.8, 0.9) == pytest.approx(0.75501034, abs=1e-8)
    assert ch.make_copula("t", rho=0.5, nu=2.5).cdf(0.05, 0.05) == pytest.approx(
        0.01928439, abs=1e-8
    )


@pytest.mark.parametrize("nu", [None, 0.7, 2.5, 60])
@pytest.mark.parametrize("rho", [-0.999, -0.3, 0, 0.6, 0.99999])
def test_elliptical_cdf_is_the_integral_of_its_closed_form_d1(rho, nu):
    copula = (
        ch.make_copula("gaussian", rho=rho) if nu is None else ch.make_copula("t", rho=rho, nu=nu)
    )
    for u, v in [(1e-7, 2e-7), (0.002, 0.0021), (0.3, 0.71), (0.5, 0.5), (0.97, 0.99)]:
        cuts = [np.log(p) for p in (v, 1 - v, 0.5, 0.99 * u, 0.9 * u) if p < u]
        expected, _ = integrate.quad(
            lambda s, v=v: np.exp(s) * copula.d1(np.exp(s), v),
            np.log(u) - 40,
            np.log(u),
            points=cuts,
            epsabs=1e-18,
            epsrel=1e-10,
            limit=400,
        )
        assert copula.cdf(u, v) == pytest.approx(expected, rel=1e-8, abs=1e-16)


@pytest.mark.parametrize(
    ("name", "params", "family", "rotation"),
    [
        ("gaussian", {"rho": -0.6}, "gaussian", 0),
        ("t", {"rho": 0.8, "nu": 4.4}, "student", 0),
        ("clayton", {"theta": 3.0}, "clayton", 0),
        ("rotated_gumbel", {"theta": 2.2}, "gumbel", 180),
        ("frank", {"theta": -7.0}, "frank", 0),
    ],
)
def test_against_pyvinecopulib(name, params, family, rotation):
    ours = ch.make_copula(name, **params)
    values = np.array([[value] for value in params.values()])
    theirs = pv.Bicop(family=getattr(pv.BicopFamily, family), rotation=rotation, parameters=values)
    points = np.random.default_rng(0).uniform(0.02, 0.98, (50, 2))
    np.testing.assert_allclose(ours.pdf(*points.T), theirs.pdf(points), rtol=1e-8)
    np.testing.assert_allclose(ours.d1(*points.T), theirs.hfunc1(points), atol=1e-10)
    assert ours.kendall_tau() == pytest.approx(theirs.tau, abs=1e-8)


def triangle_rule(n=160):
    """Nodes for an exchangeable integrand on the unit square, dense at the diagonal and corners."""
    t, weight = special.roots_legendre(n)
    s = (t + 1) / 2
    x, dx = s**3 * (10 - 15 * s + 6 * s**2), 15 * s**2 * (1 - s) ** 2 * weight
    return x[:, None], np.outer(x, x), 2 * np.outer(x * dx, dx)


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("t", {"rho": 0.7, "nu": 2.0}),
        ("t", {"rho": 0.995, "nu": 7.5}),
        ("clayton", {"theta": 0.001}),
        ("clayton", {"theta": 170}),
        ("gumbel", {"theta": 1.3}),
        ("rotated_gumbel", {"theta": 26}),
        ("frank", {"theta": 0.04}),
        ("frank", {"theta": 0.06}),
        ("frank", {"theta": -5}),
        ("frank", {"theta": 300}),
        ("plackett", {"theta": 1.02}),
        ("plackett", {"theta": 0.2}),
        ("plackett", {"theta": 3770}),
        ("mixture", {"rho": 0.9, "p": 0.7}),
        ("nig_factor", {"alpha": 0.8, "beta": 0.3, "delta": 0.55}),
    ],
)
def test_rank_correlations_against_their_integrals(name, params):
    copula = ch.make_copula(name, **params)
    u, v, weight = triangle_rule(48 if name == "nig_factor" else 120)
    assert copula.spearman_rho() == pytest.approx(
        12 * (weight * copula.cdf(u, v)).sum() - 3, abs=1e-6
    )
    tau = 1 - 4 * (weight * copula.d1(u, v) * copula.d1(v, u)).sum()
    assert copula.kendall_tau() == pytest.approx(tau, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("t", {"rho": 0.7, "nu": 3}),
        ("clayton", {"theta": 2.34}),
        ("gumbel", {"theta": 3}),
        ("rotated_gumbel", {"theta": 1.2}),
        ("frank", {"theta": 80}),
        ("plackett", {"theta": 50}),
    ],
)
def test_tail_dependence_is_the_limit_of_quantile_dependence(name, params):
    copula = ch.make_copula(name, **params)
    limits = copula.quantile_dependence([1e-100, 1 - 1e-9])
    assert copula.tail_dependence() == pytest.approx(limits, abs=1e-5)


@pytest.mark.parametrize("beta", [-0.2, 0.2])
def test_nig_factor_tail_dependence(beta):
    copula, mirror = (
        ch.make_copula("nig_factor", alpha=0.8, beta=b, delta=0.6) for b in (beta, -beta)
    )
    assert copula.tail_dependence()[0] == pytest.approx(
        copula.quantile_dependence(1e-250), abs=1e-3
    )
    assert copula.tail_dependence()[1] == mirror.tail_dependence()[0]


@pytest.mark.parametrize(
    ("alpha", "beta", "share"),
    [(0.8, 0.02, 0.992), (3, -1.5, 0.5), (20, 15, 0.999), (0.2, 0, 0.05)],
)
def test_nig_factor_density_against_adaptive_quadrature(alpha, beta, share):
    scale = (alpha**2 - beta**2) ** 1.5 / alpha**2
    copula = ch.make_copula("nig_factor", alpha=alpha, beta=beta, delta=share * scale)
    common, own, total = (
        stats.norminvgauss(alpha * d, beta * d, scale=d)
        for d in scale * np.array([share, 1 - share, 1])
    )
    for u, v in [(0.002, 0.0025), (0.4, 0.43), (0.9, 0.88)]:
        x, y = copula.laws.total.ppf([u, v])
        cuts = np.add.outer([0, x, y], [-1, -0.1, -0.01, 0, 0.01, 0.1, 1]).ravel()
        edges = np.unique(np.concatenate([[-200, 200], cuts]))
        joint = integrate.tanhsinh(
            lambda z, x=x, y=y: common.pdf(z) * own.pdf(x - z) * own.pdf(y - z),
            edges[:-1],
            edges[1:],
            rtol=1e-11,
            atol=1e-200,
        ).integral.sum()
        assert copula.pdf(u, v) == pytest.approx(joint / (total.pdf(x) * total.pdf(y)), rel=1e-7)


def test_the_model_column_of_the_notes_table_2():
    levels = [0.05, 0.1, 0.9, 0.95]
    assert NOTES.quantile_dependence(levels) == pytest.approx(
        [0.529, 0.587, 0.590, 0.533], abs=0.002
    )
    assert NOTES.spearman_rho() == pytest.approx(0.7945, abs=0.002)
    gaussian = ch.make_copula("gaussian", rho=NOTES.laws.common.var())
    assert gaussian.spearman_rho() == pytest.approx(0.7958, abs=0.002)


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("clayton", {"theta": 0}),
        ("frank", {"theta": 0}),
        ("plackett", {"theta": 1}),
        ("gumbel", {"theta": 1}),
        ("mixture", {"rho": 0.9, "p": 0}),
        ("frank", {"theta": -1e-12}),
    ],
)
def test_independence(name, params):
    copula, (u, v) = ch.make_copula(name, **params), np.random.default_rng(1).random((2, 30))
    np.testing.assert_allclose(copula.cdf(u, v), u * v, rtol=1e-11)
    np.testing.assert_allclose(copula.d1_inverse(u, v), v, rtol=1e-11)
    np.testing.assert_allclose(copula.logpdf(u, v), 0, atol=1e-11)


def test_clayton_below_zero():
    copula, (u, v) = ch.make_copula("clayton", theta=-0.5), np.random.default_rng(2).random((2, 50))
    inside = np.sqrt(u) + np.sqrt(v) - 1
    np.testing.assert_allclose(copula.cdf(u, v), np.maximum(inside, 0) ** 2, atol=1e-14)
    np.testing.assert_allclose(copula.pdf(u, v), (inside > 0) * 0.5 / np.sqrt(u * v), rtol=1e-10)
    np.testing.assert_allclose(copula.d1(u, copula.d1_inverse(u, v)), v, rtol=1e-10)
    assert copula.spearman_rho() == pytest.approx(-7 / 15, abs=1e-8)


@pytest.mark.parametrize(
    ("name", "params", "cause"),
    [
        ("gausian", {"rho": 0.5}, "Did you mean 'gaussian'"),
        ("gaussian", {"rho": 1}, r"rho .* \(-1, 1\)"),
        ("gaussian", {"rho": np.nan}, "finite number"),
        ("gaussian", {"rho": "0.5"}, "finite number"),
        ("gaussian", {"theta": 0.5}, "takes the parameter.* rho"),
        ("t", {"rho": 0.5}, "rho, nu"),
        ("t", {"rho": 0.5, "nu": 0}, "nu"),
        ("clayton", {"theta": -2}, "theta"),
        ("gumbel", {"theta": 0.9}, r"\[1, inf\)"),
        ("plackett", {"theta": 0}, "theta"),
        ("mixture", {"rho": 0.5, "p": 1.1}, "p of"),
        ("nig_factor", {"alpha": 1, "beta": 1, "delta": 0.1}, "beta"),
        ("nig_factor", {"alpha": 1, "beta": 0, "delta": 1}, "delta"),
    ],
)
def test_bad_parameters_are_named(name, params, cause):
    with pytest.raises(ch.InputError, match=cause):
        ch.make_copula(name, **params)


@pytest.mark.parametrize("nu", [0.5, 1, 2, 4.3, 200])
def test_the_t_copulas_tabled_scenarios_are_its_conditional_quantiles(nu):
    from scipy.special import ndtri

    from copulahedge.copulas.design import design

    copula, (u, w) = ch.make_copula("t", rho=0.7, nu=nu), design(2).uniforms
    inner = (np.minimum(u, w) > 1e-7) & (np.maximum(u, w) < 1 - 1e-7)
    found, exact = copula.scenarios()[1][inner], copula.d1_inverse(u, w)[inner]
    np.testing.assert_allclose(ndtri(found), ndtri(exact), rtol=0, atol=1e-6)
