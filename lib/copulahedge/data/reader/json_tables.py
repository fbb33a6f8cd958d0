"""Find the tables in a JSON document, by their shape and not by the site that sent them.

A table is a list of rows, an object of columns, or an object whose keys are times. Anything else
is an envelope, and is searched.
"""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from copulahedge.data.messages import count, quote
from copulahedge.data.reader import source
from copulahedge.data.reader.source import Row, Table, cell_text, heading
from copulahedge.data.reader.times import time_kind
from copulahedge.data.reader.vocabulary import INSTRUMENT, TIME, fold
from copulahedge.errors import InputError

Keys = tuple[Any, ...]  # an object's keys and a list's positions
Found = dict[Keys, list[Any]]  # the rows of each table, by the keys that lead to it

_NAMES = ("columns", "column_names", "fields", "header", "headers")
_ERRORS = ("error", "errors")
_MAX_TABLES = 2000


def json_tables(document: Any, notes: list[str]) -> list[Table]:
    """Return the tables that hold times, and refuse a document that has none."""
    found = _Search(notes).tables(document, ())
    if not found:
        begins = "".join(islice(json.JSONEncoder().iterencode(document), 100))
        raise InputError(
            "it is JSON without a table of dates and prices, perhaps a site's error reply: "
            f"{quote(begins, 160)}. Download the prices again."
        )
    if len(found) > _MAX_TABLES:
        raise InputError(f"it holds over {_MAX_TABLES:,} tables. Export fewer instruments.")
    return [_table(keys, rows) for keys, rows in found.items()]


@dataclass
class _Search:
    notes: list[str]

    def tables(self, value: Any, keys: Keys) -> Found:
        if isinstance(value, list):
            return self.pages(value, keys) or _if_dated(keys, _pairs(value, keys))
        if not isinstance(value, dict) or not value:
            return {}
        if _is_time(next(iter(value))) and _is_time(next(reversed(value))):
            pages = self.pages(list(value.values()), keys)
            return pages or {keys: _keyed(value, keys)}
        if found := _if_dated(keys, _split(value) or _columns(value) or _keyed_columns(value)):
            return found
        for key, item in value.items():
            if key.lower() not in _ERRORS:
                found |= self.tables(item, (*keys, key))
        if not found and all(map(str.isdecimal, value)):  # rows under their numbers
            return _if_dated(keys, list(value.values()))
        return found

    def pages(self, items: list[Any], keys: Keys) -> Found:
        """Join the tables of several replies, or of several instruments, that stand in a list."""
        pages = [self.tables(item, keys) for item in items[:3]]
        if not any(pages):
            return {}
        pages += [self.tables(item, keys) for item in items[3:]]
        found: Found = {}
        for item, page in zip(items, pages, strict=True):
            for at, rows in page.items():
                names = _instrument(item, at[len(keys) :]) if len(items) > 1 else {}
                named = [{**dict(_members(row)), **names} for row in rows] if names else rows
                found.setdefault(at, []).extend(named)
        within = next(iter(found))[len(keys) :]  # where a page that is merely empty has []
        if empty := [i for i, p in enumerate(pages) if not p and _at(items[i], within) != []]:
            self.notes.append(
                f"skipped {count(len(empty), 'part')} of the JSON without a table, perhaps a "
                f"site's error reply (first: part {empty[0] + 1} of {len(items)})."
            )
        return found


def _is_scalar(value: Any) -> bool:
    return not isinstance(value, list | dict)


def _is_time(value: Any) -> bool:
    return _is_scalar(value) and time_kind(cell_text(value)) in ("written", "epoch")


def _at(value: Any, keys: Keys) -> Any:
    try:
        for key in keys:
            value = None if isinstance(value, str) else value[key]
    except (LookupError, TypeError):
        return None
    return value


def _instrument(page: Any, keys: Keys) -> dict[str, Any]:
    """Collect the likes of ``"symbol": "BTC"`` on the way to a table."""
    envelopes = (_at(page, keys[:i]) for i in range(len(keys) + 1))
    return {
        key: value
        for envelope in envelopes
        if isinstance(envelope, dict)
        for key, value in envelope.items()
        if _is_scalar(value) and fold(key) in INSTRUMENT
    }


def _members(value: Any) -> Iterable[tuple[Any, Any]]:
    if isinstance(value, dict):
        return value.items()
    return enumerate(value) if isinstance(value, list) else [(0, value)]


def _leaves(row: Any, keys: Keys = ()) -> Iterator[tuple[Keys, Any]]:
    for key, value in _members(row):
        if _is_scalar(value):
            yield (*keys, key), value
        else:
            yield from _leaves(value, (*keys, key))


def _if_dated(keys: Keys, rows: list[Any]) -> Found:
    """Accept rows of which one near an end has a time and something more."""
    for row in rows[:5] + rows[-2:]:
        leaves = list(islice(_leaves(row), source.MAX_COLUMNS))
        if len(leaves) > 1 and any(
            _is_time(value) or (fold(str(at[-1])) in TIME and time_kind(cell_text(value)))
            for at, value in leaves
        ):
            return {keys: rows}
    return {}


def _value_name(name: Any) -> Any:
    """Name a column after its key, unless that is "data", which is Portuguese for "date"."""
    return name if isinstance(name, str) and name and fold(name) not in TIME else "value"


def _pairs(rows: list[Any], keys: Keys) -> list[Any]:
    """Name the values in ``"prices": [[time, value], ...]``."""
    if keys and rows and all(isinstance(row, list) and len(row) == 2 for row in rows):
        name = _value_name(keys[-1])
        return [{"": time, name: value} for time, value in rows] if _is_time(rows[0][0]) else rows
    return rows


def _keyed(value: dict[str, Any], keys: Keys) -> list[Any]:
    """``{time: row}`` or ``{time: value}``."""
    name = _value_name(keys[-1] if keys else None)
    return [
        {("",): time, **({name: row} if _is_scalar(row) else dict(_members(row)))}
        for time, row in value.items()
    ]


def _split(value: dict[str, Any]) -> list[Any]:
    """Rows beside a list of their columns' names, and perhaps beside pandas' index."""
    index = value.get("index")
    if value.keys() == {"name", "index", "data"} and isinstance(value["data"], list):
        names, rows = [_value_name(value["name"])], [[item] for item in value["data"]]
    else:
        lists = {key: item for key, item in value.items() if isinstance(item, list) and item}
        names = next((lists.pop(key) for key in _NAMES if key in lists), [])
        bodies = [item for key, item in lists.items() if key != "index" and type(item[0]) is list]
        rows = bodies[0] if len(bodies) == 1 else []
    labels = [
        tuple(map(str, name)) if isinstance(name, list) else str(name)
        for name in (n.get("name", "") if isinstance(n, dict) else n for n in names)
    ]
    if not labels or not rows:
        return []
    if len(set(labels)) < len(labels) or any(
        not isinstance(row, list) or len(row) != len(labels) for row in rows
    ):
        raise InputError("its JSON does not name each cell of every row once. Export it again.")
    records = [dict(zip(labels, row, strict=True)) for row in rows]
    if isinstance(index, list) and len(index) == len(rows):
        return [{("",): time, **record} for time, record in zip(index, records, strict=True)]
    return records


def _lists(value: Any, keys: Keys = ()) -> Iterator[tuple[Keys, list[Any]]]:
    """Yield the lists of plain values in an object, at any depth."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _lists(item, (*keys, key))
    elif isinstance(value, list) and value:
        if _is_scalar(value[0]):
            yield keys, value
        elif len(value) == 1 and isinstance(value[0], dict):
            yield from _lists(value[0], keys)


def _columns(value: dict[str, Any]) -> list[Any]:
    """``{"time": [...], "close": [...]}``. The columns may lie deeper than the times."""
    times = [
        item
        for item in value.values()
        if isinstance(item, list) and item and _is_time(item[0]) and _is_time(item[-1])
    ]
    if not times:
        return []
    length, lists = max(map(len, times)), dict(_lists(value))
    for keys, item in lists.items():
        if len(keys) == 1 and len(item) != length and type(item[0]) in (int, float):
            raise InputError(
                f"its list {quote(keys[0])} has {count(len(item), 'value')} for "
                f"{count(length, 'time')}. Download it again."
            )
    columns = {keys: item for keys, item in lists.items() if len(item) == length}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _keyed_columns(value: dict[str, Any]) -> list[Any]:
    """``{"close": {time: value}}``, or the same with row numbers for times: pandas' default."""
    rows: dict[str, dict[Any, Any]] = {}
    for name, column in value.items():
        if not isinstance(column, dict) or not column:
            return []
        key, first = next(iter(column.items()))
        dated = _is_time(key)
        if not (dated or key.isdecimal()) or not _is_scalar(first):
            return []
        if not (dated or rows) and name.isdecimal() and not all(map(_is_time, column.values())):
            return []  # numbers on both levels, and these are the rows
        label = _value_name(name) if dated else name
        for key, cell in column.items():
            rows.setdefault(key, {("",): key} if dated else {})[label] = cell
    return list(rows.values())


def _table(keys: Keys, records: list[Any]) -> Table:
    source.check_rows(len(records))
    records = [[row] if _is_scalar(row) else row for row in records]
    paths: dict[Keys, None] = {}
    for record in records:
        paths.update(_leaves(record))
        source.check_columns(len(paths))
    # Under "info", ccxt repeats each field as the exchange sent it.
    places = [path for path in paths if len(path) == 1 or path[0] != "info"] or list(paths)

    def cell(record: Any, path: Keys) -> str:
        return cell_text(value) if _is_scalar(value := _at(record, path)) else ""

    def rows() -> Iterator[Row]:
        for number, record in enumerate(records[: source.SAMPLE_ROWS], start=1):
            yield number, [cell(record, path) for path in places]

    taken = 0

    def column(i: int) -> pd.Series:
        nonlocal taken
        source.check_values(taken := taken + len(records))
        cells = [cell(record, places[i]) for record in records]
        return pd.Series(cells, index=np.arange(1, len(cells) + 1), dtype=object)

    names = [_names(path) for path in places]
    header = [heading(name) for name in names] if any(names) else None
    return Table(rows, header=header, column=column, keys=tuple(map(cell_text, keys)))


def _names(path: Keys) -> list[str]:
    """The keys that name a cell. A cell in a list has only its position."""
    if isinstance(path[-1], int):
        return []
    parts = (key if isinstance(key, tuple) else (key,) for key in path)
    return [name for part in parts for name in part if isinstance(name, str)]
