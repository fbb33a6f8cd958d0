"""A plan's prices: read, cut at its end, joined on daily closes, and checked against each other."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import _inputs
from .._times import DAY
from ..accounts.bars import checked, on_clock
from ..accounts.presets import PRESETS
from ..data import reader
from ..data.align import align_many_prices
from ..data.messages import quote
from ..data.sampling import spacing, stamp
from ..errors import InputError, collected, warn
from .request import Entry, Request, naming

_OLD = 4 * DAY  # a long weekend
_CODES = "USD[TC]?|BUSD|EUR|GBP|JPY|KRW|CHF|AUD|CAD|CNY|INR|BRL|TRY"
_IN_DOLLARS = {preset.venue for preset in PRESETS.values()}
_SIGNS = {"€": "EUR", "£": "GBP", "₩": "KRW", "₹": "INR"}
_BETWEEN_CLOSES = 0.5826  # standard deviations, by Broadie, Glasserman and Kou (1997)


@dataclass(frozen=True, eq=False)
class Prices:
    """Closes on one calendar; each future's daily bars and funding; the currency, if it shows."""

    holdings: pd.DataFrame
    futures: pd.DataFrame
    bars: dict[str, pd.DataFrame]
    funding: dict[str, pd.Series]
    currency: str

    @classmethod
    def read(cls, request: Request) -> "Prices":
        """Read every file that a plan names."""
        entries = [*request.holdings, *request.futures]
        bars = {entry: _whole_bars(entry, request) for entry in request.futures}
        ready = {entry: table["close"] for entry, table in bars.items() if table is not None}
        closes = {
            e: ready[e] if e in ready else _read(e, "prices", reader.read_prices, request)
            for e in entries
        }
        if any(b"SIMULATED" in _opening(entry) for entry in entries):
            warn("Some of these prices are simulated, as their files say. They describe no market.")
        table = _joined(closes, request)
        holdings, futures = (table[group] for group in ("holding", "future"))
        currency = _currency(closes, holdings, futures)
        if request.end is None and (age := pd.Timestamp.now("UTC") - table.index[-1] - DAY) > _OLD:
            warn(
                f"The prices end on {stamp(table.index[-1])}, {age.days:,} days ago, so this is "
                "not a hedge for today. `copulahedge fetch candles` gets current ones."
            )
        daily = {e.name: _daily(e, bars[e], closes[e], futures[e.name], request) for e in bars}
        paid = [entry for entry in request.futures if "funding" in entry.given]
        funding = {e.name: _read(e, "funding", reader.read_funding, request) for e in paid}
        return cls(holdings, futures, daily, funding, currency)


def _read(entry: Entry, key: str, read: Any, request: Request) -> Any:
    """One of an entry's files, up to the plan's end. Warnings and errors name the entry."""
    options = dict(entry.given[key])
    source = options.pop("file")
    if read is reader.read_prices:
        options.pop("stamped", None)
    with naming(entry), collected() as notes:
        if isinstance(source, Path):
            table = read(source, **options)
        elif read is reader.read_bars:
            if not isinstance(source, pd.DataFrame) or source.shape[1] < 3:
                raise InputError("it has no highs and lows.")
            table = checked(f"its {key}", source)
        else:
            table = _inputs.table(key, pd.DataFrame(source))
            table = _inputs.column(key, table.get("close", table))
            table = table.set_axis(on_clock(f"its {key}", table.index))
        if request.end is not None:
            late = DAY * max(-entry.given["shift"], 0) if key == "prices" else 0 * DAY
            if (table := table.loc[: request.end + late]).empty:
                raise InputError(f"its {key} begin after the plan's end.")
    for note in notes:
        warn(f"{entry}: {note}", type(note))
    return table


def _joined(closes: dict[Entry, pd.Series], request: Request) -> pd.DataFrame:
    youngest = max(closes, key=lambda entry: closes[entry].index[0])
    oldest = min(closes, key=lambda entry: closes[entry].index[-1])
    first, last = closes[youngest].index[0], closes[oldest].index[-1]
    span = f"{youngest}: its prices start on {first:%Y-%m-%d}"
    if last < max(series.index[-1] for series in closes.values()) - _OLD:
        span += f", and those of {oldest} end on {last:%Y-%m-%d}"

    def too_few(returns: int) -> InputError:
        return InputError(
            f"{span}, which leaves {max(returns, 0)} returns for a window of {request.window}. "
            "Give a shorter window or a longer history, or leave it out."
        )

    if (last - first).days < request.window:
        raise too_few((last - first).days)
    named = {(entry.group[:-1], entry.name): series for entry, series in closes.items()}
    shifts = {(entry.group[:-1], entry.name): entry.given["shift"] for entry in closes}
    hourly = all(spacing(series) < DAY for series in closes.values())
    close_time = request.close_time or ("24:00 UTC" if hourly else None)
    table = align_many_prices(named, shift=shifts, close_time=close_time).loc[: request.end]
    if len(table) <= request.window:
        raise too_few(len(table) - 1)
    return table


def _whole_bars(entry: Entry, request: Request) -> pd.DataFrame | None:
    """A future's bars, or None if it has only closes that can be used."""
    try:
        bars = _read(entry, "prices", reader.read_bars, request)
    except InputError as error:
        _read(entry, "prices", reader.read_prices, request)  # its fault is the one to report
        if "marks" not in entry.given:
            warn(f"{error} Its collateral rests on highs and lows that are estimated from closes.")
        return None
    return bars


def _daily(
    entry: Entry, bars: pd.DataFrame | None, closes: pd.Series, joined: pd.Series, request: Request
) -> pd.DataFrame:
    """A future's whole history as daily or longer bars, which end at the plan's price."""
    if marked := "marks" in entry.given:
        bars = _read(entry, "marks", reader.read_bars, request)
    table = closes.to_frame("close").assign(high=closes, low=closes) if bars is None else bars
    if spacing(table["close"]) >= DAY and not marked:
        table = table.shift(entry.given["shift"], "D")
    table = table.resample("D").agg({"high": "max", "low": "min", "close": "last"}).dropna()
    table = table.loc[: joined.index[-1]]
    if table.empty or table.index[-1] < joined.index[-1] - _OLD:
        raise InputError(f"{entry}: its marks do not reach {stamp(joined.index[-1])}.")
    if bars is None:
        variance = (np.log(table["close"]).diff().bfill() ** 2).ewm(alpha=0.06).mean()
        reach = np.exp(_BETWEEN_CLOSES * variance**0.5)
        table = table.assign(high=table["high"] * reach, low=table["low"] / reach)
    return table * (joined.iloc[-1] / table["close"].iloc[-1])


def _currency(closes: dict[Entry, pd.Series], holdings: pd.DataFrame, futures: pd.DataFrame) -> str:
    """The prices' one currency, or nothing if it does not show. Stablecoins count as dollars."""
    seen = {entry: code for entry in closes if (code := _shown(entry, closes[entry]))}
    for entry in closes:
        if entry.group == "futures" and entry.given["contract"].venue in _IN_DOLLARS:
            seen.setdefault(entry, "USD")
    advice = "Convert the prices to one currency. If they are in one, give each entry `currency`."
    first = next(iter(seen), None)
    for entry in seen:
        if first and seen[entry] != seen[first]:
            raise InputError(
                f"{first}: its prices seem to be in {seen[first]}, and those of {entry} in "
                f"{seen[entry]}. {advice}"
            )
    stated = {entry.name.upper() for entry in closes if "currency" not in entry.given}
    for name in holdings:
        for twin in (other for other in futures if other.upper() == name.upper() in stated):
            ratio = float((futures[twin] / holdings[name]).tail(250).median())
            if abs(np.log10(ratio) - round(np.log10(ratio))) > np.log10(1.04):
                raise InputError(
                    f"holdings: {quote(name)}: the future of that name is priced at {ratio:.3g} "
                    f"times as much, which suggests two currencies. {advice}"
                )
    return seen[first] if first else ""


def _opening(entry: Entry) -> bytes:
    """The start of an entry's file of prices."""
    if not isinstance(source := entry.given["prices"]["file"], Path):
        return b""
    with source.open("rb") as stream:
        return stream.read(600)


def _shown(entry: Entry, closes: pd.Series) -> str | None:
    """The currency that is stated, or else the only one in the column's or the file's own words."""
    source, start = entry.given["prices"]["file"], _opening(entry)
    clues = [str(entry.given["prices"].get("column", "")), str(closes.name)]
    if isinstance(source, Path):
        clues += [source.stem.upper(), "" if b"\0" in start else start.decode(errors="ignore")]
    if "currency" in entry.given:
        return re.sub("^(USD[TC]|BUSD)$", "USD", entry.given["currency"].upper())
    name = re.escape(entry.name.upper())
    for clue in clues:
        found = re.findall(rf"(?:(?<![A-Za-z])|(?<={name})|(?<=XBT))({_CODES})(?![A-Za-z])", clue)
        found += re.findall(rf"(?<![A-Za-z]){name}[-/_]?(BTC|ETH)(?![A-Za-z])", clue) * (
            name != "BTC"
        )
        found += [code for sign, code in _SIGNS.items() if sign in clue]
        if len(codes := {"USD" if "USD" in code else code for code in found}) == 1:
            return codes.pop()
    return None
