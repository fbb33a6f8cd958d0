"""The real ccxt against stand-ins on loopback for three exchanges, each of which pages its own way.

Their replies have the shapes that ccxt's source quotes. The live services were not tried.
"""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.data import exchanges

ccxt = pytest.importorskip("ccxt")

HOUR, DAY, LISTED = 3_600_000, 86_400_000, 1_672_531_200_000  # 2023-01-01
NOW = LISTED + 800 * DAY + 5 * HOUR
CLOSES = (20_000 * np.exp(np.random.default_rng(0).normal(0, 0.03, 801).cumsum())).round(1)
CANDLES = [[LISTED + i * DAY, c, c + 99, c - 99, c, 7] for i, c in enumerate(CLOSES.tolist())]
# Every eight hours, and then every hour, which overfills a page.
PAID = [
    *range(NOW - 5 * HOUR - 60 * DAY, NOW - 10 * DAY, 8 * HOUR),
    *range(NOW - 10 * DAY, NOW, HOUR),
]


def rate(time):
    return f"{(time // HOUR % 7 - 2) * 1e-5:.6f}"


def binance(path, query):
    """The oldest rows from the start."""
    first, last, limit = (
        int(query.get(k, d)) for k, d in (("startTime", 0), ("endTime", NOW), ("limit", 9))
    )
    names = {"baseAsset": "BTC", "quoteAsset": "USDT", "marginAsset": "USDT", "status": "TRADING"}
    market = {"symbol": "BTCUSDT", "contractType": "PERPETUAL", "filters": [], **names}
    return {
        "/fapi/v1/time": {"serverTime": NOW},
        "/fapi/v1/exchangeInfo": {"symbols": [market]},
        "/fapi/v1/klines": [c for c in CANDLES if first <= c[0] <= last][:limit],
        "/fapi/v1/fundingRate": [
            {"symbol": "BTCUSDT", "fundingTime": t + 3, "fundingRate": rate(t)}
            for t in PAID
            if first <= t + 3 <= last
        ][:limit],
    }[path]


def okx(path, query):
    """The newest rows between two times, newest first."""
    first, last, limit = (
        int(query.get(k, d)) for k, d in (("before", 0), ("after", 2 * NOW), ("limit", 9))
    )
    swap = {"instId": "BTC-USDT-SWAP", "uly": "BTC-USDT", "settleCcy": "USDT", "ctType": "linear"}
    spot = {"instId": "BTC-USDT", "baseCcy": "BTC", "quoteCcy": "USDT"}
    kind = query.get("instType")
    candles = [[*map(str, c), "7", "7", "1"] for c in CANDLES[::-1] if first < c[0] < last][:limit]
    data = {
        "time": [{"ts": str(NOW)}],
        "instruments": [
            m | {"instType": k, "state": "live"}
            for k, m in (("SPOT", spot), ("SWAP", swap))
            if k == kind
        ],
        "candles": candles,
        "history-candles": candles,
        "funding-rate-history": [
            {"instId": swap["instId"], "fundingTime": str(t), "realizedRate": rate(t)}
            for t in PAID[::-1]
            if first < t < last
        ][:limit],
    }
    return {"code": "0", "msg": "", "data": data.get(path.split("/")[-1], [])}


def kraken(path, query):
    """Never more than the latest 720 rows, whatever is asked for."""
    since = 1000 * int(query.get("since", 0))
    rows = [
        [t // 1000, *map(str, [o, h, lo, c, c, v]), 1]
        for t, o, h, lo, c, v in CANDLES[-720:]
        if t > since
    ]
    pair = {"altname": "XBTUSD", "base": "XXBT", "quote": "ZUSD", "status": "online"}
    result = {
        "Time": {"unixtime": NOW // 1000},
        "Assets": {},
        "AssetPairs": {"XXBTZUSD": pair},
        "OHLC": {"XXBTZUSD": rows},
    }
    return {"error": [], "result": result[path.split("/")[-1]]}


class StandIn(BaseHTTPRequestHandler):
    def do_GET(self):
        url, server = urlsplit(self.path), self.server
        server.asked.append((self.path, dict(self.headers)))
        status, body = server.faults.pop(0) if server.faults else (200, None)
        self.send_response(status)
        self.end_headers()
        self.wfile.write(
            (body or json.dumps(server.reply(url.path, dict(parse_qsl(url.query))))).encode()
        )

    def log_message(self, *args):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(exchanges, "_PAUSES", (0, 0, 0))
    monkeypatch.setattr(ccxt.Exchange, "throttle", lambda *_: None)
    with HTTPServer(("127.0.0.1", 0), StandIn) as stand_in:
        stand_in.asked, stand_in.faults = [], []
        threading.Thread(target=stand_in.serve_forever, args=(0.01,), daemon=True).start()
        yield stand_in
        stand_in.shutdown()


@pytest.fixture
def fetch(server, tmp_path):
    def arguments(what, name, symbol, *more, out="out.csv"):
        server.reply = {"okx": okx, "kraken": kraken}.get(name, binance)
        address = f"http://127.0.0.1:{server.server_port}"
        return "fetch", what, name, symbol, "--endpoint", address, "--out", tmp_path / out, *more

    return arguments


@pytest.mark.parametrize(
    ("name", "symbol", "first"),
    [("binanceusdm", "btcusdt", 0), ("okx", "BTC/USDT:USDT", 0), ("kraken", "BTC/USD", 81)],
)
def test_every_finished_candle_once_and_a_word_on_less_history(
    cli, fetch, server, tmp_path, name, symbol, first
):
    done = cli(*fetch("candles", name, symbol, "--start", "2022-01-01"))
    bars = ch.read_bars(tmp_path / "out.csv")
    assert bars.to_numpy().tolist() == [candle[1:5] for candle in CANDLES[first:-1]]
    assert bars.index[0] == pd.Timestamp(CANDLES[first][0], unit="ms", tz="UTC")
    assert done.err.count("\n") == 1
    assert f"only from {bars.index[0]:%Y-%m-%d}" in done.err
    assert not [key for _, head in server.asked for key in head if "key" in key.lower()]
    period = "--start", "2024-01-01", "--end", "2024-12-31", "--overwrite", "--json"
    done = cli(*fetch("candles", name, symbol, *period))
    assert (json.loads(done.out)["rows"], done.err) == (366, "")


@pytest.mark.parametrize(("name", "symbol"), [("binanceusdm", "BTCUSDT"), ("okx", "BTC-USDT-SWAP")])
def test_funding_at_a_changing_interval_and_a_plan_from_the_files(
    cli, fetch, tmp_path, name, symbol
):
    done = cli(*fetch("funding", name, symbol, "--start", "2024-10-01", out="rates.csv"))
    assert "gave funding for BTC/USDT:USDT only from 2025-01-10" in done.err
    rates = ch.read_funding(tmp_path / "rates.csv")
    assert rates.tolist() == [float(rate(time)) for time in PAID]
    assert list(rates.index) == list(pd.to_datetime(PAID, unit="ms", utc=True))

    cli(*fetch("candles", name, symbol, "--start", "2023-01-01"))
    (tmp_path / "plan.yml").write_text(
        "holdings: {BTC: {prices: out.csv, quantity: 2}}\nend: 2025-03-10\n"
        "futures: {BTC: {prices: out.csv, funding: rates.csv, contract: binance-btc}}"
    )
    plan = cli.json("plan", tmp_path / "plan.yml")
    assert (plan["orders"][0]["contracts"], plan["warnings"]) == (2, [])
    assert plan["funding"]["high"] > 0


def test_a_passing_fault_is_tried_again_and_a_block_is_not(cli, fetch, server, tmp_path):
    arguments = fetch("candles", "binanceusdm", "BTCUSDT", "--start", "2025-01-01", "--overwrite")
    server.faults += [(429, "{}"), (503, "busy")]
    assert cli(*arguments).status == 0
    kept = (tmp_path / "out.csv").read_text()
    for faults, message in (
        ([(451, '{"code":0,"msg":"Service unavailable from a restricted location"}')], "region"),
        ([(403, "<html>no</html>")], "region"),
        ([(503, "busy")] * 4, "did not serve"),
        ([(200, '{"symbols": [7]}')], "missing id"),
    ):
        server.faults[:], server.asked[:] = faults, []
        assert message in cli.refuses(*arguments)
        assert len(server.asked) == len(faults)
    assert (tmp_path / "out.csv").read_text() == kept


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("candles", "binanse", "BTC/USDT"), "Did you mean 'binance'"),
        (("candles", "okx", "BTC/USTD"), "Did you mean BTC/USDT"),
        (("funding", "okx", "BTC/USDT"), "lists no perpetual"),
        (("funding", "kraken", "BTC/USD"), "cannot get funding history"),
        (("candles", "okx", "BTC/USDT", "--interval", "1M"), "Unknown interval"),
        (
            ("candles", "okx", "BTC/USDT", "--start", "2021-01-01", "--end", "2021-06-01"),
            "no finished",
        ),
        (("candles", "okx", "BTC/USDT", "--start", "1/2/2024"), "Cannot read the start"),
    ],
)
def test_a_mistake_gets_one_line_and_no_file(cli, fetch, tmp_path, arguments, message):
    assert message in cli.refuses(*fetch(*arguments))
    assert not list(tmp_path.iterdir())
