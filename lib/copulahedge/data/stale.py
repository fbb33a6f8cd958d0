"""Find the rows of a table of joined prices that hold no fresh price.

A vendor fills a closed day by repeating a price or by drawing a line between two. The filled series
then stands still while the others move, and catches up a row later, which hides dependence. Leaving
such a row out of every series puts that right. A price also repeats by chance, the more often the
coarser its tick, so each finding here is weighed against that chance.
"""

import calendar

import numpy as np
import pandas as pd
from scipy.special import bdtrc, pdtrc

from .._checks import MIN_OBSERVATIONS
from .._numerics import Array
from .messages import count, listing
from .sampling import LONGEST_HOLIDAY, fit, stamp, subject

_UNLIKELY = 1e-6
_NEARBY = 100  # moves, from which the chance of a repeat is judged
_COARSE = 0.2  # at this chance, a repeat says nothing
_NOISE = 3e-7  # relative; many files have passed through single precision


def inspect(prices: pd.DataFrame, name: object, own: pd.Series) -> tuple[Array, Array, str]:
    """Mark the rows in which a column is stale and those in which it is frozen, and say why.

    `own` is the column before the join, when it still had the dates that the others lack. Stale
    rows can be left out. Frozen ones run for too long: one return would have to span them all.
    """
    values, rows = own.to_numpy(), own.index.get_indexer(prices.index)
    repeats = np.r_[False, values[1:] == values[:-1]]
    lined = (_on_a_line(values) & ~repeats)[rows]
    stale = frozen = np.zeros(len(prices), dtype=bool)
    if not (repeats[rows].any() or lined.any()):
        return stale, frozen, ""
    chance, ahead, repeats = _chance(values)[rows], np.roll(repeats, -1)[rows], repeats[rows]
    frozen = _frozen(prices.index, repeats, chance)
    live, causes = prices[~frozen], []

    def misfit(marked: Array) -> float:
        return 1 - fit(live[~marked[~frozen]], [name]) ** 2

    # The partner tells whether a run of equal prices begins with the true one or ends with it.
    kinds = [(repeats, chance, "stale", "repeats the price before")]
    if repeats.any():
        nearest = (repeats | ahead) & (prices.index.day_of_week > 4)
        best = min(misfit(repeats), misfit(stale)) / 1.25
        for marked, how in ((ahead, "the price after"), (nearest, "the nearest weekday's price")):
            if (now := misfit(marked)) < best:
                kinds, best = [(marked, chance, "stale", f"repeats {how}")], now / 1.25
    if lined.mean() < 0.9:  # else it grows by a formula. A line can be hit on several ticks.
        kinds.append((lined, 4 * chance, "interpolated", "lies on a line between two prices"))
    for marked, by_chance, word, how in kinds:
        marked = marked & ~frozen
        closed, elsewhere = _closed_days(live.index, marked[~frozen])
        sure = (marked | kinds[0][0]) & ~frozen & prices.index.day_of_week.isin(closed)
        odd = marked & (by_chance < _COARSE)
        if (
            elsewhere < _COARSE  # whoever fills weekends fills holidays too
            or _too_many(odd & ~sure, by_chance)
            or (odd.sum() > 2 and misfit(stale | odd) < misfit(stale | sure) / 2 - 1e-9)
        ):
            sure = sure | odd
        if sure.any():
            stale = stale | sure
            days = " and ".join(f"{calendar.day_name[day]}s" for day in closed)
            causes.append(
                f"is {f'filled on {days}' if closed else word}: it {how} in "
                f"{count(int(sure.sum()), 'row')} (first {stamp(prices.index[sure.argmax()])})"
            )
    return stale, frozen, f"{subject(name)} {', and '.join(causes)}." if causes else ""


def stretches(marked: Array) -> list[tuple[int, int]]:
    """The first position of each run of marks, and the one after its last."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def frozen_note(name: object, dates: pd.DatetimeIndex, frozen: Array) -> str:
    """Say where a series is frozen."""
    spans = [
        f"{stamp(dates[max(a - 1, 0)])} to {stamp(dates[b - 1])}" for a, b in stretches(frozen)
    ]
    return f"{subject(name)} is frozen at one price from {listing(spans, 4)}."


def _on_a_line(values: Array) -> Array:
    """Whether each price is its neighbours' mean, arithmetic or geometric, up to rounding."""
    if len(levels := np.unique(values)) < 3:
        return np.zeros(len(values), dtype=bool)
    before, here, after = values[:-2], values[1:-1], values[2:]
    off = np.minimum(abs((before + after) / 2 - here), abs(np.sqrt(before * after) - here))
    slack = np.diff(levels).min() + _NOISE * here
    return np.r_[False, (off <= slack) & (before != here) & (here != after), False]


def _chance(values: Array) -> Array:
    """A generous estimate of the probability that each price repeats the one before by itself.

    On a grid of ticks, a move is zero about as often as two moves are of one size, or as one is a
    single tick. So the tick need not be known, and may change along the way.
    """
    moved = np.flatnonzero(np.diff(values))
    if len(moved) < 2:
        return np.full(len(values), 1e-3)
    blocks = max(len(moved) // _NEARBY, 1)
    n = len(moved) // blocks
    at = moved[: blocks * n].reshape(blocks, n)
    sizes = abs(values[at + 1] - values[at])
    usual, noise = np.median(sizes / values[at]), _NOISE * values[at].max(axis=1, keepdims=True)
    sizes.sort(axis=1)
    place = np.arange(n)
    first_equal = np.maximum.accumulate(place * (np.diff(sizes, prepend=0) > noise), axis=1)
    alike = (place - first_equal).sum(axis=1) / (n * (n - 1) / 2)
    smallest = (first_equal == 0).sum(axis=1)
    tick = np.where(smallest > 2, sizes[:, 0], 0)
    block = np.searchsorted(at[1:, 0], np.arange(len(values)), side="right")
    on_grid = np.maximum(1.5 * alike, (smallest - 1) / n)[block]
    return np.maximum(on_grid, tick[block] / values / (2 * usual)).clip(1e-3, 1)


def _frozen(dates: pd.DatetimeIndex, repeats: Array, chance: Array) -> Array:
    """Mark the runs that outlast a holiday, and those that could fill a window but do not recur."""
    frozen, short = np.zeros(len(dates), dtype=bool), []
    for a, b in stretches(repeats):
        if b - a < 5 or np.log(chance[a:b]).sum() > 2 * np.log(_UNLIKELY):
            continue
        if dates[b - 1] - dates[a] >= LONGEST_HOLIDAY:
            frozen[a:b] = True
        elif b - a >= MIN_OBSERVATIONS:
            short.append((a, b))
    for a, b in short if len(short) < 3 else []:  # else they are a market's nights or weekends
        frozen[a:b] = True
    return frozen


def _closed_days(dates: pd.DatetimeIndex, marked: Array) -> tuple[list[int], float]:
    """The days of the week that are nearly always marked, and the usual share on the others."""
    days = pd.Series(marked).groupby(dates.day_of_week).agg(["sum", "size", "mean"])
    closed, others = days[days["mean"] >= 0.85], days[days["mean"] < 0.85]
    if closed.empty or len(others) < 3:
        return [], 1.0
    share = (others["sum"].sum() + 1) / (others["size"].sum() + 2)
    hits, rows = closed["sum"].sum(), closed["size"].sum()
    if bdtrc(hits - 1, rows, share) > _UNLIKELY or hits / rows < min(share + 0.25, 0.995):
        return [], 1.0
    return closed.index.tolist(), float(others["mean"].median())


def _too_many(marked: Array, chance: Array) -> bool:
    """Whether the whole, or any stretch, has far more marks than chance explains."""
    both = pd.DataFrame({"seen": marked, "due": np.where(chance < _COARSE, chance, 0)}, dtype=float)
    for span, fewest in ((7, 5), (250, 7), (len(both), 7)):  # a week's outage; a year's holidays
        seen, due = both.rolling(span, min_periods=1).sum().to_numpy().T
        enough = seen > np.maximum(3 * due, fewest - 0.5)
        if (pdtrc(seen[enough].round() - 1, due[enough]) < _UNLIKELY * 250 / len(both)).any():
            return True
    return False
