"""The student's and the instructor's edition of each chapter's notebook."""

from __future__ import annotations

import ast
import copy
import json
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from pybtex.database import parse_file

from copulahedge.errors import InputError
from copulahedge.export.folder import sha256
from copulahedge.export.plain import figure_of, references
from copulahedge.export.template import tags

from .answers import check_cells
from .book import Book, Page, replacing
from .prose import Block, Prose, blocks

EDITIONS = ("student", "instructor")
KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
_RECORD = ".written.json"


def write(book: Book, out: Path) -> list[Path]:
    """Write a folder for each edition, which can be handed out as it is."""
    folders = {name: out / "course" / name for name in EDITIONS}
    for folder in folders.values():
        _refuse_if_edited(folder)
    in_chapters = [page for chapter in book.chapters for page in chapter.pages]
    executed = {page: book.executed(page) for page in book.pages[1:]}
    pages = [page for page in executed if page in in_chapters or executed[page]]
    bibliography = {}
    for file in book.config.get("bibtex_bibfiles", []):
        bibliography.update(parse_file(book.root / file, "bibtex").entries)

    with replacing(folders["student"]) as student, replacing(folders["instructor"]) as instructor:
        for page in pages:
            source = book.root / f"{page.name}.md"
            notebook = executed[page] or new_notebook(
                cells=[new_markdown_cell(source.read_text(encoding="utf-8"))]
            )
            glued = book.glued(page)
            checks = check_cells(notebook, glued, source)
            for folder in (student, instructor):
                prose = Prose(book, page, glued, bibliography, pages)
                path = folder / "notebooks" / f"{page.stem}.ipynb"
                path.parent.mkdir(exist_ok=True)
                nbformat.write(edition(notebook, prose, checks, folder == instructor), path)
        for folder in (student, instructor):
            if (book.root / "data" / "examples").is_dir():  # read as ../data/examples
                shutil.copytree(book.root / "data" / "examples", folder / "data" / "examples")
            record = {"format_version": 1, "files": _hashes(folder)}
            (folder / _RECORD).write_text(json.dumps(record, indent=1), encoding="utf-8")
    return list(folders.values())


def edition(
    notebook: NotebookNode, prose: Prose, checks: dict[int, str], solutions: bool
) -> NotebookNode:
    """A new notebook, into which only what this edition should show is copied."""
    cells: list[NotebookNode] = []
    solving, answers = False, []  # inside a solution, and its checked cells so far
    for position, item in _items(notebook):
        kind = item.kind if isinstance(item, Block) else "cell"
        if kind == "solution-start":
            solving, answers = True, []
            cells += [new_markdown_cell("#### Solution")] if solutions else []
        elif kind == "solution-end":
            solving = False
            if not solutions:
                names = [name for i in answers for name in notebook.cells[i].metadata.check]
                cells.append(_room_to_answer(names))
            cells += [new_code_cell(checks[i]) for i in answers]
        elif solving and not solutions:
            pass
        elif kind == "cell":
            cells += _code(item, prose)
        else:
            cells.append(new_markdown_cell(prose.block(item)))
        if position in checks:
            answers.append(position)
    if solving:
        raise InputError(f"{prose.page.name}: a solution has no {{solution-end}}.")
    _number_headings(cells, prose.page)
    if prose.cited:
        cells.append(references(prose.bibliography[key] for key in prose.cited))
    for i, cell in enumerate(cells):
        cell.id = f"cell-{i}"  # not random, so that the same book gives the same files
    metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    return new_notebook(cells=cells, metadata=metadata)


def _items(notebook: NotebookNode) -> Iterator[tuple[int, Block | NotebookNode]]:
    """Each code cell and each block of prose, with the position of its cell."""
    for position, cell in enumerate(notebook.cells):
        if cell.cell_type == "code":
            yield position, cell
        elif cell.cell_type == "markdown" and "remove-cell" not in tags(cell):
            for block in blocks(cell.source):
                # A heading starts a cell, so that JupyterLab can fold its section.
                parts = [] if block.kind else re.split(r"\n\n(?=#+ )", block.body)
                for piece in [Block("", part) for part in parts] or [block]:
                    yield position, piece


def _room_to_answer(names: list[str]) -> NotebookNode:
    if not names:
        return new_markdown_cell("*Your answer:*")
    # The chapter may have used the same name, and its value is not the student's answer.
    return new_code_cell("\n".join(["# Your work", "", *(f"{name} = ..." for name in names)]))


def _code(cell: NotebookNode, prose: Prose) -> Iterator[NotebookNode]:
    """A code cell with its outputs and its caption."""
    if _only_glues(cell.source):
        return
    made = new_code_cell(cell.source)
    if {"hide-input", "remove-input", "remove-cell"} & set(tags(cell)):
        made.metadata["jupyter"] = {"source_hidden": True}
    if not {"remove-cell", "remove-output"} & set(tags(cell)):
        shown = [out for out in cell.outputs if "scrapbook" not in out.get("metadata", {})]
        made.outputs = [_output(output) for output in shown]
    yield made
    if figure := figure_of(cell):
        name = prose.book.targets.get(figure.get("name"), "Figure")
        yield new_markdown_cell(f"**{name}.** {prose.text(figure.get('caption', '').strip())}")


def _only_glues(source: str) -> bool:
    """Whether a cell only hands numbers to the prose, which has them already."""
    try:
        statements = ast.parse(source).body
    except SyntaxError:  # IPython's own syntax
        return False
    return all(ast.unparse(s).startswith("page.say(") for s in statements) and ":=" not in source


def _output(output: NotebookNode) -> NotebookNode:
    output = copy.deepcopy(output)
    data = output.get("data", {})
    data.pop("application/pdf", None)
    if "execution_count" in output:
        output.execution_count = None
    if data.get("text/html", "").startswith('<div class="explorer'):
        # JupyterLab would not run the website's script, and the cell makes live controls.
        picture = re.search(r"<img .*?</p>", data["text/html"], re.DOTALL)[0]
        data["text/html"] = f"{picture}<p><em>Run this cell to get its controls.</em></p>"
    return output


def _number_headings(cells: list[NotebookNode], page: Page) -> None:
    """Put the book's numbers before the titles, so that "Section 2.3" can be found."""
    numbers = {}
    for number in page.article().select(":is(h1, h2) > .section-number"):
        title = number.parent.text.removeprefix(number.text)
        numbers[int(number.parent.name[1]), re.sub(r"\W", "", title)] = number.text

    def numbered(found: re.Match[str]) -> str:
        number = numbers.get((len(found[1]), re.sub(r"\W", "", found[2])), "")
        return f"{found[1]} {number}{found[2]}"

    for cell in cells:
        if cell.cell_type == "markdown":
            cell.source = re.sub(r"\A\s*(#+) (.*)", numbered, cell.source)


def _hashes(folder: Path) -> dict[str, str]:
    files = {file.relative_to(folder).as_posix(): file for file in sorted(folder.rglob("*"))}
    return {
        name: sha256(file)
        for name, file in files.items()
        if file.is_file() and not re.search(r"(^|/)(\.|__pycache__)", name)
    }


def _refuse_if_edited(folder: Path) -> None:
    """A lecturer may well have worked in these notebooks, and that work must not be lost."""
    record = folder / _RECORD
    written = json.loads(record.read_bytes())["files"] if record.is_file() else {}
    if edited := [name for name, digest in _hashes(folder).items() if written.get(name) != digest]:
        raise InputError(
            f"{folder} holds work that would be lost: {', '.join(edited)}. Move or delete that, "
            "and try again. Lasting changes belong in book/."
        )
