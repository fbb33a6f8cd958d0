"""The density form of a spectral measure, against closed forms and the quantile form."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import integrate, stats

import copulahedge as ch
from copulahedge.risk.density_form import risk_from_density

SAMPLE = 0.03 * np.random.default_rng(0).standard_t(3, 300)


@pytest.mark.parametrize("level", [50, 95, 99.9])
@pytest.mark.parametrize(("mean", "sd"), [(0, 1), (0.001, 0.04), (3e-7, 1e-8), (-5e4, 1e3)])
def test_normal_shortfall(level, mean, sd):
    tail = 1 - level / 100
    standard = stats.norm.pdf(stats.norm.ppf(tail)) / tail
    found = risk_from_density(f"es{level}", stats.norm(mean, sd))
    assert (found + mean) / sd == pytest.approx(standard, rel=1e-9)


@pytest.mark.parametrize("nu", [1.5, 2.5, 4])
def test_student_shortfall(nu):
    q = stats.t.ppf(0.01, nu)
    exact = (nu + q**2) / (nu - 1) * stats.t.pdf(q, nu) / 0.01
    assert risk_from_density("es99", stats.t(nu)) == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize(
    ("risk", "exact"),
    [("erm10", 1 / np.expm1(10) - 0.1), ("power0.8", -0.8 / 1.8), ("es90", -0.05)],
)
def test_uniform_law_with_its_jumps(risk, exact):
    assert risk_from_density(risk, stats.uniform()) == pytest.approx(exact, abs=1e-9)


def test_unbounded_spectrum_on_a_heavy_tail():
    # With p = s², the power spectrum's singularity disappears.
    exact, _ = integrate.quad(lambda s: -stats.t.ppf(s * s, 4), 0, 1, epsabs=1e-10)
    assert risk_from_density("power0.5", stats.t(4)) == pytest.approx(exact, rel=1e-8)


@pytest.mark.parametrize("margin", ["kde", "t", "normal", "nig"])
@pytest.mark.parametrize("risk", ["es95", "erm10", "power0.8"])
def test_agrees_with_the_quantile_form(margin, risk):
    law = ch.fit_margin(margin, SAMPLE)
    assert risk_from_density(risk, law) == pytest.approx(ch.risk_measure(risk)(law), rel=1e-5)


def test_own_spectrum_and_no_quantile_function():
    law = SimpleNamespace(cdf=stats.norm.cdf, pdf=stats.norm.pdf)
    worse_of_two = ch.SpectralRisk(lambda p: 2 * (1 - p))
    assert risk_from_density(worse_of_two, law) == pytest.approx(1 / np.sqrt(np.pi), rel=1e-8)


def test_a_narrow_peak_far_out_is_not_missed():
    calm, crash = stats.norm(0, 0.01), stats.norm(-0.5, 1e-5)
    law = SimpleNamespace(
        cdf=lambda x: 0.99 * calm.cdf(x) + 0.01 * crash.cdf(x),
        pdf=lambda x: 0.99 * calm.pdf(x) + 0.01 * crash.pdf(x),
    )
    assert risk_from_density("power1", law) == pytest.approx(0.005, rel=1e-8)


@pytest.mark.parametrize(("risk", "nu"), [("es95", 1), ("power0.5", 2), ("power0.2", 4)])
def test_infinite_risk_is_refused(risk, nu):
    with pytest.raises(ch.InfiniteRiskError, match="infinite"):
        risk_from_density(risk, stats.t(nu))


def test_a_density_that_is_not_the_cdfs_is_pointed_out():
    law = SimpleNamespace(cdf=stats.norm.cdf, pdf=stats.norm(0, 1.1).pdf)
    with pytest.warns(ch.AccuracyWarning, match="does not integrate"):
        risk_from_density("es95", law)


@pytest.mark.parametrize(
    ("risk", "law", "message"),
    [
        ("var95", stats.norm(), "no spectrum"),
        ("variance", stats.norm(), "no spectrum"),
        ("es95", SAMPLE, "fit_margin"),
        ("es95", stats.norm(0, -1), "check its parameters"),
    ],
)
def test_bad_input(risk, law, message):
    with pytest.raises(ch.InputError, match=message):
        risk_from_density(risk, law)
