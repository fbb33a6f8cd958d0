"""Calibrating the NIG factor copula with and without shortcuts."""

import numpy as np
import pytest

import copulahedge as ch
from copulahedge.estimation.factor_calibration import calibrate_factor, factor_moments


def test_without_shortcuts_it_is_the_moment_fit():
    x, y = ch.make_copula("nig_factor", alpha=1, beta=0.2, delta=0.7).sample(2000, seed=1).T
    result = calibrate_factor(x, y)
    assert result.copula.params == pytest.approx(ch.fit_copula("nig_factor", x, y).copula.params)
    assert result.believed == pytest.approx(result.distance)
    assert calibrate_factor(x, y, "cornish_fisher", "gaussian").distance > result.distance


def test_the_shortcuts_become_exact_near_the_normal_law():
    copula = ch.make_copula("nig_factor", alpha=30, beta=3, delta=20)
    quick = factor_moments(copula, "cornish_fisher", "gaussian")
    np.testing.assert_allclose(quick, factor_moments(copula), atol=5e-5)


def test_an_unknown_shortcut_is_refused():
    copula = ch.make_copula("nig_factor", alpha=1, beta=0, delta=0.5)
    with pytest.raises(ch.InputError, match="cornish_fisher"):
        factor_moments(copula, "cornish-fisher")
