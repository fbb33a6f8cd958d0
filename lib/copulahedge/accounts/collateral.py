"""How far prices may go against a position, and the collateral that survives it.

Each past period's worst move is scaled by the square root of today's volatility over that of its
own first day: volatility persists, but only in part. The worst 5% of those moves are given an
exponential tail, since a history holds few separate extremes.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks, _inputs
from .._numerics import Array
from .._times import DAY, spacing
from ..errors import AccuracyWarning, InputError, warn
from .account import one_wallet
from .bars import by_future, checked
from .contract import Contract

_DECAY = 0.97  # of the moving variance, a day
_SETTLING = 10  # bars that only start the variance off
_TAIL = 0.05
_WICK = 8  # an excess counts as at most so many median ones: LINK once traded at $0.0001


def adverse_move(
    bars: pd.DataFrame, horizon: int = 7, level: float = 0.99, short: bool = True
) -> float:
    """The move against a position that the coming bars stay within, with probability `level`.

    It is the worst price on the way that liquidates an account, and not the last, so this is a
    quantile of the highest high or the lowest low. History is partly rescaled to today's
    volatility.

    Parameters
    ----------
    bars : pandas.DataFrame
        ``high``, ``low`` and ``close`` up to today. All are used; give a year or more.
    horizon : int
        The number of bars to come.
    level : float
        The confidence level.
    short : bool
        Whether the position is short, and so fears a rise. Otherwise the result is a fall.

    Returns
    -------
    float
        A share of the last close, positive on either side.

    References
    ----------
    Hull and White (1998) rescale history in full; chapter 15 of the book tests this half measure.

    Examples
    --------
    >>> import copulahedge as ch
    >>> bars = ch.load_bars("btc", simulated=True)
    >>> round(adverse_move(bars), 2), round(adverse_move(bars, short=False), 2)
    (0.23, 0.19)
    """
    moves = _moves(checked("The bars", bars, dated=False), horizon, short)
    worst = _quantile(moves.to_numpy(), _inputs.level(level))
    return float(np.expm1(worst) if short else -np.expm1(-worst))


def collateral_needed(
    contracts: Mapping[Any, Contract],
    bars: Mapping[Any, pd.DataFrame],
    positions: Mapping[Any, float],
    horizon: int = 7,
    level: float = 0.99,
) -> float:
    """The equity with which one wallet survives the coming bars, with probability `level`.

    It covers the loss at the worst prices and the maintenance there, and is never less than the
    initial margin. In each past period all positions meet their worst prices together, which is
    cautious if some are long and others short. Fees and funding come on top.

    Parameters
    ----------
    contracts, bars : dict
        By future, as in `run_account`. The last close is today's price. The spot's bars stand in
        well for a perpetual's mark price.
    positions : dict
        The contracts held in each future; negative if short.
    horizon, level
        As in `adverse_move`. For one position the result is exactly what that move costs.

    Returns
    -------
    float
        In the settlement currency.

    References
    ----------
    Chapter 15 of the book.

    Examples
    --------
    >>> import copulahedge as ch
    >>> bars, future = ch.load_bars("btc", simulated=True), ch.contract("binance-btc")
    >>> needed = collateral_needed({"BTC": future}, {"BTC": bars}, {"BTC": -2})
    >>> round(needed / future.value(-2, bars.close.iloc[-1]), 2)
    0.24
    """
    names, level = one_wallet(contracts), _inputs.level(level)
    counts = by_future(
        "positions", dict(positions) if isinstance(positions, pd.Series) else positions, names
    )
    held = {
        n: count for n, count in counts.items() if _checks.number(f"The position in {n}", count)
    }
    if not held:
        return 0.0
    if not isinstance(bars, Mapping) or not set(held) <= set(bars):
        raise InputError(f"bars must be a dictionary with an entry for each of {list(held)}.")
    tables = {n: checked(f"The bars of {n}", bars[n], dated=len(held) > 1) for n in held}
    if len(held) > 1:
        lengths = [spacing(table.index) for table in tables.values()]
        if max(lengths) > 1.5 * min(lengths):
            raise InputError("The futures' bars differ in length. Resample all to one.")
    moves = pd.DataFrame({n: _moves(tables[n], horizon, held[n] < 0) for n in held}).dropna()
    if len(moves) < _checks.MIN_OBSERVATIONS:
        raise InputError(f"The futures' bars share only {len(moves)} periods; give more history.")
    now = {name: table["close"].iloc[-1] for name, table in tables.items()}

    def needed(logs: Any) -> Any:
        """Loss and maintenance, after each position's log move against it."""
        worst = {n: now[n] * np.exp(np.clip(-np.sign(held[n]) * logs[n], -30, 30)) for n in held}
        return sum(
            contracts[n].required(held[n], worst[n])
            - contracts[n].profit(held[n], now[n], worst[n])
            for n in held
        )

    # The tail is fitted to the common move that would cost as much as each period's own moves.
    low, high, target = moves.to_numpy().min(axis=1), moves.to_numpy().max(axis=1), needed(moves)
    for _ in range(40 * (len(held) > 1)):
        middle = (low + high) / 2
        under = needed(dict.fromkeys(held, middle)) < target
        low, high = np.where(under, middle, low), np.where(under, high, middle)
    initial = sum(contracts[n].initial * contracts[n].required(held[n], now[n]) for n in held)
    return float(max(needed(dict.fromkeys(held, _quantile(high, level))), initial))


def rolling_rises(bars: pd.DataFrame, horizon: int, level: float, first: int = 365) -> pd.DataFrame:
    """At each close after the `first` bars, `adverse_move`'s ``forecast`` and the ``rise`` seen."""
    bars = checked("The bars", bars, dated=False)
    moves, size = worst_moves(bars, horizon), _sizes(bars).to_numpy()
    scaled = moves.to_numpy() / size[:-horizon]
    days = range(first, len(moves))
    logs = [size[t] * _quantile(scaled[_SETTLING : t - horizon + 1], level) for t in days]
    return np.expm1(pd.DataFrame({"forecast": logs, "rise": moves.iloc[first:]}))


def worst_moves(bars: pd.DataFrame, horizon: int, short: bool = True) -> pd.Series:
    """The log move against a position over the `horizon` bars after each close, where complete."""
    ahead = bars["high"].rolling(horizon).max() if short else bars["low"].rolling(horizon).min()
    return (np.log(ahead.shift(-horizon) / bars["close"]) * (1 if short else -1)).iloc[:-horizon]


def _moves(bars: pd.DataFrame, horizon: int, short: bool) -> pd.Series:
    """`worst_moves` as they would be today."""
    horizon = _checks.integer("horizon", horizon, 1)
    if len(bars) < (fewest := 2 * horizon + _SETTLING + _checks.MIN_OBSERVATIONS):
        raise InputError(
            f"A horizon of {horizon} needs at least {fewest} bars, and there are {len(bars)}."
        )
    if len(bars) < 12 * horizon:
        warn(
            f"{len(bars)} bars hold only {len(bars) // horizon} separate periods of {horizon}, so "
            "this is a rough figure, and probably too low.",
            AccuracyWarning,
        )
    size = _sizes(bars)
    return (worst_moves(bars, horizon, short) * size.iloc[-1] / size.iloc[:-horizon]).iloc[
        _SETTLING:
    ]


def _sizes(bars: pd.DataFrame) -> pd.Series:
    """The square root of the volatility that is known at each close."""
    squares = np.log(bars["close"]).diff().bfill() ** 2
    if not squares.any():
        raise InputError("The closes never change, so they say nothing of future moves.")
    days = spacing(bars.index) / DAY if isinstance(bars.index, pd.DatetimeIndex) else 1
    variance = squares.ewm(alpha=1 - _DECAY**days).mean()
    floor = 0.02 * squares.expanding().mean()  # stale prices are not calm ones
    return np.maximum(variance, floor).where(floor > 0).bfill() ** 0.25


def _quantile(moves: Array, level: float) -> float:
    threshold = np.quantile(moves, min(level, 1 - _TAIL))
    excess = moves[moves > threshold] - threshold
    if level > 1 - _TAIL and excess.size:
        threshold += np.minimum(excess, _WICK * np.median(excess)).mean() * np.log(
            _TAIL / (1 - level)
        )
    return max(float(threshold), 0.0)
