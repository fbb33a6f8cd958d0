"""Margins against scipy, and what all of them share."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import copulahedge as ch
from copulahedge.margins import MARGINS

RETURNS = 0.001 + 0.03 * np.random.default_rng(0).standard_t(4, 300)
every = pytest.mark.parametrize("name", MARGINS)


@every
def test_quantile_inverts_the_cdf_in_both_tails(name):
    margin = ch.fit_margin(name, np.append(RETURNS, -0.9))  # an outlier leaves a gap in a kernel
    p = np.concatenate([np.geomspace(1e-200, 1e-3, 60), np.linspace(0.002, 0.5, 400)])
    np.testing.assert_allclose(margin.cdf(margin.ppf(p)), p, rtol=2e-6)
    p = p[p > 1e-9]
    np.testing.assert_allclose(margin.sf(margin.ppf(1 - p)), p, rtol=2e-6)
    assert (np.diff(margin.ppf(np.linspace(0, 1, 20001))) > 0).all()
    assert list(margin.cdf([-np.inf, np.inf])) == [0, 1]
    assert list(margin.pdf([-np.inf, np.inf])) == [0, 0]


@every
def test_density_is_the_derivative_of_the_cdf(name):
    margin, x, h = ch.fit_margin(name, RETURNS), np.linspace(-0.1, 0.1, 21), 1e-6
    slope = (margin.cdf(x + h) - margin.cdf(x - h)) / (2 * h)
    np.testing.assert_allclose(margin.pdf(x), slope, rtol=1e-6)


@every
def test_percent_and_decimals_give_the_same_fit(name):
    p = [0.01, 0.4, 0.95]
    decimals, percent = ch.fit_margin(name, RETURNS), ch.fit_margin(name, 100 * RETURNS)
    np.testing.assert_allclose(percent.ppf(p), 100 * decimals.ppf(p), rtol=1e-4)


def test_kernel_against_scipy():
    margin = ch.fit_margin("kde", RETURNS)
    bandwidth = 1.06 * min(RETURNS.std(), stats.iqr(RETURNS) / 1.34) * 300**-0.2
    theirs, x = stats.gaussian_kde(RETURNS, bandwidth / RETURNS.std(ddof=1)), [-0.12, 0.0, 0.05]
    np.testing.assert_allclose(margin.pdf(x), theirs(x), rtol=1e-10)
    np.testing.assert_allclose(margin.cdf(x), [theirs.integrate_box_1d(-np.inf, b) for b in x])


@pytest.mark.parametrize(
    ("name", "law"), [("t", stats.t), ("normal", stats.norm), ("nig", stats.norminvgauss)]
)
def test_likelihood_is_as_high_as_scipys(name, law):
    ours, theirs = ch.fit_margin(name, RETURNS), law(*law.fit(RETURNS))
    assert ours.converged
    assert not ours.at_bound
    assert ours.logpdf(RETURNS).sum() >= theirs.logpdf(RETURNS).sum() - 1e-6
    np.testing.assert_allclose(ours.pdf(RETURNS), theirs.pdf(RETURNS), rtol=0.01)


def test_t_keeps_a_finite_variance_and_says_so():
    margin = ch.fit_margin("t", np.random.default_rng(1).standard_cauchy(500))
    assert margin.params["nu"] == pytest.approx(2.5)
    assert margin.at_bound


@every
@pytest.mark.parametrize(
    ("x", "cause"),
    [
        (
            pd.Series([*RETURNS[:30], np.nan], pd.date_range("2020-01-01", periods=31)),
            "missing.*2020-01-31",
        ),
        ([*RETURNS, np.inf], "infinite, at position 300"),
        ([0.01] * 50, "constant"),
        (RETURNS[:5], "too short"),
        (RETURNS.reshape(-1, 2), "one series"),
        (["a"] * 30, "numbers only"),
    ],
)
def test_bad_samples_are_named(name, x, cause):
    with pytest.raises(ch.InputError, match=cause):
        ch.fit_margin(name, x)


def test_other_bad_input():
    with pytest.raises(ch.InputError, match="Unknown margin"):
        ch.fit_margin("cauchy", RETURNS)
    with pytest.raises(ch.InputError, match="stale"):
        ch.fit_margin("kde", np.append(np.zeros(90), RETURNS[:10]))
    with pytest.raises(ch.InputError, match=r"\[0, 1\]"):
        ch.fit_margin("kde", RETURNS).ppf(1.5)


@pytest.mark.parametrize("outliers", [[], [50.0, -3.0]])
def test_quantiles_for_scenarios_follow_the_exact_cdf(outliers):
    x = np.append(stats.t(3, 0, 0.03).rvs(300, random_state=0), outliers)
    margin, z = ch.fit_margin("kde", x), np.linspace(-8, 8, 1001)
    found = margin.at_scores(z)
    scores = np.where(z < 0, stats.norm.ppf(margin.cdf(found)), stats.norm.isf(margin.sf(found)))
    assert np.abs(scores - z).max() < 1.1e-3
    assert np.median(np.abs(scores - z)) < 2e-5
