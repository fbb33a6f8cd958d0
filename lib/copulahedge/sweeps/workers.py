"""Where a sweep's windows are solved: the task, and this machine's pool of processes."""

import threading
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Any

import joblib

from .._numerics import Array
from ..backtest.parallel import _with_warnings
from ..backtest.run import _Outcome, _solve
from ..errors import InputError
from ..hedging.models import Plan
from .checkpoints import code_in_use

Solved = tuple[tuple[int, int], list[_Outcome], list[tuple[str, type[Warning]]]]

# A batch sized on cheap cells would hold many costly ones back from being saved.
OPTIONS = {"return_as": "generator_unordered", "batch_size": 1}

# Warnings are caught for a whole process, so the threads of a Dask worker take turns.
_TURN = threading.Lock()


class WorkersLostError(RuntimeError):
    """A sweep stopped because its workers did."""


@dataclass(frozen=True, eq=False)
class Task:
    """Some windows of one cell, with all that a worker needs to solve them."""

    place: tuple[int, int]  # of the cell, and of the first window within it
    samples: list[tuple[Array, Array]]
    plan: Plan
    code: dict[str, str]

    __name__ = "sweep"  # Dask's label for the task, which would otherwise print the returns

    def __call__(self) -> Solved:
        require_same_code("A worker", code_in_use(), self.code)  # it may have joined late
        with _TURN:
            outcomes, caught = _with_warnings(
                lambda: [_solve(spot, future, self.plan) for spot, future in self.samples], ()
            )
        return self.place, outcomes, caught


def require_same_code(worker: str, theirs: dict[str, str], ours: dict[str, str]) -> None:
    """Refuse a worker whose results could differ from this process's."""
    for name, version in ours.items():
        if theirs.get(name) != version:
            raise InputError(
                f"{worker} runs different code: its {name} is {theirs.get(name, 'unknown')[:12]}, "
                f"and the sweep's is {version[:12]}. Install the same everywhere, and restart both."
            )


@contextmanager
def solving(
    tasks: Iterable[Task], pool: AbstractContextManager[joblib.Parallel]
) -> Iterator[Iterator[Solved]]:
    """Start the tasks, and give their results in the order in which they finish."""
    # joblib would send an array argument to one Dask worker, and lose it if that worker died.
    # Inside the callable, the data stays with the scheduler, which can hand it to another.
    calls: Iterable[Any] = ((task, (), {}) for task in tasks)
    with pool as parallel:
        results = parallel(calls)
        try:
            yield results
        finally:
            with warnings.catch_warnings(action="ignore"):  # joblib's, about cancelled tasks
                results.close()


@contextmanager
def local(jobs: int) -> Iterator[joblib.Parallel]:
    """A pool of processes with one numerical thread each."""
    try:
        with joblib.parallel_config("loky", inner_max_num_threads=1):
            parallel = joblib.Parallel(jobs, max_nbytes=None, **OPTIONS)
        yield parallel
    except BrokenExecutor as error:
        raise WorkersLostError("A worker process died, perhaps for lack of memory.") from error
