"""Text tables: encodings, separators, and lines that were cut in the wrong places."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from copulahedge.data.reader.patterns import pattern_of
from copulahedge.data.reader.shapes import shape_of
from copulahedge.data.reader.source import MAX_LINE, Row, Table, check_rows, tidy
from copulahedge.data.reader.vocabulary import CLOSE, MONTHS, TIME, fold
from copulahedge.errors import InputError

SEPARATORS = (",", ";", "\t", "|", " ")
_CODE_PAGES = (
    "cp1252",
    "cp1251",
    "cp1250",
    "cp1254",
    "gb18030",
    "cp932",
    "cp949",
    "cp950",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp874",
    "mac_roman",
    "cp850",
)
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TABLES = (
    (
        rb"(?i)\s*<(?:!doctype|html|head|body|table|\?xml|!--|script|meta|div|h1)",
        "a web page, not a table; the site may have sent an error or a login page. Download the "
        "prices again, as CSV",
    ),
    (rb"version https://git-lfs", "a Git LFS pointer. Download the file that it points to"),
)


def text_tables(data: bytes) -> list[Table]:
    """Return the readings of UTF-8 text under each separator."""
    _check_text(data)
    last = data[max(data.rfind(b"\n"), data.rfind(b"\r")) + 1 :].decode(errors="replace")
    bare = not re.search(rb'"[^",\n]{0,20}\d[.,]\d', data)
    return [
        Table(partial(_text_rows, data, mark), mark, None, bare and mark == ",", last)
        for mark in SEPARATORS
        if mark.encode() in data
    ]


def split_again(table: Table, separator: str) -> Table:
    """Cut rows that a spreadsheet kept whole in its first column."""

    def rows() -> Iterator[Row]:
        for number, cells in table.rows():
            while cells and not cells[-1]:
                cells.pop()
            # A spreadsheet that expected another separator has also cut the line at that one.
            line = re.sub("[\r\n]", " ", (table.separator or ",").join(cells))[:MAX_LINE]
            yield number, next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])

    return Table(rows, separator, table.sheet)


def rejoin_dates(table: Table) -> Table:
    """Put together dates such as ``Sep 25, 2024`` that stand among commas without quotes."""

    def rows() -> Iterator[Row]:
        for number, cells in table.rows():
            for i, n in ((i, n) for i in range(min(len(cells), 4)) for n in (4, 3, 2)):
                date = ", ".join(cells[i : i + n])
                whole = i + n < len(cells) and all(cells[i : i + n])
                if whole and (found := pattern_of(shape_of(date))) and (found.month or ":" in date):
                    cells[i : i + n] = [date]
                    break
            yield number, cells

    return replace(table, rows=rows)


def as_utf8(data: bytes) -> bytes:
    """Recode text from whatever encoding it has."""
    head = data[:4096]
    encoding = next((name for mark, name in _BOMS if data.startswith(mark)), None)
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding is None and not data.isascii():
        try:
            codecs.getincrementaldecoder("utf-8")().decode(data)  # tolerates a cut last character
        except UnicodeDecodeError:
            # Digits are alike in every code page, so the choice changes names but never prices.
            encoding = max(_CODE_PAGES, key=lambda page: _known_words(head.decode(page, "replace")))
            encoding = "utf-8" if data.startswith(codecs.BOM_UTF8) else encoding
    if encoding:
        data = data.decode(encoding, "replace").encode()
    if data.isascii():
        return data.replace(b"\0", b" ").replace(b"\x1a", b"")
    return tidy(data.decode(errors="replace")).encode()


def _known_words(text: str) -> int:
    cells = {fold(cell) for cell in re.split(r'[,;\t|"\r\n]', text)}
    months = {fold(word) for word in re.findall(r"\w+", text)} & MONTHS.keys()
    return 10 * len(cells & (TIME | CLOSE)) + len(months)


def _check_text(data: bytes) -> None:
    if not re.search(rb"\S", data):
        raise InputError("the file is empty. Download it again.")
    for signature, what in _NOT_TABLES:
        if re.match(signature, data[:4096]):
            raise InputError(f"it is {what}.")
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:4096])) > len(data[:4096]) / 50:
        raise InputError("it is not a text table. Export the prices as CSV or .xlsx.")
    end = b"\n" if b"\n" in data[: MAX_LINE + 1] else b"\r"
    check_rows(data.count(end))
    breaks = np.flatnonzero(np.frombuffer(data, dtype=np.uint8) == ord(end))
    lengths = np.diff(breaks, prepend=-1, append=len(data))
    if lengths.max() > MAX_LINE:
        raise InputError(
            f"row {lengths.argmax() + 1} is longer than the limit of {MAX_LINE:,} bytes. "
            "Export a table with one price a row."
        )


def _text_rows(data: bytes, separator: str) -> Iterator[Row]:
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", errors="replace")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            # A note may hold a line break, but a cell that holds further rows has eaten them.
            if reader.line_num > number and re.search(
                rf"\n\W?\w*[ .]?\d[^\n]*{re.escape(separator)}", "".join(cells)
            ):
                raise csv.Error
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"row {number} opens a quotation mark that is not closed. Correct that row."
        ) from error
