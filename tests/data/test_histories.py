import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.data.histories import load_histories, simulate_histories
from copulahedge.data.store import fetch


@pytest.mark.real_data
@pytest.mark.parametrize(("other", "prices"), [("gold", 2253), ("eth", 937)])
def test_the_length_of_the_papers_samples(other, prices):
    assert len(load_histories(["btc", other]).loc["2010-07-26":"2019-03-12"]) == prices - 1


@pytest.mark.real_data
def test_a_monday_spans_the_weekend():
    price = pd.read_csv(fetch("coinmetrics-eth"), index_col="time").PriceUSD
    expected = np.log(price["2020-03-16"] / price["2020-03-13"])
    assert load_histories(["eth", "gold"]).eth["2020-03-16"] == pytest.approx(expected)


@pytest.mark.real_data
@pytest.mark.parametrize("assets", [["btc", "eth"], ["gold", "btc"]])
def test_a_stand_in_has_the_shape_of_the_data(assets):
    real, simulated = load_histories(assets), simulate_histories(assets)
    assert real.index.equals(simulated.index)
    assert list(real) == list(simulated) == assets
    assert "simulated" not in real.attrs
    np.testing.assert_allclose(simulated.std(), real.std(), rtol=0.3)


def test_stand_ins_are_labelled_and_agree_between_pairs():
    with_gold, with_ether = simulate_histories(["btc", "gold"]), simulate_histories(["eth", "btc"])
    assert with_gold.attrs["simulated"]
    assert with_gold.btc[with_ether.index].equals(with_ether.btc)


@pytest.mark.parametrize("assets", [["btc", "btc"], ["btc", "silver"], []])
def test_bad_names(assets):
    with pytest.raises(ch.InputError, match="asset"):
        load_histories(assets)
