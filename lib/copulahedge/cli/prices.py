"""``copulahedge prices``."""

import sys
from typing import Annotated, Any

import typer

from ..errors import InputError
from . import output
from .options import Json, reads_one_file


@reads_one_file
def prices(
    file: Annotated[
        str,
        typer.Argument(metavar="FILE", help="CSV, JSON, Parquet, Feather or a workbook."),
    ],
    kind: Annotated[
        str, typer.Option(metavar="closes|bars|funding", help="What to read.")
    ] = "closes",
    stamped: Annotated[
        str | None,
        typer.Option(metavar="start|end", help="For bars: which end of a bar its time marks."),
    ] = None,
    unit: Annotated[
        str | None,
        typer.Option(metavar="fraction|percent|bp", help="For funding: how rates are written."),
    ] = None,
    as_json: Json = False,
    **reading: Any,
) -> None:
    """Print what is read from a price file, as date,price CSV, oldest first.

    Times are in UTC. Rows that are skipped are counted on stderr.
    """
    from ..data import reader
    from ..data.reader.reading import check_choice
    from ..export.tables import prices_csv, stamps

    check_choice("kind", kind, ("closes", "bars", "funding"))
    for flag, value, its_kind in (("stamped", stamped, "bars"), ("unit", unit, "funding")):
        if value is not None and kind != its_kind:
            raise InputError(f"--{flag} needs --kind {its_kind}.")
    if kind == "closes":
        series = reader.read_prices(file, **reading)
        if as_json:
            dates = stamps(series.index)
            output.show_json({"column": series.name, "date": dates, "price": series.tolist()})
        else:
            sys.stdout.write(prices_csv(series))
        return
    if kind == "bars":
        table = reader.read_bars(file, stamped=stamped, **reading)
    else:
        table = reader.read_funding(file, unit=unit, **reading).to_frame()
    table.insert(0, "date", stamps(table.index))
    if as_json:
        output.show_json(table.to_dict("list"))
    else:
        sys.stdout.write(table.to_csv(index=False, lineterminator="\n"))
