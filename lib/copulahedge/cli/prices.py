"""``copulahedge prices``."""

from __future__ import annotations

import sys
from typing import Annotated, Any

import typer

from . import output
from .options import Json, reads_one_file


@reads_one_file
def prices(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A CSV file or a workbook, as it was exported.")
    ],
    as_json: Json = False,
    **reading: Any,
) -> None:
    """Print what is read from a price file, as date,price CSV, oldest first.

    Times are in UTC. Rows that are skipped are counted on stderr.
    """
    from ..data.reader import read_prices
    from ..export.tables import prices_csv, stamps

    series = read_prices(file, **reading)
    if as_json:
        dates = stamps(series.index)
        output.show_json({"column": series.name, "date": dates, "price": series.tolist()})
    else:
        sys.stdout.write(prices_csv(series))
