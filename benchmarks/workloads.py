"""The work that run.py times. Each call gets a process of its own, and prints JSON:

python benchmarks/workloads.py NAME '{"argument": 1}'
"""

from __future__ import annotations

import json
import resource
import statistics
import sys
import time
import tracemalloc
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import baseline
import numpy as np
from scipy import stats

import copulahedge as ch
from copulahedge.backtest.run import STANDARD_MODELS
from copulahedge.backtest.windows import rolling_windows
from copulahedge.copulas import student
from copulahedge.hedging.models import WindowModels, make_plan

Figures = dict[str, Any]

START = "2019-03-12"  # of the book's study, which then has 112 windows


def seconds(work: Callable[[], object], repeats: int) -> float:
    """The median processor time."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return statistics.median(times)


def hedges(rounds: int) -> Figures:
    """The baseline and each family on one window, in turns, so that both meet the same machine."""
    spot, future = ch.load_pair("btc").loc[:"2021-05-20"].tail(300).to_numpy().T
    copulas = {name: ch.fit_copula(name, spot, future).copula for name in ch.STANDARD_COPULAS}

    def ours(copula: ch.Copula) -> dict[str, ch.Hedge]:
        for kept in filter(lambda f: hasattr(f, "cache_clear"), vars(student).values()):
            if kept.__module__ == student.__name__:  # a new ν would find nothing there
                kept.cache_clear()
        return ch.optimal_hedges(copula, ch.fit_margin("kde", spot), ch.fit_margin("kde", future))

    theirs: dict[str, float] = {}
    rho, times = copulas["gaussian"].params["rho"], defaultdict(list)
    for _ in range(rounds):
        times["baseline"].append(
            seconds(lambda: theirs.update(baseline.hedges(rho, spot, future)), 1)
        )
        for name, copula in copulas.items():
            times[name].append(seconds(partial(ours, copula), 5))
    medians = {name: statistics.median(values) for name, values in times.items()}
    gaps = {risk: abs(h.ratio - theirs[risk]) for risk, h in ours(copulas["gaussian"]).items()}
    return {"baseline": medians.pop("baseline"), "families": medians, "gaps": gaps}


def study(pair: str, jobs: int, **settings: Any) -> Figures:
    """A backtest of the standard models, with its workers' time and the largest process's peak."""
    from joblib.externals.loky import get_reusable_executor

    def usage() -> list[resource.struct_rusage]:
        return [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]

    returns = ch.load_pair(pair)
    before, start = usage(), time.perf_counter()
    result = ch.backtest(returns, jobs=jobs, progress=False, **settings)
    wall = time.perf_counter() - start
    if jobs > 1:  # a worker's time and memory are counted only once it has ended
        get_reusable_executor(reuse=True).shutdown(wait=True)
    used = [sum(u.ru_utime + u.ru_stime for u in moment) for moment in (before, usage())]
    peak = max(u.ru_maxrss for u in usage())  # in kB, but in bytes on macOS
    return {
        "wall": wall,
        "processor": used[1] - used[0],
        "megabytes": peak * (1 if sys.platform == "darwin" else 1024) / 1e6,
        "windows": result.ratios["date"].nunique(),
        "ratios": result.ratios["ratio"].tolist(),
    }


def allocations(windows: int) -> Figures:
    """The peak of what a backtest allocates. With cheap models, its tables are most of that."""
    returns = ch.load_pair("nasdaq")
    run = partial(ch.backtest, models=["naive", "ols"], step=1, jobs=1, progress=False)
    run(returns.tail(301))  # whatever is imported on first use
    peaks = []
    for count in (windows, 10 * windows):
        tracemalloc.start()
        run(returns.tail(300 + count))
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    return {"megabytes": peaks}


def nig(their_points: int) -> Figures:
    """Seconds a quantile. scipy solves for each point alone, so a spread of them is enough."""
    alpha, beta, p = 0.8, 0.1, (np.arange(10_000) + 0.5) / 10_000
    some = p[p.size // their_points // 2 :: p.size // their_points]
    found: list[float] = []
    theirs = seconds(lambda: found.extend(stats.norminvgauss.ppf(some, alpha, beta)), 1)
    return {
        "ours": seconds(lambda: ch.NIG(alpha, beta).ppf(p), 9) / p.size,
        "theirs": theirs / some.size,
        "gap": np.abs(ch.NIG(alpha, beta).ppf(some) - found).max(),
    }


def likelihood(n: int, repeats: int) -> Figures:
    """Both libraries go from raw returns to a fit, so both pay for the ranks."""
    import pyvinecopulib as pv

    returns = np.asfortranarray(ch.load_pair("nasdaq").tail(n))

    def theirs(name: str) -> pv.Bicop:
        family = {"t": "student", "rotated_gumbel": "gumbel"}.get(name, name)
        rotation = 180 if name == "rotated_gumbel" else 0
        copula = pv.Bicop(family=getattr(pv.BicopFamily, family), rotation=rotation)
        copula.fit(pv.to_pseudo_obs(returns))
        return copula

    def ours(name: str) -> ch.CopulaFit:
        return ch.fit_copula(name, *returns.T, method="cml")

    return {
        name: {
            "loglik_gain": ours(name).loglik - theirs(name).loglik(pv.to_pseudo_obs(returns)),
            "ours": seconds(partial(ours, name), repeats),
            "theirs": seconds(partial(theirs, name), repeats),
        }
        for name in ("gaussian", "t", "clayton", "gumbel", "rotated_gumbel", "frank")
    }


def stages(step: int) -> Figures:
    """The study's processor time by stage, from asking for each stage's result in turn."""
    returns, plan = ch.load_pair("btc"), make_plan(STANDARD_MODELS, ch.STANDARD_RISKS)
    spent: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))

    @contextmanager
    def timed(part: str, stage: str) -> Iterator[None]:
        start = time.process_time()
        yield
        spent[part][stage] += time.process_time() - start

    windows = rolling_windows(returns.index, 300, step, START)
    for window in windows:
        models = WindowModels(*returns.iloc[window.fit].to_numpy().T.copy(), plan)
        with timed("margins", "Fit"):
            for margin in models.margins:
                margin.ppf(0.5)  # builds its table
        for name in plan.copulas:
            with timed(name, "Fit"):
                models.fit(name)
            with timed(name, "Scenarios"):
                models.joint(name)
            with timed(name, "Search"):
                for risk in plan.measures:
                    models.ratio(name, risk)
    return {"windows": len(windows), "spent": spent}


if __name__ == "__main__":
    WORKLOADS = {f.__name__: f for f in (hedges, study, allocations, nig, likelihood, stages)}
    try:
        print(json.dumps(WORKLOADS[sys.argv[1]](**json.loads(sys.argv[2]))))
    except ch.DataUnavailableError as error:
        sys.exit(str(error))
