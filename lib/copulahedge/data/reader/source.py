"""From a path to rows of text: size limits, archives, encodings, separators and workbooks."""

import codecs
import csv
import gzip
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from copulahedge.data.messages import listing, option, quote
from copulahedge.data.reader.numbers import Typed
from copulahedge.data.reader.vocabulary import CLOSE, MONTHS, TIME, fold
from copulahedge.errors import InputError

MAX_BYTES = 500_000_000  # on disk, and again when unpacked
MAX_ROWS = 5_000_000
MAX_LINE = 100_000  # bytes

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
    (rb"\xd0\xcf\x11\xe0", "an old .xls or password-protected workbook. Save it as .xlsx or CSV"),
    (rb"%PDF|PAR1|\x89PNG|\xff\xd8\xff", "not a text table. Export the prices as CSV"),
    (
        rb"(?i)\s*<(?:!doctype|html|head|body|table|\?xml|!--|script|meta|div|h1)",
        "a web page, not a table; the site may have sent an error or a login page. Download the "
        "prices again, as CSV",
    ),
    (rb'\s*(?:\{\s*"|\[\s*[\[{])', "JSON, perhaps a site's error reply. Export the prices as CSV"),
    (rb"version https://git-lfs", "a Git LFS pointer. Download the file that it points to"),
)
# Joined files repeat the byte-order mark, Investing.com wraps numbers in direction marks, and East
# Asian keyboards type full-width digits.
_TIDY = {
    **dict.fromkeys("\ufeff\u200b\u200e\u200f\x1a", ""),
    **dict(zip("\0０１２３４５６７８９．／：－", " 0123456789./:-", strict=True)),
}
_UNTIDY = re.compile(f"[{''.join(_TIDY)}]")

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Table:
    """One way to see the file as rows: a sheet, or the text cut at a separator."""

    rows: Callable[[], Iterator[Row]]  # each with its number as an editor shows it
    separator: str | None = None
    sheet: str | None = None
    bare_commas: bool = False  # commas separate and no number is quoted: no decimal commas
    unfinished: str = ""  # the last line, if no line break follows it


def open_tables(path: Path, sheet: str | None) -> list[Table]:
    """Return the sheets of a workbook, or a text file's readings under each separator."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise _too_large("the file is")
        with path.open("rb") as file:
            data = _read_capped(file)
        if data.startswith(b"\x1f\x8b"):
            data = _read_capped(gzip.open(io.BytesIO(data)))  # noqa: SIM115
        elif data.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                    raise _too_large("unpacked, the file is")
                if "[Content_Types].xml" in archive.namelist():
                    return _sheets(data, sheet)
                data = _only_member(archive)
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError) as error:
        raise _damaged() from error
    except OSError as error:
        raise InputError(f"cannot open it: {error.strerror}. Check the path.") from error
    if sheet is not None:
        raise InputError(f"it is not a workbook, so leave out {option('sheet', sheet)}.")
    data = _as_utf8(data)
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


def _too_large(what: str) -> InputError:
    return InputError(
        f"{what} larger than the limit of {MAX_BYTES / 1e6:g} MB. "
        "Export a shorter period or longer bars."
    )


def _too_long() -> InputError:
    return InputError(
        f"it has more than the limit of {MAX_ROWS:,} rows. Export a shorter period or longer bars."
    )


def _damaged() -> InputError:
    return InputError(
        "the workbook or archive is damaged, cut short or encrypted. Download or save it again."
    )


def _read_capped(file: IO[bytes] | gzip.GzipFile) -> bytes:
    buffer = io.BytesIO()
    while chunk := file.read(1 << 22):
        if buffer.tell() + len(chunk) > MAX_BYTES:
            raise _too_large("its content is")
        buffer.write(chunk)
    return buffer.getvalue()


def _only_member(archive: zipfile.ZipFile) -> bytes:
    names = [name for name in archive.namelist() if not re.search(r"^__MACOSX|/$", name)]
    if len(names) != 1:
        raise InputError(
            f"it is an archive of {len(names)} files, or a kind of workbook that is not read. "
            "Unpack the price file, or save it as .xlsx or CSV."
        )
    with archive.open(names[0]) as member:
        return _read_capped(member)


def _as_utf8(data: bytes) -> bytes:
    head = data[:4096]
    encoding = next((name for mark, name in _BOMS if data.startswith(mark)), None)
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    for signature, what in _NOT_TABLES[:2]:
        if re.match(signature, head):
            raise InputError(f"it is {what}.")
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
    return _tidy(data.decode(errors="replace")).encode()


def _tidy(text: str) -> str:
    return _UNTIDY.sub(lambda match: _TIDY[match[0]], text)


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
    if data.count(end) > MAX_ROWS:
        raise _too_long()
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


def _sheets(data: bytes, wanted: str | None) -> list[Table]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except Exception as error:  # openpyxl lets its parsers' many errors through
        raise _damaged() from error
    sheets = book.worksheets
    if wanted is not None:
        sheets = [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]
        if not sheets:
            raise InputError(
                f"it has no sheet {quote(wanted)}. Give sheet (--sheet) one of "
                f"{listing([quote(name) for name in book.sheetnames])}."
            )
    return [Table(partial(_sheet_rows, sheet), sheet=sheet.title) for sheet in sheets]


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs declare a wrong size, which would hide rows
    try:
        for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
            if number > MAX_ROWS:
                raise _too_long()
            yield number, [_cell_text(value) for value in values]
    except InputError:
        raise
    except Exception as error:
        raise _damaged() from error


def _cell_text(value: object) -> str:
    if type(value) in (int, float):
        return Typed(repr(value))
    return "" if value is None else _tidy(str(value)).strip()
