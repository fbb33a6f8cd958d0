"""JSON, Parquet, Feather and .xls: invented prices as exchanges and pandas write them."""

import bz2
import gzip
import io
import json
import lzma
import tracemalloc
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from copulahedge.data.reader import read_bars, read_prices, source
from copulahedge.errors import DataWarning, InputError

INPUTS = Path(__file__).resolve().parents[1] / "inputs"
BARS = pd.read_csv(INPUTS / "one-letter-ohlc-headers.csv", usecols=range(5), index_col=0)
BARS = BARS.set_axis(["open", "high", "low", "close"], axis=1).set_axis(
    pd.to_datetime(BARS.index, unit="ms", utc=True).rename("date").as_unit("us")
)
CLOSE = BARS["close"]


@pytest.fixture
def file(tmp_path):
    def write(content):
        if not isinstance(content, bytes):
            content = (content if isinstance(content, str) else json.dumps(content)).encode()
        (path := tmp_path / "download").write_bytes(content)
        return path

    return write


def same(found, expected=CLOSE):
    assert list(found.index) == list(expected.index)
    np.testing.assert_array_equal(found, expected)


def candles(fields, text=False):
    """Rows of the fields named by letters. Volumes are near the prices, or like epoch counts."""
    rows = []
    for time, o, h, low, c in BARS.itertuples():
        s = int(time.timestamp())
        known = {"s": s, "m": 1000 * s, "e": 1000 * s + 86_399_999, "o": o, "h": h, "l": low}
        known |= {"c": c, "v": round(c / 400, 2), "q": int(c * 30_000), "w": (h + low) / 2}
        known |= {"d": f"{time:%Y-%m-%d}", "i": f"{time:%Y-%m-%dT%H:%M:%S}Z", "n": 7, "x": "BTC"}
        rows.append([str(known[f]) if text else known[f] for f in fields])
    return rows


def records(names, fields, text=False):
    return [dict(zip(names.split(","), row, strict=True)) for row in candles(fields, text)]


def lists(names, fields):
    return dict(zip(names.split(","), map(list, zip(*candles(fields), strict=True)), strict=True))


OHLC = "open,high,low,close"
WHOLE_BARS = {
    "Binance": candles("mohlcveqnvqn", text=True),
    "Bybit": {
        "retCode": 0,
        "result": {"list": candles("mohlcvq", True)[::-1]},
        "time": 17 * 10**11,
    },
    "Kraken": {"error": [], "result": {"XXBTZUSD": candles("sohlcwvn", True), "last": 17 * 10**8}},
    "Bitstamp": {"data": {"ohlc": records("close,high,low,open,timestamp", "chlos", True)}},
    "Huobi": {"status": "ok", "data": records("amount,close,high,id,low,open,vol", "vchsloq")},
    "Hyperliquid": records("T,c,h,l,n,o,s,t,v", "echlnoxmv", text=True),
    "Polygon": {"ticker": "X", "results": records("v,vw,o,c,h,l,t,n", "qwochlmn")},
    "Deribit": {"result": {"status": "ok", **lists(f"volume,ticks,{OHLC},cost", "qmohlcq")}},
    "TradingView": {"s": "ok", **lists("c,h,l,o,t,v", "chlosv")},
    "Yahoo": {
        "chart": {
            "result": [
                {
                    "meta": {"symbol": "BTC-USD", "validRanges": ["1d", "5d"]},
                    **lists("timestamp", "s"),
                    "indicators": {
                        "quote": [lists(f"volume,{OHLC}", "qohlc")],
                        "adjclose": [lists("adjclose", "c")],
                    },
                }
            ],
            "error": None,
        }
    },
    "Alpha Vantage": {
        "Meta Data": {"3. Last Refreshed": "2024-09-25"},
        "Time Series (Daily)": {
            row.pop("d"): row for row in records("d,1. open,2. high,3. low,4. close", "dohlc", True)
        },
    },
    "Nasdaq Data Link": {
        "dataset": {"column_names": ["Date", *OHLC.split(",")], "data": candles("dohlc")}
    },
    "OANDA": {
        "candles": [
            {"complete": True, "time": row.pop("t"), "mid": row}
            for row in records("t,o,h,l,c", "iohlc", text=True)
        ]
    },
    "CoinMarketCap": {
        "data": {
            "quotes": [
                {"time_open": row.pop("t"), "quote": {"USD": row}}
                for row in records(f"t,{OHLC},market_cap,timestamp", "iohlcqe")
            ]
        }
    },
    "prefixed names": records("price_close,price_high,price_low,price_open,time", "chloi"),
    "header row": [["Date", *OHLC.split(",")], *candles("dohlc")],
    "pages": [{"data": candles("mohlc")[:9]}, {"data": []}, {"data": candles("mohlc")[9:]}],
    "JSON Lines": "\n".join(map(json.dumps, records(f"date,{OHLC}", "dohlc"))),
    "lines of arrays": "\r\n".join(map(json.dumps, candles("mohlcv"))),
    "printed by Python": str({"ok": True, "next": None, "data": records(f"t,{OHLC}", "mohlc")}),
    "copied with its fence": f"```json\n{candles('mohlc')}\n```\n",
    "typed by hand": "// BTC\n[" + "".join(f"{row}, /* ] */\n" for row in candles("sohlc")) + "]",
}


@pytest.mark.parametrize("content", WHOLE_BARS.values(), ids=WHOLE_BARS)
def test_replies_of_exchanges(file, content):
    same(read_prices(file(content)))
    same(read_bars(file(content)), BARS)


ORDERS = {"Coinbase": "slhocv", "KuCoin": "sochlvq", "Gate": "sqchlov", "Poloniex": "lhocqvnwxme"}


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("fields", ORDERS.values(), ids=ORDERS)
def test_candles_in_another_order(file, fields, step):
    path = file({"data": candles(fields, text=True)[::step]})
    with pytest.warns(DataWarning, match=f"took column {fields.index('c')} for the close"):
        same(read_prices(path))
    same(read_bars(path, fields.index("c")), BARS)


def test_four_contracts_are_not_a_bar(file):
    rows = [[s, c * 1.03, c, c * 1.01, c * 1.02] for s, c in candles("sc")]
    with pytest.raises(InputError, match="--column"):
        read_prices(file(rows))


CLOSES = {
    "pairs": candles("mc"),
    "CoinGecko": {
        "market_caps": candles("mq"),
        "prices": candles("mc"),
        "total_volumes": candles("mv"),
    },
    "CoinCap": {"data": records("date,priceUsd,time", "icm", text=True), "timestamp": 17 * 10**11},
    "x and y": {"unit": "USD", "values": records("y,x", "cs")},
    "by date": {"bpi": dict(candles("dc")), "time": {"updatedISO": "2024-09-26T00:03:00+00:00"}},
    "under data": {"data": dict(candles("dc"))},
    "Upbit": records(
        "market,candle_date_time_utc,opening_price,trade_price,candle_acc_trade_price", "xiocq"
    ),
}


@pytest.mark.parametrize("content", CLOSES.values(), ids=CLOSES)
def test_closes_alone(file, content):
    same(read_prices(file(content)))
    with pytest.raises(InputError, match="no column is the"):
        read_bars(file(content))


@pytest.mark.parametrize("dates", ["iso", "epoch"])
@pytest.mark.parametrize("orient", ["columns", "index", "split", "table", "records", "values"])
@pytest.mark.filterwarnings("ignore:.*'epoch' date format")
def test_pandas_orientations(file, orient, dates):
    options = {"orient": orient, "date_format": "iso" if orient == "table" else dates}
    same(read_bars(file(BARS.reset_index().to_json(**options))), BARS)
    if orient not in ("records", "values"):
        same(read_bars(file(BARS.to_json(**options))), BARS)
        same(read_bars(file(pd.DataFrame(candles("mohlcv")).to_json(**options))), BARS)
    if orient in ("index", "split", "table"):
        same(read_prices(file(CLOSE.to_json(**options))))


def stored(frame, method="to_parquet", **options):
    getattr(frame, method)(buffer := io.BytesIO(), **options)
    return buffer.getvalue()


WIDE = pd.concat({"ETH": BARS / 20, "BTC": BARS}, axis=1).swaplevel(axis=1)
SEVERAL = {
    "keys": {"bars": {"ETH": [[m, c / 20] for m, c in candles("mc")], "BTC": candles("mc")}},
    "list": [
        {"symbol": "ETH", "history": records("t,c", "sv")},
        {"symbol": "BTC", "history": records("t,c", "sc")},
    ],
    "replies": [
        {
            "result": {
                "symbol": "ETH",
                "list": [[m, *(p / 2 for p in bar)] for m, *bar in candles("mohlc")],
            }
        },
        {"result": {"symbol": "BTC", "list": candles("mohlc")}},
    ],
    "own times": {"ETH": lists("t,c", "ev"), "BTC": lists("t,c", "mc")},
    "two levels in JSON": WIDE.to_json(date_format="iso"),
    "two levels in split JSON": WIDE.to_json(orient="split", date_format="iso"),
    "two levels in Parquet": stored(WIDE),
    "two indexes in Parquet": stored(pd.concat({"ETH": BARS / 20, "BTC": BARS}, names=["coin"])),
}


@pytest.mark.parametrize("content", SEVERAL.values(), ids=SEVERAL)
def test_several_instruments(file, content):
    with pytest.raises(InputError, match=r"ETH.*BTC"):
        read_prices(file(content))
    same(read_prices(file(content), "btc"))


def test_bars_of_one_instrument_among_several(file):
    same(read_bars(file(stored(WIDE)), "BTC"), BARS)


FLAT, NAIVE = BARS.reset_index(), BARS.tz_localize(None)
STORED = {
    "index": BARS,
    "column": FLAT,
    "unnamed index": BARS.rename_axis(None),
    "filtered rows": FLAT.set_axis(np.arange(24) ** 2),
    "no zone": NAIVE,
    "New York": BARS.tz_convert("America/New_York"),
    "nanoseconds": BARS.set_axis(BARS.index.as_unit("ns")),
    "dates": BARS.set_axis(pd.Index(BARS.index.date, name="day")),
    "periods": NAIVE.to_period("D"),
    "epochs": FLAT.assign(date=[m for (m,) in candles("m")]),
    "epochs as floats": FLAT.assign(date=[1e6 * m for (m,) in candles("m")]),
    "date and clock": FLAT.assign(date=BARS.index.date).join(
        pd.Series(BARS.index.time, name="time")
    )[["date", "time", *BARS]],
    "text": FLAT.astype(str),
    "categories": FLAT.assign(symbol="BTC").astype("category"),
    "single precision": BARS.astype("float32"),
    "nullable": BARS.astype("Float64"),
    "decimals": BARS.map(lambda price: Decimal(str(price))),
    "other types": BARS.assign(final=True, raw=b"\xff", book=[[1.0]] * 24, meta=[{"id": 1}] * 24),
    "dots in names": BARS.assign(**{"Vol.": 1.0, "close.time": "x"}),
    "newest first": BARS[::-1],
}


@pytest.mark.parametrize("method", ["to_parquet", "to_feather"])
@pytest.mark.parametrize("frame", STORED.values(), ids=STORED)
def test_parquet_and_feather(file, frame, method):
    same(read_bars(file(stored(frame, method))), BARS)


@pytest.mark.parametrize(
    "method", ["write_parquet", "write_ipc", "write_ipc_stream", "write_ndjson"]
)
def test_polars(file, method):
    frame = pytest.importorskip("polars").from_pandas(FLAT.assign(symbol="BTC"))
    same(read_bars(file(stored(frame, method))), BARS)


def test_stored_times_follow_the_rules_of_written_ones(file):
    tokyo = NAIVE.tz_localize("Asia/Tokyo")
    found = read_prices(file(stored(tokyo)))
    pd.testing.assert_series_equal(found, read_prices(file(tokyo.to_csv())))
    assert found.attrs == {"local_midnight": True}
    found = read_prices(file(stored(NAIVE.shift(15, freq="h"))), timezone="America/Chicago")
    same(found, CLOSE.shift(20, freq="h"))
    zoned = BARS.shift(15, freq="h")  # a stored zone wins, as a written one does
    same(read_bars(file(stored(zoned)), timezone="America/Chicago"), zoned)


@pytest.mark.parametrize("method", ["to_parquet", "to_feather", "to_json"])
def test_a_missing_price_is_counted(file, method):
    options = {"date_format": "iso"} if method == "to_json" else {}
    content = stored(BARS.assign(close=CLOSE.mask(CLOSE.iloc[2] == CLOSE)), method, **options)
    with pytest.warns(DataWarning, match="1 without a price.*row 3"):
        same(read_prices(file(content)), CLOSE.drop(CLOSE.index[2]))


def zipped(content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("prices.txt", content)
    return buffer.getvalue()


def zstd(content):
    return pa.compress(content, "zstd", asbytes=True)


@pytest.mark.parametrize("pack", [gzip.compress, zipped, bz2.compress, lzma.compress, zstd])
def test_any_format_packed_and_without_an_extension(file, pack):
    for name in ("ccxt-ohlcv-arrays.json", "pandas-candles.parquet", "old-excel-workbook.xls"):
        same(read_prices(file(pack((INPUTS / name).read_bytes()))))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_saved_by_windows(file, encoding):
    same(read_prices(file(json.dumps(WHOLE_BARS["Bybit"], indent=2).encode(encoding))))


def test_three_decimals_in_json_strings_are_decimals(file):
    assert list(read_prices(file([["2024-01-15", "2.345"]]))) == [2.345]


def test_a_failed_page_is_reported(file):
    pages = [{"data": candles("mc")}, {"code": 429, "msg": "slow down"}]
    with pytest.warns(DataWarning, match="part 2 of 2"):
        same(read_prices(file("\n".join(map(json.dumps, pages)))))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"code": -1121, "msg": "Invalid symbol."}, "error reply.*Invalid symbol"),
        ({"retCode": 10001, "result": {"list": []}, "time": 17 * 10**11}, "error reply"),
        ({"errors": [{"timestamp": 17 * 10**11, "limit": 30}]}, "error reply"),
        ({"status": {"timestamp": "2024-01-15T00:00:00Z", "error_code": 429}}, "error reply"),
        ([{"timestamp": 17 * 10**11, "code": 429}], "no column is named as a close"),
        (["error", 10020, "limit: invalid"], "error reply"),
        ("[]", "error reply"),
        ({"market_caps": candles("mq")}, "no column is named as a close"),
        ({"t": [17 * 10**8, 18 * 10**8], "c": [5]}, "'c' has 1 value for 2 times"),
        ({"columns": ["date", "open", "close"], "data": candles("dc")}, "name each cell"),
        ('{"2024-01-15": 5, "2024-01-15": 6}', "two values"),
        (json.dumps(candles("mc"), indent=1)[:80], "cut short or mistyped in line"),
        ("[[1705276800, " + "9" * 5000 + "]]", "mistyped"),
        ("[" * 100_000, "limit of 16 levels"),
        (stored(BARS)[:-20], "Parquet file is damaged"),
        (stored(BARS, "to_feather")[:-20], "Feather file is damaged"),
        (stored(BARS[:0]), "no rows"),
        ((INPUTS / "old-excel-workbook.xls").read_bytes()[:1000], "damaged"),
        (zstd(zstd(zstd(zstd(b"a")))), "packed too many times"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_refusals(file, content, message):
    with pytest.raises(InputError, match=message) as caught:
        read_prices(file(content))
    assert str(caught.value).isprintable()


def test_brackets_in_strings_are_not_nesting(file):
    same(read_prices(file({"note": '\\"' + "[" * 50, "data": candles("mc")})))


def test_the_limit_on_rows_holds_in_every_format(file, monkeypatch):
    contents = [*WHOLE_BARS.values(), stored(BARS), stored(BARS, "to_feather")]
    contents.append((INPUTS / "old-excel-workbook.xls").read_bytes())
    monkeypatch.setattr(source, "MAX_ROWS", 23)
    for content in contents:
        with pytest.raises(InputError, match="limit of 23 rows"):
            read_prices(file(content))


def test_json_is_measured_before_it_is_built(file, monkeypatch):
    path = file("[" + "{}," * 1_000_000 + "{}]")  # 70 MB as Python's objects
    for limit, message in (("MAX_ROWS", "rows"), ("MAX_VALUES", "values")):
        monkeypatch.setattr(source, limit, 1000)
        tracemalloc.start()
        with pytest.raises(InputError, match=f"limit of 1,000 {message}"):
            read_prices(path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 45e6


def test_compressed_columns_are_measured_before_they_are_unpacked(file, monkeypatch):
    frame = pd.DataFrame({"date": np.zeros(100_000, "datetime64[s]"), "close": 1.0})
    table = pa.Table.from_pandas(frame)
    pq.write_table(table, buffer := io.BytesIO(), use_dictionary=False, compression="zstd")
    monkeypatch.setattr(source, "MAX_BYTES", 100_000)
    for content in (buffer.getvalue(), stored(frame, "to_feather")):
        with pytest.raises(InputError, match="unpacked, the file is larger"):
            read_prices(file(content))


def test_too_many_rows_of_feather_are_refused_before_it_is_unpacked(tmp_path, monkeypatch):
    import pyarrow as pa

    (tmp_path / "a.feather").write_bytes(stored(BARS, "to_feather"))
    monkeypatch.setattr(source, "MAX_ROWS", len(BARS) - 1)
    monkeypatch.setattr(pa.ipc, "open_file", None)
    with pytest.raises(InputError, match="rows"):
        read_prices(tmp_path / "a.feather")
