"""What every download from an exchange checks first."""

import math
import re
from datetime import date

import pandas as pd

from ..errors import InputError
from .messages import quote


def check_service(endpoint: str | None, timeout: float) -> None:
    """Refuse an address or a timeout that cannot work."""
    if not 0 < timeout < math.inf:
        raise InputError(f"The timeout must be a positive number of seconds, not {timeout}.")
    if endpoint is not None and not re.match(r"https?://\S+$", endpoint):
        raise InputError(f"The endpoint must begin with https://, unlike {quote(endpoint)}.")


def period(start: str | date, end: str | date | None) -> tuple[pd.Timestamp, pd.Timestamp | None]:
    """The first and the last moment to download."""
    first = moment(start, "start")
    last = None if end is None else moment(end, "end")
    if last is not None and last < first:
        raise InputError(f"The end, {end}, is before the start, {start}. Exchange them.")
    return first, last


def moment(value: str | date, name: str) -> pd.Timestamp:
    """An ISO date or time, in UTC. A date that is called ``end`` includes its whole day."""
    text = str(value).strip()
    try:
        # Only ISO dates: pandas would guess at 01/02/2024.
        found = pd.Timestamp(text) if re.match(r"\d{4}-\d\d-\d\d", text) else None
    except ValueError:
        found = None
    if found is None or not 1970 <= found.year <= 2200:
        raise InputError(f"Cannot read the {name}, {quote(text)}. Write it as 2024-01-31.")
    if name == "end" and len(text) == len("2024-01-31"):
        found += pd.Timedelta(days=1, milliseconds=-1)
    return found.tz_localize("UTC") if found.tz is None else found.tz_convert("UTC")
