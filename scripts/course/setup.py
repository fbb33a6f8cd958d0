"""The cell with which a notebook finds the package, or installs the one that built the site."""

from __future__ import annotations

import os
import re
import subprocess
from pathlib import Path

from nbformat import NotebookNode

from copulahedge.errors import InputError

from .book import Book

_GITHUB = re.compile(r"https://github\.com/([\w.-]+/[\w.-]+?)(?:\.git)?/?")
_FIND = """\
# Find the book's package, copulahedge
import importlib.util

if not importlib.util.find_spec("copulahedge"):
{otherwise}
if not importlib.util.find_spec("copulahedge.report.rerun"):
    raise ImportError("This notebook is newer than the copulahedge here; upgrade that.")"""
_EXPLAIN = """\
    raise ImportError(
        "This notebook needs the package copulahedge. Run `make lab` in a copy "
        "of the book's source, which installs it, and open the notebook there."
    )"""
_INSTALL = """\
    import subprocess, sys

    source = "git+https://github.com/{repository}@{commit}"
    pip = [sys.executable, "-m", "pip", "install", "--quiet"]
    subprocess.check_call([*pip, "copulahedge{extra} @ " + source])
    importlib.invalidate_caches()"""


def repository(configured: str | None) -> str:
    """The book's ``owner/name`` on GitHub, from _config.yml or else the environment, if known."""
    address = configured or os.environ.get("COPULAHEDGE_REPOSITORY")
    if not address:
        return ""
    if not (found := _GITHUB.fullmatch(address.strip())):
        raise InputError(
            f"The repository's address must be like https://github.com/OWNER/NAME, not {address!r}."
        )
    return found[1]


def first_cell(book: Book, notebook: NotebookNode) -> str:
    """The code, for one page's notebook."""
    configured = book.config.get("repository", {})
    if not (name := repository(configured.get("url"))):
        return _FIND.format(otherwise=_EXPLAIN)
    # The extra would replace Colab's own ipywidgets, and only the command `study` needs it.
    code = (cell.source for cell in notebook.cells if cell.cell_type == "code")
    extra = "[book]" if any("copulahedge study" in source for source in code) else ""
    commit = _commit(book.root) or configured.get("branch", "main")
    return _FIND.format(otherwise=_INSTALL.format(repository=name, commit=commit, extra=extra))


def _commit(root: Path) -> str:
    """The commit that is checked out, or nothing if the source came without its history."""
    if not (root / ".git").exists():
        return ""
    command = ["git", "rev-parse", "--verify", "--quiet", "HEAD"]
    return subprocess.run(command, cwd=root, capture_output=True, text=True).stdout.strip()
