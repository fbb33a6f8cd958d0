"""Time what people wait for, here and at an earlier commit, in one run.

    python benchmarks/against.py [COMMIT] [--numba]

Both versions work at once, in a process each, and their processor times are compared. The vine is
timed by the clock, and so alone. --numba also compiles the hottest kernel, with that package.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import workloads
from workloads import seconds

import copulahedge as ch

ROOT = Path(__file__).resolve().parents[1]
LIMIT = 60  # seconds, after which a simulated fit is given up


def study() -> float:
    return workloads.study("btc", 1, start=workloads.START)["processor"]


def latest() -> float:
    return seconds(partial(ch.latest_hedge, ch.load_pair("btc-perp")), 1)


def simulated(family: str) -> float:
    return seconds(
        partial(ch.fit_copula, family, *ch.load_pair("eth").tail(200).to_numpy().T, "smm"), 1
    )


def hedges() -> dict[str, float]:
    found = workloads.hedges(3)
    median = float(np.median(list(found["families"].values())))
    return {"milliseconds": 1e3 * median, "baselines": found["baseline"] / median}


def steadiness() -> dict[str, float]:
    """The NIG factor copula in the study's windows: its distance, and its weekly steps."""
    from copulahedge.estimation.fit import Sample
    from copulahedge.estimation.moments import model_moments, moment_covariance

    returns = ch.load_pair("btc")
    found = ch.backtest(returns, ["nig_factor"], ["es95"], start=workloads.START, jobs=1)
    samples = [Sample(*returns[:date].iloc[-301:-1].to_numpy().T) for date in found.fits["date"]]
    fits = [ch.make_copula("nig_factor", **params) for params in found.fits["params"]]
    gaps = [model_moments(fit) - sample.moments for fit, sample in zip(fits, samples, strict=True)]
    noise = [np.trace(moment_covariance(s.ranks, "spearman", 0)) ** 0.5 for s in samples[::10]]
    tilts, ratios = (
        np.abs(np.diff(x)) for x in ([f.beta / f.alpha for f in fits], found.ratios["ratio"])
    )
    return {
        "mean distance": np.linalg.norm(gaps, axis=1).mean(),
        "its sampling noise": np.mean(noise),
        "largest step in β/α": tilts.max(),
        "largest step in the ratio": ratios.max(),
        "sum of its steps": ratios.sum(),
    }


def vine() -> float:
    """The wall time of 100,000 draws from a full vine of 20 assets."""
    from copulahedge.portfolio.elliptical import JointStudent
    from copulahedge.portfolio.families import fit_joint

    market = np.linspace(0.55, 0.85, 20)
    ranks = JointStudent(np.outer(market, market) + np.diag(1 - market**2), 5).sample(500)
    copula, start = fit_joint("vine", ranks).copula, time.perf_counter()
    copula.sample(100_000)
    return time.perf_counter() - start


def compiled() -> dict[str, float]:
    """Counting a hedge's scenarios into bins, as the package does it and as one compiled loop."""
    start = time.process_time()
    import numba

    from copulahedge.hedging.search import _bins

    @numba.njit
    def loop(returns: np.ndarray, weight: np.ndarray) -> np.ndarray:
        sums, bits = (
            np.zeros((2, 4096)),
            (np.abs(8 * returns) + 1).astype(np.float32).view(np.int32),
        )
        for i in range(returns.size):
            place = (bits[i] - 0x3F800000) >> 16
            place = 2048 + (place if returns[i] >= 0 else -place - 1)
            sums[0, place] += weight[i]
            sums[1, place] += weight[i] * returns[i]
        return sums

    def plain() -> None:
        bins = _bins(returns, 1.0)
        np.bincount(bins, weight), np.bincount(bins, weight * returns)

    returns, weight = np.random.default_rng(0).standard_t(4, 17_711), np.ones(17_711)
    loop(returns, weight)
    delay, fused = time.process_time() - start, partial(loop, returns, weight)
    return {
        "first call, s": delay,
        "numpy, µs": 1e6 * seconds(plain, 999),
        "numba, µs": 1e6 * seconds(fused, 999),
    }


def apart(lib: Path, *row: str) -> str:
    command = [sys.executable, __file__, "--row", json.dumps(row)]
    env = os.environ | {"PYTHONPATH": str(lib), "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    try:
        text = subprocess.check_output(
            command, env=env, timeout=LIMIT if row[0] == "simulated" else None
        )
    except subprocess.TimeoutExpired:
        return f"over {LIMIT} s"
    found: Any = json.loads(text)
    if isinstance(found, dict):
        return ", ".join(f"{name} {value:.3g}" for name, value in found.items())
    return f"{found:.1f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("commit", nargs="?", default="882bb5c")
    parser.add_argument("--numba", action="store_true")
    parser.add_argument("--row", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.row:
        work, *arguments = json.loads(given.row)
        print(json.dumps(globals()[work](*arguments)))
        return
    rows = [
        ["study"],
        ["latest"],
        ["simulated", "nig"],
        ["simulated", "skew_t"],
        ["hedges"],
        ["steadiness"],
        ["vine"],
    ]
    with tempfile.TemporaryDirectory() as old:
        archive = subprocess.check_output(["git", "archive", given.commit, "lib"], cwd=ROOT)
        subprocess.run(["tar", "x", "-C", old], input=archive, check=True)
        print(f"| Work | At {given.commit} | Now |\n|---|---|---|")
        for row in rows:
            with ThreadPoolExecutor(1 if row == ["vine"] else 2) as pool:
                both = [pool.submit(apart, Path(root, "lib"), *row) for root in (old, ROOT)]
            print(f"| {' '.join(row)} | {both[0].result()} | {both[1].result()} |", flush=True)
    if given.numba:
        print(compiled())


if __name__ == "__main__":
    main()
