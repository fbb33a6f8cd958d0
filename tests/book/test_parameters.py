"""What every chapter's parameters must be like, read from its source."""

import ast
import symtable
from pathlib import Path

import pytest

from copulahedge.data.messages import READING, ROLES
from copulahedge.export.template import defaults, read_template, tags

BOOK = Path(__file__).resolve().parents[2] / "book"
CHAPTERS = [path for path in sorted(BOOK.glob("[0-9]*.md")) if not path.name.startswith("10")]
FOR_FILES = {"shift", "close_time", *(f"{role}_{name}" for role in ROLES for name in READING)}

pytestmark = pytest.mark.parametrize("path", [*CHAPTERS, BOOK / "study.md"], ids=lambda p: p.stem)


def code(path):
    """The chapter's code cells, from that of its parameters on."""
    cells = [cell for cell in read_template(path).cells if cell.cell_type == "code"]
    [place] = [i for i, cell in enumerate(cells) if "parameters" in tags(cell)]
    assert [tags(cell)[0] for cell in cells[:place]] in ([], ["more-parameters"])
    return cells[place:]


def test_a_few_commented_settings_are_visible_and_the_imports_folded(path):
    parameters, setup, *_ = code(path)
    assert tags(parameters) == ["parameters"]
    settings, lines = ast.parse(parameters.source).body, parameters.source.split("\n")
    assert 3 <= len(settings) <= 6
    assert all("  # " in lines[setting.end_lineno - 1] for setting in settings)
    assert "hide-input" in tags(setup)
    assert "import " in setup.source


def test_no_later_cell_takes_a_parameters_name(path):
    """A second run in the same kernel would read it as the reader's choice."""
    _, setup, *later = code(path)
    reserved = set(defaults(read_template(path)))
    reserved |= FOR_FILES if "open_page(" in setup.source else set()
    for cell in later:
        symbols = symtable.symtable(cell.source, "cell", "exec").get_symbols()
        assert not reserved & {symbol.get_name() for symbol in symbols if symbol.is_assigned()}
