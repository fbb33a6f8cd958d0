"""Whole bars and funding, on invented files and, where the mirror is present, on real ones."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from copulahedge.data.reader import read_bars, read_funding
from copulahedge.errors import DataWarning, InputError

PRICES = [[100, 104, 99, 103], [103, 105, 101, 102], [102, 108, 100, 107], [107, 109, 98, 99]]
STARTS = pd.to_datetime(["2024-01-15", "2024-01-16", "2024-01-17", "2024-01-22"], utc=True)
DAY = pd.Timedelta(days=1)
PARTS = ["open", "high", "low", "close"]


@pytest.fixture
def file(tmp_path):
    def write(text):
        (path := tmp_path / "a").write_text(text, encoding="utf-8")
        return path

    return write


def bars(
    header="date,open,high,low,close", line="{t},{0},{1},{2},{3}", times=STARTS, prices=PRICES
):
    return "\n".join([header, *(line.format(*p, t=t) for t, p in zip(times, prices, strict=True))])


def check(found, starts=STARTS):
    assert (list(found), found.index.name, str(found.index.tz)) == (PARTS, "date", "UTC")
    assert (list(found.index), found.to_numpy().tolist()) == (list(starts), PRICES)


@pytest.mark.parametrize(
    ("header", "line", "column"),
    [
        ("Date,Price,Open,High,Low,Vol.", "{t},{3},{0},{1},{2},1.1K", None),
        ("Date,PX_LAST,PX_LOW,PX_HIGH,PX_OPEN,OPEN_INT", "{t},{3},{2},{1},{0},7", None),
        ("Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie", "{t},{0},{1},{2},{3}", None),
        ("date,open,high,low,close,52w high,open interest", "{t},{0},{1},{2},{3},200,7", None),
        (
            "date,open,high,low,close,adjOpen,adjHigh,adjLow,adjClose",
            "{t},2,3,1,2,{0},{1},{2},{3}",
            "adjClose",
        ),
        (
            "A,,,,,B,,,,\nDate,Open,High,Low,Close,Date,Open,High,Low,Close",
            "2020-01-01,2,3,1,2,{t},{0},{1},{2},{3}",
            "B",
        ),
    ],
)
def test_the_prices_that_belong_to_the_close(file, header, line, column):
    check(read_bars(file(bars(header, line)), column))


@pytest.mark.parametrize(
    ("text", "sign"),
    [
        (bars("close_time,open,high,low,close", times=STARTS + DAY), "named 'close_time'"),
        (bars(times=STARTS + DAY - pd.Timedelta("1ms")), "last second"),
        (
            bars(
                "timestamp,open,high,low,close,homeNotional", "{t},{0},{1},{2},{3},7", STARTS + DAY
            ),
            "BitMEX",
        ),
    ],
    ids=["name", "last second", "BitMEX"],
)
def test_bars_stamped_at_their_end(file, text, sign):
    with pytest.warns(DataWarning, match=sign):
        check(read_bars(file(text)))
    check(read_bars(file(text), stamped="end"))
    assert read_bars(file(text), stamped="start").index[0] > STARTS[0]


@pytest.mark.parametrize(
    "edges",
    [
        pd.date_range("2024-01-01", periods=5, freq="MS", tz="UTC"),
        pd.date_range("2024-03-08 17:00", periods=5, tz="America/New_York"),
        pd.date_range("2024-01-01", periods=5, freq="8h", tz="UTC"),
    ],
    ids=["months", "summer time", "eight hours"],
)
def test_a_bar_starts_where_the_one_before_ends(file, edges):
    check(read_bars(file(bars(times=edges[1:])), stamped="end"), edges[:-1])


def test_bars_are_kept_as_they_are_or_skipped_whole(file):
    with pytest.warns(DataWarning, match="open lies outside.*1 row, first in row 2"):
        assert read_bars(file(bars(prices=[[98, 104, 99, 103], *PRICES[1:]]))).iloc[0, 0] == 98
    with pytest.warns(DataWarning, match=r"1 without a price \(first 'null' in row 6"):
        check(read_bars(file(bars() + "\n2024-01-23,99,null,98,99")))
    with pytest.warns(DataWarning, match=r"1 without a price \(first '0' in row 6"):
        check(read_bars(file(bars() + "\n2024-01-23,99,100,0,99")))
    with pytest.warns(DataWarning, match="zero before 2024-01-15"):
        check(read_bars(file(bars().replace("\n", "\n2024-01-14,0,0,0,0\n", 1))))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (bars("date,open,low,high,close"), {}, "high is below the low in 4 rows"),
        (bars(line="{t},{0},{1},{2},50"), {}, "close lies outside"),
        (bars("date,open,high,volume,close"), {}, "no column is the low"),
        (bars() + "\n2024-01-23,99,100,-1,99", {}, "'-1' in row 6 is not a positive"),
        (bars() + "\n2024-01-22,107,110,98,99", {}, "'109' in row 5 and '110' in row 6"),
        (bars("end date,open,high,low,close", times=STARTS.date), {}, "--stamped start"),
        (bars(times=STARTS[:1], prices=PRICES[:1]), {"stamped": "end"}, "one bar"),
        (bars(), {"stamped": "middle"}, "stamped cannot be"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_refused_bars(file, text, options, message):
    with pytest.raises(InputError, match=message):
        read_bars(file(text), **options)


RATES = np.array([1e-4, -2.5e-5, 0, 3e-4, 1e-4])
PAID = pd.date_range("2024-01-15", periods=5, freq="8h", tz="UTC")


def funding(header, line, rates=RATES, times=PAID):
    rows = (
        line.format(t=t, ms=int(t.timestamp()) * 1000 + 7, r=r, pc=100 * r, bp=1e4 * r)
        for t, r in zip(times, rates, strict=True)
    )
    return "\n".join([header, *rows])


FUNDING = {
    "Binance": ("", '{{"symbol":"B","fundingTime":{ms},"fundingRate":"{r:.8f}","markPrice":"9"}}'),
    "Binance's archive": ("calc_time,funding_interval_hours,last_funding_rate", "{ms},8,{r}"),
    "Binance's site": ("Time,Contracts,Funding Interval,Funding Rate", "{t},BTC,8h,{pc:.4f}%"),
    "Bybit": ("", '{{"fundingRate":"{r}","fundingRateTimestamp":"{ms}"}}'),
    "BitMEX": (
        "fundingInterval,fundingRate,fundingRateDaily,timestamp",
        "2000-01-01T08:00:00Z,{r},0.5,{t}",
    ),
    "Kraken": ("timestamp,fundingRate,relativeFundingRate", "{t},4.2,{r}"),
    "Deribit": ("timestamp,index_price,interest_8h,interest_1h", "{ms},9,0.5,{r}"),
    "ccxt": ("", '{{"info":{{"fundingRate":"{r}"}},"fundingRate":{r},"timestamp":{ms}}}'),
    "Gate": ("", '{{"r":"{r}","t":{ms}}}'),
    "dYdX": ("ticker,rate,price,effectiveAtHeight,effectiveAt", "BTC,{r},9,7,{t}"),
    "no header": ("", "{ms},{r},42000.5"),
    "percent in the name": ("date;Funding rate (%)", "{t};{pc:.4f}"),
    "decimal comma": ("date;funding", "{t};{pc:.4f} %"),
    "basis points": ("date,funding_bps", "{t},{bp}"),
}


@pytest.mark.parametrize("name", FUNDING)
def test_funding(file, name):
    text = funding(*FUNDING[name])
    found = read_funding(file(text.replace(".", ",") if name == "decimal comma" else text))
    assert (found.name, found.index.name, list(found.index)) == ("funding", "date", list(PAID))
    np.testing.assert_allclose(found, RATES, rtol=1e-14)


def test_an_unclear_unit_is_asked_for(file):
    path = file(funding("date,rate", "{t},{pc}"))
    with pytest.raises(InputError, match=r"1,095\.0% a year.*10\.95%.*--unit fraction"):
        read_funding(path)
    np.testing.assert_allclose(read_funding(path, unit="percent"), RATES)
    np.testing.assert_allclose(read_funding(path, unit="fraction"), 100 * RATES)
    with pytest.raises(InputError, match="--unit"):  # the name says percent, and the size does not
        read_funding(file(funding("date,rate %", "{t},{r}")))


@pytest.mark.parametrize("hours", [1, 8, 24])
def test_a_month_of_rates_shows_their_unit_at_any_interval(file, hours):
    times = pd.date_range("2024-01-01", "2024-02-01", freq=f"{hours}h", tz="UTC")
    rates = np.resize(RATES, len(times)) * hours / 8
    np.testing.assert_allclose(
        read_funding(file(funding("t,rate", "{t},{r}", rates, times))), rates
    )
    with pytest.warns(DataWarning, match="read the rates as percent"):
        found = read_funding(file(funding("t,rate", "{t},{pc}", rates, times)))
    np.testing.assert_allclose(found, rates)


def test_quotes_are_not_payments(file):
    minutes = pd.date_range("2024-01-15", periods=5, freq="min")
    with pytest.warns(DataWarning, match="1 minutes apart"):
        read_funding(file(funding("date,rate", "{t},{r}", times=minutes)))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (bars(), {}, "no column is named as a funding rate"),
        (bars(), {"column": "close", "unit": "fraction"}, "100% or more"),
        (funding("date,annualized rate", "{t},{r}"), {}, "no column is named"),
        (funding("date,BTC,ETH", "{t},{r},{r}"), {}, "1 'BTC', 2 'ETH'"),
        (funding("date,symbol,rate", "{t},A,{r}\n{t},B,{r}"), {}, "several instruments.*'A', 'B'"),
        (funding("date,rate", "{t},{pc}%"), {"unit": "fraction"}, "percent signs"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_refused_funding(file, text, options, message):
    with pytest.raises(InputError, match=message):
        read_funding(file(text), **options)


def needed(pattern):
    """A file of the mirror, to be read in place."""
    mirror = os.environ.get("COPULAHEDGE_DATA")
    found = mirror and next(Path(mirror).glob(pattern), None)
    return found or pytest.skip("needs the mirror of market data; see data/README.md")


def test_real_binance_bars_agree_between_parquet_and_csv():
    eight = read_bars(path := needed("PietroC21/**/ohlcv_perp/BTCUSDT.parquet"))
    np.testing.assert_array_equal(eight, pd.read_parquet(path)[PARTS])
    daily = read_bars(needed("RonaldLu66/**/BTCUSDT_1d.csv")).loc["2021":"2025"]
    joined = eight.resample("D").agg(dict(zip(PARTS, ["first", "max", "min", "last"], strict=True)))
    assert len(daily) == 1826
    np.testing.assert_allclose(joined.loc[daily.index], daily, rtol=1e-3)


def test_real_bitmex_bars_are_moved_to_their_start():
    path = needed("baram3615/**/XBTUSD-1d-data.csv")
    with pytest.warns(DataWarning) as notes:
        found = read_bars(path)
    assert "open lies outside the range from low to high in 38 rows" in str(notes[-2].message)
    assert found.index[0] == pd.Timestamp("2015-09-25", tz="UTC")
    binance = read_bars(needed("RonaldLu66/**/BTCUSDT_1d.csv"))
    assert np.log(found["close"] / binance["close"]).abs().median() < 1e-3


def test_real_databento_bars_by_contract():
    path = needed("jinyiabc/**/*.ohlcv-1d.csv")
    with pytest.raises(InputError, match=r"several instruments, by its column 'symbol': 'MBTK1'"):
        read_bars(path)
    table = pd.read_csv(path).query("symbol == 'MBTH4'")
    found = read_bars(path, "MBTH4")
    np.testing.assert_array_equal(found, table[PARTS])
    assert list(found.index) == list(pd.to_datetime(table["ts_event"]))


def test_real_binance_funding():
    for pattern in ("PietroC21/**/funding_rates/BTCUSDT.parquet", "RonaldLu66/**/*_funding.csv"):
        rates = read_funding(needed(pattern)).loc["2021":"2025"]
        assert list(rates.index) == list(pd.date_range("2021", periods=5478, freq="8h", tz="UTC"))
        yearly = rates.groupby(rates.index.year).sum().round(3)
        assert list(yearly) == [0.306, 0.042, 0.079, 0.120, 0.051]
    solana = read_funding(needed("PietroC21/**/funding_rates/SOLUSDT.parquet"))
    assert solana.loc["2022-11"].sum() == pytest.approx(-0.355, abs=5e-4)


def test_real_bitmex_funding():
    path = needed("InitialJawa/**/XBTUSD_funding_rates_bitmex.json")
    rows = json.loads(path.read_text(encoding="utf-8"))[::-1]
    assert list(read_funding(path).items()) == [
        (pd.Timestamp(row["timestamp"]), row["fundingRate"]) for row in rows
    ]
