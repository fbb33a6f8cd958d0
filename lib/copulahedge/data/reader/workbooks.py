"""Workbooks: ``.xlsx`` through openpyxl, which streams its rows, and ``.xls`` through calamine."""

import io
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from copulahedge.data.messages import listing, quote
from copulahedge.data.reader.source import Row, Table, cell_text, check_rows, damage_reported
from copulahedge.errors import InputError

Values = Callable[[str], Iterable[Sequence[object]]]  # a sheet's rows, by its name


def xlsx_tables(data: bytes, wanted: str | None) -> list[Table]:
    """Return the sheets of an ``.xlsx`` workbook."""
    import openpyxl

    # openpyxl warns about styles and extensions.
    with damage_reported("workbook"), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)

    def values(name: str) -> Iterable[Sequence[object]]:
        book[name].reset_dimensions()  # some programs declare a wrong size, which would hide rows
        return book[name].iter_rows(values_only=True)

    return _tables([sheet.title for sheet in book.worksheets], values, wanted)


def xls_tables(data: bytes, wanted: str | None) -> list[Table]:
    """Return the sheets of an ``.xls`` workbook, which have at most 65,536 rows."""
    from python_calamine import CalamineWorkbook

    with damage_reported("old .xls or password-protected workbook"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def values(name: str) -> Iterable[Sequence[object]]:
        sheet = book.get_sheet_by_name(name)
        check_rows(sheet.height)
        return sheet.to_python(skip_empty_area=False)

    return _tables(book.sheet_names, values, wanted)


def _tables(names: list[str], values: Values, wanted: str | None) -> list[Table]:
    chosen = [name for name in names if wanted is None or name.casefold() == wanted.casefold()]
    if wanted is not None and not chosen:
        raise InputError(
            f"it has no sheet {quote(wanted)}. Give sheet (--sheet) one of "
            f"{listing([quote(name) for name in names])}."
        )
    return [Table(partial(_rows, values, name), sheet=name) for name in chosen]


def _rows(values: Values, name: str) -> Iterator[Row]:
    with damage_reported("workbook"):
        for number, row in enumerate(values(name), start=1):
            check_rows(number)
            yield number, [cell_text(value) for value in row]
