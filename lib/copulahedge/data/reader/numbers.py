"""Turn cells into numbers, whatever their decimal mark, thousands marks and currency signs."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from copulahedge.data.messages import option, quote
from copulahedge.data.reader.shapes import Cells, by_shape, shape_of
from copulahedge.errors import InputError

_CURRENCY = r"(?:[A-Z]{0,3}[$¢£¤¥₠-⃀฿￥]|[A-Z]{3}|USD[TC]|zł|kr\.?|Kč|Fr\.|руб\.?|TL|Rp|円|元|원)"
_NUMBER = re.compile(
    rf"""(?:'|=")?(?P<before>[-+−–(]?\s*(?:{_CURRENCY}\s*)?[-+−–(]?)
    (?P<body>[.,]?0(?:[0.,'’\s]*0)?(?:[eE][-+]?0+|[.,])?)
    (?P<after>\s*\)?\s*(?:{_CURRENCY})?[-)]?)"?""",
    re.VERBOSE,
)
_GRAMMARS = {
    mark: re.compile(
        # Groups of two are Indian lakhs and crores.
        rf"(?:0*|0{{1,3}}([{other}'’\s])000(?:\1(?:000))*|0{{1,2}}(?:{other}00)+{other}000)"
        rf"(?:[{mark}]0*)?(?:[eE][-+]?0+)?"
    )
    for mark, other in ((".", ","), (",", r"\."))
}


class Typed(str):
    """A number that the file stored as a number, so that its decimal mark is a point."""

    __slots__ = ()


class _Form(NamedTuple):
    start: int
    stop: int
    sign: int
    marks: str  # the decimal marks under which the shape is a number
    plain: bool  # reads the same under both


@lru_cache(maxsize=4096)
def _form(shape: str) -> _Form | None:
    match = _NUMBER.fullmatch(shape)
    if not match:
        return None
    marks = "".join(mark for mark, rule in _GRAMMARS.items() if rule.fullmatch(match["body"]))
    sign = -1 if re.search("[-−–(]", match["before"] + match["after"]) else 1
    plain = not re.search("[.,]", match["body"])
    return _Form(*match.span("body"), sign, marks, plain) if marks else None


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number under either decimal mark."""
    return _form(shape_of(cell)) is not None


def is_percent(cell: str) -> bool:
    """Tell whether a cell is a number and a percent sign."""
    return cell.endswith("%") and is_number(cell[:-1])


def marks_shown(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks that some cell proves, counting ``1,5%`` and ``31,33K`` too."""
    marks = set()
    for cell in cells:
        form = None if isinstance(cell, Typed) else _form(shape_of(cell.rstrip("%KMB ")))
        if form and len(form.marks) == 1:
            marks.add(form.marks)
    return marks


def rough_value(cell: str, mark: str) -> float:
    """Return one cell's number, or NaN; for looking at a sample of the file."""
    form = _form(shape_of(cell))
    mark = "." if isinstance(cell, Typed) else mark
    if not form or mark not in form.marks:
        return np.nan
    digits = re.sub(rf"[^\deE+\-{mark}]", "", cell[form.start : form.stop])
    return form.sign * float(digits.replace(",", "."))


def parse_numbers(
    cells: Cells, rows: NDArray[np.int64], decimal: str | None, hint: str | None
) -> NDArray[np.float64]:
    """Convert a column, leaving NaN where a cell is not a number.

    Parameters
    ----------
    cells, rows
        The column's text or stored numbers, and each cell's row in the file.
    decimal
        The decimal mark, if the user gave it.
    hint
        The mark that the rest of the file suggests, used when the column proves none.
    """
    if cells.dtype != object:
        return cells.astype(float)
    values = np.full(len(cells), np.nan)
    typed = np.fromiter((type(cell) is Typed for cell in cells), bool, len(cells))
    values[typed] = cells[typed].astype(float)
    text = np.flatnonzero(~typed)
    groups = [(form, text[at]) for shape, at in by_shape(cells[text]) if (form := _form(shape))]

    proof: dict[str, int] = {}
    doubt = None
    for form, at in groups:
        if len(form.marks) == 1:
            proof.setdefault(form.marks, at[0])
        elif not form.plain:
            # No one writes 0.123 for 123.
            small = next((i for i in at if cells[i][form.start] == "0"), None)
            if small is not None:
                proof.setdefault("." if "." in cells[small][form.start :] else ",", small)
            doubt = at[0] if doubt is None else doubt

    def cite(i: int) -> str:
        return f"{quote(cells[i])} in row {rows[i]}"

    if decimal and (against := proof.get("," if decimal == "." else ".")) is not None:
        raise InputError(
            f"{cite(against)} does not fit {option('decimal', decimal)}. "
            "Leave the option out, or correct the cell."
        )
    if len(proof) == 2:
        raise InputError(
            f"the prices mix a decimal point ({cite(proof['.'])}) with a decimal comma "
            f"({cite(proof[','])}). Export the file again, or correct those cells."
        )
    mark = decimal or next(iter(proof), hint)
    if mark is None and doubt is not None:
        raise InputError(
            f"{cite(doubt)} may have a decimal mark or a thousands mark, and nothing in the file "
            f"says which. Name the decimal mark: {option('decimal', '.')} or "
            f"{option('decimal', ',')}."
        )
    for form, at in groups:
        values[at] = _convert(cells[at], form, mark or ".")
    return values


def _convert(cells: Cells, form: _Form, mark: str) -> NDArray[np.float64]:
    """Convert cells of one shape by cutting out the character positions that matter."""
    sample = cells[0]
    keep = [i for i in range(form.start, form.stop) if sample[i] in "0123456789eE+-" + mark]
    codes = np.array(cells, dtype=str).view(np.uint32).reshape(len(cells), -1)
    kept = np.ascontiguousarray(codes[:, keep], dtype=np.uint8)
    kept[kept == ord(",")] = ord(".")
    with np.errstate(over="ignore"):  # an infinite price is refused later, with its row
        return form.sign * kept.view(f"S{len(keep)}").ravel().astype(float)
