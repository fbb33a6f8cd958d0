"""A Sphinx extension that lets a reader run each page: as a download, on Binder or on Colab.

Every executed page is written to ``notebooks/<page>.ipynb`` without its outputs, behind a cell that
finds the package. Binder and Colab need the book's repository, so their buttons appear only once
its address is known: ``repository: url`` in ``_config.yml``, or else ``COPULAHEDGE_REPOSITORY``.

Binder builds ``environment.yml`` and makes the notebook twins in ``postBuild``. Colab opens only
notebooks that are stored on GitHub, so the workflow pushes ``notebooks/`` to a branch of that name.
"""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell
from pybtex.database import parse_file
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError
from sphinx.util import logging

from copulahedge.errors import InputError
from copulahedge.export.plain import take_glued

sys.path.append(str(Path(__file__).resolve().parents[2]))
from scripts.course.book import Book, Page
from scripts.course.notebooks import edition
from scripts.course.prose import Prose

logger = logging.getLogger(__name__)

GITHUB = re.compile(r"https://github\.com/([\w.-]+/[\w.-]+?)(?:\.git)?/?")

FIND = """\
# This notebook needs the book's package, copulahedge.
import importlib.util

if not importlib.util.find_spec("copulahedge"):
"""
EXPLAIN = """\
    raise ImportError(
        "Put this notebook in the folder book/ of the book's source, and "
        "open it with `make lab`, which installs the package."
    )"""
INSTALL = """\
    import os, subprocess, sys

    home = os.path.abspath("copulahedge-book")
    if not os.path.isdir(home):
        url = "https://github.com/{repository}"
        subprocess.check_call(["git", "clone", "--depth=1", url, home])
    pip = [sys.executable, "-m", "pip", "install", "--quiet"]
    subprocess.check_call([*pip, "--editable", home + "[book]"])
    sys.path.insert(0, os.path.join(home, "lib"))  # saves a restart
    os.chdir(os.path.join(home, "book"))"""


def find_repository(app: Sphinx, config: Config) -> None:
    """Set ``launch_repository`` to ``owner/name``, or leave it empty."""
    options = config["html_theme_options"]
    address = options.get("repository_url") or os.environ.get("COPULAHEDGE_REPOSITORY")
    if not address:
        return
    if not (found := GITHUB.fullmatch(address.strip())):
        raise ConfigError(
            f"The repository's address must be like https://github.com/OWNER/NAME, not {address!r}."
        )
    config["launch_repository"] = found[1]
    options.update(repository_url=f"https://github.com/{found[1]}", use_repository_button=True)


def readable(book: Book, page: Page, bibliography: Mapping[str, Any]) -> NotebookNode | None:
    """A page's notebook, if it has one, with numbers and references written into its prose."""
    if (notebook := book.executed(page)) is None:
        return None
    prose = Prose(book, page, take_glued(notebook), bibliography, linkable=[])
    try:
        return edition(notebook, prose, checks={}, solutions=True)
    except (InputError, KeyError) as error:  # the code runs all the same
        logger.info("The notebook of %s keeps its MyST markup: %s", page.name, error)
        notebook.metadata = {"kernelspec": notebook.metadata.kernelspec}
        return notebook


def write_notebooks(app: Sphinx, error: Exception | None) -> None:
    """Write each new page's notebook, not yet run, behind the cell that finds the package."""
    if error or Path(app.outdir) != Path(app.srcdir, "_build", "html"):  # where `Book` looks
        return
    book, repository = Book(Path(app.srcdir)), app.config["launch_repository"]
    setup = FIND + (INSTALL.format(repository=repository) if repository else EXPLAIN)
    bibliography = parse_file(book.root / "book" / "references.bib", "bibtex").entries
    for page in book.pages:
        target = Path(app.outdir, "notebooks", f"{page.stem}.ipynb")
        if target.is_file() and target.stat().st_mtime > page.html.stat().st_mtime:
            continue
        if notebook := readable(book, page, bibliography):
            notebook.cells.insert(0, new_code_cell(setup))
            for number, cell in enumerate(notebook.cells):
                cell.id = f"cell-{number}"  # random ones would make every build a change
                if cell.cell_type == "code":
                    cell.outputs, cell.execution_count = [], None
            target.parent.mkdir(exist_ok=True)
            nbformat.write(notebook, target)


def launchers(page: str, repository: str, branch: str) -> dict[str, str]:
    """The addresses that open a page on Binder and on Colab."""
    twin = "book/study" if page.startswith("book/runs/") else page  # a run has only its template
    return {
        "Binder": f"https://mybinder.org/v2/gh/{repository}/{branch}?urlpath=lab/tree/{twin}.ipynb",
        "Colab": f"https://colab.research.google.com/github/{repository}/blob/notebooks/"
        f"{PurePosixPath(page).name}.ipynb",
    }


def offer(app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    """Put the ways to run a page among the buttons above it."""
    if "kernelspec" not in app.env.metadata.get(page, {}):
        return
    repository, name = app.config["launch_repository"], f"{PurePosixPath(page).name}.ipynb"
    groups = context["header_buttons"]
    downloads = next(group for group in groups if group["label"] == "download-buttons")
    notebook = {
        "type": "link",
        "url": context["pathto"](f"notebooks/{name}", 1),
        "text": ".ipynb",
        "icon": "fas fa-code",
        "tooltip": "Download as a notebook",
        "label": "download-notebook-button",
    }
    downloads["buttons"] = [notebook, *(b for b in downloads["buttons"] if b["text"] != ".ipynb")]
    if repository:
        branch = app.config["html_theme_options"]["repository_branch"]
        links = [
            {"type": "link", "url": url, "text": host, "tooltip": f"Run this page on {host}"}
            | {"icon": "fas fa-play", "label": f"launch-{host.lower()}"}
            for host, url in launchers(page, repository, branch).items()
        ]
        group = {"type": "group", "tooltip": "Run this page", "icon": "fas fa-rocket"}
        groups.insert(0, group | {"buttons": links, "label": "launch-buttons"})


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    app.add_config_value("launch_repository", "", "html")
    app.connect("config-inited", find_repository)
    app.connect("html-page-context", offer, priority=600)  # after the theme has made its buttons
    app.connect("build-finished", write_notebooks)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
