"""Which column and which rows are read, and what is asked when there is a choice."""

import csv
import json
import re
import warnings
from pathlib import Path

import pandas as pd
import pytest

from copulahedge.data.reader import read_prices
from copulahedge.errors import DataWarning, InputError

INPUTS = Path(__file__).resolve().parents[1] / "inputs"
SAMPLES = list(csv.DictReader((INPUTS / "expected.csv").read_text(encoding="utf-8").splitlines()))
NOTES = {
    "zeros-before-listing.csv": "skipped 6 rows with a price of zero before 2024-09-08",
    "empty-close-beside-value.csv": "read 'Value', as 'close' is empty",
    "pair-future-databento-fixed-point.csv": "divided by 1e9: 46335600000000 is 46335.6",
}
DAYS = pd.date_range("2024-01-01", periods=30)
PRICES = [100.5 + 7 * i % 11 for i in range(30)]


@pytest.mark.parametrize("row", SAMPLES, ids=lambda row: row["file"])
def test_the_samples(row):
    with warnings.catch_warnings(record=True, action="always") as notes:
        prices = read_prices(INPUTS / row["file"], row["column"] or None)
    assert [NOTES[row["file"]] in str(note.message) for note in notes] == [True] * (
        row["file"] in NOTES
    )
    assert len(prices) == int(row["rows"])
    for end, i in (("first", 0), ("last", -1)):
        assert prices.index[i] == pd.to_datetime(row[f"{end}_date"], utc=True)
        assert prices.iloc[i] == float(row[f"{end}_price"])


@pytest.mark.parametrize(
    ("name", "choices"),
    [
        ("bid-ask-spread.csv", "among: 1 'bid', 2 'ask'."),
        ("long-logger-two-markets.csv", "'market': 'spot', 'perp'."),
        ("long-same-pair-three-exchanges.csv", "'exchange': 'alpha', 'beta', 'gamma'."),
    ],
)
def test_a_question_lists_the_real_choices(name, choices):
    with pytest.raises(InputError, match=re.escape(choices)):
        read_prices(INPUTS / name)


@pytest.fixture
def table(tmp_path):
    def write(header, *lines):
        """Each line once a day, with the date for d, the price for p and the row for i."""
        rows = [
            line.format(d=f"{day:%Y-%m-%d}", p=p, q=p + 1, i=i, day=day, big=p * 1e6)
            for i, (day, p) in enumerate(zip(DAYS, PRICES, strict=True))
            for line in lines
        ]
        (path := tmp_path / "a.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
        return path

    return write


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("date,bid,ask,mid,spread", "{d},{q},{q},{p},0.5"),
        ("date,last,last_qty,lastTradeId", "{d},{p},3,{i}"),
        ("date,preclose,prior close,close", "{d},{q},{q},{p}"),
        ("date,price,value", "{d},{p},{big}"),
        ("date,BTC,marketcap,成交量", "{d},{p},{big},7"),
        ("date,open,high,low,ltp,money", "{d},{q},{q},{q},{p},{big}"),
        ("Date,O,H,L,C,V", "{d},{q},{q},{q},{p},7"),
        ("Date,C", "{d},{p}"),
        ("0,1", "{d},{p}"),
        ("Date,Close", "{day:%A, %B %d, %Y},{p}"),
        ("Date,Close", "{day:%m/%d/%Y, %I:%M:%S %p},{p}"),
        ("Symbol,Date,Close", "BTC,{day:%b %d, %Y},{p}"),
        ("date,weekday,close", "{d},{day:%a},{p}"),
        ("date,contract,close", "{d},{day:%U}W,{p}"),
        ("date,code,instrument_id,close", "{d},{day:%a},{day:%w},{p}"),
        ("ts_event,close", "{d},{p}"),
    ],
)
def test_no_needless_question(table, header, line):
    prices = read_prices(table(header, line))
    assert prices.to_dict() == dict(zip(DAYS.tz_localize("UTC"), PRICES, strict=True))


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("date,spread", "{d},0.5"),
        ("date,Market Value", "{d},{big}"),
        ("date,MarketCap", "{d},{big}"),
        ("date,volumeto", "{d},{big}"),
        ("date,quantity,value", "{d},3,{big}"),
        ("date,volume,amount", "{d},3,{big}"),
        ("date,bid,ask,width", "{d},{p},{q},1"),
        ("date,open,high,low,value", "{d},{p},{q},{p},{big}"),
        ("Date,C,T,V", "{d},{p},{q},7"),
        ("Date,ACC,TCS", "{d},{p},{q}"),
    ],
)
def test_what_is_no_price_is_not_taken_for_one(table, header, line):
    with pytest.raises(InputError, match="--column"):
        read_prices(table(header, line))


LONG = {
    "any name": ("time,where,price", "{d},b,{q}", "{d},a,{p}"),
    "seconds apart": ("time,feed,price", "{d} 00:00:01,b,{q}", "{d} 00:00:03,a,{p}"),
    "hours apart": ("time,venue,price", "{d} 04:00,b,{q}", "{d} 16:00,a,{p}"),
    "far apart in price": ("time,feed,price", "{d} 04:00,b,9{q}", "{d} 16:00,a,{p}"),
    "second text column": ("time,symbol,type,price", "{d},X,b,{q}", "{d},X,a,{p}"),
    "no header": ("", "{d},b,{q}", "{d},a,{p}"),
}


@pytest.mark.parametrize("lines", LONG.values(), ids=LONG)
def test_two_instruments_are_never_one(table, lines):
    with pytest.raises(InputError, match=r"several instruments.*: 'b', 'a'\. "):
        read_prices(table(*lines))
    prices = read_prices(table(*lines), "A")
    assert (prices.name, list(prices)) == ("A", PRICES)


@pytest.mark.parametrize(
    "lines",
    [
        ("time,exchange,pair,close", "{d},a,X,{p}", "{d},a,Y,1", "{d},b,X,2", "{d},b,Y,3"),
        ("time,symbol,bid,ask", "{d},X,{p},{q}", "{d},Y,1,2"),
        ("time,instrument_id,close", "{d},1,{p}", "{d},2,{q}"),
        ("date,expiry,close", "{d},2024-03-29,{p}", "{d},2024-06-28,{q}"),
        ("date,name,close", '{d},"Apple, Inc.",{p}', "{d},Pear,{q}"),
        ("date,field,value", "{d},value,{p}", "{d},volume,7"),
        ("date,symbol,close", "{d},M1-U1,-{q}", "{d},M1,{p}", "{d},U1,{q}"),
    ],
    ids=lambda lines: lines[0],
)
def test_following_the_advice_leads_to_one_instrument(table, lines):
    path, column = table(*lines), None
    for _ in range(3):
        try:
            prices = read_prices(path, column)
            break
        except InputError as error:
            column = json.loads(re.search(r"column=(.*) \(--column", str(error))[1])
    assert list(prices) == PRICES


def test_numbers_among_commas_are_no_date(table):
    with pytest.raises(InputError, match="no rows that hold a date"):
        read_prices(table("kind,quantity,entry,exit", "long,0.2,7000,{p}"))


def test_a_mark_in_two_columns(table):
    path = table("date,base,quote,close", "{d},BTC,USD,{p}", "{d},ETH,BTC,{q}")
    with pytest.raises(InputError, match="base=BTC"):
        read_prices(path, "BTC")
    assert list(read_prices(path, "base=BTC")) == PRICES


@pytest.mark.parametrize("names", [("early", "final"), ("buy", "sell")])
def test_revisions_and_sides_are_one_instrument(table, names):
    path = table("date,kind,close", f"{{d}},{names[0]},{{q}}", f"{{d}},{names[1]},{{p}}")
    with pytest.warns(DataWarning, match="keeping the last"):
        assert list(read_prices(path, duplicates="last")) == PRICES


def test_duplicates_may_pick_an_exchange_but_not_mix_two(table):
    path = table("date,exchange,close", "{d},a,{q}", "{d},b,{p}")
    with pytest.warns(DataWarning, match="keeping the last"):
        assert list(read_prices(path, duplicates="last")) == PRICES
    path.write_text(path.read_text().replace("2024-01-09,b,", "2023-12-31,b,"))
    with pytest.raises(InputError, match="several instruments"):
        read_prices(path, duplicates="last")


def test_a_close_is_empty_only_if_all_of_it_is(tmp_path):
    frame = pd.DataFrame({"Value": 5.0, "close": None}, pd.date_range("2020-01-01", periods=600))
    frame.to_csv(path := tmp_path / "a.csv")
    with pytest.warns(DataWarning, match="'close' is empty"):
        assert list(read_prices(path)) == [5] * 600
    frame.iloc[-1, 1] = 6
    frame.to_csv(path)
    with pytest.warns(DataWarning, match="skipped 599 rows"):
        assert list(read_prices(path)) == [6]


def test_zeros_are_skipped_only_before_the_listing(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("date,close\n2024-01-03,5\n2024-01-02,0\n2024-01-01,0\n")
    with pytest.warns(DataWarning, match="2 rows with a price of zero before 2024-01-03"):
        assert list(read_prices(path)) == [5]
    for text in ("2024-01-03,0\n2024-01-02,5\n", "2024-01-02,0\n", "2024-01-01,-1\n2024-01-02,5\n"):
        path.write_text(text)
        with pytest.raises(InputError, match="not a positive"):
            read_prices(path)


def test_databento_marks_a_missing_price_with_the_largest_integer(tmp_path):
    rows = [
        {"hd": {"ts_event": f"{day}000000000", "rtype": 35}, "close": close}
        for day, close in ((1705276800, "6750000"), (1705363200, str(2**63 - 1)))
    ]
    (path := tmp_path / "a.json").write_text("\n".join(map(json.dumps, rows)))
    with pytest.warns(DataWarning, match="divided by 1e9|1 without a price"):
        assert list(read_prices(path)) == [0.00675]


@pytest.mark.parametrize("names", [["market_cap", "total_volume"], ["Market Value"], ["spread"]])
def test_what_is_no_price_is_not_offered_as_one(tmp_path, names):
    pd.DataFrame(dict.fromkeys(names, PRICES), DAYS.rename("date")).to_csv(tmp_path / "a.csv")
    with pytest.raises(InputError, match="cannot stand for one") as refusal:
        read_prices(tmp_path / "a.csv")
    assert "Choose" not in str(refusal.value)
    assert read_prices(tmp_path / "a.csv", names[0]).tolist() == PRICES
