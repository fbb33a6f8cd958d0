"""A folder to work in, with a copy of each notebook that the site offers."""

from __future__ import annotations

import shutil
from pathlib import Path

from copulahedge.errors import InputError

from .book import Book
from .notebooks import hashes, record, recorded


def write(book: Book, out: Path) -> list[Path]:
    """Bring ``notebooks`` up to date, except for the notebooks that their reader has saved."""
    source, folder = book.build / "html" / "notebooks", out / "notebooks"
    if not (offered := hashes(source)):
        raise InputError(f"{source} has no notebooks. Build the book first: make book")
    folder.mkdir(parents=True, exist_ok=True)
    written, found = recorded(folder), hashes(folder)
    for name, digest in offered.items():
        if found.get(name) in (None, digest, written.get(name)):
            shutil.copyfile(source / name, folder / name)
            written[name] = digest
        else:
            print(f"Kept your {folder / name}. Delete or rename it to get the book's again.")
    record(folder, written)
    return [folder]
