"""Group cells by shape, which is their text with every digit written as 0.

A column of a million cells has only a few shapes. Each shape is understood once, in Python, and
its cells are then converted together.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Cells = NDArray[np.object_]

LONGEST_CELL = 64
_ZEROS = str.maketrans("123456789\0", "000000000?")


def shape_of(cell: str) -> str:
    """Return the shape of one cell; text too long for a time or a number has the shape ``?``."""
    return cell.translate(_ZEROS) if len(cell) <= LONGEST_CELL else "?"


def as_text(column: pd.Series) -> pd.Series:
    """Write a column of stored numbers or times as text; text stays as it is."""
    if column.dtype == object:
        return column
    values = (column.dt.tz_localize(None) if column.dtype.kind == "M" else column).tolist()
    text = pd.Series(list(map(str, values)), index=column.index, dtype=object)
    return text.where(column.notna(), "")


def is_blank(column: pd.Series) -> pd.Series:
    """Tell which cells are empty."""
    return column == "" if column.dtype == object else column.isna()


def by_shape(cells: Cells) -> Iterator[tuple[str, NDArray[np.intp]]]:
    """Yield each shape with the positions of its cells, in order of first appearance."""
    shapes = "\n".join(cells).translate(_ZEROS).split("\n")
    if len(shapes) != len(cells):  # a cell holds a line break
        shapes = [shape_of(cell) for cell in cells]
    codes, unique = pd.factorize(np.array(shapes, dtype=object))
    order = np.argsort(codes, kind="stable")
    groups = np.split(order, np.cumsum(np.bincount(codes))[:-1])
    for shape, positions in zip(unique, groups, strict=False):
        yield shape_of(shape), positions


class Digits:
    """The digits of equally shaped cells."""

    def __init__(self, cells: Cells) -> None:
        self._codes = cells.astype(str).view(np.uint32).reshape(len(cells), -1)

    def __getitem__(self, span: tuple[int, int]) -> NDArray[np.int64]:
        """Return the integer that each cell holds between two positions; 0 if the span is empty."""
        value = np.zeros(len(self._codes), dtype=np.int64)
        for position in range(*span):
            value = 10 * value + self._codes[:, position] - ord("0")
        return value
