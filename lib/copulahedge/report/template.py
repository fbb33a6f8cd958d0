"""Run a MyST notebook through papermill."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any


def run_template(
    template: Path, parameters: Mapping[str, Any], output: Path, tag: str = "", subtitle: str = ""
) -> None:
    """Execute `template` with `parameters` and write the notebook to `output`, whole or not at all.

    Labels in the template that start with ``ch10-`` get `tag` added, so that several runs can
    stand in one book. A `subtitle` replaces the page's title.
    """
    import jupytext
    import nbformat
    import papermill

    notebook = jupytext.read(template)
    if tag:
        text = json.dumps(notebook).replace("ch10-", f"ch10-{tag}-")
        notebook = nbformat.from_dict(json.loads(text))
    if subtitle:
        first = notebook.cells[0]
        first.source = re.sub(r"(?m)^# .*$", lambda _: f"# {subtitle}", first.source, count=1)
    notebook.metadata.pop("jupytext", None)  # a run is a result, and is paired with nothing
    notebook.metadata["mystnb"] = {"execution_mode": "off"}

    output.parent.mkdir(parents=True, exist_ok=True)
    partial = output.with_name(f".{output.stem}.partial.ipynb")
    try:
        nbformat.write(notebook, partial)
        done = papermill.execute_notebook(
            str(partial), None, dict(parameters), progress_bar=False, cwd=str(output.parent)
        )
        for key in ("input_path", "output_path"):  # this machine's paths mean nothing to a reader
            done.metadata.papermill.pop(key, None)
        nbformat.write(done, partial)
        partial.replace(output)
    finally:
        partial.unlink(missing_ok=True)
