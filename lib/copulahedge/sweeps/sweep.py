"""A grid of backtests as one tidy table, resumable cell by cell."""

import math
import os
from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

import joblib
import pandas as pd

from .. import _checks, errors
from .._progress import progress_bar
from ..backtest.run import STANDARD_MODELS, _assemble, _Outcome
from ..copulas import STANDARD_COPULAS
from ..errors import FitWarning, InputError, warn
from ..risk import STANDARD_RISKS, RiskLike
from .checkpoints import Checkpoints, Result, code_in_use, require_unchanged_code
from .cluster import check_scheduler, connect
from .grid import Cell, Grid, Pairs, make_grid
from .workers import Solved, Task, local, solving

_KEYS = ["pair", "window", "step", "method", "model", "risk"]
_SCORES = ["effectiveness", "stability"]
_COUNTS = ["days", "refits", "failed", "unconverged"]


def sweep(
    pairs: Pairs,
    windows: int | Iterable[int] = 300,
    steps: int | Iterable[int] = 5,
    methods: str | Iterable[str] = "moments",
    *,
    models: Iterable[str] = STANDARD_MODELS,
    risks: Iterable[RiskLike] = STANDARD_RISKS,
    start: Any = None,
    end: Any = None,
    margins: str | None = None,
    rank_correlation: str = "spearman",
    candidates: Iterable[str] = STANDARD_COPULAS,
    decay: float = 0.99,
    folder: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Run `backtest` for every combination of pair, window, step and method.

    The whole grid is checked first. A combination that cannot run, or in which windows fail, keeps
    its rows, with the cause in ``problem``, and draws a `FitWarning`.

    Parameters
    ----------
    pairs : list of str, or dict
        Names for `load_pair`; or a dictionary from names of your choice to tables of returns or to
        built-in names.
    windows, steps, methods : list
        Values of the arguments ``window``, ``step`` and ``method`` of `backtest`.
    models, risks, start, end, margins, rank_correlation, candidates, decay
        As in `backtest`, for every cell. Give `start` to judge all windows on the same days.
    folder : path, optional
        Where each finished cell is saved. A later sweep reuses those whose settings, data and code
        are the same.
    jobs : int, optional
        The number of local processes; by default as many cores as the work can use.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then do the work. It needs the ``cluster``
        extra.
    progress : bool, optional
        Whether to show a progress bar; by default, in a terminal or a notebook.

    Returns
    -------
    pandas.DataFrame
        A row for each ``pair``, ``window``, ``step``, ``method``, ``model`` and ``risk``. It has
        ``effectiveness`` and ``stability``, as in `Study`; the ``start``, ``end`` and number of
        ``days`` out of sample; the number of ``refits``, and of those that ``failed`` or are
        ``unconverged``; and ``problem``, which is empty if every ratio was found.

    References
    ----------
    Liu, Lu, Packham and Härdle (2021), section 4, has the backtest of each cell. Chapter 10 of the
    book explains it, and chapter 11 shows how far the window, the step and the method matter.

    Examples
    --------
    >>> table = sweep("nasdaq", [100, 500], 20, models=["ols"], risks=["es95"], start="2018-01-01")
    >>> table[["window", "model", "days", "effectiveness"]].round(2)
       window model  days  effectiveness
    0     100   ols   251           0.75
    1     500   ols   251           0.75
    """
    if scheduler is not None:
        check_scheduler(scheduler)
        if jobs is not None:
            raise InputError("Give jobs or a scheduler, not both: a cluster has its own workers.")
    elif jobs is not None and jobs != -1:  # joblib's "all cores"
        jobs = _checks.integer("jobs", jobs, 1)
    choices = {"models": models, "risks": risks, "margins": margins, "decay": decay}
    choices |= {"rank_correlation": rank_correlation, "candidates": candidates}
    grid = make_grid(pairs, windows, steps, methods, start, end, **choices)
    require_unchanged_code()

    store = None if folder is None else Checkpoints(folder)
    runnable = [cell for cell in grid.cells if cell.plan.models]
    results = {cell: saved for cell in runnable if store and (saved := store.load(cell))}
    if refused := [cell for cell in grid.cells if cell.refusals]:
        warn(
            f"In {len(refused)} of {len(grid.cells)} cells, some or all models cannot run; the "
            f"column 'problem' says why. The first is {refused[0].label}: "
            f"{next(iter(refused[0].refusals.values()))}",
            FitWarning,
        )
    if waiting := [cell for cell in runnable if cell not in results]:
        if store:
            store.prepare()
        total = sum(len(cell.windows) for cell in waiting)
        if jobs is None:  # a short task does not repay a process
            work = sum(len(cell.windows) / _task_size(cell) for cell in waiting)
            jobs = max(1, min(joblib.cpu_count(), int(work)))
        with (
            solving(_tasks(waiting), connect(scheduler) if scheduler else local(jobs)) as solved,
            progress_bar(None, progress, total=total, unit="window") as bar,
        ):
            for cell, result in _finished(waiting, solved, bar):
                results[cell] = result
                if store:
                    store.save(cell, result)

    table = _table(grid, results)
    _warn(table, [results[cell] for cell in runnable])
    return table


def _task_size(cell: Cell) -> int:
    """Windows to a task: few enough to share out one cell, and enough to outweigh the sending."""
    return 256 if set(cell.plan.models) <= {"naive", "ols", "ewma"} else 8


def _tasks(cells: list[Cell]) -> Iterator[Task]:
    for i, cell in enumerate(cells):
        spot, future = (cell.returns[name].to_numpy(copy=True) for name in ("spot", "future"))
        size = _task_size(cell)
        for j in range(0, len(cell.windows), size):
            samples = [(spot[w.fit], future[w.fit]) for w in cell.windows[j : j + size]]
            yield Task((i, j), samples, cell.plan, code_in_use())


def _finished(
    cells: list[Cell], solved: Iterator[Solved], bar: Any
) -> Iterator[tuple[Cell, Result]]:
    """Each cell's result, as soon as the last of its windows has arrived."""
    outcomes: dict[int, dict[int, _Outcome]] = {}
    notes: dict[int, set[tuple[str, str]]] = {}
    for (i, j), part, caught in solved:
        outcomes.setdefault(i, {}).update(enumerate(part, j))
        notes.setdefault(i, set()).update((kind.__name__, text) for text, kind in caught)
        bar.update(len(part))
        if len(outcomes[i]) == len(cells[i].windows):
            ordered = [outcome for _, outcome in sorted(outcomes.pop(i).items())]
            yield cells[i], {"rows": _rows(cells[i], ordered), "warnings": sorted(notes.pop(i))}


def _rows(cell: Cell, outcomes: list[_Outcome]) -> dict[str, dict[str, dict[str, Any]]]:
    """A cell's numbers by model and risk measure, in the types of strict JSON."""
    study = _assemble(cell.returns, cell.windows, outcomes, cell.plan)
    scores = dict(zip(_SCORES, (study.effectiveness(), study.stability()), strict=True))
    stalled = study.fits[~study.fits["converged"]]
    failures = dict(iter(study.failures.groupby(["model", "risk"])["reason"]))
    rows: dict[str, dict[str, dict[str, Any]]] = {model: {} for model in cell.plan.models}
    for model, risk in product(cell.plan.models, cell.plan.measures):
        values = {name: float(score.at[model, risk]) for name, score in scores.items()}
        reasons = list(failures.get((model, risk), []))
        problem = reasons[0] if reasons else ""
        if not reasons and math.isnan(values["effectiveness"]):
            problem = "The spot's risk out of sample is not positive, so no share can be removed."
        used = stalled["selected"] if model == "aic" else stalled["copula"] == model
        rows[model][risk] = {
            **{name: None if math.isnan(value) else value for name, value in values.items()},
            "days": len(study.data),
            "refits": len(cell.windows),
            "failed": len(reasons),
            "unconverged": int(used.sum()),
            "problem": problem,
        }
    return rows


def _table(grid: Grid, results: dict[Cell, Result]) -> pd.DataFrame:
    rows = []
    for cell, model, risk in product(grid.cells, grid.models, grid.risks):
        place = cell.pair, cell.window, cell.step, cell.method, model, risk
        if model in cell.refusals:
            row = {**dict.fromkeys(_COUNTS, 0), "problem": cell.refusals[model]}
        else:
            first, last = cell.windows[0].hold.start, cell.windows[-1].hold.stop - 1
            row = {"start": cell.returns.index[first], "end": cell.returns.index[last]}
            row |= results[cell]["rows"][model][risk]
        rows.append(dict(zip(_KEYS, place, strict=True)) | row)
    columns = [*_KEYS, *_SCORES, "start", "end", *_COUNTS, "problem"]
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(_SCORES, float))


def _warn(table: pd.DataFrame, results: list[Result]) -> None:
    """Issue the same warnings whether a cell was computed now or read from its file."""
    for kind, text in dict.fromkeys(tuple(n) for result in results for n in result["warnings"]):
        warn(text, getattr(errors, kind, RuntimeWarning))
    for rows, meaning in (
        ((table["refits"] > 0) & (table["problem"] != ""), "have no effectiveness; see 'problem'"),
        (table["unconverged"] > 0, "use fits that did not converge; see 'unconverged'"),
    ):
        if rows.any():
            warn(f"{rows.sum()} of {len(table)} rows {meaning}.", FitWarning)
