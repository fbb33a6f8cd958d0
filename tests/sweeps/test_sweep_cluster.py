"""Sweeps on a real Dask cluster, whose processes these tests start on the loopback interface."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from types import SimpleNamespace

import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.sweeps import cluster as connection
from copulahedge.sweeps import fingerprint, workers
from copulahedge.sweeps.checkpoints import Checkpoints, code_in_use
from copulahedge.sweeps.sweep import sweep

distributed = pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
GRID = {
    "pairs": {"mine": ch.load_pair("nasdaq").tail(140)},
    "windows": [60, 70, 80, 90],
    "steps": 3,
    "models": ["clayton", "ols"],
    "risks": ["es95"],
}


@pytest.fixture(scope="module")
def expected():
    return sweep(**GRID, jobs=1)


@pytest.fixture
def cluster(tmp_path):
    processes, contact = [], tmp_path / "scheduler.json"

    def start(role, *arguments, **variables):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *arguments, *LOOPBACK]
        # The workers are denied the market data, which they must not need.
        env = os.environ | {"COPULAHEDGE_DATA": "", "COPULAHEDGE_OFFLINE": "1"} | variables
        processes.append(subprocess.Popen(command, cwd=tmp_path, env=env))
        return processes[-1]

    def add_workers(count, **variables):
        options = ["--no-nanny", "--nthreads", "1", "--local-directory", tmp_path]
        started = [start("worker", address, *options, **variables) for _ in range(count)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(sum(p.poll() is None for p in processes) - 1, timeout=120)
        return started

    try:
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", contact)
        while not (contact.exists() and contact.read_text().rstrip().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.05)
        address = json.loads(contact.read_text())["address"]
        yield SimpleNamespace(address=address, scheduler=scheduler, add_workers=add_workers)
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture
def kill_after_a_cell(monkeypatch):
    victims, save = [], Checkpoints.save

    def save_and_kill(*arguments):
        save(*arguments)
        while victims:
            victims[-1].kill()
            victims.pop().wait()

    monkeypatch.setattr(Checkpoints, "save", save_and_kill)
    return victims.append


def test_workers_die_one_by_one(cluster, expected, kill_after_a_cell, tmp_path, monkeypatch):
    first, last = cluster.add_workers(2)
    monkeypatch.setattr(workers, "_solve", None)  # nothing may be solved in this process
    kill_after_a_cell(first)
    table = sweep(**GRID, scheduler=cluster.address, folder=tmp_path / "a")
    assert first.poll() is not None
    pd.testing.assert_frame_equal(table, expected, check_exact=True)

    monkeypatch.setattr(connection, "WORKER_SECONDS", 2.0)
    kill_after_a_cell(last)
    with pytest.raises(workers.WorkersLostError, match="no worker"):
        sweep(**GRID, scheduler=cluster.address, folder=tmp_path / "b")
    with pytest.raises(ch.InputError, match="dask worker ADDRESS"):
        sweep(**GRID, scheduler=cluster.address, folder=tmp_path / "b")

    monkeypatch.undo()
    assert 0 < len(list((tmp_path / "b").iterdir())) < 4
    resumed = sweep(**GRID, folder=tmp_path / "b", jobs=1)
    pd.testing.assert_frame_equal(resumed, expected, check_exact=True)


def test_other_code_is_refused_and_a_lost_scheduler_noticed(cluster, kill_after_a_cell, tmp_path):
    copy = shutil.copytree(fingerprint.PACKAGE, tmp_path / "other" / "copulahedge")
    with (copy / "hedging" / "search.py").open("a") as source:
        source.write("_STEP = 0.5\n")
    (odd,) = cluster.add_workers(1, PYTHONPATH=str(copy.parent))
    with pytest.raises(ch.InputError, match=r"The worker tcp://127.* runs different code"):
        sweep(**GRID, scheduler=cluster.address)
    odd.kill()
    odd.wait()

    cluster.add_workers(1)
    kill_after_a_cell(cluster.scheduler)
    with pytest.raises(workers.WorkersLostError, match="scheduler was lost"):
        sweep(**GRID, scheduler=cluster.address, folder=tmp_path / "cells")


def test_a_task_checks_a_worker_that_joined_late():
    task = workers.Task((0, 0), [], None, code_in_use() | {"scipy": "0.1"})
    with pytest.raises(ch.InputError, match="different code: its scipy"):
        task()


def test_an_unreachable_scheduler(monkeypatch):
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 0.3)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        with pytest.raises(ch.InputError, match="No Dask scheduler answered"):
            sweep(**GRID, scheduler=address)
        with pytest.raises(ch.InputError, match="not both"):
            sweep(**GRID, scheduler=address, jobs=2)
        monkeypatch.setattr(connection, "find_spec", lambda name: None)
        with pytest.raises(ch.InputError, match="cluster extra"):
            sweep(**GRID, scheduler=address)
