"""Chapter 11's further tests: the frozen recipe on nine more coins, and every hedge in money."""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._numerics import Array
from ..data.markets import MARKETS, load_holdings
from ..data.pairs import load_pair
from ..data.settlements import roll_days
from ..data.store import sources
from ..holdings.study import over_horizons
from ..risk import risk_measure
from . import stored
from .runs import GROUPS, STEP, Run
from .score import log_risks, quotient, resampled_log_risks, scheduled
from .store import Store, digest
from .tables import schedule

FOLDER = stored.FOLDER / "further"
NAME = "further"
TABLES = ("scores", "money")
FEE = 0.0005

COINS = tuple(coin for coin in MARKETS["spot"] if coin not in ("btc", "eth", "sol", "avax"))
"""Each is hedged with Bitcoin's perpetual in 2021–2025, as the three perpetual pairs are."""
RUN = Run(("naive", "ols", "ewma", "adaptive"), pairs=())
PAIRS = {**GROUPS, "new": tuple(f"{coin}-perp" for coin in COINS)}
SCOPES = PAIRS | {"untouched": PAIRS["perpetual"] + PAIRS["new"]}


def returns(pair: str) -> pd.DataFrame:
    """The log returns of any of `PAIRS`."""
    if pair not in PAIRS["new"]:
        return load_pair(pair)
    both = load_holdings([pair.removesuffix("-perp")], ["btc"])
    return pd.concat(both, axis=1).set_axis(["spot", "future"], axis=1)


def ratios(pair: str, folder: Path = FOLDER) -> Array:
    """Each day's ratios of `RUN` on any of `PAIRS`, as days × models × risks."""
    if pair in PAIRS["new"]:
        return Store(folder, stored.REMEDY).load(f"{pair}.npy", _made_from(pair))
    return np.hstack([stored.ratios("baselines", pair)[:, :3], stored.ratios("adaptive", pair)])


def load(folder: Path = FOLDER) -> dict[str, pd.DataFrame]:
    """The tables by name, once every stored file has been checked. No market data is needed.

    ``scores`` has ``scope``, ``model``, ``against``, ``score`` and the ends ``low`` and ``high`` of
    its 95% interval. ``money`` has ``pair``, ``model`` and the columns of `in_money`.
    """
    store = Store(folder, stored.REMEDY)
    return {name: store.load(f"{name}.csv", _tables_made_from(store)) for name in TABLES}


def update(redo: bool = False, folder: Path = FOLDER) -> list[str]:
    """Compute the ratios that are missing or stale, or all; name the tables that change."""
    store = Store(folder, stored.REMEDY)
    store.forget(*(f"{pair}.npy" for pair in PAIRS["new"] if redo))
    for pair in PAIRS["new"]:
        if store.problem(f"{pair}.npy", _made_from(pair)):
            print(f"{NAME}: {pair}", file=sys.stderr)
            store.save(f"{pair}.npy", RUN.ratios(returns(pair)).astype("f4"), _made_from(pair))
    daily = {pair: ratios(pair, folder) for pairs in PAIRS.values() for pair in pairs}
    tables = pd.DataFrame(scores(daily)), pd.concat(map(money, daily, daily.values()))
    return [
        f"{NAME}/{name}"
        for name, table in zip(TABLES, tables, strict=True)
        if store.save(f"{name}.csv", table, _tables_made_from(store))
    ]


def scores(daily: dict[str, Array], reps: int = 500) -> Iterator[dict[str, Any]]:
    """Each model against the two regressions, on each pair and group of pairs."""
    points: dict[str, Array] = {}
    draws: dict[str, Array] = {}
    for seed, group in enumerate(("cme", "untouched")):  # the resamples of `tables.intervals`
        hedged = {pair: scheduled(returns(pair), daily[pair], STEP) for pair in SCOPES[group]}
        dated = {pair: (returns(pair).index[-x.shape[-1] :], x) for pair, x in hedged.items()}
        points |= {pair: log_risks(x).mean(axis=(0, 2)) for pair, x in hedged.items()}
        draws |= resampled_log_risks(dated, reps, seed)
    for scope, pairs in (SCOPES | {pair: (pair,) for pair in daily}).items():
        point, draw = (np.mean([x[pair] for pair in pairs], axis=0) for x in (points, draws))
        for i, model in enumerate(RUN.models):
            for j in (1, 2):
                row = {"scope": scope, "model": model, "against": RUN.models[j]}
                yield row | quotient(point, draw, i, j)


def in_money(net: pd.DataFrame, days: Iterable[int] = (1, 5, 20)) -> pd.DataFrame:
    """For each column of simple returns, ES 95% over each number of `days`, and ``drawdown``."""
    found = over_horizons(net.to_numpy().T, risk_measure("es95"), days)
    return pd.DataFrame(found, net.columns).rename(columns=str)


def money(pair: str, daily: Array) -> pd.DataFrame:
    """`in_money` of the hedges for ES 95%, after fees and rolls, as a mean over starting days."""
    data, tables = returns(pair), []
    rolls = roll_days(pair) if pair in GROUPS["cme"] else None
    for day in range(STEP):
        study = schedule(data, daily, day, RUN.models)
        study = replace(study, measures={"es95": study.measures["es95"]})
        net = study.profit_and_loss(FEE, rolls=rolls).pivot_table("net", "date", "model")
        tables.append(in_money(net.assign(unhedged=np.expm1(data["spot"]))[STEP - day :]))
    mean = pd.concat(tables).groupby("model").mean().reset_index()
    return mean.assign(pair=pair)[["pair", *mean]]


def _made_from(pair: str) -> dict[str, Any]:
    files = f"spot-{pair.removesuffix('-perp')}", "perpetual-btc"
    return RUN.made_from() | {key: sources()[key].sha256 for key in files}


def _tables_made_from(store: Store) -> dict[str, str]:
    earlier = Store(stored.FOLDER / "ratios", stored.REMEDY).files
    checksums = [store.check(f"{pair}.npy", _made_from(pair)) for pair in PAIRS["new"]]
    checksums += [
        entry["sha256"]
        for file, entry in sorted(earlier.items())
        if file.startswith(("baselines/", "adaptive/"))
    ]
    return {"ratios": digest(checksums)}
