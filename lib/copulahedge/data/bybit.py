"""Download closing prices from Bybit's public ``GET /v5/market/kline``, through pybit."""

import re
import time
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ..errors import DataUnavailableError, InputError, warn
from .messages import count, quote
from .service import check_service, period

CATEGORIES = ("spot", "linear", "inverse")
#: Bybit's names for a candle's length: minutes, a day, a week, a month.
INTERVALS = ("1", "3", "5", "15", "30", "60", "120", "240", "360", "720", "D", "W", "M")

_PAGE = 1000  # the most candles in one reply
_ATTEMPTS = 4
_LONGEST_WAIT = 30.0  # seconds
_BLOCKED = (403, 10009, 10024)  # by address, by region, and by compliance rules
_TRANSIENT = (-1, 429, 500, 502, 503, 504, 10000, 10006, 10016)  # -1: the request expired
_OTHERWISE = "or export the prices from another site as a CSV file"


def fetch_closes(
    symbol: str,
    *,
    category: str,
    start: str | date,
    end: str | date | None = None,
    interval: str = "D",
    endpoint: str | None = None,
    timeout: float = 10.0,
) -> pd.Series:
    """Download the closes of finished candles. No account or key is needed.

    Parameters
    ----------
    symbol
        Such as ``"BTCUSDT"``.
    category : {"spot", "linear", "inverse"}
        The market. One symbol names both the coin (``spot``) and its perpetual (``linear``).
    start, end
        The first and last candle, as dates such as ``"2024-01-31"`` or times; UTC unless they name
        a zone. A date includes its whole day. By default the download runs to the present.
    interval
        One of `INTERVALS`.
    endpoint
        The service's address, if it is not Bybit's main one; some regions have their own.
    timeout
        Seconds to wait for each reply. A page is tried four times.

    Returns
    -------
    pandas.Series
        Closes, oldest first, on a UTC index of the candles' starts, as `read_prices` gives them.

    Raises
    ------
    InputError
        If pybit is missing, or Bybit knows no such symbol or has no candles in the period.
    DataUnavailableError
        If Bybit blocks the address, cannot be reached or replies with nonsense.

    Warns
    -----
    DataWarning
        If the history begins after ``start`` or has gaps.
    """
    if not re.fullmatch(r"[A-Za-z0-9_-]{2,40}", symbol):  # pybit does not escape its queries
        raise InputError(f"{quote(symbol)} is not a Bybit symbol. Give one such as BTCUSDT.")
    for name, value, allowed in (
        ("category", category, CATEGORIES),
        ("interval", interval, INTERVALS),
    ):
        if value not in allowed:
            raise InputError(f"The {name} cannot be {value!r}. Give one of {', '.join(allowed)}.")
    check_service(endpoint, timeout)
    first, last = period(start, end)

    symbol = symbol.upper()
    query = {"category": category, "symbol": symbol, "interval": interval, "limit": _PAGE}
    session = _session(endpoint, timeout)
    with session.client:
        closes = _download(session, query, first, last)
    if closes.empty:
        raise InputError(
            f"Bybit has no finished {category} candles for {symbol} in that period. Check the "
            "symbol, the category and the dates."
        )
    length = _length(interval)
    if closes.index[0] >= first + length:
        warn(
            f"Bybit's {category} history of {symbol} begins on {closes.index[0]:%Y-%m-%d %H:%M}, "
            "later than the start that was asked for."
        )
    resumed = closes.index[1:][closes.index[1:] != closes.index[:-1] + length]
    if len(resumed):
        warn(
            f"Bybit's candles for {symbol} have {count(len(resumed), 'gap')}, the first ending on "
            f"{resumed[0]:%Y-%m-%d %H:%M}."
        )
    return closes.rename(symbol)


def _length(interval: str) -> pd.DateOffset | pd.Timedelta:
    if interval == "M":
        return pd.DateOffset(months=1)
    return pd.Timedelta(minutes={"D": 1440, "W": 7 * 1440}.get(interval) or int(interval))


def _session(endpoint: str | None, timeout: float) -> Any:
    try:
        from pybit.unified_trading import HTTP
    except ImportError as error:
        raise InputError(
            "Downloading from Bybit needs pybit. Install it with `pip install pybit`, or install "
            "this package with its `bybit` extra."
        ) from error
    # pybit's own retry sleeps until a time on the server's clock: without limit if ours is behind,
    # and with a ValueError if ours is ahead. An empty set means its default; 0 is no error.
    session = HTTP(timeout=timeout, max_retries=1, retry_codes={0})
    if endpoint is not None:
        session.endpoint = endpoint.rstrip("/")
    return session


def _download(
    session: Any, query: dict[str, Any], first: pd.Timestamp, last: pd.Timestamp | None
) -> pd.Series:
    """Page backwards from the end. Replies run newest first and have no cursor."""
    start = int(first.timestamp() * 1000)
    # Given a start alone, the service may answer with the oldest candles instead of the newest.
    end = int((last or pd.Timestamp.now("UTC") + pd.Timedelta(days=1)).timestamp() * 1000)
    pages = []
    while end >= start:
        closes, now = _candles(_request(session, {**query, "start": start, "end": end}))
        if closes.empty:
            break
        oldest = int(closes.index.min().timestamp() * 1000)
        if oldest > end:
            raise _nonsense("it sent candles later than those asked for")
        closes = closes[(closes.index >= first) & (closes.index <= _from_ms(end))]
        # The newest candle may still be open, and only the reply's own clock tells.
        pages.append(closes[closes.index + _length(query["interval"]) <= now])
        end = oldest - 1
    return pd.concat(pages).sort_index() if pages else pd.Series(dtype=float)


def _request(session: Any, query: dict[str, Any]) -> Any:
    import requests
    from pybit.exceptions import FailedRequestError, InvalidRequestError

    for attempt in range(1, _ATTEMPTS + 1):
        wait = 0.5 * 2 ** (attempt - 1)
        try:
            return session.get_kline(**query)
        except (FailedRequestError, InvalidRequestError) as error:
            code = error.status_code
            if code in _BLOCKED:
                raise DataUnavailableError(
                    f"Bybit refused the request (code {code}): it blocks some regions, the United "
                    "States among them, and bans for a while addresses that ask too often. Try "
                    "again in ten minutes, give your region's own address as --endpoint if Bybit "
                    f"has one (such as https://api.bybit.nl), {_OTHERWISE}."
                ) from error
            if code not in _TRANSIENT:
                if isinstance(error, FailedRequestError):
                    what = "it is not JSON" if code == 409 else f"HTTP status {code}"
                    raise _nonsense(what) from error
                raise InputError(
                    f"Bybit rejected the request: {quote(str(error.message), 200)} (code {code}). "
                    "Check the symbol and the category."
                ) from error
            cause = "its rate limit was reached" if code in (429, 10006) else f"it sent code {code}"
            reset = (error.resp_headers or {}).get("X-Bapi-Limit-Reset-Timestamp", "")
            if reset.isdecimal():
                wait = min(max(wait, int(reset) / 1000 - time.time()), _LONGEST_WAIT)
        except requests.Timeout:
            cause = f"the request timed out after {session.timeout:g} seconds"
        except requests.RequestException:
            cause = "the connection failed"
        except (AttributeError, KeyError, TypeError) as error:  # pybit expects a JSON object
            raise _nonsense("it is not in the documented form") from error
        if attempt < _ATTEMPTS:
            time.sleep(wait)
    raise DataUnavailableError(
        f"Bybit gave no prices in {_ATTEMPTS} attempts: {cause}. Try again later, {_OTHERWISE}."
    )


def _candles(reply: Any) -> tuple[pd.Series, pd.Timestamp]:
    """Return a reply's closes and the server's time."""
    try:
        rows = reply["result"]["list"]
        starts = np.array([int(row[0]) for row in rows], dtype="datetime64[ms]")
        index = pd.DatetimeIndex(starts, tz="UTC", name="date").as_unit("us")
        closes = pd.Series([float(row[4]) for row in rows], index=index, dtype=float)
        now = _from_ms(int(reply["time"]))
    except (LookupError, TypeError, ValueError, OverflowError) as error:
        raise _nonsense("it is not in the documented form") from error
    if not closes.between(0, np.inf, inclusive="neither").all() or index.has_duplicates:
        raise _nonsense("it repeats a candle or has a close that is not a positive number")
    return closes, now


def _from_ms(milliseconds: int) -> pd.Timestamp:
    return pd.Timestamp(milliseconds, unit="ms", tz="UTC")


def _nonsense(what: str) -> DataUnavailableError:
    return DataUnavailableError(
        f"Cannot use the reply from Bybit: {what}. Check the endpoint and any proxy, {_OTHERWISE}."
    )
