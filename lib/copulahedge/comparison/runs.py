"""The backtests behind the comparison. Each is kept once it is finished, so a run can resume."""

from __future__ import annotations

import hashlib
import warnings
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from .._numerics import Array
from ..backtest.run import run_plan
from ..copulas import STANDARD_COPULAS
from ..data.pairs import load_pair
from ..errors import FitWarning
from ..hedging.adaptive import Recipe
from ..hedging.models import Plan, make_plan
from ..risk import STANDARD_RISKS
from ..sweeps.fingerprint import code_hashes, data_hash

GROUPS = {
    "cme": ("btc", "crix", "eth", "ltc", "xrp"),  # on which the adaptive settings were chosen
    "perpetual": ("eth-perp", "sol-perp", "avax-perp"),  # first run once those were fixed
}
WINDOW, STEP, LONGEST = 300, 5, 500

ENGINE = (
    "_numerics.py",
    "_optimise.py",
    *(f"margins/{name}.py" for name in ("base", "kernel", "nig", "scored", "student")),
    *(f"copulas/{name}.py" for name in ("base", "blend", "design", "elliptical", "factor")),
    *(f"copulas/{name}.py" for name in ("gaussian", "student", "clayton", "gumbel", "frank")),
    *(f"copulas/{name}.py" for name in ("plackett", "mixture", "nig_factor")),
    *(f"estimation/{name}.py" for name in ("fit", "moments", "ranks", "result")),
    *(f"risk/{name}.py" for name in ("measures", "tails")),
    *(f"hedging/{name}.py" for name in ("adaptive", "baselines", "models", "optimal", "search")),
    *(f"backtest/{name}.py" for name in ("run", "windows")),
)
"""The files whose code decides a hedge ratio."""


@dataclass(frozen=True)
class Run:
    """One backtest of a pair. With a step of one day it holds every slower schedule too."""

    models: tuple[str, ...]
    window: int = WINDOW
    step: int = 1
    first: int = WINDOW
    method: str = "moments"
    recipe: Recipe = field(default_factory=Recipe)

    @property
    def plan(self) -> Plan:
        """What it computes in each window."""
        return make_plan(self.models, STANDARD_RISKS, self.method, recipe=self.recipe)

    def ratios(self, pair: str, folder: Path, jobs: int | None = None) -> Array:
        """Its hedge ratios as windows × models × risks, NaN where one failed."""
        returns = load_pair(pair)
        code = code_hashes(f for f in ENGINE if "adaptive" in self.models or "adaptive" not in f)
        key = hashlib.sha256(repr((self, data_hash(returns), code)).encode()).hexdigest()
        file = folder / f"{pair}-{key[:20]}.npy"
        if not file.exists():
            start = returns.index[self.first]
            with warnings.catch_warnings(action="ignore", category=FitWarning):  # counted later
                study = run_plan(returns, self.plan, self.window, self.step, start, jobs=jobs)
            folder.mkdir(parents=True, exist_ok=True)
            partial = file.with_suffix(".partial.npy")
            np.save(partial, study.ratios["ratio"].to_numpy())
            partial.replace(file)
        return np.load(file).reshape(-1, len(self.models), len(STANDARD_RISKS))


MAIN = (
    Run(("naive", "ols", "ewma", "empirical")),
    Run(("adaptive",)),
    Run((*STANDARD_COPULAS, "aic")),
)
ABLATIONS = {
    name: Run(("adaptive",), recipe=recipe)
    for name, recipe in {
        "no volatility filter": Recipe(volatility_decay=1),
        "a filter for each series": Recipe(own_volatility=1),
        "no recency weights": Recipe(recent_share=0),
        "sample mean kept": Recipe(keep_mean=True),
        "three copulas averaged": Recipe(copulas=("t", "gumbel", "rotated_gumbel")),
    }.items()
}
WINDOWS = {w: Run(("ols", "t", "adaptive"), w, STEP, LONGEST) for w in (150, LONGEST)}
METHODS = {method: Run(("t",), step=STEP, method=method) for method in ("cml", "ifm", "tau")}
