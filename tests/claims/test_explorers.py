"""What the chapters say that a reader will see on moving an explorer's controls."""

import numpy as np
import pytest
from scipy import optimize

import copulahedge as ch
from copulahedge.data.hourly import dependence_by_offset, load_hourly
from copulahedge.data.settlements import load_settlements


@pytest.mark.real_data
def test_aversion_raises_the_risk_of_hedged_xrp_but_hardly_moves_its_ratio():
    spot, future = ch.load_pair("xrp")[["spot", "future"]].to_numpy().T
    best = [
        optimize.minimize_scalar(lambda h, m=measure: m(spot - h * future), bounds=(0, 1.6))
        for measure in (ch.risk_measure(f"erm{k}") for k in (1, 5, 20, 100))
    ]
    assert best[-1].fun > 10 * best[0].fun
    assert np.ptp([found.x for found in best]) < 0.1


def test_asymmetry_matters_less_near_the_normal_law():
    def effect(zeta):
        return ch.NIG.from_shape(zeta, 0.6).ppf(0.01) - ch.NIG.from_shape(zeta, -0.6).ppf(0.01)

    assert 0 < effect(20) < effect(0.5) / 3


@pytest.mark.real_data
def test_the_random_walk_understates_the_harm_of_a_few_hours():
    settled = load_settlements("btc")
    sweep = dependence_by_offset(load_hourly(), settled, [-5, -4, 0, 4, 5]).correlation
    span = settled.time.diff().mean().total_seconds() / 3600
    for hours in (-5, -4, 4, 5):
        assert sweep[hours] < sweep[0] - abs(hours) / span


@pytest.mark.real_data
def test_the_first_bitcoin_return_has_no_earlier_price_in_the_file():
    returns = ch.load_pair("btc")
    assert returns.index[0] == load_settlements("btc").index[0]
    assert (returns.spot - returns.future).abs().idxmax() == returns.index[0]
