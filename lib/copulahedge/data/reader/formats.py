"""Tell a file's format by its content, and hand it to that format's module."""

import re
from pathlib import Path

from copulahedge.data.messages import option
from copulahedge.data.reader import json_text
from copulahedge.data.reader.json_tables import json_tables
from copulahedge.data.reader.source import Table, read_bytes
from copulahedge.data.reader.text import as_utf8, text_tables
from copulahedge.data.reader.workbooks import xls_tables, xlsx_tables
from copulahedge.errors import InputError


def open_tables(path: Path, sheet: str | None, notes: list[str]) -> list[Table]:
    """Return the tables that a file may hold."""
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        return xlsx_tables(data, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return xls_tables(data, sheet)
    if sheet is not None:
        raise InputError(f"it is not a workbook, so leave out {option('sheet', sheet)}.")
    if data.startswith((b"PAR1", b"ARROW1", b"FEA1", b"\xff\xff\xff\xff")):
        from copulahedge.data.reader import arrow  # pyarrow is slow to import

        return [arrow.parquet_table(data) if data.startswith(b"P") else arrow.feather_table(data)]
    if re.match(rb"%PDF|\x89PNG|\xff\xd8\xff", data):
        raise InputError("it is not a text table. Export the prices as CSV.")
    data = as_utf8(data)
    return (
        json_tables(json_text.parse(data), notes) if json_text.is_json(data) else text_tables(data)
    )
