"""Options that several commands share."""

import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import typer

from ..data.messages import READING, ROLES

Command = Callable[..., None]

Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
METHOD = "How copulas are fitted: moments (the default), cml, ifm or tau."
MARGINS = "The law of each return: kde (the default), t, normal or nig."
RISKS = "variance, var95, es97.5 (any level), erm10 (any k) or power0.5"

_READING = {
    "column": (
        "NAME",
        "The price column's name or number from 0; a ticker; an exchange. Commas join several.",
    ),
    "date_order": ("dmy|mdy|ymd", "How to read a date such as 01/02/2024."),
    "decimal": (".|,", "The decimal mark, for a price such as 1,234."),
    "duplicates": ("first|last", "Which row to keep when one time has different prices."),
    "timezone": ("ZONE", "The zone of clock times that name none, such as America/Chicago."),
    "sheet": ("NAME", "The workbook's sheet."),
}
_DATA = {
    "pair": (
        "NAME",
        "A built-in pair, such as btc, eth-perp or nasdaq. Its prices are historical.",
    ),
    "spot": ("FILE", "Prices of the asset that is held."),
    "future": ("FILE", "Prices of the future that hedges it."),
    "spot_column": ("NAME", "The spot's column, if its file leaves a doubt."),
    "future_column": ("NAME", "The future's column."),
    "shift": ("N", "Move the spot's dates by N days or bars; CoinGecko's need -1."),
    "close_time": ("TIME", "When daily prices close, such as '16:00 America/New_York'."),
}
_ONE_FILE = {f"{role}_{name}": ("TEXT", "") for role in ROLES for name in READING}
DATA_OPTIONS = (*_DATA, *_READING, *(name for name in _ONE_FILE if name not in _DATA))


def _add(command: Command, *groups: tuple[str | None, Mapping[str, tuple[str, str]]]) -> Command:
    """Declare text options, by help panel, for a command to receive in its ``**`` parameter."""
    own = inspect.signature(command, eval_str=True).parameters.values()
    parameters = {p.name: p for p in own if p.kind is not p.VAR_KEYWORD}
    for panel, options in groups:
        for name, (metavar, text) in options.items():
            flag = f"--{name.replace('_', '-')}"
            option = typer.Option(
                flag, metavar=metavar, help=text, rich_help_panel=panel, hidden=panel is None
            )
            kind, annotation = inspect.Parameter.KEYWORD_ONLY, Annotated[str | None, option]
            parameters.setdefault(
                name, inspect.Parameter(name, kind, default=None, annotation=annotation)
            )
    command.__signature__ = inspect.Signature(list(parameters.values()))  # type: ignore[attr-defined]
    command.__annotations__ = {name: p.annotation for name, p in parameters.items()}
    return command


def takes(panel: str, options: Mapping[str, tuple[str, str]]) -> Callable[[Command], Command]:
    """Give a command text options, each with its placeholder and help."""
    return lambda command: _add(command, (panel, options))


def reads_one_file(command: Command) -> Command:
    """Give a command the options of `read_prices`."""
    return _add(command, ("If the file is ambiguous", _READING))


def reads_a_pair(command: Command) -> Command:
    """Give a command the options that choose, read and align a spot and a future."""
    ambiguous = "Reading both files (for one, write --spot-sheet or --future-sheet)"
    return _add(command, ("Data", _DATA), (ambiguous, _READING), (None, _ONE_FILE))


def per_file(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that were given, with those for both files handed to each that lacks its own."""
    given = {name: value for name, value in options.items() if value is not None}
    for name in READING:
        if name in given:
            value = given.pop(name)
            for role in ROLES:
                given.setdefault(f"{role}_{name}", value)
    return given
