"""Compute the comparison and store its summary. A run that is stopped resumes where it was."""

from __future__ import annotations

import sys

from .._numerics import Array
from ..data.store import cache_folder
from ..errors import InputError
from . import stored
from .runs import Run
from .tables import summarise


def _ratios(run: Run, pair: str) -> Array:
    print(f"{pair}: {', '.join(run.models)}", file=sys.stderr)
    return run.ratios(pair, cache_folder() / "comparison")


if __name__ == "__main__":
    try:
        made_by = stored.provenance()  # before the work, in case a file is edited meanwhile
        stored.save(summarise(_ratios), made_by)
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    print(f"Wrote {stored.FOLDER}")
