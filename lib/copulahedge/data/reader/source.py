"""What all formats share: the limits, unpacking, and the `Table` that each of them yields."""

import gzip
import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from copulahedge.data.reader.numbers import Typed
from copulahedge.data.reader.vocabulary import CLOSE_RANKS, fold, is_known
from copulahedge.errors import InputError

MAX_BYTES = 500_000_000  # on disk, and again when unpacked
MAX_ROWS = 5_000_000
MAX_LINE = 100_000  # bytes in a line of text
MAX_COLUMNS = 20_000  # outside text, which MAX_LINE bounds
MAX_VALUES = 40_000_000  # in JSON, or in the columns taken from Parquet or Feather
MAX_DEPTH = 16  # of JSON
SAMPLE_ROWS = 400  # from which the columns are judged
_LAYERS = 3  # of packing

# Joined files repeat the byte-order mark, Investing.com wraps numbers in direction marks, and East
# Asian keyboards type full-width digits.
_TIDY = {
    **dict.fromkeys("\ufeff\u200b\u200e\u200f\x1a", ""),
    **dict(zip("\0０１２３４５６７８９．／：－", " 0123456789./:-", strict=True)),
}
_UNTIDY = re.compile(f"[{''.join(_TIDY)}]")

Row = tuple[int, list[str]]
Heading = tuple[str, tuple[str, ...]]  # a label, and tags such as a ticker


@dataclass(frozen=True)
class Table:
    """One way to see the file as rows: a sheet, the text cut at a separator, a part of JSON."""

    rows: Callable[[], Iterator[Row]]  # each with its number as an editor shows it
    separator: str | None = None
    sheet: str | None = None
    bare_commas: bool = False  # commas separate and no number is quoted: no decimal commas
    unfinished: str = ""  # the last line, if no line break follows it
    #: Given by formats that keep the names apart from the rows. Otherwise it is looked for.
    header: list[Heading] | None = None
    #: A whole column, as text, floats or times, indexed by row. Otherwise the rows are walked.
    column: Callable[[int], pd.Series] | None = None
    keys: tuple[str, ...] | None = None  # in JSON, those that lead to the table


def heading(names: Sequence[str]) -> Heading:
    """Tell the field from its tags in a name of several levels, such as ``Close, BTC-USD``."""
    if len(names) == 1 and re.fullmatch(r"\(('[^']*', )+'[^']*'\)", names[0]):
        names = re.findall("'([^']*)'", names[0])  # how pandas stores such a name
    names = [text for name in names if (text := cell_text(name))]
    label = max(
        reversed(names),
        key=lambda name: (fold(name) in CLOSE_RANKS[0], is_known(name)),
        default="",
    )
    return label, tuple(name for name in names if name != label)


def cell_text(value: object) -> str:
    """Write a stored value as a text file would hold it, marking numbers as `Typed`."""
    if type(value) is float and value.is_integer() and abs(value) < 1e19:
        value = int(value)  # it may be a date, such as 20240131
    if type(value) in (int, float):
        return Typed(repr(value))
    text = "" if value is None else str(value)
    return tidy(text if text.isascii() else text.encode(errors="replace").decode()).strip()


def tidy(text: str) -> str:
    """Remove invisible marks, and write full-width digits as plain ones."""
    return _UNTIDY.sub(lambda match: _TIDY[match[0]], text)


def check_bytes(size: int, what: str = "unpacked, the file is") -> None:
    """Refuse more than `MAX_BYTES`."""
    if size > MAX_BYTES:
        raise InputError(
            f"{what} larger than the limit of {MAX_BYTES / 1e6:g} MB. "
            "Export a shorter period or longer bars."
        )


def check_rows(rows: int) -> None:
    """Refuse more than `MAX_ROWS`."""
    _check(rows, MAX_ROWS, "rows", "a shorter period or longer bars")


def check_columns(columns: int) -> None:
    """Refuse more than `MAX_COLUMNS`."""
    _check(columns, MAX_COLUMNS, "columns", "a table with one price a row")


def check_values(values: int) -> None:
    """Refuse more than `MAX_VALUES`."""
    _check(values, MAX_VALUES, "values", "a shorter period or fewer columns")


def check_depth(depth: int) -> None:
    """Refuse more than `MAX_DEPTH`."""
    _check(depth, MAX_DEPTH, "levels of nesting", "a table with one price a row")


def _check(found: int, limit: int, what: str, instead: str) -> None:
    if found > limit:
        raise InputError(f"it has more than the limit of {limit:,} {what}. Export {instead}.")


@contextmanager
def damage_reported(what: str) -> Iterator[None]:
    """Turn the many errors of a library's parser into one refusal."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        raise InputError(
            f"the {what} is damaged, cut short or encrypted. Download or save it again."
        ) from error


def read_bytes(path: Path) -> bytes:
    """Return a file's content, unpacked. A workbook is an archive too, and stays one."""
    try:
        check_bytes(path.stat().st_size, "the file is")
        with path.open("rb") as file:
            data = _read_capped(file)
    except OSError as error:
        raise InputError(f"cannot open it: {error.strerror}. Check the path.") from error
    with damage_reported("workbook or archive"):
        for _ in range(_LAYERS):
            if (stream := _unpacked(data)) is None:
                break
            with stream:
                data = _read_capped(stream)
        else:
            if _unpacked(data):
                raise InputError("it is packed too many times. Unpack the price file.")
    return data


def _unpacked(data: bytes) -> Any:
    """Open the one file that `data` holds packed, if it does."""
    if data.startswith(b"\x1f\x8b"):
        return gzip.open(io.BytesIO(data))
    if re.match(rb"BZh\d1AY", data):
        import bz2  # some builds of Python lack this module, and the next

        return bz2.open(io.BytesIO(data))
    if data.startswith(b"\xfd7zXZ"):
        import lzma

        return lzma.open(io.BytesIO(data))
    if data.startswith(b"\x28\xb5\x2f\xfd"):
        import pyarrow as pa

        return pa.input_stream(pa.py_buffer(data), compression="zstd")
    if not data.startswith(b"PK\x03\x04"):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_bytes(sum(member.file_size for member in archive.infolist()))
    if "[Content_Types].xml" in archive.namelist():
        return None
    names = [name for name in archive.namelist() if not re.search(r"^__MACOSX|/$", name)]
    if len(names) != 1:
        raise InputError(
            f"it is an archive of {len(names)} files, or a kind of workbook that is not read. "
            "Unpack the price file, or save it as .xlsx or CSV."
        )
    return archive.open(names[0])


def _read_capped(file: Any) -> bytes:
    buffer = io.BytesIO()
    while chunk := file.read(1 << 22):
        check_bytes(buffer.tell() + len(chunk), "its content is")
        buffer.write(chunk)
    return buffer.getvalue()
