"""Independent tasks on several cores, with a progress bar when a person is watching."""

import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from pickle import PicklingError
from typing import Any, TypeVar

from .. import _checks, _doubts
from .._progress import progress_bar
from .._threads import one_thread
from ..errors import warn

Result = TypeVar("Result")

_TASKS_PER_WORKER = 8  # with fewer, starting a process costs more than it saves


def run_tasks(
    function: Callable[..., Result],
    tasks: Sequence[tuple[Any, ...]],
    jobs: int | None = None,
    progress: bool | None = None,
    unit: str = "window",
) -> list[Result]:
    """Return ``[function(*task) for task in tasks]``, whatever the number of `jobs`.

    Each distinct warning from the tasks is issued once, here, so that none is lost in a worker.
    A caller's function that cannot be sent to another process runs in this one.
    """
    import joblib

    if jobs is None:
        jobs = max(1, min(joblib.cpu_count(), len(tasks) // _TASKS_PER_WORKER))
    elif jobs != -1:  # joblib's "all cores"
        jobs = _checks.integer("jobs", jobs, 1)
    try:
        outcomes = joblib.Parallel(n_jobs=jobs, return_as="generator")(
            joblib.delayed(_with_warnings)(function, task) for task in tasks
        )
        finished = list(progress_bar(outcomes, progress, total=len(tasks), unit=unit))
    except (PicklingError, BrokenExecutor) as error:
        if jobs == 1 or not (isinstance(error, PicklingError) or "un-serialize" in str(error)):
            raise
        return run_tasks(function, tasks, 1, progress, unit)
    for message, category in dict.fromkeys(w for _, caught in finished for w in caught):
        warn(message, category)
    return [result for result, _ in finished]


def _with_warnings(
    function: Callable[..., Result], task: tuple[Any, ...]
) -> tuple[Result, list[tuple[str, type[Warning]]]]:
    with one_thread(), _doubts.trusted(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*task)
    return result, [(str(w.message), w.category) for w in caught]
