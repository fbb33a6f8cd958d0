"""Faulty prices through `hedge`, and its advice followed to the letter. All are simulated."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.backtest.usable import for_study

INPUTS = Path(__file__).resolve().parents[1] / "inputs"
QUICK = "--model", "ols", "--resamples", 0
ORDER = "--position", 25, "--contract-size", 5


def pair(spot, future):
    return "--spot", INPUTS / f"pair-{spot}.csv", "--future", INPUTS / f"pair-{future}.csv"


@pytest.fixture
def changed(tmp_path):
    """The options for the daily sample and a near twin of it, after a change to the twin."""

    def write(change):
        spot = ch.read_prices(INPUTS / "pair-spot-daily.csv")
        twin = spot * np.exp(np.random.default_rng(0).normal(0, 5e-4, len(spot)))
        change(twin.round(1)).rename("close").to_csv(tmp_path / "future.csv")
        return "--spot", INPUTS / "pair-spot-daily.csv", "--future", tmp_path / "future.csv"

    return write


@pytest.mark.parametrize(
    ("files", "asked", "window", "cause"),
    [
        (pair("spot-daily", "future-weekends-filled"), 300, 284, "filled on Saturdays"),
        (pair("spot-daily", "future-weekends-filled"), 200, 200, "filled on Saturdays"),
        (pair("spot-daily", "future-stale-closes"), 300, 243, "stale"),
        (pair("spot-hourly", "future-daily-from-0800"), 80, 80, "a day after"),
        (pair("spot-hourly", "hourly-snapshots-with-jitter"), 300, 300, "seconds"),
    ],
)
def test_the_samples_give_a_ratio_of_one(cli, files, asked, window, cause):
    found = cli.json("hedge", *files, *QUICK, *ORDER, "--window", asked)
    assert found["ratio"] == pytest.approx(1, abs=0.02)
    assert (found["window"], found["contracts"]) == (window, 5)
    assert cause in found["warnings"][0]
    assert len(found["warnings"]) == 1 + (window < asked)
    assert "clock" not in " ".join(found["warnings"])


@pytest.mark.parametrize("factor", [100, 1e6, 1e-3])
def test_a_wrong_scale_names_the_contract_size_that_mends_it(cli, changed, factor):
    given = "hedge", *changed(lambda twin: factor * twin), *QUICK, *ORDER
    size = re.search(r"--contract-size (\S+),", cli(*given).err)[1]
    assert cli.json(*given, "--contract-size", size)["contracts"] == 5


def test_trading_nothing_is_explained(cli, changed):
    other_currency = cli.json("hedge", *changed(lambda twin: 1400 * twin), *QUICK, *ORDER)
    assert other_currency["contracts"] == 0
    assert "one currency and scale" in other_currency["warnings"][0]
    noise = np.exp(np.random.default_rng(1).normal(0, 0.05, 398).cumsum())
    unrelated = changed(lambda twin: 0 * twin + 4e4 * noise / noise[-1])
    assert "the hedge ratio is only" in cli("hedge", *unrelated, *QUICK, *ORDER).err
    small = cli("hedge", *changed(lambda twin: twin), *QUICK, "--position", 1, "--contract-size", 5)
    assert "One contract is worth" in small.out


def frozen(first, stop):
    return lambda twin: twin.mask((np.arange(398) > first) & (np.arange(398) < stop)).ffill()


STRETCHES = [(0, 40), (0, 150), (0, 300), (150, 220), (330, 398), (330, 390)]


@pytest.mark.parametrize("stretch", STRETCHES[1:])
def test_hedge_avoids_a_frozen_stretch_as_advised(cli, changed, stretch):
    given = "hedge", *changed(frozen(*stretch)), *QUICK, *ORDER
    warned = cli(*given).err
    assert "clock" not in warned
    advice = re.search(r"To avoid them, give (.*)\.\n", warned)[1].replace(" and ", " ")
    found = cli.json(*given, *shlex.split(advice))
    assert found["ratio"] == pytest.approx(1, abs=0.01)
    assert found["future_price"] == pytest.approx(found["spot_price"], rel=0.003)
    assert "To avoid" not in " ".join(found["warnings"])


@pytest.mark.parametrize("stretch", STRETCHES)
@pytest.mark.parametrize("start", [None, "2025-01-20", "2025-09-01"])
def test_a_study_avoids_a_frozen_stretch_as_advised(changed, stretch, start):
    with pytest.warns(ch.DataWarning, match="frozen"):
        returns = ch.align(*map(ch.read_prices, changed(frozen(*stretch))[1::2]))
    options = {"window": 100, "start": start}
    for note in for_study(returns, **options)[1]:
        advice = re.findall(r'(\w+)="?([\d-]+)', note)
        options |= {name: int(value) if name == "window" else value for name, value in advice}
    assert for_study(returns, **options) == (options["window"], [])
    ratios = ch.backtest(returns, "ols", "variance", jobs=1, **options).ratios["ratio"]
    np.testing.assert_allclose(ratios, 1, atol=0.02)


def test_a_study_keeps_its_span_of_time_when_rows_are_left_out():
    with pytest.warns(ch.DataWarning, match="filled"):
        returns = ch.align(*map(ch.read_prices, pair("spot-daily", "future-weekends-filled")[1::2]))
    assert for_study(returns, 300)[0] == 300 * 284 // 397
    assert for_study(returns, 250) == (250, [])
    assert for_study(returns, 400) == (400, [])  # which never fitted, and is refused later
    start = pd.Timestamp("2025-07-07", tz="UTC")
    assert for_study(returns, 300, start)[0] == (returns.index < start).sum()


def test_end_gives_the_hedge_of_an_earlier_day(cli):
    found = cli.json("hedge", "--pair", "nasdaq", *QUICK, *ORDER, "--end", "2010-06-30")
    assert found["window_end"] == "2010-06-30"
    assert found["spot_price"] == pytest.approx(2109.24)
    assert "shorter window" in cli.refuses("hedge", "--pair", "nasdaq", "--end", "1999-03-01")
