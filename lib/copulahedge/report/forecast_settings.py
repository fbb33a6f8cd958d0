"""The parameters of the chapter on value-at-risk, from a cell or papermill's command line."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .. import _checks
from ..data.histories import HISTORIES, check_assets
from ..errors import InputError
from ..margins.garch import INNOVATIONS, MIN_RETURNS
from ..portfolio.weights import check_weights
from . import chen_so
from .settings import names, optional, whole


@dataclass(frozen=True)
class ForecastSettings:
    """Checked parameters; make them with `parse`."""

    assets: list[str]
    weights: list[float]
    window: int
    refit: int
    innovations: str
    paper_windows: list[int]
    jobs: int | None

    @classmethod
    def parse(cls, **given: Any) -> ForecastSettings:
        """Check one value for each field, as far as that can be done without the data."""
        assets = check_assets(names("assets", given["assets"]))
        if len(assets) != 2:
            raise InputError(f"assets must name two of {', '.join(HISTORIES)}, not {len(assets)}.")
        weights, jobs = optional(given["weights"]), optional(given["jobs"])
        weights = names("weights", weights) if isinstance(weights, str) else weights
        windows = names("paper_windows", given["paper_windows"])
        if len(windows) != 2:
            raise InputError("paper_windows must list two windows: with gold, and with Ether.")
        return cls(
            assets=assets,
            weights=check_weights(weights, assets).tolist(),
            window=whole("window", given["window"], MIN_RETURNS),
            refit=whole("refit", given["refit"], 1),
            innovations=_checks.choice("law of innovations", given["innovations"], INNOVATIONS),
            paper_windows=[whole("paper_windows", value, MIN_RETURNS) for value in windows],
            jobs=None if jobs is None else whole("jobs", jobs, 1),
        )

    def check_windows(self, load: Callable[[list[str]], pd.DataFrame]) -> None:
        """Refuse a window that leaves too few of the days that `load` gives to test on."""
        spare = _checks.MIN_OBSERVATIONS
        whole("window", self.window, MIN_RETURNS, len(load(self.assets)) - spare)
        for other, size in zip(chen_so.PAIRS, self.paper_windows, strict=True):
            days = len(load(["btc", other]).loc[chen_so.DATES])
            whole(f"paper_windows, for {other},", size, MIN_RETURNS, days - spare)

    @property
    def as_written(self) -> bool:
        """Whether these are the settings whose results the chapter's prose describes."""
        return self == ForecastSettings(
            ["btc", "eth"], [0.5, 0.5], 600, 20, "t", [1000, 600], self.jobs
        )
