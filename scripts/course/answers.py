"""The check cell of each numerical exercise, from the answers that record.py kept."""

from __future__ import annotations

import ast
import copy
import json
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from unittest import mock

from nbformat import NotebookNode

from copulahedge.course import answer_key
from copulahedge.errors import InputError
from copulahedge.export.template import execute

from .book import HERE

_GLUED_TEXT = "application/papermill.record/text/plain"


def check_cells(notebook: NotebookNode, glued: Mapping[str, str], source: Path) -> dict[int, str]:
    """The code that checks each cell with `check` metadata, by the cell's position.

    `source` is the chapter's file. It is executed again only if the build kept no answers, as
    happens when Jupyter Book is run without `make`.
    """
    checked = [i for i, cell in enumerate(notebook.cells) if "check" in cell.metadata]
    if not all(_key(notebook.cells[i]) in glued for i in checked):
        print(f"Executing {source.name}: its build kept no answers", file=sys.stderr)
        with mock.patch.dict(os.environ, PYTHONSTARTUP=str(HERE / "record.py")):
            notebook = execute(copy.deepcopy(notebook), {}, source.parent)
        glued = {
            output.metadata.scrapbook.name: ast.literal_eval(output.data[_GLUED_TEXT])
            for cell in notebook.cells
            for output in cell.get("outputs", [])
            if _GLUED_TEXT in output.get("data", {})
        }
    return {i: _code(notebook.cells[i], glued, source) for i in checked}


def _key(cell: NotebookNode) -> str:
    return f"answers-{cell.execution_count}"


def _code(cell: NotebookNode, glued: Mapping[str, str], source: Path) -> str:
    if _key(cell) not in glued:
        raise InputError(
            f"{source.name}: the cell that checks {', '.join(cell.metadata.check)} must leave one "
            "number in each of those variables, and have its metadata between two lines of ---. "
            "Mend it, and run make book."
        )
    kept = json.loads(glued[_key(cell)])
    lines = ["from copulahedge.course import check", ""]
    for name, tolerance in cell.metadata.check.items():
        within = float(tolerance)  # YAML reads 1e-3 as text
        key = answer_key(name, kept["answers"][name], within, kept["simulated"])
        lines.append(f'check("{name}", within={within!r}, key="{key}")')
    return "\n".join(lines)
