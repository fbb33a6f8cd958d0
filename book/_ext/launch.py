"""A Sphinx extension that lets a reader run each page: as a download, on Binder or on Colab.

The reader's edition of every executed page is written to ``notebooks/<page>.ipynb``. Binder and
Colab need the book's repository, so their buttons appear only once its address is known.

Binder builds ``environment.yml``, and then the book and its notebooks in ``postBuild``. Colab opens
only notebooks that are stored on GitHub, so the workflow pushes ``notebooks/`` to a branch of that
name.
"""

from __future__ import annotations

import sys
from pathlib import Path, PurePosixPath
from typing import Any

import nbformat
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError, ExtensionError

from copulahedge.errors import InputError
from copulahedge.export.edition import edition

sys.path.append(str(Path(__file__).resolve().parents[2]))
from scripts.course.book import Book, replacing
from scripts.course.setup import first_cell, repository


def find_repository(app: Sphinx, config: Config) -> None:
    """Set ``launch_repository`` to ``owner/name``, or leave it empty."""
    options = config["html_theme_options"]
    try:
        config["launch_repository"] = name = repository(options.get("repository_url"))
    except InputError as error:
        raise ConfigError(str(error)) from None
    if name:
        options.update(repository_url=f"https://github.com/{name}", use_repository_button=True)


def write_notebooks(app: Sphinx, error: Exception | None) -> None:
    """Write the reader's edition of each page. One that cannot be converted fails the build."""
    if error or Path(app.outdir) != Path(app.srcdir, "_build", "html"):  # where `Book` looks
        return
    book = Book(Path(app.srcdir))
    try:
        with replacing(Path(app.outdir, "notebooks")) as folder:
            for page in book.pages:
                if notebook := book.executed(page):
                    setup = first_cell(book, notebook)
                    made = edition(notebook, book.converter(page), book.glued(page), setup=setup)
                    nbformat.write(made, folder / f"{page.stem}.ipynb")
    except InputError as refusal:
        raise ExtensionError(f"No notebook can be made of {refusal}") from None


def launchers(page: str, address: str, branch: str) -> dict[str, str]:
    """The addresses that open a page on Binder and on Colab."""
    name = f"{PurePosixPath(page).name}.ipynb"
    return {
        "Binder": f"https://mybinder.org/v2/gh/{address}/{branch}"
        f"?urlpath=lab/tree/notebooks/{name}",
        "Colab": f"https://colab.research.google.com/github/{address}/blob/notebooks/{name}",
    }


def offer(app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    """Put the ways to run a page among the buttons above it."""
    if "kernelspec" not in app.env.metadata.get(page, {}):
        return
    address, name = app.config["launch_repository"], f"{PurePosixPath(page).name}.ipynb"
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
    if address:
        branch = app.config["html_theme_options"]["repository_branch"]
        links = [
            {"type": "link", "url": url, "text": host, "tooltip": f"Run this page on {host}"}
            | {"icon": "fas fa-play", "label": f"launch-{host.lower()}"}
            for host, url in launchers(page, address, branch).items()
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
