"""Long tables, whose rows belong to several instruments: select one, and never read a mixture."""

import numpy as np
import pandas as pd

from copulahedge.data.messages import listing, option, printable, quote
from copulahedge.data.reader.columns import NUMERIC, advice, ask, find_column
from copulahedge.data.reader.layout import Column, Layout
from copulahedge.data.reader.shapes import as_text
from copulahedge.data.reader.vocabulary import AMOUNT_WORDS, INSTRUMENT, fold
from copulahedge.errors import InputError

_MAX_LABELS = 12
_HOUR = 3600 * 10**6
_VENUES = ("exchange", "venue", "market type")
_CONTRACT = {"expiry", "expiration", "maturity", "delivery"}
# Rows that differ in these are trades in one instrument.
_SIDES = {"buy", "sell", "true", "false"}


def label_columns(layout: Layout) -> list[Column]:
    """Return the columns that may say which instrument a row belongs to, the likeliest first."""
    found = [
        c
        for c in layout.columns
        if c.number != layout.anchor
        and (
            (c.kind == "text" and not c.words & AMOUNT_WORDS)
            or (c.kind in NUMERIC and c.key in INSTRUMENT and _repeats(c))
            or (c.kind != "empty" and c.words & _CONTRACT and c.words <= _CONTRACT | {"date"})
        )
    ]
    ranks = {name: i for i, name in enumerate(INSTRUMENT)}
    found.sort(key=lambda c: (c.kind != "text", ranks.get(c.key, len(ranks))))
    return found[:_MAX_LABELS]


def _repeats(column: Column) -> bool:
    """Tell codes from prices under a name such as "coin"."""
    whole = all(cell.isdecimal() or not cell for cell in column.sample)
    return whole and len(set(column.sample)) < len(column.sample)


def select(
    layout: Layout, cells: pd.DataFrame, labels: list[Column], marks: list[str]
) -> pd.DataFrame:
    """Keep the rows that hold every mark, such as ``kraken`` or ``exchange=kraken``."""
    if len(marks) > 1 and _holding(cells, labels, ",".join(marks)):
        marks = [",".join(marks)]  # "Apple, Inc."
    for mark in marks:
        found = _holding(cells, labels, mark)
        if not found:
            known = [
                quote(name) for c in labels[:3] for name in as_text(cells[c.number]).unique()[:6]
            ]
            among = f", and no such row among {listing(known)}" if known else ""
            raise ask(layout, f"it has no column {quote(mark)}{among}", [])
        (label, rows), *others = found.items()
        if label.key not in INSTRUMENT and any(not rows.equals(other) for _, other in others):
            raise InputError(
                f"{quote(mark)} stands in several columns. Say which, as in "
                f"{option('column', printable(f'{_name(label)}={mark}'))}."
            )
        cells = cells[rows]
    return cells


def _name(label: Column) -> str:
    return label.label or str(label.number)


def _holding(cells: pd.DataFrame, labels: list[Column], mark: str) -> dict[Column, pd.Series]:
    """Return the columns that hold a mark, each with the rows in which it does."""
    name, _, value = mark.partition("=")
    found = {}
    for label in labels:
        text = as_text(cells[label.number])
        wanted = (value if value and fold(name) == fold(_name(label)) else mark).strip().casefold()
        if spellings := [cell for cell in text.unique() if cell.casefold() == wanted]:
            found[label] = text.isin(spellings)
    return found


def refuse_mixture(
    layout: Layout,
    rows: pd.DataFrame,
    labels: dict[Column, pd.Series],
    duplicates: str | None,
) -> None:
    """Refuse instruments that run side by side; one contract after another is a spliced series."""
    if not labels:
        return
    rows = rows[rows["time"].notna() & rows["value"].notna()].sort_values("time", kind="stable")
    mixed: dict[Column, pd.Series] = {}
    groups = 1
    for label, names in labels.items():
        names = names.loc[rows.index]
        if _is_mixed(label, names, rows, duplicates):
            together = len(
                pd.DataFrame(dict(enumerate([*mixed.values(), names]))).drop_duplicates()
            )
            if together > groups:  # and not another name for the same instruments
                mixed[label], groups = names, together
    if not mixed:
        return
    choices = pd.DataFrame(dict(enumerate(mixed.values()))).drop_duplicates()
    known = set(choices[0])
    spreads = ["-" in name and set(name.split("-")) <= known for name in choices[0]]  # MBTK1-MBTM1
    choices = choices[~np.array(spreads)]
    shown = [
        ",".join(_mark(layout, *pair) for pair in zip(mixed, names, strict=True))
        for names in choices.head(12).itertuples(index=False)
    ]
    where = " and ".join(quote(_name(label)) for label in mixed)
    raise InputError(
        f"it holds several instruments, by its column {where}: "
        f"{listing([quote(name, 80) for name in shown] + [''] * (len(choices) - len(shown)))}. "
        f"Choose one, as in {advice(layout, shown[0])}."
    )


def _mark(layout: Layout, label: Column, name: str) -> str:
    """Spell a row's name so that it cannot be taken for a column's."""
    try:
        clashes = find_column(layout, name) is not None
    except InputError:
        clashes = True
    return f"{_name(label)}={name}" if clashes else name


def _is_mixed(label: Column, names: pd.Series, rows: pd.DataFrame, duplicates: str | None) -> bool:
    """Judge one column, on rows in order of time."""
    filled = (names != "").to_numpy()
    codes, distinct = pd.factorize(names[filled])
    if len(distinct) < 2:
        return False
    table = pd.DataFrame({"code": codes, "time": rows["time"].to_numpy()[filled].astype(np.int64)})
    spans = table.groupby("code")["time"].agg(["min", "max"])
    if (spans["min"].to_numpy()[1:] > spans["max"].to_numpy()[:-1]).all():
        return False
    table = table.drop_duplicates()
    steps, turns = np.diff(table["time"]), np.diff(codes) != 0
    shared, named = (steps == 0).any(), label.key in INSTRUMENT
    if label.key in ("symbol", "ticker") or (shared and named and label.key not in _VENUES):
        return True
    if shared and duplicates:  # the user has said which of a time's rows counts
        return named and names[~rows["time"].duplicated(keep=duplicates)].nunique() > 1
    if shared and (named or label.words & _CONTRACT):
        return True
    sides = {name.casefold() for name in distinct} <= _SIDES
    if sides or label.kind != "text" or (label.key == "side" and max(map(len, distinct)) == 1):
        return False
    # Instruments also show by coming in rounds, by prices that zigzag, or by taking turns within
    # the day. A few turns are no sign, as a roll by volume may go back and forth.
    own = table.groupby("code")["time"].diff().dropna()
    if len(own) < len(distinct):
        return False
    regular = ((own / own.median() - 1).abs() < 0.1).mean() >= 0.5
    if regular and 4 * len(distinct) * np.quantile(steps, 0.25) < own.median():
        return True
    values = pd.Series(rows["value"].to_numpy()[filled])
    within, across = values.groupby(codes).diff().abs(), values.diff().abs().iloc[1:][turns]
    intraday = named and np.quantile(steps, 0.25) < 20 * _HOUR
    interleaved = turns.sum() > max(len(codes) / 10, 2 * len(distinct))
    return bool(interleaved and (intraday or across.median() > 5 * within.mean()))
