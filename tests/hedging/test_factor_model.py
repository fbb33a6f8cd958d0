"""The NIG factor model, and the routes to its hedged return's law."""

import dataclasses

import numpy as np
import pytest
from scipy import integrate, stats

import copulahedge as ch
from copulahedge.copulas.nig_factor import unit_scale
from copulahedge.hedging.factor_model import NIGFactorModel
from copulahedge.hedging.nig_sum import NIGSum
from copulahedge.margins import NIG

MODEL = NIGFactorModel(18, -4, 0.027, 0.002, 0.004, 0.003, 0.011)
TIGHT = NIGFactorModel(12, 1, 0.03, 0, 0.0002, 0, 0.0003)  # as dependent as Bitcoin and its future
X = np.array([-0.3, -0.08, -0.01, -0.001, 0, 0.004, 0.05, 0.2])


@pytest.mark.parametrize("model", [MODEL, TIGHT])
@pytest.mark.parametrize("h", [-0.5, 0, 0.7, 0.95, 1, 1.6])
def test_fourier_inversion_agrees_with_direct_integration(model, h):
    law = model.hedged(h)
    np.testing.assert_allclose(law.cdf(X), law.direct_cdf(X), rtol=0, atol=1e-8)


@pytest.mark.parametrize("h", [-0.5, 0.95, 1.6])
def test_the_law_agrees_with_simulation(h):
    hedged = MODEL.sample(200_000, seed=1) @ [1, -h]
    law = MODEL.hedged(h)
    np.testing.assert_allclose(law.cdf(X), (hedged[:, None] <= X).mean(axis=0), atol=0.004)
    assert law.expected_shortfall(0.95) == pytest.approx(ch.risk_measure("es95")(hedged), rel=0.02)


def test_unhedged_the_law_is_the_spots_margin():
    law, spot = MODEL.hedged(0), MODEL.margins()[0]
    np.testing.assert_allclose(law.cdf(X), spot.cdf(X), rtol=1e-9, atol=1e-13)
    np.testing.assert_allclose(law.pdf(X), spot.pdf(X), rtol=1e-9)
    assert law.matched().params == pytest.approx(spot.params)
    x = spot.ppf(0.01)
    assert law.value_at_risk(0.99) == pytest.approx(-x, rel=1e-9)
    shortfall = -integrate.quad(lambda r: r * spot.pdf(r), -4, x)[0] / 0.01
    assert law.expected_shortfall(0.99) == pytest.approx(shortfall, rel=1e-8)


def test_far_values_do_not_wrap_around():
    law = MODEL.hedged(0.9)
    np.testing.assert_allclose(law.cdf([-np.inf, -40, 40, np.inf]), [0, 0, 1, 1], atol=1e-13)
    np.testing.assert_allclose(law.pdf([-40, 40]), 0, atol=1e-11)


def test_the_taylor_law_has_the_right_mean_and_variance_and_is_exact_without_skewness():
    np.testing.assert_allclose(MODEL.taylor().cumulants(2), MODEL.hedged(1).cumulants(2))
    symmetric = dataclasses.replace(MODEL, beta=0)
    np.testing.assert_allclose(symmetric.taylor().cdf(X), symmetric.hedged(1).cdf(X), atol=1e-10)


def test_the_model_is_the_factor_copula_with_nig_margins():
    own = unit_scale(1, 0.2) - 0.7
    model = NIGFactorModel(1, 0.2, 0.7, 0, own, 0, own)
    copula = ch.make_copula("nig_factor", alpha=1, beta=0.2, delta=0.7)
    hedge = ch.optimal_hedge(copula, *model.margins(), "es99")
    assert model.hedged(hedge.ratio).expected_shortfall(0.99) == pytest.approx(hedge.risk, rel=3e-3)


@pytest.mark.parametrize("x", [-0.1, -0.5])
def test_importance_sampling_is_unbiased_and_beats_plain_sampling(x):
    law, n = MODEL.hedged(0.95), 50_000
    draws, ratio = law.tail_sample(x, n, seed=2)
    terms, p = ratio * (draws <= x), law.cdf(x)
    assert terms.mean() == pytest.approx(p, abs=4 * terms.std() / np.sqrt(n))
    assert terms.var() < p * (1 - p) / 5


def test_the_fit_recovers_the_model_and_matches_the_second_moments_in_any_unit():
    x, y = MODEL.sample(400_000, seed=3).T
    fit = NIGFactorModel.fit(x, y)
    assert dataclasses.astuple(fit) == pytest.approx(dataclasses.astuple(MODEL), rel=0.1)
    assert fit.correlation() == pytest.approx(stats.pearsonr(x, y).statistic)
    for margin, returns in zip(fit.margins(), (x, y), strict=True):
        np.testing.assert_allclose(margin.cumulants(2), [returns.mean(), returns.var()])
    percent = NIGFactorModel.fit(100 * x, 100 * y)
    np.testing.assert_allclose(percent.hedged(0.8).cdf(100 * X), fit.hedged(0.8).cdf(X), atol=1e-12)


def test_bad_input_is_refused():
    x, y = MODEL.sample(500).T
    for future in (-y, 0.2 * y):
        with pytest.raises(ch.InputError, match="covariance above zero and below both"):
            NIGFactorModel.fit(x, future)
    with pytest.raises(ch.InputError, match="delta2"):
        dataclasses.replace(MODEL, delta2=-0.01)
    with pytest.raises(ch.InputError, match="level"):
        MODEL.hedged(1).expected_shortfall(95)
    with pytest.raises(ch.InputError, match="too far out"):
        MODEL.hedged(1).tail_sample(-1e9, 10)
    with pytest.raises(ch.InputError, match="too narrow"):
        NIGSum([1], [NIG(1, 0, 0, 1e-7)]).cdf(0)
    with pytest.raises(ch.InputError, match="three terms"):
        NIGSum([1] * 4, [NIG(1, 0)] * 4).direct_cdf(0)
    with pytest.raises(ch.InputError, match="one weight for each"):
        NIGSum([0], [NIG(1, 0)])
