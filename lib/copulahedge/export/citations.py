"""BibTeX entries as a sentence names them, and as a list."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pybtex.backends.plaintext import Backend
from pybtex.database import parse_file
from pybtex.richtext import Text

from ..report.findings import listing
from ..report.rerun import literal


def read_bibliography(files: Iterable[Path]) -> dict[str, Any]:
    """The entries of BibTeX files, by key."""
    return {k: entry for file in files for k, entry in parse_file(file, "bibtex").entries.items()}


def citation(entry: Any, form: str) -> str:
    """How a sentence names an entry. `form` has the fields ``authors`` and ``year``."""
    names = _surnames(entry)
    authors = listing(names) if len(names) < 3 else f"{names[0]} et al."
    return form.format(authors=authors, year=entry.fields.get("year", "no date"))


def references(entries: Iterable[Any]) -> str:
    """A section of Markdown that lists the entries."""
    items = sorted(f"- {literal(_reference(entry))}" for entry in entries)
    return "\n".join(["## References", "", *items])


def _text(latex: str) -> str:
    return str(Text.from_latex(latex).render(Backend()))  # naming it would search the plugins


def _surnames(entry: Any) -> list[str]:
    people = entry.persons.get("author") or entry.persons.get("editor", [])
    names = [_text(" ".join(p.prelast_names + p.last_names)) for p in people]
    return names or [_text(entry.fields["title"])]


def _reference(entry: Any) -> str:
    parts = [f"{listing(_surnames(entry))} ({entry.fields.get('year', 'no date')})"]
    keys = ("title", "journal", "publisher", "note")
    return ". ".join(parts + [_text(entry.fields[k]) for k in keys if k in entry.fields]) + "."
