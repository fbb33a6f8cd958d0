"""Bring the stored comparison up to date. Work that is stopped resumes if no run is named."""

import argparse

from ..errors import InputError
from . import stored
from .runs import RUNS

if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m copulahedge.comparison", description=__doc__)
    parser.add_argument("run", nargs="*", help=f"to compute again: {', '.join(RUNS)}")
    try:
        changed = stored.update(parser.parse_args().run)
    except InputError as error:
        parser.exit(2, f"{error}\n")
    verdict = f"These tables changed: {', '.join(changed)}" if changed else "No table changed"
    print(f"Wrote {stored.FOLDER}. {verdict}.")
