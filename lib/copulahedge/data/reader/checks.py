"""Check the rows that were read, and put them in order."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from copulahedge.data.messages import count, option, quote
from copulahedge.data.reader.numbers import is_number
from copulahedge.data.reader.shapes import as_text
from copulahedge.data.reader.times import is_ordered
from copulahedge.data.reader.vocabulary import is_missing
from copulahedge.errors import InputError

# A jump is suspicious beyond this many robust standard deviations, within these two factors. The
# upper one lets Bitcoin's worst days pass and still catches a two-for-one split.
_JUMP_DEVIATIONS = 25
_JUMP_FACTORS = (1.25, 1.85)


def clean_prices(table: pd.DataFrame, duplicates: str | None, notes: list[str]) -> pd.DataFrame:
    """Return the usable rows of prices or bars, oldest first.

    The table is as `Reading.rows` returns it.
    """
    table = _positive(drop_unusable(table, "price", notes), notes)
    table = settle_order(table, "price", duplicates, notes)
    _note_jumps(table, notes)
    return table


def drop_unusable(table: pd.DataFrame, noun: str, notes: list[str]) -> pd.DataFrame:
    """Drop and count the rows that lack a time or a number, or refuse if they are too many."""
    dated, priced = table["time"].notna(), table[_fields(table)].notna().all(axis=1)
    if (dated & priced).all() and len(table):
        return table
    good = table[dated & priced]
    undated = table["time_text"][~dated & priced]
    unpriced = _cells(table[dated & ~priced], np.isnan)
    # A stored number that is no price is a mark for a missing one.
    blank = np.array([is_missing(cell) or is_number(cell) for cell in unpriced], dtype=bool)
    garbled = unpriced[~blank]
    for cells, what, remedy in (
        (undated, "date", "Write dates as 2024-01-31, with any time as 16:00:00+01:00"),
        (garbled, noun, "Correct those cells, or choose another column (--column)"),
    ):
        if len(cells) > (max(3, len(good) / 4) if len(good) else 0):
            raise InputError(
                f"cannot read the {what} in {count(len(cells), 'row')}, such as {_cite(cells)}. "
                f"{remedy}."
            )
    if good.empty:
        raise InputError(f"the column holds no {noun}s. Choose another column (--column).")
    reasons = [
        f"{len(cells):,} {reason} (first {_cite(cells)})"
        for cells, reason in (
            (unpriced[blank], f"without a {noun}"),
            (garbled, f"whose {noun} is not a number"),
            (undated, "whose date cannot be read"),
            (table["time_text"][~dated & ~priced], f"with neither date nor {noun}"),
        )
        if len(cells)
    ]
    if reasons:
        notes.append(f"skipped {count(len(table) - len(good), 'row')}: {'; '.join(reasons)}.")
    return good


def _positive(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Skip the zeros before a listing, and refuse any other price that cannot be."""
    values = table[_fields(table)].to_numpy()
    sound = ((values > 0) & np.isfinite(values)).all(axis=1)
    if sound.all():
        return table
    listed = table["time"][sound].min()
    early = (table["time"] < listed) & (values == 0).any(axis=1) & (values >= 0).all(axis=1)
    wrong = _cells(table[~sound & ~early], lambda x: (x <= 0) | np.isinf(x))
    if len(wrong):
        more = f", as in {count(len(wrong) - 1, 'more row')}" if len(wrong) > 1 else ""
        raise InputError(
            f"the price {_cite(wrong)} is not a positive, finite number{more}. Log returns need "
            "positive prices: correct or delete the row, or choose another column (--column)."
        )
    notes.append(
        f"skipped {count(int(early.sum()), 'row')} with a price of zero before {listed:%Y-%m-%d}, "
        "when the prices begin."
    )
    return table[sound]


def settle_order(
    table: pd.DataFrame, noun: str, duplicates: str | None, notes: list[str]
) -> pd.DataFrame:
    """Keep one row for each time, oldest first."""
    repeated = table[table["time"].duplicated(keep=False)]
    if len(repeated):
        fields = _fields(table)
        differs = repeated[fields] != repeated.groupby("time")[fields].transform("first")
        clashes = repeated[differs.any(axis=1)]
        if len(clashes) and duplicates is None:
            clash = clashes.iloc[:1]
            text = f"{differs.loc[clash.index[0]].idxmax()}_text"
            earlier = repeated[repeated["time"] == clash["time"].iloc[0]]
            raise InputError(
                f"duplicate dates have different {noun}s ({clashes['time'].nunique():,} in all): "
                f"{quote(str(clash['time_text'].iloc[0]))} has {_cite(earlier[text])} and "
                f"{_cite(clash[text])}. Keep the upper row with "
                f"{option('duplicates', 'first')} or the lower with {option('duplicates', 'last')}."
            )
        extra = table["time"].duplicated(keep=duplicates or "first")
        how = f"keeping the {duplicates} of each" if len(clashes) else f"with the same {noun}"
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


def _note_jumps(table: pd.DataFrame, notes: list[str]) -> None:
    """Point out moves that look like a typing error, a split or a change of units."""
    moves = np.abs(np.diff(np.log(table["value"].to_numpy())))
    if not len(moves):
        return
    limit = np.clip(_JUMP_DEVIATIONS * 1.4826 * np.median(moves), *np.log(_JUMP_FACTORS))
    if jumps := int((moves > limit).sum()):
        i, text = int(moves.argmax()), table["value_text"]
        notes.append(
            f"{count(jumps, 'suspicious jump')} in the price, the largest from "
            f"{_cite(text.iloc[i:])} to {_cite(text.iloc[i + 1 :])} "
            f"({table['time'].iloc[i + 1]:%Y-%m-%d}). The prices were kept: check for a typing "
            "error, a split, a change of units or a file that was cut short."
        )


def _fields(table: pd.DataFrame) -> list[str]:
    return [name for name in table.columns if name != "time" and not name.endswith("_text")]


def _cells(table: pd.DataFrame, is_wrong: Callable[[np.ndarray], np.ndarray]) -> pd.Series:
    """Return the text of each row's first wrong number."""
    fields = _fields(table)
    first = is_wrong(table[fields].to_numpy()).argmax(axis=1)
    text = np.column_stack([as_text(table[f"{name}_text"]) for name in fields])
    return pd.Series(text[np.arange(len(table)), first], index=table.index, dtype=object)


def _cite(cells: pd.Series) -> str:
    return f"{quote(as_text(cells.iloc[:1]).iloc[0])} in row {cells.index[0]}"
