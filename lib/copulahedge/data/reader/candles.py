"""Tell the open, high, low and close apart by their numbers, as each exchange has its own order."""

import numpy as np
import pandas as pd

from copulahedge.data.reader.columns import ask
from copulahedge.data.reader.layout import Column, Layout
from copulahedge.data.reader.times import parse_times
from copulahedge.errors import InputError

_SHARE = 0.9  # of the rows in which the high must be the highest, and the low the lowest


def find_candles(
    layout: Layout, numeric: list[Column], close: Column | None = None
) -> list[Column] | None:
    """Return four neighbouring columns as open, high, low and close, if they behave so.

    Unless the close is given, it is the column that the next bar opens near.
    """
    found = []
    for start in range(min(len(numeric) - 3, 8)):
        four = numeric[start : start + 4]
        values = layout.values(four)
        whole = values[:, ~np.isnan(values).any(axis=0)]
        if not whole.size:
            continue
        highs = np.flatnonzero((whole == whole.max(axis=0)).mean(axis=1) >= _SHARE)
        lows = np.flatnonzero((whole == whole.min(axis=0)).mean(axis=1) >= _SHARE)
        for high, low in ((high, low) for high in highs for low in lows if high != low):
            ends = [c for i, c in enumerate(four) if i not in (high, low)]
            usual = (start, high, low) == (0, 1, 2)
            width = np.median(np.log(whole[high]) - np.log(whole[low]))
            if (close is None or close in ends) and (usual or width < np.log(2)):
                # A volume beside the prices passes for their high, but makes the bars too wide.
                rank = (not usual, round(width, 6), start, abs(high + 1 - low), -high)
                found.append((rank, four[high], four[low], ends))
    if not found:
        return None
    (unusual, *_), top, bottom, (first, second) = min(found, key=lambda item: item[0])
    if close is None:
        close = _close_of(layout, first, second, usual=not unusual)
    return [first if close is second else second, top, bottom, close]


def _close_of(layout: Layout, first: Column, second: Column, usual: bool) -> Column:
    a, b = np.log(layout.values([first, second]))[:, _in_time(layout)]
    gaps = np.abs([a[1:] - b[:-1], b[1:] - a[:-1]])
    gaps = gaps[:, ~np.isnan(gaps).any(axis=0)]
    (if_second, if_first), bars = gaps.sum(axis=1), gaps.shape[1] + 1
    clear = 0.5 if bars > 5 else 0.02
    if if_first < clear * if_second:
        return first
    if if_second < clear * if_first or (usual and (bars < 20 or if_second <= if_first)):
        return second
    raise ask(layout, "nothing says which column is the open and which the close", [first, second])


def _in_time(layout: Layout) -> np.ndarray:
    """Return the positions of the sample's rows, oldest first; none if the dates are unclear."""
    try:
        times = parse_times(
            pd.Series(layout.columns[layout.anchor].sample, dtype=object), None, None
        ).utc
    except InputError:
        return np.arange(0)
    known = np.flatnonzero(~np.isnat(times))
    for column in layout.columns:  # in a long table, follow one instrument
        if column.kind == "text":
            alike = [i for i in known if column.sample[i] == column.sample[known[0]]]
            known = np.array(alike) if len(alike) > 5 else known
    if len(known) and times[known[0]] > times[known[-1]]:
        known = known[::-1]  # for the rows that share a date
    return known[np.argsort(times[known], kind="stable")]
