"""Several coins on one calendar."""

import numpy as np
import pytest

import copulahedge as ch
from copulahedge.data.coins import load_coins


@pytest.mark.real_data
def test_the_coins_have_every_day_and_the_stand_in_has_their_shape():
    real, simulated = load_coins(), load_coins(simulated=True)
    assert real.index.equals(simulated.index)
    assert np.isfinite(real).all(axis=None)
    assert "simulated" not in real.attrs
    np.testing.assert_allclose(simulated.std(), real.std(), rtol=0.05)
    np.testing.assert_allclose(simulated.corr(), real.corr(), atol=0.1)
    spot = ch.load_pair("sol-perp").spot
    np.testing.assert_allclose(load_coins(["sol", "btc"]).sol.loc[spot.index], spot)


def test_the_stand_in_is_labelled_and_does_not_depend_on_the_choice():
    two = load_coins(["sol", "btc"], simulated=True)
    assert two.attrs["simulated"]
    assert two.equals(load_coins(simulated=True)[["sol", "btc"]])


@pytest.mark.parametrize("coins", [["doge"], [], ["btc", "btc"]])
def test_a_bad_choice_is_refused(coins):
    with pytest.raises(ch.InputError, match="coin"):
        load_coins(coins, simulated=True)
