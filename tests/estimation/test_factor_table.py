"""The stored series against exact moments, and the fit that rests on it."""

import numpy as np
import pytest

import copulahedge as ch
from copulahedge._optimise import least_squares
from copulahedge.copulas.nig_factor import NIGFactor
from copulahedge.estimation.factor_table import tabled_moments
from copulahedge.estimation.fit import Sample
from copulahedge.estimation.moments import model_moments, moment_covariance

BOX = list(NIGFactor.search.values())


@pytest.mark.parametrize("kind", ["spearman", "kendall"])
def test_the_series_gives_the_exact_moments(kind):
    low, high = np.transpose(BOX)
    for point in [low, high, *np.random.default_rng(0).uniform(low, high, (25, 3))]:
        exact = model_moments(NIGFactor.from_search(point), kind)
        np.testing.assert_allclose(tabled_moments(point, kind), exact, rtol=0, atol=5e-4)


def test_the_pull_fades_in_a_large_sample():
    truth = ch.make_copula("nig_factor", alpha=1.5, beta=-0.75, delta=0.6)
    fit = ch.fit_copula("nig_factor", *truth.sample(100_000).T).copula
    assert fit.beta / fit.alpha == pytest.approx(-0.5, abs=0.05)


@pytest.mark.real_data
@pytest.mark.parametrize("pair", ["btc", "btc-perp", "eth"])
def test_weekly_fits_are_steady_and_as_close_as_the_best_within_noise(pair):
    returns, tilts = ch.load_pair(pair).to_numpy(), []
    for stop in range(305, 865, 5):
        sample = Sample(*returns[stop - 300 : stop].T)
        fit = ch.fit_copula("nig_factor", sample.x, sample.y).copula
        tilts.append(fit.beta / fit.alpha)
        if stop % 100 == 5:
            best = least_squares(
                lambda p, s=sample: tabled_moments(p, "spearman") - s.moments,
                NIGFactor.starts(sample.tau),
                BOX,
            )
            noise = np.trace(moment_covariance(sample.ranks, "spearman", 0)) ** 0.5
            assert np.linalg.norm(model_moments(fit) - sample.moments) < best.value**0.5 + noise
    assert np.abs(np.diff(tilts)).max() < 0.5  # from bound to bound is 1.8
