"""``copulahedge fetch``."""

import os
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated, Any

import typer

from .._files import check_writable, write_atomically
from ..data.messages import count, quote
from ..errors import InputError
from . import output
from .options import Json

Start = Annotated[str, typer.Option(metavar="DATE", help="The first day, as 2024-01-31.")]
End = Annotated[
    str | None, typer.Option(metavar="DATE", help="The last day; by default, the latest.")
]
Out = Annotated[Path, typer.Option(metavar="FILE", help="The CSV file to write.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace FILE.")]
Timeout = Annotated[float, typer.Option(help="Seconds to wait for each reply.")]
Endpoint = Annotated[
    str | None, typer.Option(metavar="URL", help="The exchange's address for your region.")
]
Name = Annotated[
    str, typer.Argument(metavar="EXCHANGE", help="As ccxt calls it: kraken, okx, binance, ...")
]
Symbol = Annotated[
    str, typer.Argument(metavar="SYMBOL", help="BTC/USDT, or BTC/USDT:USDT for its perpetual.")
]
Since = Annotated[
    str | None,
    typer.Option(metavar="DATE", help="The first day; by default, as far back as a plan looks."),
]


def candles(
    exchange: Name,
    symbol: Symbol,
    out: Out,
    start: Since = None,
    end: End = None,
    interval: Annotated[str, typer.Option(help="A candle's length, such as 1h or 1d.")] = "1d",
    overwrite: Overwrite = False,
    timeout: Timeout = 10.0,
    endpoint: Endpoint = None,
    as_json: Json = False,
) -> None:
    """Download finished candles from any exchange that ccxt knows; by default five years.

    It needs the ccxt extra and no account. It has met local stand-ins only, and no live service.
    """
    from ..data.exchanges import Exchange

    def download() -> Any:
        first = start or _days_before(end, 5 * 365)
        return Exchange(exchange, endpoint, timeout).candles(symbol, first, end, interval)

    _save(download, "candle", out, overwrite, as_json, exchange=exchange)


def funding(
    exchange: Name,
    symbol: Symbol,
    out: Out,
    start: Since = None,
    end: End = None,
    overwrite: Overwrite = False,
    timeout: Timeout = 10.0,
    endpoint: Endpoint = None,
    as_json: Json = False,
) -> None:
    """Download a perpetual's funding payments; by default those of the last 180 days.

    It needs the ccxt extra and no account. It has met local stand-ins only, and no live service.
    """
    from ..data.exchanges import Exchange

    def download() -> Any:
        first = start or _days_before(end, 180)
        return Exchange(exchange, endpoint, timeout).funding(symbol, first, end)

    _save(download, "payment", out, overwrite, as_json, exchange=exchange)


def bybit(
    symbol: Annotated[str, typer.Argument(metavar="SYMBOL", help="Such as BTCUSDT.")],
    category: Annotated[
        str,
        typer.Option(metavar="spot|linear|inverse", help="The coin itself, or a kind of future."),
    ],
    start: Start,
    out: Out,
    end: End = None,
    interval: Annotated[
        str, typer.Option(help="A candle's length: D, W, M, or minutes such as 60.")
    ] = "D",
    overwrite: Overwrite = False,
    timeout: Timeout = 10.0,
    endpoint: Endpoint = None,
    as_json: Json = False,
) -> None:
    """Download the closes of finished candles from Bybit.

    It needs the bybit extra and no account. It has been tested against a local stand-in only, and
    has not met the live service.
    """
    from ..data.bybit import fetch_closes

    def download() -> Any:
        when: dict[str, Any] = {"start": start, "end": end, "interval": interval}
        closes = fetch_closes(symbol, category=category, endpoint=endpoint, timeout=timeout, **when)
        return closes.to_frame("price")

    _save(download, "close", out, overwrite, as_json, symbol=symbol.upper(), category=category)


def _days_before(end: str | None, days: int) -> str:
    from ..data.service import moment

    last = datetime.now(UTC) if end is None else moment(end, "end")
    return f"{last - timedelta(days):%Y-%m-%d}"


def _save(
    download: Callable[[], Any], noun: str, out: Path, overwrite: bool, as_json: bool, **about: str
) -> None:
    """Write a downloaded table, whole or not at all, and say what it holds."""
    from ..export.tables import stamps

    out = out.expanduser()
    _check_target(out, overwrite)
    check_writable(out.parent)
    table = download()
    _check_target(out, overwrite)  # again, as the download takes a while
    dates = stamps(table.index)
    write_atomically(
        out, table.set_axis(dates).to_csv(index_label="date", lineterminator="\n").encode()
    )
    if as_json:
        about |= {"symbol": table["symbol"].iloc[0]} if "symbol" in table else {}
        span = {"rows": len(dates), "first": dates[0], "last": dates[-1]}
        output.show_json({**about, "file": str(out), **span})
    else:
        output.show(f"Wrote {count(len(dates), noun)}, {dates[0]} to {dates[-1]}, to {out}")


def _check_target(out: Path, overwrite: bool) -> None:
    name = quote(str(out), limit=300)
    if not out.parent.is_dir():
        raise InputError(f"The folder for {name} does not exist. Make it, or give another --out.")
    if out.exists() and not out.is_file():
        raise InputError(f"{name} is not an ordinary file. Give --out a file's name.")
    if os.path.lexists(out) and not overwrite:
        raise InputError(f"{name} exists. Give another --out, or --overwrite to replace it.")
