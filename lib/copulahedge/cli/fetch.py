"""``copulahedge fetch``."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Annotated

import typer

from .._files import check_writable, write_atomically
from ..data.messages import count, quote
from ..errors import InputError
from . import output
from .options import Json


def bybit(
    symbol: Annotated[str, typer.Argument(metavar="SYMBOL", help="Such as BTCUSDT.")],
    category: Annotated[
        str,
        typer.Option(metavar="spot|linear|inverse", help="The coin itself, or a kind of future."),
    ],
    start: Annotated[str, typer.Option(metavar="DATE", help="The first day, as 2024-01-31.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The date,price CSV file to write.")],
    end: Annotated[
        str | None, typer.Option(metavar="DATE", help="The last day; by default, the latest.")
    ] = None,
    interval: Annotated[
        str, typer.Option(help="A candle's length: D, W, M, or minutes such as 60.")
    ] = "D",
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace FILE.")] = False,
    timeout: Annotated[float, typer.Option(help="Seconds to wait for each reply.")] = 10.0,
    endpoint: Annotated[
        str | None, typer.Option(metavar="URL", help="Bybit's address for your region.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Download the closes of finished candles from Bybit.

    It needs the bybit extra and no account. It has been tested against a local stand-in only, and
    has not met the live service.
    """
    from ..data.bybit import fetch_closes
    from ..export.tables import prices_csv, stamps

    out = out.expanduser()
    _check_target(out, overwrite)
    check_writable(out.parent)
    closes = fetch_closes(
        symbol,
        category=category,
        start=start,
        end=end,
        interval=interval,
        endpoint=endpoint,
        timeout=timeout,
    )
    _check_target(out, overwrite)  # again, as the download takes a while
    write_atomically(out, prices_csv(closes).encode())
    dates = stamps(closes.index)
    if as_json:
        span = {"rows": len(dates), "first": dates[0], "last": dates[-1]}
        output.show_json({"symbol": closes.name, "category": category, "file": str(out), **span})
    else:
        output.show(f"Wrote {count(len(dates), 'close')}, {dates[0]} to {dates[-1]}, to {out}")


def _check_target(out: Path, overwrite: bool) -> None:
    name = quote(str(out), limit=300)
    if not out.parent.is_dir():
        raise InputError(f"The folder for {name} does not exist. Make it, or give another --out.")
    if out.exists() and not out.is_file():
        raise InputError(f"{name} is not an ordinary file. Give --out a file's name.")
    if os.path.lexists(out) and not overwrite:
        raise InputError(f"{name} exists. Give another --out, or --overwrite to replace it.")
