"""What the extensions add to a page: downloads, launch buttons and the package reference."""

import importlib
import importlib.util
import json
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
    assert notebook.cells[-1].source == "Figure 1 gains 25.0%."
    ran = execute(notebook, {}, tmp_path_factory.mktemp("elsewhere"))
    outputs = [out for cell in ran.cells for out in cell.get("outputs", [])]
    assert any("image/png" in out.get("data", {}) for out in outputs)

    assert book.build(COPULAHEDGE_REPOSITORY="https://github.com/owner/name.git") == []
    page = book.page("one")
    assert "mybinder.org/v2/gh/owner/name/main?urlpath=lab/tree/book/one.ipynb" in page
    assert "colab.research.google.com/github/owner/name/blob/notebooks/one.ipynb" in page
    assert "github.com/owner/name" in (book.html / "notebooks" / "one.ipynb").read_text()
    assert "mybinder" not in book.page("intro")  # it has no code


def test_the_first_cell_installs_the_package_or_says_how(launch, tmp_path, monkeypatch):
    commands = []

    def run(command):
        commands.append(command)
        (tmp_path / "copulahedge-book" / "book").mkdir(parents=True, exist_ok=True)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(subprocess, "check_call", run)
    install = launch.FIND + launch.INSTALL.format(repository="owner/name")
    exec(install, {})
    assert commands == []

    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(ImportError, match="make lab"):
        exec(launch.FIND + launch.EXPLAIN, {})
    exec(install, {})
    clone, pip = commands
    assert clone[-2:] == ["https://github.com/owner/name", str(tmp_path / "copulahedge-book")]
    assert pip[-1] == clone[-1] + "[book]"
    assert Path.cwd() == tmp_path / "copulahedge-book" / "book"


def test_the_setting_outranks_the_environment_and_must_be_on_github(launch, monkeypatch):
    monkeypatch.setenv("COPULAHEDGE_REPOSITORY", "https://github.com/other/fork")
    config = {"html_theme_options": {"repository_url": "https://github.com/owner/name/"}}
    launch.find_repository(None, config)
    assert config["launch_repository"] == "owner/name"
    with pytest.raises(ConfigError, match="OWNER/NAME"):
        launch.find_repository(None, {"html_theme_options": {"repository_url": "owner/name"}})


def test_binder_makes_the_twin_that_its_button_opens(book):
    book.write("book/01-problem.md", (ROOT / "book" / "01-problem.md").read_text(encoding="utf-8"))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run([ROOT / "postBuild"], cwd=book.root, env=os.environ | {"PATH": path}, check=True)
    assert json.loads((book.root / "book" / "01-problem.ipynb").read_bytes())["cells"]


def test_the_reference_has_every_public_name_and_family(book):
    book.write("book/reference.md", (ROOT / "book" / "reference.md").read_text(encoding="utf-8"))
    book.list("reference")
    book.build()
    page = book.page("reference")
    names = [*ch.__all__, "Copula.d1", "Study.effectiveness", "RiskMeasure.__call__"]
    assert [name for name in names if f'id="copulahedge.{name}"' not in page] == []
    assert [name for name in FAMILIES if f"&quot;{name}&quot;" not in page] == []


def test_the_table_of_the_papers_names_real_files_and_sections():
    rows = re.findall(r"(?m)^\|[^|]+\| (\d.*) \| (`.*`) \|$", (ROOT / "docs/papers.md").read_text())
    assert len(rows) > 50
    for places, code in rows:
        for file in re.findall(r"`(.*?)`", code):
            assert (ROOT / "lib" / "copulahedge" / file).is_file(), file
        for number, titles in re.findall(r"(\d+): (.*?)(?:\. (?=\d+:)|$)", places):
            files = ROOT.glob("book/study.md" if number == "10" else f"book/{number:0>2}-*.md")
            headings = re.findall(r"(?m)^#+ (.*)", next(files).read_text(encoding="utf-8"))
            assert set(titles.split("; ")) <= set(headings), places
