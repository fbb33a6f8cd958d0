"""Run a MyST notebook through papermill."""

from __future__ import annotations

import ast
import json
import logging
import os
import re
import sys
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from .._files import write_atomically
from ..errors import InputError

if TYPE_CHECKING:
    from nbformat import NotebookNode

PARAMETER_TAGS = ("more-parameters", "parameters")
"""Of the cells that hold parameters. Papermill puts its values after the second."""


def read_template(template: Path, without: Collection[str] = ()) -> NotebookNode:
    """Load a MyST notebook, leaving out the cells that have one of the tags in `without`."""
    import jupytext

    notebook = jupytext.reads(template.read_text(encoding="utf-8"), "md:myst")
    notebook.cells = [c for c in notebook.cells if not set(without) & set(tags(c))]
    notebook.metadata.pop("jupytext", None)  # a run is a result, and is paired with nothing
    notebook.metadata["mystnb"] = {"execution_mode": "off"}
    return notebook


def tags(cell: NotebookNode) -> list[str]:
    """A cell's tags."""
    return list(cell.metadata.get("tags", []))


def defaults(notebook: NotebookNode) -> dict[str, Any]:
    """The values in a notebook's parameter cells."""
    cells = [cell for cell in notebook.cells if set(PARAMETER_TAGS) & set(tags(cell))]
    return {name: ast.literal_eval(v) for cell in cells for name, v in _assigned(cell).items()}


def _assigned(cell: NotebookNode) -> dict[str, Any]:
    """The expression that a cell of plain assignments gives to each name."""
    lines: list[Any] = ast.parse(cell.source).body
    return {line.targets[0].id: line.value for line in lines}


def settle(notebook: NotebookNode) -> None:
    """Move the values that papermill injected into the parameter cells.

    Left in a cell of their own, they would override whatever a reader then typed above.
    """
    for injected in [cell for cell in notebook.cells if "injected-parameters" in tags(cell)]:
        values = _assigned(injected)
        if unknown := [name for name in values if name not in defaults(notebook)]:
            raise InputError(f"The notebook has no parameter {unknown[0]}.")
        notebook.cells.remove(injected)
        for cell in (c for c in notebook.cells if set(PARAMETER_TAGS) & set(tags(c))):
            lines = cell.source.encode().split(b"\n")  # the parser counts bytes
            for name, old in reversed(_assigned(cell).items()):
                if name in values and ast.dump(values[name]) != ast.dump(old):
                    new = str(ast.get_source_segment(injected.source, values[name])).encode()
                    start = lines[old.lineno - 1][: old.col_offset] + new
                    comment = lines[old.end_lineno - 1][old.end_col_offset :].strip()
                    column = len(lines[old.end_lineno - 1]) - len(comment)
                    line = (start + b"  ").ljust(column) + comment
                    lines[old.lineno - 1 : old.end_lineno] = [line.rstrip()]
            cell.source = b"\n".join(lines).decode()


def execute(
    notebook: NotebookNode,
    parameters: Mapping[str, Any],
    folder: Path,
    progress: TextIO | None = None,
) -> NotebookNode:
    """Execute `notebook` in `folder` with this Python. Progress bars go to `progress`, if given."""
    import papermill
    from jupyter_client.kernelspec import KernelSpec
    from jupyter_client.manager import AsyncKernelManager

    environment = {"COPULAHEDGE_PROGRESS": "1" if progress else "0"}
    for variable in ("COPULAHEDGE_DATA", "COPULAHEDGE_CACHE"):  # they may be relative to here
        if value := os.environ.get(variable):
            environment[variable] = str(Path(value).expanduser().resolve()).replace("$", "$$")
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    quiet = ["--InteractiveShellApp.ignore_cwd=True", "--IPKernelApp.log_level=ERROR"]
    spec = KernelSpec(argv=command + quiet, env=environment, language="python")
    managers: list[AsyncKernelManager] = []

    class ThisPython(AsyncKernelManager):
        """The kernel registered as python3 may belong to an environment without this package."""

        kernel_spec = property(lambda _: spec)

        def __init__(self, **options: Any) -> None:
            super().__init__(**options)
            managers.append(self)

    log = logging.getLogger("papermill")
    level = log.level
    log.setLevel(logging.ERROR)  # it calls a parameter of the folded cell unknown
    try:
        done = papermill.execute_notebook(
            notebook,  # not its path, in which papermill would read braces as placeholders
            None,
            dict(parameters),
            progress_bar=False,
            cwd=str(folder),
            stderr_file=progress,
            kernel_manager_class=ThisPython,
            shutdown_kernel="immediate",
        )
    finally:
        log.setLevel(level)
        for manager in managers:  # papermill forgets a kernel that is interrupted as it starts
            if process := getattr(manager.provisioner, "process", None):
                process.kill()
                manager.cleanup_connection_file()
    for key in ("input_path", "output_path"):  # this machine's paths mean nothing to a reader
        done.metadata.papermill.pop(key, None)
    for cell in done.cells:
        if cell.cell_type == "code":  # a progress bar redraws itself after a carriage return
            cell.outputs = [out for out in cell.outputs if "\r" not in out.get("text", "")]
    return done


def run_template(
    template: Path, parameters: Mapping[str, Any], output: Path, tag: str = "", subtitle: str = ""
) -> None:
    """Execute `template` with `parameters` and write the notebook to `output`, whole or not at all.

    Labels in the template that start with ``ch10-`` get `tag` added, so that several runs can
    stand in one book. A `subtitle` replaces the page's title.
    """
    import nbformat

    notebook = read_template(template, without=["published"] if parameters.get("spot") else [])
    if tag:
        text = json.dumps(notebook).replace("ch10-", f"ch10-{tag}-")
        notebook = nbformat.from_dict(json.loads(text))
    if subtitle:
        first = notebook.cells[0]
        first.metadata["template"] = first.source  # for a reader, whose run may be another
        first.source = re.sub(r"(?m)^# .*$", lambda _: f"# {subtitle}", first.source, count=1)

    output.parent.mkdir(parents=True, exist_ok=True)
    done = execute(notebook, parameters, output.parent)
    settle(done)
    write_atomically(output, (nbformat.writes(done) + "\n").encode())
