"""What the chapter on risk measures says, and where it departs from the papers."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import copulahedge as ch
from copulahedge.risk.density_form import risk_from_density

VAR, ES, VARIANCE = (ch.risk_measure(name) for name in ("var95", "es95", "variance"))


def test_printed_shortfall_averages_the_gains():
    law = stats.norm(0.01, 0.04)
    printed = integrate.quad(law.ppf, 0.95, 1)[0] / 0.05
    mean_loss = -law.expect(ub=law.ppf(0.05), conditional=True)
    assert ES(law) == pytest.approx(mean_loss, rel=1e-6)
    assert printed - mean_loss == pytest.approx(2 * law.mean(), rel=1e-5)


def test_printed_exponential_weight_favours_the_gains():
    def printed(p):
        return 10 * np.exp(-10 * (1 - p)) / -np.expm1(-10)

    def risk(spectrum, sd):
        return -integrate.quad(lambda p: spectrum(p) * stats.norm.ppf(p, 0, sd), 0, 1)[0]

    ours = ch.risk_measure("erm10")
    assert risk(printed, 2) < risk(printed, 1) < 0 < ours(stats.norm()) < ours(stats.norm(0, 2))
    assert ours(stats.norm()) == pytest.approx(risk(lambda p: printed(1 - p), 1), rel=1e-6)
    with pytest.raises(ch.InputError, match="non-increasing"):
        ch.SpectralRisk(printed)


def test_var_punishes_diversification_and_shortfall_rewards_it():
    exchange = -(np.arange(25) == 0).astype(float)
    split = np.add.outer(exchange, exchange).ravel() / 2
    assert (VAR(exchange), VAR(split)) == (0, 0.5)
    assert (ES(exchange), ES(split)) == pytest.approx((0.8, (0.0016 + 0.0484 / 2) / 0.05))


def test_variance_fails_all_four_axioms():
    gain = np.array([0.0, 2.0])
    assert VARIANCE(gain) > VARIANCE([-1.0, -1.0])
    assert VARIANCE(gain + 1) != VARIANCE(gain) - 1
    assert VARIANCE(gain + gain) > 2 * VARIANCE(gain)


@pytest.mark.parametrize("name", ["es80", "erm10", "power0.5"])
def test_spectral_measures_are_coherent(name):
    risk, rng = ch.risk_measure(name).of_samples, np.random.default_rng(0)
    x, y = rng.standard_t(2, (2, 500, 12))
    assert (risk(x + y) <= risk(x) + risk(y) + 1e-12).all()
    assert (risk(x - np.abs(y)) >= risk(x)).all()
    assert risk(3 * x + 1) == pytest.approx(3 * risk(x) - 1)


def test_k_is_not_an_arrow_pratt_coefficient():
    def sure_loss(law):  # under exponential utility with absolute aversion 10
        return np.log(law.expect(lambda x: np.exp(-10 * x), lb=-3, ub=3)) / 10

    small, large, spectral = stats.norm(0, 0.04), stats.norm(0, 0.08), ch.risk_measure("erm10")
    assert spectral(large) / spectral(small) == pytest.approx(2)
    assert sure_loss(large) / sure_loss(small) == pytest.approx(4)


def test_normal_shortfall_matches_99_percent_var_near_97_5():
    def gap(level):
        return risk_from_density(f"es{level}", stats.norm()) - stats.norm.ppf(0.99)

    assert optimize.brentq(gap, 90, 99) == pytest.approx(97.42, abs=0.01)


@pytest.mark.real_data
def test_the_normal_law_errs_both_ways_on_bitcoin():
    bitcoin = ch.load_pair("btc").spot.tail(800)
    normal, mild, strong = (
        ch.fit_margin("normal", bitcoin),
        *map(ch.risk_measure, ["erm2", "erm100"]),
    )
    assert mild(bitcoin) < mild(normal) < 1.2 * mild(bitcoin)
    assert strong(bitcoin) > 1.3 * strong(normal)
    law = ch.fit_margin("nig", bitcoin)
    assert ch.risk_measure("es97.42")(law) > ch.risk_measure("var99")(law)


@pytest.mark.real_data
def test_var_of_hedged_xrp_has_several_dips():
    xrp = ch.load_pair("xrp")
    hedged = xrp.spot.to_numpy() - np.outer(np.linspace(0.3, 1.2, 361), xrp.future)
    rising = np.diff(VAR.of_samples(hedged)) > 0
    assert (~rising[:-1] & rising[1:]).sum() > 3
    assert np.diff(ES.of_samples(hedged), 2).min() > -1e-14
