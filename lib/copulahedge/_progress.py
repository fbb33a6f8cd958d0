"""A progress bar, when a person is watching."""

import os
import sys
from collections.abc import Iterable
from typing import Any


def progress_bar(items: Iterable[Any] | None, shown: bool | None = None, **options: Any) -> Any:
    """By default it shows in a terminal or a notebook, unless COPULAHEDGE_PROGRESS is 0."""
    from tqdm import tqdm

    if shown is None:
        watched = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        shown = watched and os.environ.get("COPULAHEDGE_PROGRESS") != "0"
    return tqdm(items, leave=False, disable=not shown, **options)
