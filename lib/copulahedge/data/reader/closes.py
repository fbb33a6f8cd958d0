"""Choose the closing price, when the file leaves no doubt about it."""

import numpy as np

from copulahedge.data.messages import listing, quote
from copulahedge.data.reader.candles import find_candles
from copulahedge.data.reader.cells import empty_among
from copulahedge.data.reader.columns import (
    NoCandidateError,
    advice,
    ask,
    name_of,
    named_closes,
    numeric_columns,
)
from copulahedge.data.reader.layout import Column, Layout
from copulahedge.data.reader.vocabulary import (
    ADJUSTED,
    AMOUNT_WORDS,
    CLOSE,
    HELD_WORDS,
    PRICE_WORDS,
    QUOTE_WORDS,
    is_other,
    may_be_close,
)

_ADJUSTED = {"adj", "adjusted"}
_PLAIN = {"price", "px", "best"}
_NEAR = 1.5  # the factor within which a close stays of its open, high, low, bid and ask


def choose_close(layout: Layout, notes: list[str]) -> Column:
    """Choose by the columns' names, and failing that by how their numbers behave."""
    numeric = numeric_columns(layout)
    found = _candidates(layout, numeric)
    vacant: list[Column] = []
    while empty := empty_among(layout, found):
        vacant += [column for column in empty if column.key in CLOSE]
        numeric = [column for column in numeric if column not in empty]
        found = _candidates(layout, numeric)
    quotes = [c for c in numeric if not is_other(c.key) and c.words & QUOTE_WORDS]
    if vacant and not found:
        raise ask(layout, f"the column {quote(vacant[0].label)} holds no prices", quotes)
    if len(found) == 1:
        if vacant:
            notes.append(f"read {quote(found[0].label)}, as {quote(vacant[0].label)} is empty.")
        _note_adjustment(layout, found[0], notes)
        return found[0]
    if found and all(c.key in CLOSE or c.words & PRICE_WORDS for c in found):
        raise ask(layout, "several columns hold prices", found)
    if close := _by_behaviour(layout, numeric, notes):
        return close
    if numeric and not found and all(is_other(c.key) for c in numeric):
        raise NoCandidateError(
            f"no column is named as a close, and {listing([quote(c.label) for c in numeric[:12]])} "
            "cannot stand for one. Export the prices themselves; only to read such a column all "
            f"the same, give {advice(layout, numeric[0].number)}."
        )
    cause = "several columns may hold the price" if found else "no column is named as a close"
    raise ask(layout, cause, found or quotes)


def _candidates(layout: Layout, numeric: list[Column]) -> list[Column]:
    """Return the best-named close and its rivals, or else all that may be a close."""
    open_to_doubt = (c for c in numeric if c.key in CLOSE or may_be_close(c.key))
    words = {word for column in numeric for word in column.words}
    quotes = [c for c in numeric if c.words & QUOTE_WORDS and c.words - _PLAIN <= QUOTE_WORDS][:8]
    plausible = [c for c in open_to_doubt if not _is_no_price(layout, c, words, quotes)]
    plain = [c for c in plausible if not c.words & _ADJUSTED]
    priced = [c for c in plain if c.words & PRICE_WORDS]
    if closes := named_closes(plausible):
        return closes + [c for c in priced if c.key not in CLOSE]
    # "Close (USD)" beside "Open (USD)" is a close, but "Spot" beside "CME" is one price of two.
    return priced if priced and len(priced) == len(plain) else plausible


def _is_no_price(layout: Layout, column: Column, beside: set[str], quotes: list[Column]) -> bool:
    """Tell whether the neighbours of a vaguely named column show it to be no price."""
    if column.words & PRICE_WORDS or (column.key in CLOSE and column.key != "value"):
        return False
    if column.words & {"value", "amount", "cost", "total"} and beside & HELD_WORDS:
        return True
    if "amount" in column.words and beside & AMOUNT_WORDS:
        return True
    near = []
    for other in quotes:
        gaps = np.abs(np.diff(np.log(layout.values([column, other])), axis=0))
        if len(gaps := gaps[~np.isnan(gaps)]):
            near.append(np.median(gaps) < np.log(_NEAR))
    return bool(near) and not any(near)


def _by_behaviour(layout: Layout, numeric: list[Column], notes: list[str]) -> Column | None:
    """Find the close among bars whose columns have no names, or names in another language."""
    if any("%" in cell for cell in layout.columns[-1].sample) and len(numeric) >= 4:
        bar = find_candles(layout, numeric[:4], numeric[0])
        if numeric[0].label and bar and bar[:3] == numeric[1:4]:
            notes.append(
                f"took {quote(numeric[0].label)} for the close, because the table has "
                "Investing.com's layout. To take another, give column (--column)."
            )
            return numeric[0]
    if any(c.label and not c.label.isdecimal() for c in numeric):
        return None
    if not (bar := find_candles(layout, numeric)):
        return None
    if bar != numeric[:4]:
        order = sorted(zip((c.number for c in bar), ("open", "high", "low", "close"), strict=True))
        name = name_of(layout, bar[3])
        notes.append(
            f"took column {name} for the close, because the columns behave as "
            f"{listing([part for _, part in order])}. To confirm it, give "
            f"{advice(layout, name if bar[3].label else bar[3].number)}."
        )
    return bar[3]


def _note_adjustment(layout: Layout, close: Column, notes: list[str]) -> None:
    for column in layout.columns:
        if column.key in ADJUSTED and column is not close:
            plain, adjusted = layout.values([close, column])
            if (np.abs(plain - adjusted) > 1e-3 * adjusted).any():
                notes.append(
                    f"read {quote(close.label)}, which differs from {quote(column.label)}. For "
                    f"returns adjusted for dividends and splits, give "
                    f"{advice(layout, column.label)}."
                )
            return
