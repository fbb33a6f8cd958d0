"""Phrases shared by the messages about price files."""

import json
import shlex
from collections.abc import Sequence

ROLES = ("spot", "future")
READING = ("column", "date_order", "decimal", "duplicates", "timezone", "sheet")
"""The options of `read_prices`. Where two files are read, each has its own: ``spot_column``."""


def option(name: str, value: str | int) -> str:
    """Spell an option for both audiences, as in ``decimal="," (--decimal ,)``."""
    flag = name.replace("_", "-")
    return f"{name}={json.dumps(value, ensure_ascii=False)} (--{flag} {shlex.quote(str(value))})"


def quote(text: str, limit: int = 40) -> str:
    """Quote a user's text on one short line, with control characters escaped."""
    return repr(text[:limit] + "…" if len(text) > limit else str(text))


def printable(text: str) -> str:
    """Spell out the characters that would steer a terminal, break a line or reorder text."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def count(n: int, noun: str) -> str:
    """Write ``1 row`` or ``1,200 rows``."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def listing(items: Sequence[str], limit: int = 12) -> str:
    """Join the first items with commas, and count the others."""
    rest = f" and {len(items) - limit:,} more" if len(items) > limit else ""
    return ", ".join(items[:limit]) + rest


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Lines with the first column flush left and the others flush right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return [
        "   ".join([name.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
        for name, *cells in rows
    ]


def shortened(text: str, limit: int) -> str:
    """Text on one line, of at most `limit` characters."""
    text = printable(" ".join(text.split()))
    return text if len(text) <= limit else text[: limit - 1] + "…"
