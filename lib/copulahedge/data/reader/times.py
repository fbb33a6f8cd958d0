"""Turn cells into UTC times: written dates, epoch counts and spreadsheet day numbers."""

import re
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from copulahedge.data.messages import count, option, quote
from copulahedge.data.reader.patterns import NOTHING, Pattern, pattern_of
from copulahedge.data.reader.shapes import Cells, Digits, as_text, by_shape, shape_of
from copulahedge.errors import InputError

Ints = NDArray[np.int64]
Times = NDArray[np.datetime64]

#: Where the year, month and day stand under each date order.
ORDERS = {"dmy": [2, 1, 0], "mdy": [2, 0, 1], "ymd": [0, 1, 2]}

_SECOND = 10**6  # times are counted in microseconds
_DAY = 86_400 * _SECOND
_NAT = np.datetime64("NaT", "us")
_COUNT = re.compile(r"(0+)(?:[.,](0+))?")
_ROUNDED = re.compile(r"0[.,]?0*[eE]\+?00")


def time_kind(cell: str) -> str | None:
    """Classify a cell as ``written``, ``epoch`` or ``serial`` (a spreadsheet's day number)."""
    shape = shape_of(cell)
    if pattern_of(shape) or re.fullmatch(r"(19|20)\d\d(0[1-9]|1[012])[0-3]\d(\d{4}|\d{6})?", cell):
        return "written"
    if match := _COUNT.fullmatch(shape):
        digits = len(match[1])
        if digits in (9, 12) or (digits in (10, 13, 16, 19) and cell[0] in "123"):
            return "epoch"
        if digits == 5 and cell[0] in "2345":
            return "serial"
    return "epoch" if _ROUNDED.fullmatch(shape) else None


@dataclass
class ParsedTimes:
    """A column of times, with NaT where a cell is not one."""

    utc: Times
    #: Every time is midnight in a zone of its own: a label for a day, not an instant.
    local_midnight: bool
    notes: list[str]


def parse_times(column: pd.Series, date_order: str | None, zone: ZoneInfo | None) -> ParsedTimes:
    """Convert a column. Clock times without a zone are in ``zone``, or else in UTC."""
    notes: list[str] = []
    if column.dtype.kind == "M":
        stored = pd.DatetimeIndex(column)
        local = stored.tz_localize(None).to_numpy()
        utc = (stored.tz_convert(None).to_numpy() if stored.tz else local).copy()
        zoned = np.full(len(local), stored.tz is not None)
    else:
        cells = as_text(column).to_numpy()
        local, utc, zoned = _read(cells, column.index.to_numpy(), date_order, notes)
    known = ~np.isnat(local)
    midnight = bool((local[known].astype(np.int64) % _DAY == 0).all())
    if zone and not midnight:
        utc[~zoned & known] = _localize(local[~zoned & known], zone)
    return ParsedTimes(utc, midnight and bool((utc != local)[known].any()), notes)


def _read(
    cells: Cells, rows: Ints, date_order: str | None, notes: list[str]
) -> tuple[Times, Times, NDArray[np.bool_]]:
    """Return the times as written, the same less their offsets, and which of them name a zone."""
    n = len(cells)
    fields = np.zeros((n, 3), dtype=np.int64)
    clock, offset = np.zeros(n, dtype=np.int64), np.zeros(n, dtype=np.int64)
    order_open, zoned, dotted = (np.zeros(n, dtype=bool) for _ in range(3))
    counted = np.full(n, _NAT)
    for shape, at in by_shape(cells):
        if pattern := pattern_of(shape):
            fields[at], clock[at], offset[at] = _written(pattern, Digits(cells[at]))
            order_open[at], dotted[at] = pattern.order_open, pattern.dotted
            zoned[at] = pattern.zone is not None
        elif match := _COUNT.fullmatch(shape):
            counted[at], zoned[at] = _counted(match, Digits(cells[at]))
        elif _ROUNDED.fullmatch(shape):
            counted[at], zoned[at] = _scientific(cells, rows, at), True

    days = _days(fields)
    if order_open.any():
        at = np.flatnonzero(order_open)
        order = date_order or _infer_order(
            fields[at], bool(dotted[at].all()), cells[at], rows[at], notes
        )
        days[at] = _days(fields[at][:, ORDERS[order]])
        wrong = at[np.isnat(days[at]) & ~np.isnat(_days(fields[at][:, ORDERS[_other(order)]]))]
        if date_order and len(wrong):
            raise InputError(
                f"{quote(cells[wrong[0]])} in row {rows[wrong[0]]} does not fit "
                f"{option('date_order', order)}. Leave the option out, or give another order."
            )
        days = _undo_swap(days, fields, order_open, notes)

    local = np.where(np.isnat(counted), days + clock.astype("timedelta64[us]"), counted)
    local[clock < 0] = _NAT
    return local, local - offset.astype("timedelta64[us]"), zoned


def _written(pattern: Pattern, digits: Digits) -> tuple[Ints, Ints, Ints]:
    """Return the date's three fields, the time of day (-1 if impossible) and the UTC offset."""
    fields = np.column_stack([digits[span] for span in pattern.date])
    if pattern.month:
        fields[:, 1] = pattern.month
    if pattern.date[2] == NOTHING:
        fields[:, 2] = 1
    if not pattern.clock:
        return fields, digits[NOTHING], digits[NOTHING]
    hour, minute, second, fraction = (digits[span] for span in pattern.clock)
    possible = (hour <= (12 if pattern.half else 24)) & (minute < 60) & (second < 60)
    if pattern.half:
        hour = hour % 12 + 12 * (pattern.half == "p")
    start, stop = pattern.clock[3]
    clock = (3600 * hour + 60 * minute + second) * _SECOND + fraction * 10 ** (6 - stop + start)
    sign, hours, minutes = pattern.offset
    offset = 3600 * (pattern.zone or 0) + sign * (3600 * digits[hours] + 60 * digits[minutes])
    return fields, np.where(possible & (clock <= _DAY), clock, -1), offset * _SECOND


def _days(fields: Ints) -> Times:
    """Build midnights from years, months and days, with NaT for dates that do not exist."""
    year, month, day = fields.T
    year = np.where(year < 100, year + np.where(year < 69, 2000, 1900), year)  # as POSIX does
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    real = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    return np.where(real & (year >= 1700) & (year <= 2200), days.astype("datetime64[us]"), _NAT)


def _counted(match: re.Match[str], digits: Digits) -> tuple[Times, NDArray[np.bool_]]:
    """Read a bare number by its length, and tell which cells count from the UTC epoch."""
    width = len(match[1])
    whole = digits[0, min(width, 16)]  # nanoseconds lose their last three digits
    start, stop = match.span(2)
    stop = min(stop, start + 12)
    fraction = digits[start, stop] / 10.0 ** (stop - start)
    times, epoch = np.full(len(whole), _NAT), np.zeros(len(whole), dtype=bool)
    if width == 5:
        seconds = (whole - 25_569) * 86_400 + np.rint(fraction * 86_400).astype(np.int64)
        return (seconds * _SECOND).astype("datetime64[us]"), epoch
    if unit := {9: _SECOND, 10: _SECOND, 12: 1000, 13: 1000, 16: 1, 19: 1}.get(width):
        micros = whole * unit + np.rint(fraction * unit).astype(np.int64)
        epoch = micros < 4 * 10**15
        times[epoch] = micros[epoch].astype("datetime64[us]")
    if width in (8, 12, 14):  # 20240131, with or without a clock
        days = _days(np.column_stack([digits[0, 4], digits[4, 6], digits[6, 8]]))
        h, m, s = (digits[i, min(i + 2, width)] for i in (8, 10, 12))
        # Milliseconds of twelve digits that begin with 19 or 20 would be prices of 1976.
        compact = ~np.isnat(days) & (digits[0, 2] <= 20)
        times[compact] = (days + (3600 * h + 60 * m + s).astype("timedelta64[s]"))[compact]
        epoch &= ~compact
    return times, epoch


def _scientific(cells: Cells, rows: Ints, at: NDArray[np.intp]) -> Times:
    """Read epoch counts such as 1.7040672e+12, unless a spreadsheet has rounded them."""
    values = np.array([float(cell.replace(",", ".")) for cell in cells[at]])
    power = np.floor(np.log10(np.clip(values, 1e8, 1e19)) / 3 - 2.6)
    seconds = np.rint(values / 1000**power)
    rounded = (seconds % 60 > 0) | pd.Index(seconds).duplicated()
    if rounded.any() and max(map(len, cells[at])) < len("1.704067259E+12"):
        i = at[rounded.argmax()]
        raise InputError(
            f"the time {quote(cells[i])} in row {rows[i]} has lost its last digits, as happens "
            "when a spreadsheet saves a long number. Use the file as it was downloaded."
        )
    usable = (seconds > 1e8) & (seconds < 4e9)
    return np.where(usable, np.where(usable, seconds, 0).astype("datetime64[s]"), _NAT)


def _other(order: str) -> str:
    return "mdy" if order == "dmy" else "dmy"


def _infer_order(fields: Ints, dotted: bool, cells: Cells, rows: Ints, notes: list[str]) -> str:
    """Choose the one order that the dates allow, or ask."""
    readings = {order: _days(fields[:, at]) for order, at in ORDERS.items()}
    real = {order: ~np.isnat(days) for order, days in readings.items()}
    only = {order: np.flatnonzero(real[order] & ~real[_other(order)]) for order in ("dmy", "mdy")}

    def cite(i: int) -> str:
        return f"{quote(cells[i])} in row {rows[i]}"

    def span(order: str) -> np.timedelta64:
        return np.ptp(readings[order][real[order]])

    # 24/01/15 may begin with its year. Mistaking days for years scatters the rows over decades.
    if real["ymd"].all() and all(not real[o].all() or span(o) > span("ymd") for o in only):
        raise InputError(
            f"dates such as {cite(0)} have a two-digit year, which may come first. Say which: "
            f"{option('date_order', 'ymd')}, or dmy, or mdy."
        )
    if len(only["dmy"]) and len(only["mdy"]):
        raise InputError(
            f"some dates have the day first ({cite(only['dmy'][0])}) and some the month "
            f"({cite(only['mdy'][0])}). Export the file again, or correct those cells."
        )
    if len(only["mdy"]):
        return "mdy"
    differ = np.flatnonzero(real["dmy"] & (readings["dmy"] != readings["mdy"]))
    if len(only["dmy"]) or dotted or not len(differ):
        return "dmy"
    for order in only:
        # The other reading would be the first twelve days of each January and nothing else.
        months = np.unique(readings[order].astype("datetime64[M]")).astype(np.int64)
        firsts = (fields[:, ORDERS[order][2]] == 1).all()
        if firsts and len(months) >= 24 and (np.diff(months) == 1).all():
            notes.append(
                f"read dates such as {cite(differ[0])} as the first days of consecutive months; "
                f"if they are not, give {option('date_order', _other(order))}."
            )
            return order
    raise InputError(
        f"the date {cite(differ[0])} may have the day or the month first, and no other date says "
        f"which. Give {option('date_order', 'dmy')} or {option('date_order', 'mdy')}."
    )


def _undo_swap(days: Times, fields: Ints, text: NDArray[np.bool_], notes: list[str]) -> Times:
    """Mend a column opened by a spreadsheet that expected the other date order.

    It converts the dates up to the 12th, with day and month exchanged, and leaves the rest as text.
    """
    converted = ~text & ~np.isnat(days)
    if not converted.any() or (fields[converted, 2] > 12).any():
        return days
    swapped = np.where(converted, _days(fields[:, [0, 2, 1]]), days)
    if is_ordered(days) or not is_ordered(swapped):
        return days
    notes.append(
        f"a spreadsheet had exchanged day and month in {count(int(converted.sum()), 'date')}; "
        "they were changed back, which puts every row in order."
    )
    return swapped


def is_ordered(times: Times) -> bool:
    """Tell whether the times run one way, oldest or newest first."""
    steps = np.diff(times[~np.isnat(times)].astype(np.int64))
    return bool((steps >= 0).all() or (steps <= 0).all())


def _localize(local: Times, zone: ZoneInfo) -> Times:
    if not len(local):
        return local
    step = 1 if local[0] <= local[-1] else -1
    index = pd.DatetimeIndex(local[::step])
    # When the clocks go back an hour is written twice, and its first showing is summer time.
    summer = ~index.duplicated()
    aware = index.tz_localize(zone, ambiguous=summer, nonexistent="NaT")
    return aware.tz_convert(None).to_numpy()[::step]
