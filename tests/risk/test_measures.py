"""Risk measures against hand calculations, closed forms and quadrature."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import copulahedge as ch

SAMPLE = 0.03 * np.random.default_rng(0).standard_t(4, 250)
COHERENT = ["es95", "es97.5", "erm10", "power0.5"]


def test_definitions_on_a_small_sample():
    x = [3.0, -4.0, 1.0, -2.0]
    assert ch.risk_measure("variance")(x) == 7.25
    assert ch.risk_measure("var75")(x) == 4
    assert ch.risk_measure("var70")(x) == 2
    assert ch.risk_measure("es70")(x) == pytest.approx((0.25 * 4 + 0.05 * 2) / 0.3)
    assert ch.risk_measure("power1")(x) == 0.5
    weights = np.diff(np.sqrt([0, 0.25, 0.5, 0.75, 1]))
    assert ch.risk_measure("power0.5")(x) == pytest.approx(weights @ [4, 2, -1, -3])


@pytest.mark.parametrize(
    ("n", "level", "rank"),
    [(100, 95, 5), (300, 99, 3), (1000, 97.5, 25), (30, 99, 1), (101, 95, 6)],
)
def test_var_picks_the_right_order_statistic(n, level, rank):
    assert ch.risk_measure(f"var{level}")(np.arange(1.0, n + 1)) == -rank


@pytest.mark.parametrize("name", COHERENT)
def test_coherence(name):
    risk, other = ch.risk_measure(name), np.random.default_rng(1).normal(0, 0.02, 250)
    assert risk(3 * SAMPLE + 0.01) == pytest.approx(3 * risk(SAMPLE) - 0.01)
    assert risk(SAMPLE + other) <= risk(SAMPLE) + risk(other)
    assert risk(SAMPLE + np.abs(other)) < risk(SAMPLE)


def test_closed_forms_on_distributions():
    normal, z = stats.norm(0.001, 0.04), stats.norm.ppf(0.975)
    assert ch.risk_measure("var97.5")(normal) == pytest.approx(0.04 * z - 0.001)
    assert ch.risk_measure("es97.5")(normal) == pytest.approx(1.6 * stats.norm.pdf(z) - 0.001)
    t, q = stats.t(4), stats.t.ppf(0.99, 4)
    assert ch.risk_measure("variance")(t) == pytest.approx(2, rel=1e-6)
    assert ch.risk_measure("es99")(t) == pytest.approx(t.pdf(q) * (4 + q**2) / 0.03, rel=1e-6)
    kernel = ch.fit_margin("kde", SAMPLE)
    assert ch.risk_measure("variance")(kernel) == pytest.approx(
        SAMPLE.var() + kernel.bandwidth**2, rel=1e-5
    )


@pytest.mark.parametrize(
    ("name", "phi"),
    [
        ("erm10", lambda p: 10 * math.exp(-10 * p) / (1 - math.exp(-10))),
        ("power0.5", lambda p: 0.5 / math.sqrt(p)),
    ],
)
def test_spectra_against_quadrature_and_as_a_users_own(name, phi):
    law = stats.logistic(0.002, 0.02)
    expected = -integrate.quad(lambda x: x * phi(law.cdf(x)) * law.pdf(x), -3, 3, points=[0])[0]
    assert ch.risk_measure(name)(law) == pytest.approx(expected, rel=1e-6)
    assert ch.SpectralRisk(phi)(law) == pytest.approx(expected, rel=1e-6)
    assert ch.SpectralRisk(phi)(SAMPLE) == pytest.approx(ch.risk_measure(name)(SAMPLE), rel=1e-7)


def test_a_spectrum_with_a_jump():
    own = ch.SpectralRisk(lambda p: 1 / 0.03 if p < 0.03 else 0)
    assert own(SAMPLE) == pytest.approx(ch.risk_measure("es97")(SAMPLE), rel=1e-7)


@pytest.mark.parametrize(
    ("phi", "cause"),
    [
        (lambda p: 2 * p, "non-increasing"),
        (lambda p: 3 - 4 * p, "non-negative"),
        (lambda p: 1 - p, "integral is 0.5"),
        (lambda p: 50.0 * (abs(p - 0.05) < 0.01), "non-increasing"),
        (lambda p: p * np.nan, "finite"),
        ([1, 0], "function"),
    ],
)
def test_inadmissible_spectra_are_refused(phi, cause):
    with pytest.raises(ch.InputError, match=cause):
        ch.SpectralRisk(phi)


@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("variance", stats.t(2, 5, 0.01)),
        ("es95", stats.cauchy()),
        ("power0.25", stats.t(4)),
        ("erm10", stats.pareto(0.9)),
    ],
)
def test_infinite_risk_is_refused(name, law):
    with pytest.raises(ch.InfiniteRiskError, match=f"{name} is infinite"):
        ch.risk_measure(name)(law)


def test_heavy_tails_that_leave_the_risk_finite():
    assert ch.risk_measure("var75")(stats.cauchy()) == pytest.approx(1)
    assert ch.risk_measure("es50")(stats.pareto(0.5)) == pytest.approx(-2, rel=1e-6)
    with pytest.warns(ch.AccuracyWarning, match="barely finite"):
        ch.risk_measure("variance")(stats.t(2.1))


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("cvar95", "Unknown"),
        ("es", "Unknown"),
        (95, "Unknown"),
        ("es100", "level"),
        ("var0", "level"),
        ("es0.95", "write 'es95'"),
        ("erm0", "aversion"),
        ("erm-1", "aversion"),
        ("power1.5", "exponent"),
    ],
)
def test_bad_names(name, cause):
    with pytest.raises(ch.InputError, match=cause):
        ch.risk_measure(name)


@pytest.mark.parametrize(("sample", "cause"), [([], "too short"), ([0.1, np.nan], "missing")])
def test_bad_samples(sample, cause):
    with pytest.raises(ch.InputError, match=cause):
        ch.risk_measure("es95")(sample)
