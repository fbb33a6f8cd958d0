"""Measure the package, and print a Markdown table.

README.md here gives the method. This process loads no numerical library, because a child's
peak memory starts from its parent's.
"""

from __future__ import annotations

import argparse
import json
import os
import platform
import re
import statistics
import subprocess
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import book as book_builds

ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}


class Row(NamedTuple):
    work: str
    measured: str


@cache
def measure(workload: str, **arguments: Any) -> dict[str, Any]:
    """Run a function of workloads.py in a new process, once however many rows use it."""
    command = [sys.executable, Path(__file__).with_name("workloads.py"), workload]
    # A study runs as a user's would, and pays for any threads that it lets loose.
    env = os.environ | ({} if workload == "study" else ONE_THREAD)
    done = subprocess.run(
        [*command, json.dumps(arguments)], env=env, capture_output=True, text=True, check=True
    )
    return json.loads(done.stdout)


def one_window(quick: bool) -> dict[str, Any]:
    return measure("hedges", rounds=1 if quick else 3)


def btc_study(quick: bool, jobs: int) -> dict[str, Any]:
    return measure("study", pair="btc", start="2019-03-12", step=280 if quick else 5, jobs=jobs)


def hedges(quick: bool) -> Iterator[Row]:
    found = one_window(quick)
    base, times, gaps = found["baseline"], found["families"], found["gaps"]
    median, slowest = statistics.median(times.values()), max(times, key=times.get)
    text = f"{base:.2f} s; its ratios are within {max(gaps.values()):.4f} of ours"
    yield Row("The baseline, six measures", text)
    for work, time in (
        ("median of nine copulas", median),
        (f"slowest copula (`{slowest}`)", times[slowest]),
    ):
        text = f"{1000 * time:.1f} ms, {base / time:.0f}× as fast as the baseline"
        yield Row(f"`optimal_hedges`, {work}", text)


def study(quick: bool) -> Iterator[Row]:
    one, two = btc_study(quick, 1), btc_study(quick, 2)
    count = 9 * one["windows"]
    for work, run in ((f"The `btc` study, {one['windows']} windows", one), ("On two workers", two)):
        gain = count * one_window(quick)["baseline"] / run["processor"]
        text = f"{run['processor']:.1f} s (wall time {run['wall']:.1f} s)"
        yield Row(work, f"{text}, {gain:.0f}× as fast as {count:,} baselines")
    peaks = one["megabytes"], two["megabytes"]
    text = "{:.0f} MB alone, {:.0f} MB with two workers".format(*peaks)
    yield Row("Its largest process", text)


def adaptive(quick: bool) -> Iterator[Row]:
    for pair in ("btc", "eth-perp"):
        run = measure("study", pair=pair, models=("adaptive",), step=280 if quick else 5, jobs=2)
        work, wall = f"`adaptive` on `{pair}`, {run['windows']} windows", run["wall"]
        yield Row(work, f"{wall:.1f} s of wall time")


def workers(quick: bool) -> Iterator[Row]:
    one, two = btc_study(quick, 1), btc_study(quick, 2)
    gain, same = one["wall"] / two["wall"], one["ratios"] == two["ratios"]
    text = f"{gain:.2f}× in wall time, with {'identical' if same else 'DIFFERENT'} ratios"
    yield Row("Two workers against one", text)


def scaling(quick: bool) -> Iterator[Row]:
    # The last 10 or 200 days, so that every run meets the same market.
    start, step = ("2018-12-17", 10) if quick else ("2018-03-16", 50)
    small, many, long = (
        measure("study", pair="nasdaq", start=start, jobs=1, window=window, step=held)
        for window, held in ((300, step), (300, step // 10), (3000, step))
    )
    counts = f"{small['windows']} to {many['windows']}"
    for work, run in ((f"windows ({counts})", many), ("window length (300 to 3,000)", long)):
        growth = run["processor"] / small["processor"]
        text = f"{growth:.1f}× ({small['processor']:.1f} s to {run['processor']:.1f} s)"
        yield Row(f"Ten times the {work}", text)
    less, more = measure("allocations", windows=40 if quick else 400)["megabytes"]
    text = (
        f"{more / less:.1f}× for the tables ({less:.1f} to {more:.1f} MB); "
        f"{small['megabytes']:.0f} to {many['megabytes']:.0f} MB for the process"
    )
    yield Row("Memory for ten times the windows", text)


def nig(quick: bool) -> Iterator[Row]:
    found = measure("nig", their_points=5 if quick else 100)
    text = (
        f"{1e6 * found['ours']:.2f} µs a point against scipy's {1e3 * found['theirs']:.1f} ms; "
        f"they agree to {found['gap']:.0e}"
    )
    yield Row("NIG quantiles, 10,000 points", text)


def likelihood(quick: bool) -> Iterator[Row]:
    for n in (300, 3000):
        fits = measure("likelihood", n=n, repeats=1 if quick else 15)
        shares = {name: fit["ours"] / fit["theirs"] for name, fit in fits.items()}
        text = "Our time over pyvinecopulib's: "
        text += ", ".join(f"`{k}` {v:.2f}" for k, v in shares.items())
        if worse := [name for name, fit in fits.items() if fit["loglik_gain"] < -1e-4]:
            text += f"; a LOWER likelihood for {', '.join(worse)}"
        yield Row(f"Likelihood fits from returns, n = {n:,}", text)


def startup(quick: bool) -> Iterator[Row]:
    def seconds(*arguments: str) -> float:
        before = os.times()
        subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True)
        after = os.times()
        return sum(after[2:4]) - sum(before[2:4])  # the children's user and system time

    commands = (
        ("-c", "import numpy, pandas, scipy.stats"),
        ("-c", "import copulahedge"),
        ("-c", "from copulahedge import *"),
        ("-m", "copulahedge", "--help"),
    )
    rounds = [[seconds(*command) for command in commands] for _ in range(1 if quick else 5)]
    libraries, *imports, usage = map(statistics.median, zip(*rounds, strict=True))
    for (_, code), time in zip(commands[1:3], imports, strict=True):
        text = f"{time:.2f} s; numpy, pandas and scipy.stats take {libraries:.2f} s"
        yield Row(f"`{code}`", text)
    yield Row("`copulahedge --help`", f"{usage:.2f} s")


def book(quick: bool) -> Iterator[Row]:
    (clean, pages), (again, rerun) = book_builds.builds(quick)
    text = f"{clean / 60:.1f} minutes of wall time, {len(pages)} pages executed"
    yield Row("`make book` from clean", text)
    text = f"{again:.0f} s; executed {', '.join(rerun) or 'nothing'}"
    yield Row("After editing one chapter", text)


ROWS = {
    row.__name__: row
    for row in (hedges, study, adaptive, workers, scaling, nig, likelihood, startup, book)
}


def line(cells: Iterable[str]) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def print_rows(names: list[str], quick: bool) -> bool:
    """Print the table, and say whether every row could be measured."""
    line(["Work", "Measured"])
    line(["---"] * 2)
    complete = True
    for name in names:
        try:
            for row in ROWS[name](quick):
                line(row)
        except subprocess.CalledProcessError as error:
            print(error.stderr, file=sys.stderr)
            line([name, "**not measured**"])
            complete = False
    return complete


def print_profile(quick: bool) -> None:
    found = measure("stages", step=280 if quick else 5)
    spent, stages = found["spent"], ("Fit", "Scenarios", "Search")
    spent["all"] = {stage: sum(part.get(stage, 0) for part in spent.values()) for stage in stages}
    total = sum(spent["all"].values())
    line(["Part", *stages, "All"])
    line(["---", *["---:"] * 4])
    for name, part in spent.items():
        times = [*(part.get(stage) for stage in stages), sum(part.values())]
        line([name, *("" if time is None else f"{time / total:.1%}" for time in times)])
    print(f"\nShares of {total:.1f} s of processor time, in {found['windows']} windows of `btc`.")


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text("utf-8")) if info.exists() else None
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e9
    libraries = ", ".join(
        f"{p} {version(p)}" for p in ("numpy", "scipy", "pandas", "pyvinecopulib")
    )
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {memory:.0f} GB; "
        f"{platform.system()}, Python {platform.python_version()}, {libraries}. "
        f"The load average at the start was {os.getloadavg()[0]:.1f}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rows", nargs="*", help=f"of {', '.join(ROWS)}; by default all but book")
    parser.add_argument("--all", action="store_true", help="every row, with book")
    parser.add_argument("--profile", action="store_true", help="the study's time by stage")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to check that it runs")
    options = parser.parse_args()
    if unknown := [name for name in options.rows if name not in ROWS]:
        parser.error(f"there is no row {unknown[0]!r}; choose from {', '.join(ROWS)}")
    usual = [] if options.profile else [name for name in ROWS if name != "book"]
    names, machine = list(ROWS) if options.all else options.rows or usual, hardware()

    complete = True
    if names:
        complete = print_rows(names, options.quick)
        print()
    if options.profile:
        try:
            print_profile(options.quick)
        except subprocess.CalledProcessError as error:
            sys.exit(error.stderr)
    print(machine + (" These are quick sizes." if options.quick else ""))
    sys.exit(0 if complete else 1)


if __name__ == "__main__":
    main()
