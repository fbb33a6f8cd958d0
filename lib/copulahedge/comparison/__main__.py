"""Bring the stored comparisons up to date. Work that is stopped resumes if no run is named."""

import argparse

from .._checks import choice
from ..errors import InputError
from . import further, holdings, stored
from .runs import RUNS

if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m copulahedge.comparison", description=__doc__)
    names = [*RUNS, further.NAME, *(holdings.PREFIX + name for name in holdings.RUNS)]
    parser.add_argument("run", nargs="*", help=f"to compute again: {', '.join(names)}")
    try:
        redo = [choice("run", name, names) for name in parser.parse_args().run]
        changed = stored.update(name for name in redo if name in RUNS)
        changed += further.update(further.NAME in redo)
        several = [name for name in redo if name.startswith(holdings.PREFIX)]
        changed += holdings.update(name.removeprefix(holdings.PREFIX) for name in several)
    except InputError as error:
        parser.exit(2, f"{error}\n")
    verdict = f"These tables changed: {', '.join(changed)}" if changed else "No table changed"
    print(f"Wrote {stored.FOLDER}. {verdict}.")
