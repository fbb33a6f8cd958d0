"""Name, find and list a table's columns of numbers, and the times that belong to each."""

from itertools import pairwise

from copulahedge.data.messages import listing, option, printable, quote
from copulahedge.data.reader.layout import Column, Layout
from copulahedge.data.reader.vocabulary import (
    CLOSE,
    CLOSE_RANKS,
    END_WORDS,
    START_WORDS,
    TIME,
    fold,
    is_other,
    may_be_close,
)
from copulahedge.errors import InputError

NUMERIC = ("number", "epoch", "serial")
# Dates with these words belong to the contract or the bar, and do not date the row.
_EVENTS = frozenset(("expiry", "expiration", "maturity", "delivery", "settlement", "roll")) | {
    "high",
    "low",
    "close",
    "last",
    "update",
    "updated",
}


class NoCandidateError(InputError):
    """No column of the table looks like what is wanted."""


def name_of(layout: Layout, column: Column) -> str:
    """Name a column by its label, adding the header's other rows if the label is shared."""
    if not column.label:
        return str(column.number)
    twins = [other for other in layout.columns if other.label == column.label]
    extra = [tag for tag in column.tags if not all(tag in other.tags for other in twins)]
    return " ".join([column.label, *extra])


def find_column(layout: Layout, wanted: str | int) -> Column | None:
    """Find the column that the user named, by its name, its ticker or its number from 0."""
    found: list[Column] = []
    if isinstance(wanted, str):
        key = fold(wanted)
        labelled = [column for column in layout.columns if column.label or column.tags]
        found = (
            [c for c in labelled if wanted.strip() in (c.label, name_of(layout, c))]
            or [c for c in labelled if key in (c.key, fold(name_of(layout, c)))]
            or [c for c in numeric_columns(layout) if key in map(fold, c.tags)]
        )
        if not found and wanted.strip().isdecimal() and len(wanted) < 10:
            wanted = int(wanted)
    if not isinstance(wanted, str):
        return layout.columns[wanted] if 0 <= wanted < len(layout.columns) else None
    if len(found) > 1:
        found = named_closes(found) or [c for c in found if may_be_close(c.key)] or found
    if len(found) > 1:
        raise ask(layout, f"{quote(wanted)} fits several columns", found)
    return found[0] if found else None


def named_closes(columns: list[Column]) -> list[Column]:
    """Return the columns that have the best of the names for a close."""
    ranks = ([column for column in columns if column.key in names] for names in CLOSE_RANKS)
    return next(filter(None, ranks), [])


def ask(layout: Layout, cause: str, columns: list[Column]) -> InputError:
    """Build the error that asks for ``column``, listing the candidates."""
    kind = InputError if columns else NoCandidateError
    if not columns:
        numeric = numeric_columns(layout)
        columns = [c for c in numeric if not is_other(c.key)] or numeric or layout.columns
    columns = sorted(columns, key=lambda c: c.number)
    names = [name_of(layout, column) for column in columns[:50]]
    shown = [
        f"{c.number} {quote(name_of(layout, c))}"
        if c.label
        else f"{c.number} ({quote(c.sample[0])})"
        for c in columns[:12]
    ]
    i = next((i for i, c in enumerate(columns[:12]) if c.key in CLOSE), 0)
    usable = columns[i].label and names.count(names[i]) == 1 and len(names[i]) <= 40
    example = advice(layout, names[i] if usable and names[i].isprintable() else columns[i].number)
    return kind(
        f"{cause}. Choose by name or number, as in {example}, among: "
        f"{listing(shown + [''] * (len(columns) - len(shown)))}."
    )


def advice(layout: Layout, term: str | int) -> str:
    """Spell the option ``column`` with one more term."""
    if layout.given or isinstance(term, str):
        term = printable(",".join([*layout.given, str(term)])[:200])
    return option("column", term)


def time_columns(layout: Layout, price: Column) -> list[tuple[Column, Column | None]]:
    """Return the columns that can date ``price``, best first, each with its column of clock times.

    Tables that stand side by side, as in Bloomberg's workbooks, each have their own dates.
    """
    timed = [c for c in layout.columns if _is_time(layout, c) and c is not price]
    if not timed:
        raise ask(layout, f"column {price.number} holds the dates, not prices", [])
    named = [c for c in timed if c.key in TIME]
    lead = (named or timed)[0]
    if not named and layout.table.keys is not None:
        lead = min(timed, key=lambda c: bool(c.words & (_EVENTS | END_WORDS)))

    def starts_table(column: Column) -> bool:
        varied = 2 * len(set(column.sample) - {""}) > sum(map(bool, column.sample))
        alike = column.key == lead.key or (varied and not column.words & _EVENTS)
        between = layout.columns[lead.number + 1 : column.number]
        apart = any(c.kind in NUMERIC and c not in timed for c in between)
        return bool(apart and column.kind == lead.kind != "epoch" and alike)

    own = [c for c in timed if c.number < price.number and starts_table(c)]
    if own:
        choices = own[-1:]
    else:
        choices = [c for c in named if not starts_table(c)] or [lead]
        # An epoch leaves no doubt about the zone or the order of day and month.
        choices.sort(key=lambda c: c.kind != "epoch")
        if layout.table.keys is not None:  # the order of JSON's keys means nothing
            choices.sort(key=lambda c: not c.words & START_WORDS)
    return [(column, _clock_of(layout, column)) for column in choices]


def _is_time(layout: Layout, column: Column) -> bool:
    if column.number == layout.anchor or column.kind == "written":
        return True
    return column.kind == "epoch" and column.key in TIME


def _clock_of(layout: Layout, date: Column) -> Column | None:
    beside = layout.columns[max(date.number - 1, 0) : date.number + 2]
    if layout.table.keys is not None:
        beside += [column for column in layout.columns if column.key == "time"]
    for column in beside:
        packed = column.key == "time" and all(
            len(cell) == 6 and cell.isdecimal() for cell in column.sample if cell
        )
        usable = date.kind == "written" and column is not date and column.kind != "empty"
        if usable and (column.kind == "clock" or packed):
            return column
    return None


def numeric_columns(layout: Layout) -> list[Column]:
    """List the columns that could hold prices. An empty one may have prices further down."""

    def counts_rows(column: Column) -> bool:
        whole = all(cell.isdecimal() or not cell for cell in column.sample)
        if whole and layout.table.header and column.label:  # stored columns come in any order
            whole = all(
                abs(b - a) <= 1 for a, b in pairwise(int(c[-9:] or 0) for c in column.sample)
            )
        return whole and column.number < layout.anchor and column.key not in CLOSE

    return [
        c
        for c in layout.columns
        if (c.kind in NUMERIC or (c.kind == "empty" and c.label) or c.key in CLOSE)
        and not (_is_time(layout, c) or counts_rows(c) or c.key in TIME)
    ]
