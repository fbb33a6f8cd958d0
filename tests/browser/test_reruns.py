"""Every chapter's download through papermill, with other parameters that are quick."""

import json
import re
from pathlib import Path

import nbformat
import pytest

from copulahedge.export.template import execute
from copulahedge.report.files import examples

HERE = Path(__file__).parent
OTHERS = json.loads((HERE / "reruns.json").read_text(encoding="utf-8"))
MYST = re.compile(r"\{[\w:-]+\}`|```\{|^\([\w-]+\)=$|^:(label|class):|«", re.MULTILINE)


def prose(notebook):
    parts = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    return "\n".join(
        parts + [out.get("data", {}).get("text/markdown", "") for out in outputs(notebook)]
    )


def outputs(notebook):
    return [out for cell in notebook.cells for out in cell.get("outputs", [])]


def test_every_download_reads_like_its_page_and_every_chapter_is_rerun(notebooks):
    names = {file.stem: nbformat.read(file, 4) for file in notebooks.glob("*.ipynb")}
    assert [name for name, notebook in names.items() if MYST.search(prose(notebook))] == []
    assert set(names) - set(OTHERS) <= {
        "intro",
        "your-data",
        "10-compared",
        "10-exercises",
        "study-btc",
    }


@pytest.mark.parametrize("chapter", OTHERS)
def test_other_parameters(notebooks, chapter):
    notebook = nbformat.read(notebooks / f"{chapter}.ipynb", 4)
    before = prose(notebook)
    done = execute(notebook, OTHERS[chapter], examples())
    after = prose(done)
    assert after != before
    assert not MYST.search(after)
    assert not re.search(r"is filled in once|\b(nan|inf)\b", re.sub(r"\$[^$]*\$", "", after))
    assert outputs(done)[0].data["text/plain"].startswith("Your own run")
    assert [out.text for out in outputs(done) if out.get("name") == "stderr"] == []
