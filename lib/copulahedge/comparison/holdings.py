"""Chapter 14's stored comparison: every model for several futures, on twelve portfolios.

As for chapter 11, the ratios are stored, and the tables are derived from them.
"""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks
from .._numerics import Array
from ..data.markets import MARKETS, PERPETUALS, UNCOVERED, load_holdings
from ..data.store import sources
from ..errors import FitWarning
from ..holdings.models import COPULAS, SCENARIOS, Adaptive
from ..holdings.run import backtest_holdings
from ..holdings.study import over_horizons
from ..risk import STANDARD_RISKS, risk_measure
from .runs import STEP, WINDOW
from .score import log_risks, quotient, resampled_log_risks
from .store import Store, digest
from .stored import REMEDY

FOLDER = Path(__file__).parent / "summary" / "holdings"
PREFIX = "holdings/"
TABLES = ("scores", "horizons")

TEN = {coin: (coin,) for coin in UNCOVERED} | {
    "all seven": UNCOVERED,
    "first three": UNCOVERED[:3],
    "last four": UNCOVERED[3:],
}
OTHERS = {"bnb": ("bnb",), "doge": ("doge",)}  # first run once the settings were fixed
PORTFOLIOS = TEN | OTHERS
PERIODS = {"design": slice(None, "2023"), "later": slice("2024", None), "all": slice(None)}

_returns = cache(lambda: load_holdings(MARKETS["spot"], PERPETUALS))


@dataclass(frozen=True)
class Run:
    """One model with the first few `PERPETUALS`. A step of one day holds every slower one too."""

    model: str | Adaptive
    futures: int = 4
    step: int = STEP

    @property
    def risks(self) -> tuple[str, ...]:
        """The measures whose ratios differ."""
        one = self.model in ("ols", "ewma") or getattr(self.model, "tail_share", 1) == 0
        return STANDARD_RISKS[:1] if one else STANDARD_RISKS

    def made_from(self) -> dict[str, Any]:
        """The data and settings that its ratios depend on."""
        fixed = {"window": WINDOW, "portfolios": PORTFOLIOS, "scenarios": SCENARIOS}
        return _data() | asdict(self) | fixed | {"risks": self.risks}

    def ratios(self, coins: Iterable[str], days: slice = slice(None)) -> Array:
        """Its ratios for an equal mix of coins, as windows × risks × futures."""
        spot, futures = (table.iloc[days] for table in _returns())
        given = spot[list(coins)], futures.iloc[:, : self.futures], None, {"run": self.model}
        with warnings.catch_warnings(action="ignore", category=FitWarning):  # a failure stays NaN
            study = backtest_holdings(*given, self.risks, WINDOW, self.step)
        return study.ratios["ratio"].to_numpy("f4").reshape(-1, len(self.risks), self.futures)


MAIN = {
    "btc-only": Run("ols", 1, 1),
    "ols": Run("ols", step=1),
    "ewma": Run("ewma", step=1),
    "adaptive": Run(Adaptive(), step=1),
}
VARIANTS = {
    **{f"ols-{n}": Run("ols", n) for n in (2, 3, 6)},
    **{f"adaptive-{n}": Run(Adaptive(), n) for n in (1, 2, 3, 6)},
    "no-recency": Run(Adaptive(recent_share=0)),
    "no-robustness": Run(Adaptive(degrees=1e9)),
    "no-spread": Run(Adaptive(spread=0)),
    "no-caution": Run(Adaptive(caution=0)),
    "with-copula": Run(Adaptive(tail_share=0.5)),
}
SLOW = {model: Run(model, step=20) for model in ("empirical", *COPULAS)}
RUNS = MAIN | VARIANTS | SLOW
PANELS = {"main": (MAIN, STEP, STEP), "variants": (VARIANTS, STEP, 1), "slow": (SLOW, 20, 1)}
"""The runs that are compared with `MAIN`, the days between refits, and how many starting days."""


def load(folder: Path = FOLDER) -> dict[str, pd.DataFrame]:
    """The tables by name, once every stored file has been checked. No market data is needed.

    ``scores`` has ``panel``, ``period``, ``scope``, ``run``, ``against``, ``score`` and the ends
    ``low`` and ``high`` of its 95% interval. ``horizons`` has ``portfolio``, ``run``, ES 95% over
    ``1``, ``5`` and ``20`` days, ``drawdown``, and the mean ``yearly`` return before costs.
    """
    store = Store(folder, REMEDY)
    return {name: store.load(f"{name}.csv", _tables_made_from(store)) for name in TABLES}


def ratios(run: str, folder: Path = FOLDER) -> Array:
    """One of `RUNS`, as portfolios × windows × risks × futures."""
    return Store(folder, REMEDY).load(f"{run}.npy", RUNS[run].made_from())


def update(redo: Iterable[str] = (), folder: Path = FOLDER) -> list[str]:
    """Compute the runs in `redo` and any missing or stale ones; name the tables that change."""
    store = Store(folder, REMEDY)
    store.forget(*(f"{_checks.choice('run', name, RUNS)}.npy" for name in redo))
    for name, run in RUNS.items():
        if store.problem(f"{name}.npy", run.made_from()):
            print(PREFIX + name, file=sys.stderr)
            found = np.array([run.ratios(coins) for coins in PORTFOLIOS.values()])
            store.save(f"{name}.npy", found, run.made_from())
    stored = cache(lambda run: ratios(run, folder))
    rows = [row for panel in PANELS for row in scores(stored, panel)], list(horizons(stored))
    return [
        PREFIX + name
        for name, table in zip(TABLES, rows, strict=True)
        if store.save(f"{name}.csv", pd.DataFrame(table), _tables_made_from(store))
    ]


def scores(stored: Callable[[str], Array], panel: str, reps: int = 500) -> Iterator[dict[str, Any]]:
    """Each run's risk over that of three others, as chapter 11 scores it."""
    extra, step, starts = PANELS[panel]
    names = list(MAIN | extra)
    hedged = np.stack([_hedged(stored(n), RUNS[n], step, starts) for n in names], axis=2)
    days = _returns()[0].index[-hedged.shape[-1] :]
    scopes = {"ten": list(TEN), "others": list(OTHERS)} | {name: [name] for name in PORTFOLIOS}
    for period in PERIODS if panel == "main" else ["all"]:
        kept = days.slice_indexer(PERIODS[period].start, PERIODS[period].stop)
        parts = {p: (days[kept], x[..., kept]) for p, x in zip(PORTFOLIOS, hedged, strict=True)}
        points = {p: log_risks(x).mean(axis=(0, 2)) for p, (_, x) in parts.items()}
        draws = resampled_log_risks(parts, reps, 0)
        for scope in scopes if (panel, period) == ("main", "all") else ["ten", "others"]:
            point, draw = (np.mean([x[p] for p in scopes[scope]], axis=0) for x in (points, draws))
            for i, run in enumerate(names):
                for j in (0, 1, 3):
                    row = {"panel": panel, "period": period, "scope": scope, "run": run}
                    yield row | {"against": names[j]} | quotient(point, draw, i, j)


def horizons(stored: Callable[[str], Array]) -> Iterator[dict[str, Any]]:
    """What the main runs leave over longer periods, as a mean over the five starting days."""
    paths = {"unhedged": (0 * stored("ols"), RUNS["ols"])}
    for run, given in (paths | {name: (stored(name), RUNS[name]) for name in MAIN}).items():
        hedged = _hedged(*given, STEP, STEP)[:, :, 0]
        columns = over_horizons(hedged, risk_measure("es95"), (1, 5, 20))
        columns["yearly"] = 365 * hedged.mean(axis=-1)
        for i, portfolio in enumerate(PORTFOLIOS):
            means = {str(name): values[i].mean() for name, values in columns.items()}
            yield {"portfolio": portfolio, "run": run, **means}


def _hedged(found: Array, run: Run, step: int, starts: int) -> Array:
    """Hedged returns as portfolios × starting days × risks × days."""
    spot, futures = (np.expm1(table.iloc[WINDOW + starts - 1 :]) for table in _returns())
    days = np.arange(len(spot)) + starts - 1
    decided = (days - (days - np.arange(starts)[:, None]) % step) // run.step
    sold = np.einsum("pstrd,td->psrt", found[:, decided], futures.iloc[:, : run.futures])
    held = np.array([spot[list(coins)].mean(axis=1) for coins in PORTFOLIOS.values()])
    return (held[:, None, None] - sold).repeat(len(STANDARD_RISKS) // len(run.risks), axis=2)


def _data() -> dict[str, str]:
    keys = [f"{market}-{coin}" for market in ("spot", "perpetual") for coin in MARKETS[market]]
    return {"data": digest(sources()[key].sha256 for key in keys)}


def _tables_made_from(store: Store) -> dict[str, str]:
    checksums = [store.check(f"{name}.npy", run.made_from()) for name, run in RUNS.items()]
    return {"ratios": digest(checksums)}
