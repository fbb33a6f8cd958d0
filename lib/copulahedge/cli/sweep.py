"""``copulahedge sweep``."""

from __future__ import annotations

import hashlib
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..data.messages import aligned, count, quote
from ..errors import InputError
from . import output
from .options import MARGINS, RISKS, Json, per_file, reads_a_pair, takes

if TYPE_CHECKING:
    import pandas as pd

TABLE, CELLS = "sweep.csv", "cells"
_RECEIPTS = ".tables-v1"  # an empty file for each table that was written, named by its hash
_CELL = ["pair", "window", "step", "method"]
_SETTINGS = {
    "windows": ("N,N", "How many returns to fit on; 300 by default."),
    "steps": ("N,N", "How many returns to hold each ratio for; 5 by default."),
    "methods": ("A,B", "How copulas are fitted: moments (the default), cml, ifm or tau."),
    "models": ("A,B", "Such as t,clayton,ols; by default nine copulas, aic, naive and ols."),
    "candidates": ("A,B", "The copulas among which aic chooses; by default the nine."),
    "risks": ("A,B", f"Risk measures: {RISKS}; by default the book's six."),
    "margins": ("NAME", MARGINS),
    "start": ("DATE", "The first out-of-sample date. Give it to compare windows on the same days."),
    "end": ("DATE", "The last; by default, the end of the data."),
    "jobs": ("N", "Local processes. The results do not depend on it."),
    "scheduler": ("ADDRESS", "A Dask scheduler, as tcp://HOST:8786. It needs the cluster extra."),
}


@reads_a_pair
@takes("The grid", _SETTINGS)
def sweep(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")],
    pair: Annotated[
        list[str] | None,
        typer.Option(
            "--pairs", "--pair", metavar="A,B", help="Built-in pairs.", rich_help_panel="Data"
        ),
    ] = None,
    name: Annotated[
        str,
        typer.Option(help="What to call the pair of --spot and --future.", rich_help_panel="Data"),
    ] = "files",
    as_json: Json = False,
    **options: Any,
) -> None:
    """Backtest every combination of pairs, windows, steps and methods.

    DIR gets sweep.csv, and each cell as soon as it is finished. Run the same command again to
    resume a sweep that was stopped.

    Example: `copulahedge sweep --pairs btc,eth --windows 150,300 --models t,ols --out results`
    """
    from ..report.settings import names, whole
    from ..sweeps.sweep import sweep as run
    from ..sweeps.workers import WorkersLostError

    given, out = per_file(options), out.expanduser()
    settings = {key: given.pop(key) for key in _SETTINGS if key in given}
    for key in settings.keys() & {"windows", "steps", "methods", "models", "candidates", "risks"}:
        settings[key] = names(key, settings[key])
    for key in settings.keys() & {"windows", "steps"}:
        settings[key] = [whole(key.removesuffix("s"), value, 1) for value in settings[key]]
    if "jobs" in settings:
        settings["jobs"] = whole("jobs", settings["jobs"], 1)
    _check_replaceable(out)
    pairs = _pairs(names("pairs", ",".join(pair)) if pair else [], name, given)
    try:
        table = run(pairs, folder=out / CELLS, **settings)
    except WorkersLostError as error:
        output.fail(f"{error} Finished cells are saved; run the same command to resume.", status=1)

    table = _publish(table, out)
    if (table.groupby("pair")["start"].nunique() > 1).any():
        output.warn(["The windows are judged on different days. To compare them, give --start."])
    if as_json:
        rows = table.astype(object).where(table.notna(), None).to_dict("records")
        output.show_json({"table": str(out / TABLE), "rows": rows})
        return
    lines = [[*_CELL, "days", "rows with a result"]]
    for place, cell in table.groupby(_CELL, sort=False):
        found = f"{cell['effectiveness'].count()} of {len(cell)}"
        lines.append([*map(str, place), str(cell["days"].max()), found])
    output.show(*aligned(lines), "", f"Table of {count(len(table), 'row')}: {out / TABLE}")


def _pairs(built_in: list[str], name: str, data: dict[str, Any]) -> dict[str, Any]:
    """The built-in pairs, and the one that the options for files describe."""
    from .._checks import MIN_OBSERVATIONS, distinct
    from ..report.source import Source

    sources = [(pair, Source.parse({"pair": pair})) for pair in built_in]
    if data or not built_in:
        sources.append((name, Source.parse(data)))
    distinct("pairs", [label for label, _ in sources])
    markets = {label: source.load(MIN_OBSERVATIONS + 1) for label, source in sources}
    output.warn(f"{label}: {note}" for label, market in markets.items() for note in market.notes)
    return {label: market.returns for label, market in markets.items()}


def _receipt(out: Path, content: bytes) -> Path:
    return out / _RECEIPTS / hashlib.sha256(content).hexdigest()


def _check_replaceable(out: Path) -> None:
    path = out / TABLE
    if os.path.lexists(path) and (
        path.is_symlink() or not path.is_file() or not _receipt(out, path.read_bytes()).exists()
    ):
        raise InputError(
            f"{quote(str(path), 300)} was not written by a sweep, or has changed since. Nothing is "
            "overwritten: move it away, or give another --out."
        )


def _publish(table: pd.DataFrame, out: Path) -> pd.DataFrame:
    """Write the table, and return it with its dates as they were written."""
    import pandas as pd

    from .._files import write_atomically
    from ..export.tables import stamps

    for column in ("start", "end"):
        dates = table[column].dropna()
        table = table.assign(**{column: pd.Series(stamps(dates), dates.index)})
    content = table.to_csv(index=False, lineterminator="\n").encode()
    _check_replaceable(out)  # again, as a sweep can take hours
    (out / _RECEIPTS).mkdir(exist_ok=True)
    _receipt(out, content).touch()  # first, so that no moment leaves a table without one
    write_atomically(out / TABLE, content)
    return table
