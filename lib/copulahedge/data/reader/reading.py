"""The steps that prices, bars and funding share: from a path to rows with times and numbers."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from copulahedge.data.messages import listing, option, printable, quote
from copulahedge.data.reader import columns, instruments
from copulahedge.data.reader.cells import take
from copulahedge.data.reader.formats import open_tables
from copulahedge.data.reader.layout import Column, Layout, find_layouts
from copulahedge.data.reader.numbers import parse_numbers
from copulahedge.data.reader.shapes import as_text, is_blank
from copulahedge.data.reader.source import Table
from copulahedge.data.reader.times import ORDERS, ParsedTimes, parse_times
from copulahedge.data.reader.vocabulary import fold, is_other
from copulahedge.errors import InputError, warn

Chooser = Callable[[Layout, list[str]], Column]  # takes the layout and the notes

_DATABENTO = {"ts event", "ts recv"}
_NO_PRICE = 2.0**63  # Databento's mark for one


def check_choice(name: str, value: object, allowed: tuple[str, ...]) -> None:
    """Refuse an option that is given and is not one of those allowed."""
    if value is not None and not (isinstance(value, str) and value in allowed):
        choices = " or ".join(option(name, choice) for choice in allowed)
        raise InputError(f"{name} cannot be {value!r}. Give {choices}.")


@dataclass(frozen=True)
class Options:
    """The options of `read_prices`, checked."""

    column: str | int | None
    date_order: str | None
    decimal: str | None
    duplicates: str | None
    timezone: str | None
    sheet: str | None

    def __post_init__(self) -> None:
        check_choice("date_order", self.date_order, tuple(ORDERS))
        check_choice("decimal", self.decimal, (".", ","))
        check_choice("duplicates", self.duplicates, ("first", "last"))
        if isinstance(self.column, bool) or not isinstance(
            self.column, str | int | np.integer | None
        ):
            raise InputError(f"column must be one name or number, not {self.column!r}.")
        if not isinstance(self.sheet, str | None):
            raise InputError(f"sheet must be a name, not {self.sheet!r}.")
        self.zone()

    def zone(self) -> ZoneInfo | None:
        """The time zone."""
        try:
            return None if self.timezone is None else ZoneInfo(self.timezone)
        except (ZoneInfoNotFoundError, ValueError, OSError, TypeError) as error:
            raise InputError(
                f"unknown time zone {self.timezone!r}. Give one like "
                f"{option('timezone', 'America/Chicago')}."
            ) from error


@contextmanager
def open_reading(
    path: str | os.PathLike[str], options: Options, choose: Chooser
) -> Iterator["Reading"]:
    """Open a file. Errors inside the block, and the notes after it, are issued with its name."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must name a file, but it is a {type(path).__name__}.")
    notes: list[str] = []
    source = quote(os.fspath(path), limit=300)
    try:
        tables = open_tables(Path(os.path.expanduser(path)), options.sheet, notes)
        yield Reading(tables, options, choose, notes)
    except InputError as error:
        raise InputError(f"{source}: {error}") from error.__cause__
    for note in notes:
        warn(f"{source}: {note}")


class Reading:
    """A file's table, its main column and the rows that are wanted, as ``column`` says."""

    # These two are known once `rows` has run.
    date: Column
    local_midnight: bool

    def __init__(
        self, tables: list[Table], options: Options, choose: Chooser, notes: list[str]
    ) -> None:
        self.options, self.notes = options, notes
        wanted = options.column
        terms = wanted.split(",") if isinstance(wanted, str) else []
        keys = []
        for term in terms:
            if found := [table for table in tables if _has_key(table, term)]:
                tables = found
                keys.append(term)
        layout = _only(find_layouts(tables, notes), choose, keys)
        main, self.marks = _resolve(layout, wanted, keys)
        self.labels = instruments.label_columns(layout)
        if self.marks and not self.labels:
            raise columns.ask(layout, f"it has no column {quote(self.marks[0])}", [])
        self.layout = replace(layout, given=() if wanted is None else (str(wanted),))
        self.main = main or choose(self.layout, notes)
        self.name = str(wanted) if self.marks or keys else columns.name_of(layout, self.main)

    def rows(
        self, others: Mapping[str, Column] | None = None, *, rates: bool = False
    ) -> pd.DataFrame:
        """Return ``time``, the main column as ``value``, and any others, by the row in the file.

        Each has its cells beside it, as in ``time_text``. With `rates`, a percent sign is dropped.
        """
        layout, fields = self.layout, {"value": self.main, **(others or {})}
        dates = columns.time_columns(layout, self.main)
        labels = [label for label in self.labels if label not in fields.values()]
        wanted = [*fields.values(), *labels, *(c for pair in dates for c in pair if c)]
        cells = take(layout, wanted, self.notes)
        cells = instruments.select(replace(layout, given=()), cells, labels, self.marks)
        cells, stamps, times = self._date(cells, dates)
        self.notes += times.notes
        self.local_midnight = times.local_midnight
        rows = pd.DataFrame({"time": times.utc, "time_text": stamps}, index=cells.index)
        for name, column in fields.items():
            text = rows[f"{name}_text"] = cells[column.number]
            if rates and text.dtype == object:
                text = pd.Series([c[:-1] if c[-1:] == "%" else c for c in text], dtype=object)
            rows[name] = parse_numbers(
                text.to_numpy(), rows.index.to_numpy(), self.options.decimal, layout.decimal
            )
        if not rates:
            self._unscale(rows, list(fields))
        names = {label: as_text(cells[label.number]) for label in labels}
        instruments.refuse_mixture(layout, rows, names, self.options.duplicates)
        return rows

    def result(self, rows: pd.DataFrame, fields: str | list[str]) -> Any:
        """Return a column or several, on a UTC index."""
        index = pd.DatetimeIndex(rows["time"].to_numpy(), tz="UTC", name="date")
        result = rows[fields].set_axis(index)
        if self.local_midnight:
            result.attrs["local_midnight"] = True  # tells align that Tokyo's Monday is not Sunday
        return result

    def _date(
        self, cells: pd.DataFrame, choices: list[tuple[Column, Column | None]]
    ) -> tuple[pd.DataFrame, pd.Series, ParsedTimes]:
        """Read the first column of times that can be read."""
        failures = []
        for date, clock in choices:
            stamps = cells[date.number]
            if clock:  # a workbook's dates carry a midnight of their own
                days = as_text(stamps).str.removesuffix(" 00:00:00")
                stamps = (days + " " + as_text(cells[clock.number])).str.strip().astype(object)
            # Beside a longer table, a shorter one ends in rows that are empty in its own columns.
            used = ~(is_blank(stamps) & is_blank(cells[self.main.number]))
            try:
                times = parse_times(stamps[used], self.options.date_order, self.options.zone())
            except InputError as error:
                failures.append(error)
            else:
                self.date = date
                return cells[used], stamps[used], times
        raise failures[-1]

    def _unscale(self, rows: pd.DataFrame, fields: list[str]) -> None:
        """Mend Databento's prices, which by default are whole billionths."""
        if is_other(self.main.key) or not any(c.key in _DATABENTO for c in self.layout.columns):
            return
        values = rows[fields].where(rows[fields] != _NO_PRICE)
        known = values["value"].dropna().abs()
        if len(known) and (known % 1 == 0).all() and known.median() >= 2e6:
            rows[fields] = values / 1e9
            self.notes.append(
                "the prices are in Databento's fixed-point form, so they were divided by 1e9: "
                f"{known.iloc[0]:.0f} is {known.iloc[0] / 1e9:.10g}."
            )


def _has_key(table: Table, term: str) -> bool:
    return term.strip().casefold() in map(str.casefold, table.keys or ())


def _resolve(
    layout: Layout, wanted: str | int | None, keys: list[str]
) -> tuple[Column | None, list[str]]:
    """Split the option ``column`` into the column that it names, if any, and marks of rows."""
    if wanted is None:
        return None, []
    if found := columns.find_column(layout, wanted):
        return found, []
    if not isinstance(wanted, str):
        raise columns.ask(layout, f"it has no column {quote(str(wanted))}", [])
    terms = [term for term in wanted.split(",") if term not in keys]
    for i, term in enumerate(terms):
        if found := columns.find_column(layout, term):
            return found, terms[:i] + terms[i + 1 :]
    return None, terms


def _only(layouts: list[Layout], choose: Chooser, given: list[str]) -> Layout:
    """Of several tables in JSON, take the one that holds what is wanted, or ask."""

    def fits(layout: Layout) -> bool:
        try:
            choose(layout, [])
        except columns.NoCandidateError:
            return False
        except InputError:
            pass
        return True

    if len(layouts) > 1:
        layouts = list(filter(fits, layouts)) or layouts
    paths = [layout.table.keys or () for layout in layouts]
    shared = set(paths[0]).intersection(*paths)
    names = [",".join([*given, *(key for key in path if key not in shared)]) for path in paths]
    named = [(name, x) for name, x in zip(names, layouts, strict=True) if not is_other(fold(name))]
    if len(layouts) == 1 or len(named) == 1:
        return named[0][1] if named else layouts[0]
    names = [name for name, _ in named] or names
    raise InputError(
        f"it holds several tables: {listing([quote(name) for name in names])}. Choose one, as in "
        f"{option('column', printable(names[0][:80]))}."
    )
