"""Turn an executed MyST notebook into one that Jupyter can show without Sphinx.

Glued values, citations and figure numbers are written into the prose, and captions become cells.
"""

from __future__ import annotations

import ast
import copy
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from ..report.findings import listing
from .template import tags

ROLE = re.compile(r"\{([a-z:]+)\}`([^`]+)`")
LABEL = re.compile(r"(?m)^\([\w-]+\)=\n")
_GLUED_TEXT = "application/papermill.record/text/plain"
_FROZEN = (
    "*The sentences below describe the run that wrote this notebook. Running its cells again "
    "renews the figures and tables only; `copulahedge study` renews everything.*"
)
# What Markdown, HTML or a link detector could act on, anywhere or at the start of a line.
_ACTIVE = re.compile(
    r"""[\\`*_\[\]<>&$#|~@=!"'\r\n]|:(?=\S)|(?i:(?<=www))\.|^[-+ ]|(?<=\d)[.)](?= )"""
)


def literal(text: str) -> str:
    """Markdown that shows `text` and does nothing else."""

    def escaped(found: re.Match[str]) -> str:
        entity = f"&#{ord(found[0])};"
        # MathJax sees the page after entities are decoded, but pairs no delimiters across tags.
        return f"<span>{entity}</span>" if found[0] in "$\\" else entity

    return _ACTIVE.sub(escaped, text)


def without_myst(notebook: NotebookNode, bibliography: Path) -> NotebookNode:
    """A copy of `notebook` whose prose is ordinary Markdown and whose hidden code is folded."""
    from pybtex.database import parse_file

    notebook = copy.deepcopy(notebook)
    glued, entries = take_glued(notebook), parse_file(bibliography, "bibtex").entries
    figures = [cell for cell in notebook.cells if figure_of(cell)]
    numbers = {figure_of(cell).get("name"): i for i, cell in enumerate(figures, 1)}
    cited: set[str] = set()

    def role(found: re.Match[str]) -> str:
        kind, key = found.groups()
        if kind == "cite:t":
            cited.add(key)
            return literal(citation(entries[key]))
        return {
            "glue:text": lambda: literal(glued[key]),
            "numref": lambda: f"Figure {numbers[key]}",
        }[kind]()

    def prose(text: str) -> str:
        return ROLE.sub(role, _in_periods(LABEL.sub("", text), glued.get("period", "day")))

    cells = [new_markdown_cell(_FROZEN, metadata={"tags": ["remove-cell"]})]
    for cell in notebook.cells:
        cells.append(cell)
        if cell.cell_type == "markdown":
            cell.source = prose(cell.source)
            continue
        if {"hide-input", "remove-cell"} & set(tags(cell)):
            cell.metadata["jupyter"] = {"source_hidden": True}
        if figure := figure_of(cell):
            image = cell.metadata.mystnb.setdefault("image", {})
            image["alt"] = prose(image.get("alt", ""))
            caption = f"**Figure {figures.index(cell) + 1}.** {prose(figure['caption'])}"
            cells.append(new_markdown_cell(caption, metadata={"tags": ["caption"]}))
    if cited:
        cells.append(references(entries[key] for key in cited))
    notebook.cells = cells
    return notebook


def take_glued(notebook: NotebookNode) -> dict[str, str]:
    """Remove the invisible outputs that carry values to the prose, and return the values."""
    glued = {}
    for cell in notebook.cells:
        for output in list(cell.get("outputs", [])):
            if _GLUED_TEXT in output.get("data", {}):
                glued[output.metadata.scrapbook.name] = ast.literal_eval(output.data[_GLUED_TEXT])
                cell.outputs.remove(output)
    return glued


def figure_of(cell: NotebookNode) -> dict[str, str]:
    """A cell's name and caption as a figure, if it drew one."""
    drawn = any("image/png" in output.get("data", {}) for output in cell.get("outputs", []))
    return cell.metadata.get("mystnb", {}).get("figure", {}) if drawn else {}


def _in_periods(text: str, period: str) -> str:
    """Make prose about days speak of hours, weeks or whatever else one return covers."""
    if period == "day":
        return text
    # Things happen on a day, but in an hour.
    days = r"(?<![`\w])day(?=s?\b(?!`))"
    text = re.sub(rf"\b([Oo])n(?=\s(?:[^\s.,]+\s){{0,3}}{days})", _in, text)
    return re.sub(days, period, re.sub(r"(?<=days\s)on(?=\swhich)", "in", text))


def _in(on: re.Match[str]) -> str:
    return "In" if on[1] == "O" else "in"


def _text(latex: str) -> str:
    from pybtex.richtext import Text

    return str(Text.from_latex(latex).render_as("text"))


def _surnames(entry: Any) -> list[str]:
    people = entry.persons.get("author") or entry.persons.get("editor", [])
    names = [_text(" ".join(p.prelast_names + p.last_names)) for p in people]
    return names or [_text(entry.fields["title"])]


def citation(entry: Any, form: str = "{authors} ({year})") -> str:
    """How a sentence names a BibTeX entry."""
    names = _surnames(entry)
    authors = listing(names) if len(names) < 3 else f"{names[0]} et al."
    return form.format(authors=authors, year=entry.fields.get("year", "no date"))


def references(entries: Iterable[Any]) -> NotebookNode:
    """A cell that lists BibTeX entries."""
    items = sorted(f"- {literal(_reference(entry))}" for entry in entries)
    return new_markdown_cell("\n".join(["## References", "", *items]))


def _reference(entry: Any) -> str:
    parts = [f"{listing(_surnames(entry))} ({entry.fields.get('year', 'no date')})"]
    keys = ("title", "journal", "publisher", "note")
    return ". ".join(parts + [_text(entry.fields[k]) for k in keys if k in entry.fields]) + "."
