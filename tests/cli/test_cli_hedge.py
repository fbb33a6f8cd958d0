import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.data.pairs import PAIRS

QUICK = "--model", "ols", "--resamples", "0"


@pytest.fixture
def prices(examples):
    return pd.read_csv(examples / "simulated_both.csv", skiprows=1, index_col="date")


def test_the_numbers_against_plain_numpy(cli, files, prices):
    found = cli.json("hedge", *files, "--model", "ols", "--position", 25, "--contract-size", 5)
    spot, future = np.diff(np.log(prices.to_numpy()), axis=0)[-300:].T
    ratio = np.polyfit(future, spot, 1)[0]
    last_spot, last_future = prices.iloc[-1]
    contracts = round(ratio * 25 * last_spot / (5 * last_future))
    rounded = contracts * 5 * last_future / (25 * last_spot)

    def shortfall(h):
        return -np.sort(spot - h * future)[:15].mean()

    expected = {
        "format_version": 1,
        "model": "ols",
        "window_start": prices.index[-300],
        "window_end": prices.index[-1],
        "ratio": ratio,
        "ols_ratio": ratio,
        "risk": shortfall(ratio),
        "unhedged_risk": shortfall(0),
        "contracts": contracts,
        "rounded_risk": shortfall(rounded),
        "spot_price": last_spot,
    }
    assert {key: found[key] for key in expected} == pytest.approx(expected)
    assert found["ratio_low"] < ratio < found["ratio_high"]


@pytest.mark.parametrize(
    ("position", "words"), [(25, "Sell 5 contracts"), (-5, "Buy 1 contract "), (1, "Trade no")]
)
def test_the_order_in_words(cli, files, position, words):
    result = cli("hedge", *files, *QUICK, "--position", position, "--contract-size", 5)
    assert words in result.out
    assert result.err == ""


def test_no_interval_is_null(cli, files):
    assert cli.json("hedge", *files, *QUICK)["ratio_low"] is None


def test_a_built_in_pair_says_that_it_is_old(cli):
    result = cli("hedge", "--pair", "nasdaq", *QUICK, "--position", 100, "--contract-size", 50)
    assert "ends on 2018-12-31" in result.err
    assert "not a hedge for today" in " ".join(result.out.split())
    assert "at 6,635.28" in result.out


@pytest.mark.real_data
@pytest.mark.parametrize("name", PAIRS)
def test_a_pairs_prices_end_with_its_returns(name):
    last = np.log(PAIRS[name].prices()).diff().tail(3)
    pd.testing.assert_frame_equal(last, ch.load_pair(name).tail(3))


def test_one_file_needs_a_column_for_each_side(cli, examples):
    both = examples / "simulated_both.csv"
    given = "hedge", "--spot", both, "--future", both, *QUICK
    assert "as in --spot-column spot" in cli.refuses(*given)
    assert "as in --future-column" in cli.refuses(*given, "--spot-column", "spot")
    assert "same prices" in cli.refuses(*given, "--column", "spot")
    assert cli(*given, "--column", "spot", "--future-column", "future").status == 0


def test_a_lead_is_reported_once_and_the_advice_removes_it(cli, prices, tmp_path):
    file = tmp_path / "late.csv"
    late = prices.assign(future=prices["future"].shift()).dropna()
    late.set_axis(pd.date_range("2023-01-01", periods=len(late), name="date")).to_csv(file)
    given = "hedge", "--spot", file, "--future", file, "--spot-column", 1, "--future-column", 2
    (warning,) = cli(*given, *QUICK).err.splitlines()
    assert "The spot leads" in warning
    assert "with --shift 1," in warning
    assert cli(*given, *QUICK, "--shift", 1).err == ""


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--pair", "nasdaq"], "not both"),
        (["--window", 400], "395 returns"),
        (["--window", 3], "at least 20"),
        (["--model", "gausian"], "Did you mean 'gaussian'"),
        (["--risk", "es0.95"], "es95"),
        (["--position", 25], "--contract-size"),
        (["--position", 0, "--contract-size", 5], "needs no hedge"),
        (["--position", "nan", "--contract-size", 5], "finite"),
        (["--position", 1, "--contract-size", -5], "contract size"),
        (["--resamples", 5], "at least 20"),
        (["--shift", "x"], "whole number"),
        (["--spot-decimal", "x"], "--spot-decimal ,"),
    ],
)
def test_refusals(cli, files, options, cause):
    assert cause in cli.refuses("hedge", *files, *options)


def test_the_data_must_be_named(cli, files):
    assert "--pair" in cli.refuses("hedge")
    assert "--future FILE" in cli.refuses("hedge", *files[:2])
    assert "already read" in cli.refuses("hedge", "--pair", "nasdaq", "--shift", 1)


def test_the_record_out_of_sample_is_the_backtests(cli, files):
    returns = ch.align(ch.read_prices(files[1]), ch.read_prices(files[3]))
    options = "--model", "empirical", "--resamples", 0, "--contract-size", 5, "--position"
    for sign in (1, -1):
        record = cli.json("hedge", *files, *options, 25 * sign)["out_of_sample"]
        removed = ch.backtest(sign * returns, ["empirical", "ols"], ["es95"]).effectiveness().es95
        assert [record["removed"], record["ols_removed"]] == removed.tolist()
    shown = " ".join(cli("hedge", *files, *options, -25).out.split())
    assert f"the regression removed {removed['ols']:.1%}. For several coins" in shown
    assert cli.json("hedge", *files, *options, 25, "--window", 350)["out_of_sample"] is None
