"""What the extensions add to a page: downloads, launch buttons and the package reference."""

import importlib
import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from sphinx.errors import ConfigError

import copulahedge as ch
from copulahedge.copulas import FAMILIES
from copulahedge.export.template import execute

ROOT = Path(__file__).resolve().parents[2]
FIGURE = """\
---
mystnb: {figure: {name: fig-line, caption: A line.}, image: {alt: It rises.}}
---
import matplotlib.pyplot as plt
from copulahedge.report.page import Page
page = Page()
plt.plot([1, 2])
plt.show()
page.say(".1%", share=0.25)"""


@pytest.fixture
def launch(extensions):
    return importlib.import_module("launch")


def test_downloads_always_and_launch_buttons_only_with_an_address(book, tmp_path_factory):
    book.chapter("one", FIGURE, prose="{numref}`fig-line` gains {glue:text}`share`.")
    book.build()
    page = book.page("one")
    assert not re.search(r"mybinder|colab\.|github\.com", page)
    assert re.search(r'<img alt="It rises." src="../_images/\w+.png"', page)
    assert 'href="../_figures/fig-line.pdf"' in page
    vector = (book.html / "_figures" / "fig-line.pdf").read_bytes()
    assert vector.startswith(b"%PDF")
    assert b"/Subtype /Image" not in vector

    assert 'href="../notebooks/one.ipynb"' in page
    notebook = nbformat.read(book.html / "notebooks" / "one.ipynb", 4)
    assert notebook.cells[-1].outputs[0].data["text/markdown"] == "Figure 1 gains 25.0%."
    assert "share:" not in page  # what a twin shows of its values
    ran = execute(notebook, {}, tmp_path_factory.mktemp("elsewhere"))
    assert ran.cells[-1].outputs == notebook.cells[-1].outputs
    outputs = [out for cell in ran.cells for out in cell.get("outputs", [])]
    assert any("image/png" in out.get("data", {}) for out in outputs)

    assert book.build(COPULAHEDGE_REPOSITORY="https://github.com/owner/name.git") == []
    page = book.page("one")
    assert "mybinder.org/v2/gh/owner/name/main?urlpath=lab/tree/notebooks/one.ipynb" in page
    assert "colab.research.google.com/github/owner/name/blob/notebooks/one.ipynb" in page
    assert "github.com/owner/name" in (book.html / "notebooks" / "one.ipynb").read_text("utf-8")
    assert "mybinder" not in book.page("intro")  # it has no code


def test_a_page_that_cannot_be_converted_fails_the_build(book):
    book.chapter("one", "1 + 1", prose="Press {kbd}`x`.")
    book.build(succeeds=False)
    assert "book/one: the role {kbd}" in book.log


def test_the_setting_outranks_the_environment_and_must_be_on_github(launch, monkeypatch):
    monkeypatch.setenv("COPULAHEDGE_REPOSITORY", "https://github.com/other/fork")
    config = {"html_theme_options": {"repository_url": "https://github.com/owner/name/"}}
    launch.find_repository(None, config)
    assert config["launch_repository"] == "owner/name"
    with pytest.raises(ConfigError, match="OWNER/NAME"):
        launch.find_repository(None, {"html_theme_options": {"repository_url": "owner/name"}})


@pytest.mark.skipif(os.name == "nt", reason="Binder runs Linux")
def test_binder_makes_the_notebook_that_its_button_opens(book):
    book.chapter("one", FIGURE, prose="It gains {glue:text}`share`.")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "COPULAHEDGE_OFFLINE": "1"}
    environment.pop("COPULAHEDGE_REQUIRE_REAL", None)
    subprocess.run([ROOT / "postBuild"], cwd=book.root, env=environment, check=True)
    assert "It gains 25.0%." in (book.root / "notebooks" / "one.ipynb").read_text("utf-8")


def test_the_reference_has_every_public_name_and_family(book):
    book.write("book/reference.md", (ROOT / "book" / "reference.md").read_text(encoding="utf-8"))
    book.list("reference")
    book.build()
    page = book.page("reference")
    names = [*ch.__all__, "Copula.d1", "Study.effectiveness", "RiskMeasure.__call__"]
    assert [name for name in names if f'id="copulahedge.{name}"' not in page] == []
    assert [name for name in FAMILIES if f"&quot;{name}&quot;" not in page] == []


def test_the_table_of_the_papers_names_real_files_and_sections():
    table = (ROOT / "docs/papers.md").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^\|[^|]+\| (\d.*) \| (`.*`) \|$", table)
    assert len(rows) > 50
    for places, code in rows:
        for file in re.findall(r"`(.*?)`", code):
            assert (ROOT / "lib" / "copulahedge" / file).is_file(), file
        for number, titles in re.findall(r"(\d+): (.*?)(?:\. (?=\d+:)|$)", places):
            files = ROOT.glob("book/study.md" if number == "10" else f"book/{number:0>2}-*.md")
            headings = re.findall(
                r"(?m)^#+ (.*?)(?: \(optional\))?$", next(files).read_text(encoding="utf-8")
            )
            assert set(titles.split("; ")) <= set(headings), places
