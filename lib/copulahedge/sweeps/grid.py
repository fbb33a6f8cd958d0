"""A sweep's grid: every cell checked before any work, with the cause for what cannot run."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import pandas as pd

from .. import _checks, _inputs
from ..backtest.run import check_returns
from ..backtest.windows import Window, rolling_windows
from ..data.messages import quote
from ..data.pairs import PAIRS, load_pair
from ..errors import InputError
from ..hedging.models import Plan, make_plan

Pairs = str | Iterable[str] | Mapping[str, pd.DataFrame | str]

_FORMULA = re.compile(r'(^|[,;])[\s"]*[=+\-@]')  # some spreadsheets split a line at semicolons


@dataclass(frozen=True, eq=False)
class Cell:
    """One backtest of the grid. Its plan has only the models that can run."""

    pair: str
    window: int
    step: int
    method: str
    returns: pd.DataFrame
    plan: Plan
    windows: list[Window]
    refusals: dict[str, str]  # why each other model cannot

    @property
    def label(self) -> str:
        """The cell's place in the grid, for messages."""
        return f"{quote(self.pair)}, window {self.window}, step {self.step}, {self.method}"


@dataclass(frozen=True)
class Grid:
    """The cells in the table's order, and the models and risk measures of each one's rows."""

    cells: list[Cell]
    models: tuple[str, ...]
    risks: tuple[str, ...]


def make_grid(
    pairs: Pairs, windows: Any, steps: Any, methods: Any, start: Any, end: Any, **choices: Any
) -> Grid:
    """Check the arguments that `sweep` documents; `choices` are those of `make_plan`.

    A value that is wrong in itself is refused. A combination that cannot run is recorded in its
    cell, unless nothing at all can run.
    """
    lengths = _numbers("window", windows, _checks.MIN_OBSERVATIONS)
    holds = _numbers("step", steps, 1)
    # Moments fit every family, so this refuses only what no method could mend.
    whole = make_plan(**choices)
    methods = _checks.distinct("methods", _checks.listed("methods", methods))
    plans = [_plan(whole, method, choices["margins"]) for method in methods]
    for name in whole.measures:
        _check_name(name)

    cells = []
    for (pair, returns), window, step in product(_tables(pairs).items(), lengths, holds):
        try:
            cuts, everything = rolling_windows(returns.index, window, step, start, end), {}
        except InputError as error:
            cuts, everything = [], dict.fromkeys(whole.models, str(error))
        for plan, refusals in plans:
            left = replace(plan, models=()) if everything else plan
            cells.append(
                Cell(pair, window, step, plan.method, returns, left, cuts, refusals | everything)
            )
    if not any(cell.plan.models for cell in cells):
        cause = next(iter(cells[0].refusals.values()))
        raise InputError(f"No cell of the grid can run. For {cells[0].label}: {cause}")
    return Grid(cells, whole.models, tuple(whole.measures))


def _numbers(name: str, values: Any, minimum: int) -> list[int]:
    numbers = [_checks.integer(name, x, minimum) for x in _checks.listed(f"{name}s", values)]
    _checks.distinct(f"{name}s", [str(number) for number in numbers])
    return numbers


def _plan(whole: Plan, method: str, margins: str | None) -> tuple[Plan, dict[str, str]]:
    """The plan of the models that `method` can fit, and why it cannot fit the others."""
    bare = make_plan(["naive"], ["variance"], method, margins)
    refusals = {}
    for model in whole.models:
        try:
            make_plan([model], ["variance"], method, candidates=whole.candidates)
        except InputError as error:
            refusals[model] = str(error)
    models = tuple(model for model in whole.models if model not in refusals)
    return replace(whole, models=models, method=method, margins=bare.margins), refusals


def _check_name(name: object) -> None:
    if not isinstance(name, str) or not name.strip() or not name.isprintable():
        raise InputError(f"A name in the table must be one line of text, not {name!r}.")
    if _FORMULA.search(name):
        raise InputError(
            f"A spreadsheet could take the name {quote(name)} for a formula. Choose one without "
            "=, +, - or @ at its start or after a comma or semicolon."
        )


def _tables(pairs: Pairs) -> dict[str, pd.DataFrame]:
    """Each pair's checked returns, by name."""
    if isinstance(pairs, pd.DataFrame) or not isinstance(pairs, Mapping):
        names = [pairs] if isinstance(pairs, pd.DataFrame) else _checks.listed("pairs", pairs)
        if not all(isinstance(name, str) for name in names):
            raise InputError("Give your own returns a name, as in pairs={'mine': returns}.")
        known = [_checks.choice("pair", name, PAIRS) for name in names]
        pairs = {name: name for name in _checks.distinct("pairs", known)}
    tables = {}
    for name, given in _checks.listed("pairs", pairs.items()):
        _check_name(name)
        returns = load_pair(given) if isinstance(given, str) else given
        try:
            returns = _inputs.history("returns", returns)
            spot, future = check_returns(returns)
            rolling_windows(returns.index, _checks.MIN_OBSERVATIONS, len(returns))  # the dates
        except InputError as error:
            raise InputError(f"The pair {quote(name)}: {error}") from None
        tables[name] = pd.DataFrame({"spot": spot, "future": future}, returns.index)
    return tables
