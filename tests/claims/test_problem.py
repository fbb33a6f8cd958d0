"""What the chapter on the hedging problem says about the data."""

import numpy as np
import pytest
from scipy import stats

import copulahedge as ch
from copulahedge.data.settlements import load_settlements

pytestmark = pytest.mark.real_data


@pytest.fixture(scope="module")
def btc():
    returns = ch.load_pair("btc")
    slope = stats.linregress(returns.future, returns.spot).slope
    return returns.assign(hedged=returns.spot - slope * returns.future)


def test_the_basis_is_small_and_mostly_positive():
    prices = load_settlements()
    basis = np.log(prices.future / prices.spot)
    assert prices.spot.max() > 10 * prices.spot.min()
    assert basis.abs().max() < 0.05
    assert (basis > 0).mean() > 0.6
    assert (basis[basis.abs().nlargest(3).index] < 0).all()


def test_the_hedge_cancels_most_of_the_log_error(btc):
    error = np.expm1(btc) - btc
    assert error.spot.median() < 0.0005
    assert (error.spot - error.future).abs().max() < error.spot.max() / 5


def test_hedging_does_not_make_the_tails_normal(btc):
    assert btc.hedged.kurt() > btc.hedged.iloc[1:].kurt() > btc.spot.kurt() > 3
    assert btc.hedged.idxmax() == btc.index[0]
    es99 = ch.risk_measure("es99")
    assert es99(btc.hedged) > 1.5 * es99(ch.fit_margin("normal", btc.hedged))


def test_size_has_memory_and_direction_has_little(btc):
    noise = 1.96 / np.sqrt(len(btc))
    assert abs(btc.spot.autocorr()) < noise
    assert min(btc.spot.abs().autocorr(lag) for lag in range(1, 7)) > noise


def test_every_sensible_ratio_is_near_one(btc):
    ratios = np.linspace(0, 2, 401)
    hedged = btc.spot.to_numpy() - np.outer(ratios, btc.future)
    for risk in ch.STANDARD_RISKS:
        assert 0.9 < ratios[ch.risk_measure(risk).of_samples(hedged).argmin()] < 1.1


def test_rolling_naive_and_hindsight_hedges_are_alike(btc):
    held = (btc.spot.rolling(300).cov(btc.future) / btc.future.rolling(300).var()).shift()
    later = btc.iloc[300:]
    left = [(later.spot - h * later.future).var() / later.spot.var() for h in (held, 1)]
    assert np.ptp([*left, 1 - later.spot.corr(later.future) ** 2]) < 0.005


def test_ether_has_a_similar_ratio_and_a_worse_hedge():
    ether = ch.load_pair("eth")
    line = stats.linregress(ether.future, ether.spot)
    assert line.slope == pytest.approx(0.96, abs=0.03)
    assert np.sqrt(1 - line.rvalue**2) > 0.6
    worst, best = (ether.rank(ascending=up).le(20).all(axis=1).sum() for up in (True, False))
    assert worst > best
