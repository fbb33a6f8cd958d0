"""The backtests behind the comparison."""

import warnings
from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

from .._numerics import Array
from ..backtest.run import run_plan
from ..copulas import STANDARD_COPULAS
from ..data.pairs import PAIRS
from ..data.store import sources
from ..errors import FitWarning
from ..hedging.adaptive import Recipe
from ..hedging.models import Plan, make_plan
from ..risk import STANDARD_RISKS

GROUPS = {
    "cme": ("btc", "crix", "eth", "ltc", "xrp"),  # on which the adaptive settings were chosen
    "perpetual": ("eth-perp", "sol-perp", "avax-perp"),  # first run once those were fixed
}
WINDOW, STEP, LONGEST = 300, 5, 500


@dataclass(frozen=True)
class Run:
    """One backtest of each pair. With a step of one day it holds every slower schedule too."""

    models: tuple[str, ...]
    window: int = WINDOW
    step: int = 1
    first: int = WINDOW
    method: str = "moments"
    recipe: Recipe = field(default_factory=Recipe)
    pairs: tuple[str, ...] = GROUPS["cme"] + GROUPS["perpetual"]

    @property
    def plan(self) -> Plan:
        """What it computes in each window."""
        return make_plan(self.models, STANDARD_RISKS, self.method, recipe=self.recipe)

    def made_from(self, *pairs: str) -> dict[str, Any]:
        """The data and settings that its ratios on these pairs depend on."""
        plan = self.plan
        names = ["models", "method", "margins", "rank_correlation"]
        names += [n for n, by in (("candidates", "aic"), ("decay", "ewma")) if by in self.models]
        return (
            {key: sources()[key].sha256 for pair in pairs for key in PAIRS[pair].files}
            | {"window": self.window, "step": self.step, "first": self.first}
            | {"risks": STANDARD_RISKS, **{name: getattr(plan, name) for name in names}}
            | (asdict(self.recipe) if "adaptive" in self.models else {})
        )

    def ratios(self, returns: pd.DataFrame, jobs: int | None = None) -> Array:
        """Its hedge ratios as windows × models × risks, NaN where one failed."""
        start = returns.index[self.first]
        with warnings.catch_warnings(action="ignore", category=FitWarning):  # counted later
            study = run_plan(returns, self.plan, self.window, self.step, start, jobs=jobs)
        return study.ratios["ratio"].to_numpy().reshape(-1, len(self.models), len(STANDARD_RISKS))


def sampled(windows: int) -> list[int]:
    """Which of a pair's windows are kept apart, for the tests to replay."""
    return [windows // 3, windows - 1]


MAIN = {
    "baselines": Run(("naive", "ols", "ewma", "empirical")),
    "adaptive": Run(("adaptive",)),
    "copulas": Run((*STANDARD_COPULAS, "aic")),
}
ABLATIONS = {
    "no volatility filter": Recipe(volatility_decay=1),
    "a filter for each series": Recipe(own_volatility=1),
    "no recency weights": Recipe(recent_share=0),
    "sample mean kept": Recipe(keep_mean=True),
    "three copulas averaged": Recipe(copulas=("t", "gumbel", "rotated_gumbel")),
}
WINDOWS, METHODS = (150, LONGEST), ("cml", "ifm", "tau")
RUNS = {
    **MAIN,
    **{
        label.replace(" ", "-"): Run(("adaptive",), recipe=recipe, pairs=GROUPS["cme"])
        for label, recipe in ABLATIONS.items()
    },
    **{f"window-{w}": Run(("ols", "t", "adaptive"), w, STEP, LONGEST) for w in WINDOWS},
    **{method: Run(("t",), step=STEP, method=method) for method in METHODS},
}
"""Every run, by the name under which it is stored and computed again."""
