"""A small page as a reader's notebook, before and after it is run."""

import copy
import json

import pytest

from copulahedge import InputError
from copulahedge.course import answer_key

papermill = pytest.importorskip("papermill", reason="needs the extra 'book'")
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook  # noqa: E402

from copulahedge.export import template  # noqa: E402
from copulahedge.export.edition import KERNEL, edition  # noqa: E402
from copulahedge.export.markdown import Converter  # noqa: E402

SETUP = """\
from copulahedge.report import settings
from copulahedge.report.page import Page
size = settings.whole("size", size, 1)
page = Page()"""
CHECK = f"""\
from copulahedge.course import check
check("area", 0.1, "{answer_key("area", 9, 0.1, False)}")"""
PAGE = new_notebook(
    metadata={"kernelspec": KERNEL},
    cells=[
        new_markdown_cell("(a-label)=\n# Squares"),
        new_code_cell("jobs = None\nnames = ['a', 'b']", metadata={"tags": ["more-parameters"]}),
        new_code_cell("size = 3  # é\nunit = 'm'  # of length", metadata={"tags": ["parameters"]}),
        new_code_cell(SETUP, metadata={"tags": ["hide-input"]}),
        new_markdown_cell("Fixed.\n\nIt is {glue:text}`area` {glue:text}`unit`.\n\n## Next"),
        new_code_cell("area = size**2\npage.say(area=area, unit=unit)"),
        new_code_cell(CHECK),
    ],
)


@pytest.fixture
def notebook():
    values = {"area": "9", "unit": "m", "page-data-1": '{"data": [], "simulated": false}'}
    return edition(PAGE, Converter("page", {}, {}), values)


def shown(notebook):
    """What a reader sees, besides code."""
    parts = []
    for cell in notebook.cells:
        parts += [cell.source] if cell.cell_type == "markdown" else []
        for out in cell.get("outputs", []):
            data = out.get("data", {})
            parts.append(out.get("text") or data.get("text/markdown") or data.get("text/plain"))
    return [part.strip() for part in parts if part]


def test_before_a_run_it_has_the_books_numbers(notebook):
    assert shown(notebook) == ["# Squares", "Fixed.", "It is 9 m.", "## Next"]
    [quoting] = [cell for cell in notebook.cells if cell.get("outputs")]
    assert quoting.metadata.jupyter.source_hidden
    assert quoting.metadata.cellView == "form"


def test_the_books_parameters_in_other_spellings_bring_no_notice(notebook, tmp_path):
    done = template.execute(notebook, {"size": "3e0", "names": "a,b", "jobs": 1}, tmp_path)
    assert shown(done) == [*shown(notebook), "✓ Right: `area` = 9."]


def test_other_parameters_reach_the_text_the_notice_and_the_check(notebook, tmp_path):
    done = template.execute(notebook, {"size": 4, "unit": "«area» *<b>"}, tmp_path)
    _, notice, _, text, _, verdict = shown(done)
    assert "commentary was written for the book's defaults" in notice
    assert notice.endswith("This run changes: size, unit.")
    assert "size = 3, unit = 'm'" in verdict
    assert text == "It is 16 «area» &#42;&#60;b&#62;."
    assert verdict.startswith("? Cannot tell")

    template.settle(done)
    [parameters] = [cell for cell in done.cells if "parameters" in template.tags(cell)]
    assert parameters.source.startswith("size = 4  # é\nunit = ")
    assert parameters.source.endswith("  # of length")
    assert template.defaults(done)["unit"] == "«area» *<b>"
    assert "injected-parameters" not in json.dumps(done)


def test_other_data_brings_the_notice_too(notebook, tmp_path):
    notebook.cells[-2].source += "\narea = len(page.pair('nasdaq'))"
    _, notice, *_, verdict = shown(template.execute(notebook, {}, tmp_path))
    assert notice.endswith("The book used other data.")
    assert verdict.startswith("? Cannot tell")


def test_a_value_that_is_still_to_come_is_never_the_books(notebook, tmp_path):
    del notebook.cells[-2:]
    assert shown(template.execute(notebook, {}, tmp_path))[2].startswith("It is … ….")


def test_a_bad_value_gets_one_line(notebook, tmp_path):
    with pytest.raises(papermill.PapermillExecutionError) as stop:
        template.execute(notebook, {"size": 0}, tmp_path)
    assert stop.value.traceback == ["InputError: size must be a whole number of at least 1, not 0."]


def test_a_twin_lists_the_values_that_its_text_cannot_show(tmp_path):
    done = template.execute(copy.deepcopy(PAGE), {"size": 5}, tmp_path)
    assert shown(done)[2:4] == ["area: 25", "unit: m"]


def test_a_value_that_nothing_computes_is_refused():
    with pytest.raises(InputError, match="quotes unit"):
        edition(PAGE, Converter("page", {}, {}), {"area": "9"})
