"""The student's and the instructor's edition of each chapter's notebook."""

from __future__ import annotations

import json
import re
import shutil
from pathlib import Path

import nbformat
from nbformat.v4 import new_markdown_cell, new_notebook

from copulahedge.errors import InputError
from copulahedge.export.edition import edition
from copulahedge.export.folder import sha256

from .answers import check_cells
from .book import Book, replacing
from .setup import first_cell

EDITIONS = ("student", "instructor")
_RECORD = ".written.json"


def write(book: Book, out: Path) -> list[Path]:
    """Write a folder for each edition, which can be handed out as it is."""
    folders = {name: out / "course" / name for name in EDITIONS}
    for folder in folders.values():
        _refuse_if_edited(folder)
    in_chapters = [page for chapter in book.chapters for page in chapter.pages]
    executed = {page: book.executed(page) for page in book.pages[1:]}
    pages = [page for page in executed if page in in_chapters or executed[page]]

    with replacing(folders["student"]) as student, replacing(folders["instructor"]) as instructor:
        for page in pages:
            source = book.root / f"{page.name}.md"
            notebook = executed[page] or new_notebook(
                cells=[new_markdown_cell(source.read_text(encoding="utf-8"))]
            )
            glued = book.glued(page)
            checks = check_cells(notebook, glued, source)
            for folder in (student, instructor):
                made = edition(
                    notebook,
                    book.converter(page, pages),
                    glued,
                    setup=first_cell(book, notebook),
                    solutions=folder == instructor,
                    checks=checks,
                )
                (folder / "notebooks").mkdir(exist_ok=True)
                nbformat.write(made, folder / "notebooks" / f"{page.stem}.ipynb")
        for folder in (student, instructor):
            if (book.root / "data" / "examples").is_dir():  # to try as spot and future
                shutil.copytree(book.root / "data" / "examples", folder / "data" / "examples")
            record(folder, hashes(folder))
    return list(folders.values())


def record(folder: Path, files: dict[str, str]) -> None:
    """Keep the hashes of what was written, by which a later run knows what has been edited."""
    content = json.dumps({"format_version": 1, "files": files}, indent=1)
    (folder / _RECORD).write_text(content, encoding="utf-8")


def recorded(folder: Path) -> dict[str, str]:
    """The hashes that `record` kept."""
    file = folder / _RECORD
    return json.loads(file.read_bytes())["files"] if file.is_file() else {}


def hashes(folder: Path) -> dict[str, str]:
    """The hash of each visible file under `folder`."""
    files = {file.relative_to(folder).as_posix(): file for file in sorted(folder.rglob("*"))}
    return {
        name: sha256(file)
        for name, file in files.items()
        if file.is_file() and not re.search(r"(^|/)(\.|__pycache__)", name)
    }


def _refuse_if_edited(folder: Path) -> None:
    """A lecturer may well have worked in these notebooks, and that work must not be lost."""
    written = recorded(folder)
    if edited := [name for name, digest in hashes(folder).items() if written.get(name) != digest]:
        raise InputError(
            f"{folder} holds work that would be lost: {', '.join(edited)}. Move or delete that, "
            "and try again. Lasting changes belong in book/."
        )
