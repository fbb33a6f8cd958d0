"""Downloading, against a server on loopback."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest

import copulahedge as ch
from copulahedge.data import store

CONTENT = b"date,price\n" + b"2020-01-01,1\n" * 1000
SOURCE = store.Source(
    "owner/repo", "abc", "some dir/p.csv", hashlib.sha256(CONTENT).hexdigest(), "", ""
)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        mode = self.server.first.pop(0) if self.server.first else self.server.mode
        self.send_response({"missing": 404, "busy": 503}.get(mode, 200))
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write({"cut": CONTENT[:500], "corrupt": CONTENT[::-1]}.get(mode, CONTENT))

    def log_message(self, *args):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    with HTTPServer(("127.0.0.1", 0), Handler) as http:
        http.mode, http.first, http.asked, http.pauses = "good", [], [], []
        monkeypatch.setattr("pooch.core.time", SimpleNamespace(sleep=http.pauses.append))
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(store, "sources", lambda: {"prices": SOURCE, "cme-btc": SOURCE})
        monkeypatch.setenv("COPULAHEDGE_DATA_URL", f"http://127.0.0.1:{http.server_port}")
        monkeypatch.setenv("COPULAHEDGE_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("COPULAHEDGE_DATA", str(tmp_path / "mirror"))
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        monkeypatch.delenv("COPULAHEDGE_OFFLINE", raising=False)
        yield http
        http.shutdown()


def put(folder, content):
    file = folder / SOURCE.repo / SOURCE.path
    file.parent.mkdir(parents=True)
    file.write_bytes(content)
    return file


def test_a_file_is_downloaded_once_from_its_pinned_address(server):
    assert store.fetch("prices").read_bytes() == store.fetch("prices").read_bytes() == CONTENT
    assert server.asked == ["/owner/repo/abc/some%20dir/p.csv"]


def test_the_mirror_comes_first(server, tmp_path):
    put(tmp_path / "cache", CONTENT)
    assert put(tmp_path / "mirror", CONTENT) == store.fetch("prices")
    assert not server.asked


@pytest.mark.parametrize(
    ("mode", "cause"), [("cut", "failed"), ("corrupt", "SHA-256"), ("missing", "HTTP 404")]
)
def test_a_bad_download_is_never_used_and_leaves_nothing_behind(server, tmp_path, mode, cause):
    server.mode = mode
    with pytest.raises(ch.DataUnavailableError, match=f"{cause}.*COPULAHEDGE_DATA"):
        store.fetch("prices")
    assert not [file for file in tmp_path.rglob("*") if file.is_file()]
    server.mode = "good"
    assert store.fetch("prices").read_bytes() == CONTENT


def test_passing_failures_are_tried_again(server):
    server.first = ["busy", "cut", "corrupt"]
    assert store.fetch("prices").read_bytes() == CONTENT
    assert server.pauses == [1, 2, 3]


def test_a_cache_that_cannot_be_written_to_asks_nobody(server, tmp_path):
    (tmp_path / "cache").touch()
    with pytest.raises(ch.DataUnavailableError, match="COPULAHEDGE_CACHE"):
        store.fetch("prices")
    assert not server.asked


def test_a_corrupt_cache_is_repaired(server, tmp_path):
    put(tmp_path / "cache", CONTENT[:100])
    assert store.fetch("prices").read_bytes() == CONTENT


def test_a_corrupt_mirror_is_named_and_left_alone(server, tmp_path, monkeypatch):
    file = put(tmp_path / "mirror", b"other")
    with monkeypatch.context() as offline:
        offline.setenv("COPULAHEDGE_OFFLINE", "1")
        with pytest.raises(ch.DataUnavailableError, match="is corrupt"):
            store.fetch("prices")
    with pytest.warns(ch.DataWarning, match="is corrupt"):
        assert store.fetch("prices").read_bytes() == CONTENT
    assert file.read_bytes() == b"other"


def test_offline_asks_nobody_and_substitutes_nothing(server, monkeypatch):
    monkeypatch.setenv("COPULAHEDGE_OFFLINE", "1")
    with pytest.raises(ch.DataUnavailableError, match="COPULAHEDGE_OFFLINE"):
        ch.load_pair("btc")
    assert not server.asked
