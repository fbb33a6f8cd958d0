"""The cash side of a plan: each wallet's collateral, and funding."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from .._times import DAY
from ..accounts.collateral import collateral_needed
from ..data.messages import quote
from ..errors import warn
from .market import Prices
from .request import Entry, Request, naming

FUNDING_DAYS = 180
"""The recent past from which the range of funding is taken."""


def wallets(request: Request, prices: Prices, positions: pd.Series) -> pd.DataFrame:
    """A row for each wallet; `HedgePlan` lists the columns."""
    groups: dict[str, list[Entry]] = {}
    for entry in request.futures:
        groups.setdefault(entry.wallet, []).append(entry)
    rows = []
    for wallet, entries in groups.items():
        with naming(f"futures: the wallet {quote(wallet)}"):
            rows.append({"wallet": wallet} | _wallet(request, prices, positions, entries))
    return pd.DataFrame(rows)


def _wallet(
    request: Request, prices: Prices, positions: pd.Series, entries: list[Entry]
) -> dict[str, Any]:
    terms = {entry.name: entry.given["contract"] for entry in entries}
    days = pd.concat([prices.bars[name]["close"] for name in terms], axis=1, join="inner").index
    bars = {}
    for name in terms:  # a day that another future lacks belongs to the next that all have
        own = prices.bars[name].loc[days[0] : days[-1]]
        merged = own.groupby(days[days.searchsorted(own.index)])
        bars[name] = merged.agg({"high": "max", "low": "min", "close": "last"})
    a_day = (len(days) - 1) / ((days[-1] - days[0]) / DAY)  # five in seven, if weekends are shut
    horizon = max(math.ceil(request.horizon * a_day - 0.05), 1)
    held, now = positions[list(terms)], prices.futures.iloc[-1]
    needed = collateral_needed(terms, bars, held, horizon, request.level)

    def cushion(move: float) -> float:
        later = now * np.exp(move)
        return needed + sum(
            c.profit(held[n], now[n], later[n]) - c.required(held[n], later[n])
            for n, c in terms.items()
        )

    side = -np.sign(sum(np.sign(held[n]) * c.value(held[n], now[n]) for n, c in terms.items()))
    fatal = side and cushion(0) > 0 > cushion(7 * side)
    inverse = entries[0].given["contract"].inverse
    return {
        "futures": list(terms),
        "collateral": needed * (now[entries[0].name] if inverse else 1),
        "coins": needed if inverse else math.nan,
        "liquidating_move": np.expm1(optimize.brentq(cushion, 0, 7 * side)) if fatal else math.nan,
    }


def funding_range(request: Request, prices: Prices, sold: pd.Series) -> dict[str, float] | None:
    """The least, median and most that futures of this value received in recent horizons."""
    stop, received = prices.futures.index[-1] + DAY, []
    days = pd.date_range(end=stop, periods=max(FUNDING_DAYS, 2 * request.horizon))
    for entry in request.futures:
        rates = prices.funding.get(entry.name)
        if rates is None:
            if sold[entry.name] and entry.given["contract"].venue != "cme":
                warn(
                    f"{entry}: it has no funding file. If it is a perpetual, that cost is left out."
                )
            continue
        daily = rates.groupby(rates.index.round("min").ceil("D")).sum().reindex(days)
        if daily.tail(max(30, request.horizon)).count() < max(request.horizon, 15):
            warn(f"{entry}: its funding lacks the plan's last month, so it is left out.")
        else:
            received.append(sold[entry.name] * daily)
    totals = pd.Series(sum(received), days).rolling(request.horizon).sum().dropna()
    if not received or totals.empty:
        return None
    return {
        "low": totals.min(),
        "median": totals.median(),
        "high": totals.max(),
        "days": len(totals) + request.horizon - 1,
    }
