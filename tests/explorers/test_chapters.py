"""The book's explorers are redrawn after the cells below them have run."""

import symtable
from pathlib import Path

import pytest

jupytext = pytest.importorskip("jupytext", reason="needs the extra 'book'")

BOOK = Path(__file__).parents[2] / "book"
CHAPTERS = [p for p in sorted(BOOK.glob("*.md")) if "\nexplore(" in p.read_text(encoding="utf-8")]


def scope(source):
    return symtable.symtable(source, "cell", "exec")


def read_later(table):
    """The notebook's variables that the functions inside this scope look up when called."""
    return {
        name
        for inner in table.get_children()
        for name in read_later(inner) | {s.get_name() for s in inner.get_symbols() if s.is_global()}
    }


def test_the_book_has_its_explorers():
    assert {"02", "04", "05", "06", "09", "13"} <= {path.name[:2] for path in CHAPTERS}


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_no_later_cell_replaces_what_an_explorer_draws_from(path):
    needed = set()
    for cell in jupytext.read(path).cells:
        if cell.cell_type == "code":
            symbols = scope(cell.source).get_symbols()
            assert not needed & {s.get_name() for s in symbols if s.is_assigned()}
            if "\nexplore(" in cell.source:
                needed |= read_later(scope(cell.source))
    assert needed
