"""Check the rows that were read, and put them in order."""

import numpy as np
import pandas as pd

from copulahedge.data.messages import count, option, quote
from copulahedge.data.reader.times import is_ordered
from copulahedge.data.reader.vocabulary import is_missing
from copulahedge.errors import InputError

# A jump is suspicious beyond this many robust standard deviations, within these two factors. The
# upper one lets Bitcoin's worst days pass and still catches a two-for-one split.
_JUMP_DEVIATIONS = 25
_JUMP_FACTORS = (1.25, 1.85)


def drop_unusable(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Drop and count rows that lack a time or a price, and refuse prices that cannot be.

    The table has the columns ``time``, ``price``, ``time_text`` and ``price_text``, and is indexed
    by the row in the file.
    """
    dated, priced = table["time"].notna(), table["price"].notna()
    good = table[dated & priced]
    undated = table["time_text"][~dated & priced]
    blank = table["price_text"][~priced].map(is_missing).astype(bool)
    garbled = table["price_text"][dated & ~priced & ~blank.reindex(table.index, fill_value=False)]
    for cells, what, remedy in (
        (undated, "date", "Write dates as 2024-01-31, with any time as 16:00:00+01:00"),
        (garbled, "price", "Correct those cells, or choose another column (--column)"),
    ):
        if len(cells) > (max(3, len(good) / 4) if len(good) else 0):
            raise InputError(
                f"cannot read the {what} in {count(len(cells), 'row')}, such as {_cite(cells)}. "
                f"{remedy}."
            )
    if good.empty:
        raise InputError("the column holds no prices. Choose another column (--column).")
    wrong = good["price_text"][(good["price"] <= 0) | np.isinf(good["price"])]
    if len(wrong):
        more = f", as in {count(len(wrong) - 1, 'more row')}" if len(wrong) > 1 else ""
        raise InputError(
            f"the price {_cite(wrong)} is not a positive, finite number{more}. Log returns need "
            "positive prices: correct or delete the row, or choose another column (--column)."
        )
    reasons = [
        f"{len(cells):,} {reason} (first {_cite(cells)})"
        for cells, reason in (
            (table["price_text"][dated & ~priced].drop(garbled.index), "without a price"),
            (garbled, "whose price is not a number"),
            (undated, "whose date cannot be read"),
            (table["time_text"][~dated & ~priced], "with neither date nor price"),
        )
        if len(cells)
    ]
    if reasons:
        notes.append(f"skipped {count(len(table) - len(good), 'row')}: {'; '.join(reasons)}.")
    return good


def settle_order(table: pd.DataFrame, duplicates: str | None, notes: list[str]) -> pd.DataFrame:
    """Keep one row for each time, oldest first."""
    repeated = table[table["time"].duplicated(keep=False)]
    if len(repeated):
        first = repeated.groupby("time")["price"].transform("first")
        clashes = repeated[repeated["price"] != first]
        if len(clashes) and duplicates is None:
            clash = clashes.iloc[:1]
            earlier = repeated[repeated["time"] == clash["time"].iloc[0]]
            raise InputError(
                f"duplicate dates have different prices ({clashes['time'].nunique():,} in all): "
                f"{quote(clash['time_text'].iloc[0])} has {_cite(earlier['price_text'])} and "
                f"{_cite(clash['price_text'])}. Keep the upper row with "
                f"{option('duplicates', 'first')} or the lower with {option('duplicates', 'last')}."
            )
        extra = table["time"].duplicated(keep=duplicates or "first")
        how = f"keeping the {duplicates} of each" if len(clashes) else "with the same price"
        notes.append(
            f"skipped {count(int(extra.sum()), 'row')} repeating a date, {how} "
            f"(first {_cite(table['time_text'][extra])})."
        )
        table = table[~extra]
    if not is_ordered(table["time"].to_numpy()):
        rising = np.diff(table["time"].to_numpy().astype(np.int64)) > 0
        odd = 1 + np.argmax(rising != (rising.mean() >= 0.5))
        notes.append(
            f"the rows are not in order of time (see {_cite(table['time_text'].iloc[odd:])}), so "
            "they were sorted. Check that those dates are right."
        )
    return table.sort_values("time", kind="stable")


def note_jumps(table: pd.DataFrame, notes: list[str]) -> None:
    """Point out moves that look like a typing error, a split or a change of units."""
    moves = np.abs(np.diff(np.log(table["price"].to_numpy())))
    if not len(moves):
        return
    limit = np.clip(_JUMP_DEVIATIONS * 1.4826 * np.median(moves), *np.log(_JUMP_FACTORS))
    if jumps := int((moves > limit).sum()):
        i, text = int(moves.argmax()), table["price_text"]
        notes.append(
            f"{count(jumps, 'suspicious jump')} in the price, the largest from "
            f"{_cite(text.iloc[i:])} to {_cite(text.iloc[i + 1 :])} "
            f"({table['time'].iloc[i + 1]:%Y-%m-%d}). The prices were kept: check for a typing "
            "error, a split, a change of units or a file that was cut short."
        )


def _cite(cells: pd.Series) -> str:
    return f"{quote(cells.iloc[0])} in row {cells.index[0]}"
