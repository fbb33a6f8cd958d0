"""A Dask cluster as joblib's backend, checked before the work and watched during it."""

import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

import joblib

from ..data.messages import quote
from ..errors import InputError
from .checkpoints import code_in_use
from .workers import OPTIONS, WorkersLostError, require_same_code

CONNECT_SECONDS = 5.0
_ANSWER_SECONDS = 60.0  # a scheduler that is silent for so long counts as lost
WORKER_SECONDS = 30.0
"""How long the cluster may be without any worker, at the start or later."""


def check_scheduler(address: object) -> None:
    """Refuse what can be refused without connecting."""
    if not isinstance(address, str) or not re.fullmatch(r"((tcp|tls)://)?[^\s/]+:\d+", address):
        raise InputError(f"scheduler must be an address such as tcp://HOST:8786, not {address!r}.")
    if find_spec("distributed") is None:
        raise InputError(
            "A scheduler needs this package's cluster extra. Install it again from where you got "
            "it, adding [cluster], as in: pip install '.[cluster]'"
        )


@contextmanager
def connect(address: str) -> Iterator[joblib.Parallel]:
    """A `joblib.Parallel` on the scheduler's workers."""
    import distributed
    from joblib._dask import DaskDistributedBackend

    causes: list[str] = []

    def stop(cause: str) -> None:
        # joblib waits for ever for a task that the cluster gave up on, unless its time runs out.
        causes.append(cause)
        parallel.timeout = 0

    def finished(future: distributed.Future) -> None:
        if future.status == "error":  # the task's own exceptions come back as results
            stop(f"The cluster gave up on a task: {future.exception()}")

    class Client(distributed.Client):
        def submit(self, *arguments: Any, **keywords: Any) -> distributed.Future:
            future = super().submit(*arguments, **keywords)
            future.add_done_callback(finished)
            return future

    class Backend(DaskDistributedBackend):
        def effective_n_jobs(self, n_jobs: int) -> int:
            return max(2, workers)  # given one, joblib would work in this process instead

        def retrieve_result_callback(self, out: Any) -> Any:
            if isinstance(out, distributed.client.FutureCancelledError):
                raise WorkersLostError(f"The scheduler was lost, or cancelled a task. {out}")
            return super().retrieve_result_callback(out)

    try:
        client: Any = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, OverflowError) as error:
        raise InputError(
            f"No Dask scheduler answered at {quote(address, 300)} ({error}). Check the address, "
            "and that the scheduler is running."
        ) from None
    done = threading.Event()

    def watch() -> None:
        last_worker = time.monotonic()
        while not (done.wait(0.5) or causes):
            try:
                if client.sync(client.scheduler.ncores, callback_timeout=_ANSWER_SECONDS):
                    last_worker = time.monotonic()
                elif time.monotonic() - last_worker > WORKER_SECONDS:
                    stop(f"The cluster has had no worker for {WORKER_SECONDS:g} s.")
            except Exception:  # Dask has many ways to say it
                stop("The scheduler was lost.")

    try:
        workers = _check_workers(client)
        # A long queue also feeds workers that join later.
        parallel = joblib.Parallel(-1, Backend(client=client), pre_dispatch="16*n_jobs", **OPTIONS)
        threading.Thread(target=watch, daemon=True).start()
        yield parallel
    except Exception as error:
        if causes and not isinstance(error, InputError):
            raise WorkersLostError(causes[0]) from None
        raise
    finally:
        done.set()
        client.close(timeout=_ANSWER_SECONDS)


def _check_workers(client: Any) -> int:
    """The number of workers, all of which run this process's code."""
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        raise InputError(
            f"The scheduler has had no worker for {WORKER_SECONDS:g} s. Start some with: "
            "dask worker ADDRESS --nthreads 1"
        ) from None
    answers = client.run(code_in_use, on_error="return")
    for worker, answer in answers.items():
        if isinstance(answer, Exception):
            raise InputError(
                f"The worker {worker} cannot run this package ({answer!r}). Install the same "
                "version there, and restart it."
            )
        require_same_code(f"The worker {worker}", answer, code_in_use())
    return len(answers)
