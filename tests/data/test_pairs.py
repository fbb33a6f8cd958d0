"""The built-in pairs and their stand-ins."""

import doctest

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.data.pairs import PAIRS
from copulahedge.data.standins import simulate_pair

DOWNLOADED = [name for name in PAIRS if name != "nasdaq"]


def check_shape(returns):
    assert list(returns) == ["spot", "future"]
    assert np.isfinite(returns.to_numpy()).all()
    assert returns.index.is_monotonic_increasing
    assert returns.index.is_unique
    assert str(returns.index.tz) == "UTC"
    assert returns.index.equals(returns.index.normalize())


@pytest.mark.real_data
@pytest.mark.parametrize(
    ("name", "days", "first", "last"),
    [(coin, 868, "2017-12-18", "2021-05-27") for coin in ("btc", "eth", "ltc", "xrp")]
    + [("crix", 748, "2018-06-04", "2021-05-27"), ("brr", 645, "2018-02-12", "2020-09-04")]
    + [
        (f"{coin}-perp", 1825, "2021-01-02", "2025-12-31") for coin in ("btc", "eth", "sol", "avax")
    ],
)
def test_real_pairs_and_the_likeness_of_their_stand_ins(name, days, first, last):
    real, simulated = ch.load_pair(name), simulate_pair(name)
    for returns in (real, simulated):
        check_shape(returns)
        assert len(returns) == days
        assert list(returns.index[[0, -1]].strftime("%F")) == [first, last]
    assert "simulated" not in real.attrs
    assert simulated.corr().iloc[0, 1] == pytest.approx(real.corr().iloc[0, 1], abs=0.08)
    assert simulated.std().to_numpy() == pytest.approx(real.std().to_numpy(), rel=0.1)


@pytest.mark.parametrize("name", DOWNLOADED)
def test_stand_ins_are_labelled_and_seeded(name):
    assert simulate_pair(name).attrs["simulated"]
    pd.testing.assert_frame_equal(simulate_pair(name), simulate_pair(name))


def test_nasdaq_needs_no_download(monkeypatch):
    monkeypatch.setenv("COPULAHEDGE_OFFLINE", "1")
    check_shape(ch.load_pair("nasdaq"))


def test_unknown_pair():
    with pytest.raises(ch.InputError, match="Did you mean 'btc'"):
        ch.load_pair("BTC")


@pytest.mark.real_data
@pytest.mark.parametrize("name", ["load_funding", "load_histories"])
def test_the_examples_that_need_the_data(name):
    text = getattr(ch, name).__doc__.replace("# doctest: +SKIP", "")
    examples = doctest.DocTestParser().get_doctest(text, {name: getattr(ch, name)}, name, None, 0)
    assert doctest.DocTestRunner().run(examples) == (0, 1)
