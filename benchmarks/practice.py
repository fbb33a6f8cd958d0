"""Time the solver for several futures, the backtest, an account and a plan.

    python benchmarks/practice.py [--peer PYTHON]

PYTHON is an interpreter that has skfolio, whose `MeanRisk` is then given the same ES problems.
Each row runs in a new process. All but the backtest use simulated data.
"""

from __future__ import annotations

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd


def scenarios(n: int, d: int) -> np.ndarray:
    """Heavy-tailed returns of the holdings, in the first column, and of d futures."""
    rng = np.random.default_rng(0)
    z = rng.normal(size=(n, 1)) + 0.6 * rng.normal(size=(n, d + 1))
    z *= 0.03 / np.sqrt(rng.chisquare(4, (n, 1)) / 4)
    z[:, 0] += 0.01 - 0.5 * np.abs(z[:, 1])  # so that the regression is not the answer
    return z


def measured(work: Callable[[], Any], repeats: int) -> dict[str, Any]:
    """The median processor time after one call, the last result, and the process's peak memory."""
    times = []
    for _ in range(repeats + 1):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # in kB, but in bytes on macOS
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return {"seconds": np.median(times[1:]), "result": result, "megabytes": megabytes}


def ours(n: int, d: int, risk: str) -> dict[str, Any]:
    import copulahedge as ch

    z = scenarios(n, d)
    return measured(lambda: ch.minimum_risk(z[:, 0], z[:, 1:], risk).risk, 5)


def peer(n: int, d: int) -> dict[str, Any]:
    from skfolio import RiskMeasure
    from skfolio.optimization import MeanRisk

    z, limits = scenarios(n, d), {"min_weights": [1] + [-10] * d, "max_weights": [1] + [10] * d}
    model = MeanRisk(risk_measure=RiskMeasure.CVAR, cvar_beta=0.95, budget=None, **limits)
    return measured(lambda: -np.sort(z @ model.fit(z).weights_)[: n // 20].mean(), 2)


def backtest() -> float:
    import copulahedge as ch

    returns, start = ch.load_holdings(), time.perf_counter()
    ch.backtest_holdings(*returns, models=["adaptive"], risks=ch.STANDARD_RISKS)
    return time.perf_counter() - start


def walk(rows: int, freq: str, sd: float, seed: int) -> pd.DataFrame:
    market, own = (np.random.default_rng(s).standard_t(5, rows) for s in (0, seed))
    close = 100 * np.exp(np.cumsum(sd * (market + 0.6 * own)))
    prices = {"open": close, "high": close * (1 + sd), "low": close / (1 + sd), "close": close}
    return pd.DataFrame(prices, pd.date_range("2021-01-01", periods=rows, freq=freq, name="date"))


def account(years: int, rules: bool) -> dict[str, Any]:
    """Ten contracts on hourly bars, with funding and new positions every day."""
    import copulahedge as ch

    bars = {name: walk(8760 * years, "h", 0.002, name) for name in range(1, 11)}
    days = bars[1].index[::24]
    positions = pd.DataFrame(
        -np.random.default_rng(0).integers(90, 110, (len(days), 10)), days, list(bars)
    )
    rates = pd.Series(1e-4, pd.date_range(days[0], periods=1096 * years, freq="8h"))
    given = dict.fromkeys(bars, ch.contract("binance-btc")), bars, positions
    options = (
        {"top_up": (0.1, 0.2), "cut": (0.07, 0.1), "reopen": 24, "reserve": np.inf} if rules else {}
    )
    collateral, funding = 2e4 if rules else 1e12, dict.fromkeys(bars, rates)
    return measured(lambda: ch.run_account(*given, collateral, funding, **options).paid_in, 2)


def plan() -> float:
    """The whole command, for 20 holdings and 4 futures with five years of daily bars each."""
    with tempfile.TemporaryDirectory() as folder:
        for i in range(1, 25):
            walk(1826, "D", 0.02, i).to_csv(Path(folder, f"{i}.csv"))
        holdings = {f"C{i}": {"prices": f"{i}.csv", "quantity": 1000} for i in range(1, 21)}
        futures = {f"F{i}": {"prices": f"{i}.csv", "contract": "cme-met"} for i in range(21, 25)}
        file = Path(folder, "plan.yml")
        file.write_text(json.dumps({"holdings": holdings, "futures": futures}))
        start = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "copulahedge", "plan", file], capture_output=True, check=True
        )
        return time.perf_counter() - start


def apart(work: str, *arguments: Any, python: str = sys.executable) -> Any:
    command = [python, __file__, "--row", json.dumps([work, *arguments])]
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    return json.loads(subprocess.check_output(command, env=one_thread))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--peer", metavar="PYTHON")
    parser.add_argument("--row", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.row:
        work, *arguments = json.loads(given.row)
        print(json.dumps(globals()[work](*arguments)))
        return
    for n, d in ((20_000, 6), (100_000, 10), (1_000_000, 10)):
        es, spectral = apart("ours", n, d, "es95"), apart("ours", n, d, "erm10")
        line = f"{n:,} scenarios, {d} futures: es95 {1e3 * es['seconds']:.0f} ms and "
        line += f"{es['megabytes']:.0f} MB, erm10 {1e3 * spectral['seconds']:.0f} ms"
        if given.peer and n < 1_000_000:
            other = apart("peer", n, d, python=given.peer)
            line += f"; skfolio {other['seconds']:.2f} s, {other['seconds'] / es['seconds']:.0f}×, "
            line += f"our ES {es['result'] / other['result'] - 1:+.4%}"
        print(line, flush=True)
    print(f"adaptive, 305 windows: {apart('backtest'):.1f} s of wall time")
    for years, rules in ((5, False), (5, True), (20, False)):
        run = apart("account", years, rules)
        print(
            f"Account of {years} years{', with top-ups and cuts' * rules}: "
            f"{run['seconds']:.2f} s and {run['megabytes']:.0f} MB"
        )
    print(f"plan: {apart('plan'):.1f} s of wall time")


if __name__ == "__main__":
    main()
