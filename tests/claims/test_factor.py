"""What the chapter on factor copulas says, and where it departs from the working notes."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import copulahedge as ch
from copulahedge.estimation.factor_calibration import calibrate_factor, factor_moments
from copulahedge.estimation.fit import Sample, model_moments
from copulahedge.hedging.factor_model import NIGFactorModel
from copulahedge.margins import NIG

MODEL = NIGFactorModel(2.0, -0.6, 1.0, 0.1, 0.4, -0.2, 0.7)
PRINTED = ch.make_copula("nig_factor", alpha=3.1354, beta=0.121548, delta=2.53221)


@pytest.fixture(scope="module")
def brr():
    return ch.load_pair("brr").to_numpy().T


def test_an_own_scale_is_the_margins_less_the_common_one():
    spot, _ = MODEL.margins()
    assert spot.delta - MODEL.delta == pytest.approx(MODEL.delta1)
    with pytest.raises(ch.InputError, match="delta"):
        NIG(MODEL.alpha, MODEL.beta, 0, MODEL.delta - spot.delta)


def test_the_conditional_mean_holds_all_three_mixing_variables():
    h, (g, g1, g2) = 0.6, (law.mixing_law().mean() for law in MODEL.factors())
    spot, future = MODEL.margins()
    exact, shift = spot.mean() - h * future.mean(), MODEL.mu1 - h * MODEL.mu2
    assert shift + MODEL.beta * ((1 - h) * g + g1 - h * g2) == pytest.approx(exact)
    assert abs(shift + MODEL.beta * g1 - h * g2 - exact) > 0.1


@pytest.mark.parametrize("h", [-0.5, 1.5])
def test_the_generating_function_holds_for_every_ratio(h):
    def printed(u, alpha, beta, mu, delta):
        return mu * u + delta * (np.sqrt(alpha**2 - beta**2) - np.sqrt(alpha**2 - (beta + u) ** 2))

    u, m = 0.3, MODEL
    common, first, second = m.factors()
    ours = common.log_mgf((1 - h) * u) + first.log_mgf(u) + second.log_mgf(-h * u)
    theirs = (
        printed(u, m.alpha / (1 - h), m.beta / (1 - h), 0, (1 - h) * m.delta)
        + first.log_mgf(u)
        + printed(-u, m.alpha / h, m.beta / h, h * m.mu2, h * m.delta2)
    )
    simulated = np.log(np.exp(u * m.sample(200_000, seed=1) @ [1, -h]).mean())
    assert ours == pytest.approx(m.hedged(h).log_mgf(u))
    assert ours == pytest.approx(simulated, abs=0.005)
    assert abs(theirs - simulated) > 0.03


def test_inversion_takes_an_imaginary_argument_and_the_right_sign():
    law, x, far = MODEL.hedged(0.6), -0.5, -25.0
    u = np.arange(-40, 40, 0.01) + 0.005
    kernel = (np.exp(-1j * u * x) - np.exp(-1j * u * far)) / (1j * u)
    printed = integrate.trapezoid(kernel * np.exp(law.log_mgf(1j * u)), u).real / (2 * np.pi)
    assert printed == pytest.approx(-law.direct_cdf(x))
    assert np.isinf(law.log_mgf(u)).any()


def test_the_gaussian_formula_for_spearmans_rho_has_no_minus_sign():
    exact, approximate = (factor_moments(PRINTED, spearman=way)[0] for way in ("exact", "gaussian"))
    assert approximate == pytest.approx(exact, abs=0.002)
    assert exact > 0


def test_double_t_sums_have_unit_variance_only_with_scaled_factors():
    nu = 6
    law = ch.make_copula("double_t", rho=0.7, nu=nu).laws.total  # of unscaled t factors
    variance = integrate.quad(lambda x: x**2 * law.pdf(x), -1e3, 1e3, points=[-10, 0, 10])[0]
    assert variance == pytest.approx(1.5)
    assert variance / stats.t.var(nu) == pytest.approx(1)


@pytest.mark.real_data
def test_the_exact_calibration_beats_the_printed_one_and_the_shortcuts(brr):
    printed = np.linalg.norm(factor_moments(PRINTED) - Sample(*brr).moments)
    exact, expanded = calibrate_factor(*brr), calibrate_factor(*brr, "cornish_fisher")
    assert exact.converged
    assert expanded.converged
    assert exact.distance < 0.04 < expanded.distance < printed
    assert expanded.believed < 0.7 * expanded.distance
    assert calibrate_factor(*brr, "cornish_fisher", "gaussian").distance < printed
    assert calibrate_factor(*brr, spearman="gaussian").distance < exact.distance + 0.002
    assert exact.copula.alpha < PRINTED.alpha / 2


@pytest.mark.real_data
def test_the_routes_rank_as_the_chapter_says(brr):
    model, x = NIGFactorModel.fit(*brr), np.linspace(-0.15, 0.15, 21)
    law, lower = model.hedged(0.95), model.hedged(0.7)
    exact = law.direct_cdf(x)
    fourier, matched, taylor = (
        np.abs(route.cdf(x) - exact).max() for route in (law, law.matched(), model.taylor())
    )
    assert fourier < 1e-10 < matched < taylor
    assert np.abs(lower.matched().cdf(x) - lower.cdf(x)).max() > matched


@pytest.mark.real_data
def test_the_shortfall_hedge_shrinks_as_the_level_rises(brr):
    model = NIGFactorModel.fit(*brr)

    def best(level):
        return optimize.minimize_scalar(
            lambda h: model.hedged(h).expected_shortfall(level), bounds=(0, 1.5)
        ).x

    ratios = [model.delta / (model.delta + model.delta2), *map(best, (0.95, 0.99, 0.999, 0.9999))]
    assert ratios == sorted(ratios, reverse=True)
    assert ratios[-1] > (1 - model.beta / model.alpha) / 2


def test_tilting_gains_more_for_rarer_events():
    law, gains = MODEL.hedged(0.95), []
    for p in (1e-2, 1e-4, 1e-6):
        x = -law.value_at_risk(1 - p)
        draws, ratio = law.tail_sample(x, 20_000)
        gains.append(p * (1 - p) / np.var(ratio * (draws <= x)))
    assert 1 < gains[0] < gains[1] < gains[2]


@pytest.mark.real_data
def test_the_factor_model_cannot_describe_synchronised_bitcoin():
    with pytest.raises(ch.InputError, match="below both variances"):
        NIGFactorModel.fit(*ch.load_pair("btc").to_numpy().T)


@pytest.mark.real_data
def test_heavy_tailed_copulas_fit_alike_and_have_different_limits(brr):
    fits = {n: ch.fit_copula(n, *brr) for n in ("gaussian", "t", "nig", "nig_factor", "double_t")}
    target = Sample(*brr).moments
    gaussian, *heavy = (np.linalg.norm(model_moments(f.copula) - target) for f in fits.values())
    assert max(heavy) < gaussian / 2
    assert fits["gaussian"].copula.spearman_rho() - target[0] > 0.8 * gaussian
    assert min(fits, key=lambda name: fits[name].aic) == "nig_factor"
    assert max(fits, key=lambda name: fits[name].copula.tail_dependence()[0]) == "double_t"
