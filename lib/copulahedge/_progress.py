"""A progress bar, when a person is watching."""

import os
import sys
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, wait
from typing import Any

PATIENCE = 2.0
"""The seconds after which work that is usually quick shows a bar."""


def progress_bar(items: Iterable[Any] | None, shown: bool | None = None, **options: Any) -> Any:
    """By default it shows in a terminal or a notebook, unless COPULAHEDGE_PROGRESS is 0."""
    from tqdm import tqdm

    if shown is None:
        watched = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        shown = watched and os.environ.get("COPULAHEDGE_PROGRESS") != "0"
    return tqdm(items, leave=False, disable=not shown, **options)


def slowly(items: Iterable[Any], unit: str, total: int | None = None) -> Any:
    """`items`, with a bar if they turn out to take long."""
    return progress_bar(items, unit=unit, total=total, delay=PATIENCE)


def waiting(call: Callable[[], Any], what: str) -> Any:
    """Run one long call into a compiled library beside a clock, and let Ctrl-C end the wait.

    The library cannot be stopped, so after that it works on unseen until it is done.
    """
    result: Future[Any] = Future()

    def work() -> None:
        try:
            result.set_result(call())
        except Exception as error:
            result.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    with progress_bar(None, bar_format=what + ": {elapsed}", delay=PATIENCE) as clock:
        while not wait([result], timeout=0.25).done:
            clock.update()
    return result.result()
