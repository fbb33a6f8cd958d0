"""The download, against a stand-in for Bybit on loopback."""

import json
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest

from copulahedge.data import bybit
from copulahedge.errors import DataUnavailableError, DataWarning, InputError

pytest.importorskip("pybit")

DAYS = pd.date_range("2018-01-01", periods=2500, tz="UTC")


def ms(moment):
    return int(moment.timestamp() * 1000)


def failure(code, **headers):
    return 200, {"retCode": code, "retMsg": "params error: symbol invalid"}, headers


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        state = self.server
        url = urlsplit(self.path)
        query = dict(parse_qsl(url.query))
        state.queries.append({"path": url.path, **query})
        reply = state.script.pop(0) if state.script else None
        if reply == "hang":
            state.finished.wait(5)
            return
        if reply is None:
            rows = [
                [str(ms(start)), "1", "9999", "1", str(100 + i), "0", "0"]
                for i, start in enumerate(state.starts)
                if int(query["start"]) <= ms(start) <= int(query["end"])
            ][::-1][: int(query["limit"])]
            reply = 200, {"retCode": 0, "result": {"list": rows}, "time": ms(state.now)}, {}
        status, body, headers = reply
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write((body if isinstance(body, str) else json.dumps(body)).encode())

    def log_message(self, *args):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.queries, server.script, server.waits = [], [], []
        server.starts, server.now = DAYS, DAYS[-1] + pd.Timedelta(hours=9)
        server.finished = threading.Event()
        clock = SimpleNamespace(time=time.time, sleep=server.waits.append)
        monkeypatch.setattr(bybit, "time", clock)

        def fetch(symbol="btcusdt", **options):
            options = {"category": "spot", "start": "2018-01-01", **options}
            endpoint = f"http://127.0.0.1:{server.server_port}"
            return bybit.fetch_closes(symbol, endpoint=endpoint, **options)

        server.fetch = fetch
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.finished.set()
        server.shutdown()


def test_pages_and_leaves_out_the_unfinished_candle(server):
    closes = server.fetch()
    assert list(closes.index) == list(DAYS[:-1])
    assert list(closes) == list(range(100, 2599))
    assert closes.name == "BTCUSDT"
    sent = [(q["path"], q["category"], q["symbol"], q["limit"]) for q in server.queries]
    assert sent == [("/v5/market/kline", "spot", "BTCUSDT", "1000")] * 3


def test_a_candle_that_has_just_ended_is_kept(server):
    server.now = DAYS[-1] + pd.Timedelta(days=1)
    assert server.fetch().index[-1] == DAYS[-1]


def test_an_end_date_includes_its_day(server):
    server.starts = pd.date_range("2018-01-01", periods=100, freq="h", tz="UTC")
    assert len(server.fetch(interval="60", end="2018-01-02")) == 48


def test_months_have_their_own_lengths(server):
    server.starts = pd.date_range("2018-01-01", periods=3, freq="MS", tz="UTC")
    server.now = pd.Timestamp("2018-03-31 12:00", tz="UTC")
    assert list(server.fetch(interval="M")) == [100, 101]


def test_a_late_listing_and_gaps_are_reported(server):
    with pytest.warns(DataWarning, match="begins on 2018-01-01"):
        server.fetch(start="2017-01-01")
    server.starts = DAYS.delete(10)
    with pytest.warns(DataWarning, match="1 gap, the first ending on 2018-01-12"):
        server.fetch()


@pytest.mark.parametrize(("ahead", "wait"), [(5, 5), (-100, 0.5), (10**6, 30)])
def test_waits_for_the_rate_limit_within_bounds(server, ahead, wait):
    reset = str(int((time.time() + ahead) * 1000))
    server.script = [None, failure(10006, **{"X-Bapi-Limit-Reset-Timestamp": reset})]
    assert len(server.fetch()) == 2499
    assert server.waits == [pytest.approx(wait, rel=0.5)]


def test_recovers_from_a_server_error_and_an_expired_request(server):
    server.script = [(503, "", {}), failure(-1)]
    assert len(server.fetch()) == 2499


def candles(*rows):
    return 200, {"retCode": 0, "result": {"list": rows}, "time": ms(DAYS[-1])}, {}


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ([(403, "Forbidden", {})], "blocks some regions"),
        ([None, failure(10009)], "blocks some regions"),
        ([failure(10024)], "blocks some regions.*--endpoint"),
        ([failure(10006)] * 4, "4 attempts: its rate limit"),
        ([(200, "<html>", {})], "not JSON"),
        ([(404, "", {})], "HTTP status 404"),
        ([(200, [], {})], "documented form"),
        ([(200, {"retCode": 0}, {})], "documented form"),
        ([candles([ms(DAYS[5]), 1, 1, 1, "0"])], "not a positive number"),
        ([candles([ms(DAYS[5]), 1, 1, 1, "1"])] * 2, "later than those asked for"),
    ],
)
def test_gives_up_without_asking_again(server, script, message):
    server.script = list(script)
    with pytest.raises(DataUnavailableError, match=message):
        server.fetch()
    assert len(server.queries) == len(script)


def test_times_out(server):
    server.script = ["hang"] * 4
    with pytest.raises(DataUnavailableError, match="timed out"):
        server.fetch(timeout=0.05)
    assert server.waits == [0.5, 1, 2]


def test_an_unknown_symbol_and_an_empty_period(server):
    server.script = [failure(10001)]
    with pytest.raises(InputError, match="symbol invalid"):
        server.fetch()
    with pytest.raises(InputError, match="no finished spot candles"):
        server.fetch(start="2010-01-01", end="2010-02-01")


@pytest.mark.parametrize(
    "options",
    [
        {"symbol": "BTC&category=linear"},
        {"category": "option"},
        {"interval": "2"},
        {"start": "01/02/2024"},
        {"start": "2024-02-30"},
        {"end": "2017-01-01"},
        {"timeout": 0},
    ],
)
def test_bad_arguments_send_nothing(server, options):
    with pytest.raises(InputError, match=next(iter(options))):
        server.fetch(**options)
    assert not server.queries


def test_says_how_to_install_pybit(server, monkeypatch):
    monkeypatch.setitem(sys.modules, "pybit.unified_trading", None)
    with pytest.raises(InputError, match="pip install pybit"):
        server.fetch()
