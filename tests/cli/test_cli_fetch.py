"""The command around the download, against a stand-in on loopback. Paging has its own tests."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import copulahedge as ch

pytest.importorskip("pybit")

DAY, NEW_YEAR = 86_400_000, 1_704_067_200_000


class ThreeCandles(BaseHTTPRequestHandler):
    def do_GET(self):
        rows = [[str(NEW_YEAR + i * DAY), "1", "1", "1", f"10{i}.5", "0", "0"] for i in (2, 1, 0)]
        reply = {"retCode": 0, "result": {"list": rows}, "time": NEW_YEAR + 2 * DAY + 1}
        self.send_response(403 if "BLOCKED" in self.path else 200)
        self.end_headers()
        self.wfile.write(json.dumps(reply).encode())

    def log_message(self, *args):
        pass


@pytest.fixture
def fetch(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), ThreeCandles) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        endpoint = "--endpoint", f"http://127.0.0.1:{server.server_port}"
        yield "fetch", "bybit", *endpoint, "--category", "linear", "--start", "2024-01-01"
        server.shutdown()


def test_finished_candles_are_saved_in_a_file_that_reads_back(cli, fetch, tmp_path):
    out = tmp_path / "a.csv"
    assert cli.json(*fetch, "BTCUSDT", "--out", out) == {
        **{"format_version": 1, "symbol": "BTCUSDT", "category": "linear", "file": str(out)},
        **{"rows": 2, "first": "2024-01-01", "last": "2024-01-02"},
    }
    assert out.read_text() == "date,price\n2024-01-01,100.5\n2024-01-02,101.5\n"
    assert ch.read_prices(out).tolist() == [100.5, 101.5]


def test_a_file_is_replaced_only_on_request_and_on_success(cli, fetch, tmp_path):
    out = tmp_path / "a.csv"
    out.write_text("mine")
    assert "--overwrite" in cli.refuses(*fetch, "BTCUSDT", "--out", out)
    assert "region" in cli.refuses(*fetch, "BLOCKED", "--out", out, "--overwrite")
    assert out.read_text() == "mine"
    assert list(tmp_path.iterdir()) == [out]
    assert "Wrote 2 closes" in cli(*fetch, "BTCUSDT", "--out", out, "--overwrite").out


def test_an_unusable_target(cli, fetch, tmp_path):
    assert "does not exist" in cli.refuses(*fetch, "BTCUSDT", "--out", tmp_path / "no" / "a.csv")
    assert "ordinary file" in cli.refuses(*fetch, "BTCUSDT", "--out", tmp_path, "--overwrite")
