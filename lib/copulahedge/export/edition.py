"""The reader's edition of a page: a notebook that reads like it, and can be run with other values.

Downloads, ``make lab``, Binder, Colab, the course and ``copulahedge study`` all use it.
"""

import copy
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from ..errors import InputError
from ..report.page import DATA_KEY
from ..report.rerun import FORMAT_VERSION, QUOTED, paragraph
from .citations import references
from .markdown import Block, Converter
from .template import PARAMETER_TAGS, defaults, tags

KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
_FOLDED = {"hide-input", "remove-input", "remove-cell"}


def edition(
    notebook: NotebookNode,
    converter: Converter,
    values: Mapping[str, str] | None = None,
    *,
    setup: str = "",
    solutions: bool = True,
    checks: Mapping[int, str] | None = None,
) -> NotebookNode:
    """A new notebook, into which only what this edition should show is copied.

    Parameters
    ----------
    notebook : NotebookNode
        The page in MyST, with any outputs of the book's run.
    converter : Converter
    values : mapping, optional
        What that run said to the prose. Without it the edition has yet to be executed.
    setup : str
        Code to run before any other.
    solutions : bool
        Whether to keep them, or to leave room for the student's own.
    checks : mapping, optional
        The code that checks an answer, by the position of the cell that computes it.
    """
    cells = list(_joined(_pieces(notebook, converter, solutions, checks or {})))
    if converter.cited:
        entries = (converter.bibliography[key] for key in converter.cited)
        cells.append(new_markdown_cell(references(entries)))
    for position, cell in enumerate(cells):
        if cell.cell_type == "markdown" and QUOTED.search(cell.source):
            cells[position] = _quoting(cell, converter.page, values)

    if code := [i for i, cell in enumerate(cells) if cell.cell_type == "code"]:
        after = [i + 1 for i in code if "parameters" in tags(cells[i])]
        cells.insert((after or code)[0], _folded(_start(notebook, values), "remove-input"))
        cells[code[0] : code[0]] = [_folded(setup, "remove-cell")] if setup else []
    for position, cell in enumerate(cells):
        cell.id = f"cell-{position}"  # not random, so that the same book gives the same files
    metadata = {
        "kernelspec": KERNEL,
        "language_info": {"name": "python"},
        "copulahedge": {"format_version": FORMAT_VERSION},
    }
    return new_notebook(cells=cells, metadata=metadata)


def figure_of(cell: NotebookNode) -> dict[str, str]:
    """A cell's name and caption as a figure, if it is one."""
    return dict(cell.metadata.get("mystnb", {}).get("figure", {}))


def _pieces(
    notebook: NotebookNode, converter: Converter, solutions: bool, checks: Mapping[int, str]
) -> Iterator[Any]:
    """The edition in order, as paragraphs of Markdown and finished cells."""
    solving, answers = False, []  # inside a solution, and its checked cells so far
    for position, cell in enumerate(notebook.cells):
        if position in checks:
            answers.append(position)
        if cell.cell_type == "code" and (solutions or not solving):
            yield from _code(cell, converter)
        if cell.cell_type != "markdown" or "remove-cell" in tags(cell):
            continue
        for block in converter.blocks(cell.metadata.get("template", cell.source)):
            if block.kind == "solution-start":
                solving, answers = True, []
                yield from ["#### Solution"] * solutions
            elif block.kind == "solution-end":
                solving = False
                if not solutions:
                    yield _room(
                        [name for i in answers for name in notebook.cells[i].metadata.check]
                    )
                yield from (new_code_cell(checks[i]) for i in answers)
            elif solutions or not solving:
                yield from converter.convert(block)
    if solving:
        raise InputError(f"{converter.page}: a solution has no {{solution-end}}.")


def _joined(pieces: Iterable[Any]) -> Iterator[NotebookNode]:
    """Join paragraphs into cells, keeping those that quote a value apart from those that do not.

    A heading starts a cell, so that JupyterLab can list and fold its section.
    """
    text = ""
    for piece in pieces:
        goes_on = isinstance(piece, str) and text and not piece.startswith("#")
        if goes_on and bool(QUOTED.search(piece)) == bool(QUOTED.search(text)):
            text += f"\n\n{piece}"
            continue
        if text:
            yield new_markdown_cell(text)
        text = piece if isinstance(piece, str) else ""
        if not text:
            yield piece
    if text:
        yield new_markdown_cell(text)


def _quoting(cell: NotebookNode, page: str, values: Mapping[str, str] | None) -> NotebookNode:
    """The code cell that shows the text of `cell`, with the book's values until it is run."""
    text = cell.source
    string = repr(text) if '"""' in text else f'r"""\n{text}\n"""'
    made = _folded(f"# text\n_rerun.show({string})", "remove-input", *tags(cell))
    if values is not None:
        if unknown := [key for key in QUOTED.findall(text) if key not in values]:
            raise InputError(f"{page}: the text quotes {unknown[0]}, which no cell computes.")
        made.outputs = [new_output("display_data", paragraph(text, values))]
    return made


def _start(notebook: NotebookNode, values: Mapping[str, str] | None) -> str:
    """The code that starts a run, and tells it what the book's run was."""
    book: dict[str, Any] = {"format_version": FORMAT_VERSION}
    if values is not None:
        used = [json.loads(text) for key, text in values.items() if key.startswith(DATA_KEY)]
        book["data"] = sorted({name for page in used for name in page["data"]})
        book["simulated"] = any(page["simulated"] for page in used)
    # A text that is written for any parameters needs no notice when they change.
    written_for = {} if notebook.metadata.get("general_text") else defaults(notebook)
    parameters = "".join(f"        {name!r}: {value!r},\n" for name, value in written_for.items())
    others = "".join(f"    {name}={value!r},\n" for name, value in book.items())
    return (
        "# Keep the text in step with this run\n"
        "import copulahedge.report.page\n"
        "from copulahedge.report.rerun import Rerun\n\n"
        "# What the book's own run used. Change the parameters above, and not these.\n"
        f"_rerun = Rerun(\n    vars(),\n    parameters={{\n{parameters}    }},\n{others})"
    )


def _room(names: list[str]) -> NotebookNode:
    if not names:
        return new_markdown_cell("*Your answer:*")
    # The chapter may have used the same name, and its value is not the student's answer.
    return new_code_cell("\n".join(["# Your work", "", *(f"{name} = ..." for name in names)]))


def _folded(source: str, *kept: str) -> NotebookNode:
    """A cell whose code JupyterLab and Colab show only on request."""
    metadata = {"jupyter": {"source_hidden": True}, "cellView": "form", "tags": list(kept)}
    return new_code_cell(source, metadata=metadata)


def _code(cell: NotebookNode, converter: Converter) -> Iterator[NotebookNode]:
    """A code cell with its outputs, and its caption."""
    kept = [tag for tag in tags(cell) if tag in {*_FOLDED, *PARAMETER_TAGS}]
    if _FOLDED & set(kept):
        made = _folded(cell.source, *kept)
    else:
        made = new_code_cell(cell.source, metadata={"tags": kept} if kept else {})
    if not {"remove-cell", "remove-output"} & set(tags(cell)):
        shown = [out for out in cell.outputs if "scrapbook" not in out.get("metadata", {})]
        made.outputs = [_output(output) for output in shown]
    if alt := cell.metadata.get("mystnb", {}).get("image", {}).get("alt"):
        made.metadata["alt"] = alt
    yield made
    if figure := figure_of(cell):
        name = converter.targets.get(figure.get("name", ""), "Figure")
        [caption] = converter.convert(Block("", " ".join(figure.get("caption", "").split())))
        yield new_markdown_cell(f"**{name}.** {caption}", metadata={"tags": ["caption"]})


def _output(output: NotebookNode) -> NotebookNode:
    output = copy.deepcopy(output)
    data = output.get("data", {})
    data.pop("application/pdf", None)
    if "execution_count" in output:
        output.execution_count = None
    if data.get("text/html", "").startswith('<div class="explorer'):
        # JupyterLab would not run the website's script, and the cell makes live controls.
        [picture] = re.findall(r'(?s)<img .*?<p class="explorer-reading".*?</p>', data["text/html"])
        data["text/html"] = f"{picture}<p><em>Run the notebook to get its controls.</em></p>"
    return output
