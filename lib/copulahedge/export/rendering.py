"""One of the book's templates, executed outside the book, as a notebook and a report."""

import contextlib
import os
import platform
import re
from collections.abc import Collection, Iterator, Mapping
from datetime import UTC, datetime
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TextIO

from .. import errors
from .._files import check_writable
from ..errors import InputError
from ..report.files import book_file
from . import folder, template

REPORT = "report.html"
_BOOK_EXTRA = ("ipykernel", "jupytext", "papermill", "pybtex", "sphinx-mathjax-offline")
_VERSIONS = ("copulahedge", "numpy", "scipy", "pandas", "arch", "matplotlib", "papermill")


class StudyFailedError(Exception):
    """The notebook stopped for a reason that is not the user's input."""


class Rendered:
    """The reader's edition of a template, run in `out`.

    Cells tagged as in `without` are left out. The code `finally_` runs last, and is not kept.
    """

    def __init__(
        self,
        name: str,
        parameters: Mapping[str, Any],
        out: Path,
        without: Collection[str] = (),
        finally_: str = "",
        progress: TextIO | None = None,
    ) -> None:
        from nbclient.exceptions import DeadKernelError
        from nbformat.v4 import new_code_cell
        from papermill.exceptions import PapermillExecutionError

        from .citations import read_bibliography
        from .edition import edition, figure_of
        from .markdown import Converter, Target

        source, page = book_file(name), Path(name).stem
        notebook = template.read_template(source, without)
        figures = [figure["name"] for cell in notebook.cells if (figure := figure_of(cell))]
        tables = re.findall(r"\{caption\} (\S+)", "\n".join(c.source for c in notebook.cells))
        targets = {
            label: Target(page, kind, str(number))
            for kind, labels in (("Figure", figures), ("Table", tables))
            for number, label in enumerate(labels, 1)
        }
        bibliography = read_bibliography([book_file("references.bib")])
        notebook = edition(notebook, Converter(page, targets, bibliography))
        notebook.cells.append(new_code_cell(finally_))
        try:
            self.notebook = template.execute(notebook, parameters, out, progress)
        except PapermillExecutionError as error:
            if issubclass(getattr(errors, error.ename, Exception), InputError):
                raise InputError(error.evalue) from None
            cause = f"{error.ename}: {error.evalue}"
            raise StudyFailedError(f"The {page} stopped with {cause}") from error
        except DeadKernelError as error:
            cause = "process died, perhaps for lack of memory."
            raise StudyFailedError(f"The {page}'s {cause}") from error
        self.notebook.cells.pop()
        template.settle(self.notebook)
        versions = {package: metadata.version(package) for package in _VERSIONS}
        self.record = {
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
            "parameters": dict(parameters),
            "versions": {"python": platform.python_version(), **versions},
            "template_sha256": folder.sha256(source),
        }

    def files(self, name: str, title: str) -> dict[str, bytes]:
        """The notebook, under this name, and the report."""
        import nbformat

        from .standalone import to_html

        notebook, report = nbformat.writes(self.notebook), to_html(self.notebook, title)
        return {name: f"{notebook}\n".encode(), REPORT: report.encode()}


def require_book_extra(what: str) -> None:
    """Refuse early if a notebook cannot be run."""
    if not all(map(find_spec, _BOOK_EXTRA)):
        raise InputError(
            f"{what} runs a notebook, which needs this package's book extra. Install it again "
            "from where you got it, adding [book], as in: pip install '.[book]'"
        )


@contextlib.contextmanager
def output_folder(out: Path) -> Iterator[None]:
    """Make `out` if need be, and remove it again if it is new and the block fails."""
    new = not out.exists()
    out.mkdir(parents=True, exist_ok=True)
    try:
        check_writable(out)
        yield
    except BaseException:
        if new:
            with contextlib.suppress(OSError):
                out.rmdir()
        raise


def fingerprints(paths: Mapping[str, Path]) -> dict[str, dict[str, str]]:
    """The name and hash of each file."""
    return {key: {"file": path.name, "sha256": folder.sha256(path)} for key, path in paths.items()}


def relative(file: str | Path, start: Path) -> str:
    """A path from the notebook's folder, which lets it run again there and names no home folder."""
    path = Path(file).expanduser()
    path = path.parent.resolve() / path.name
    try:
        relative = os.path.relpath(path, start.resolve())
    except ValueError:  # another drive
        return str(path)
    return os.path.join(".", relative) if relative.startswith("~") else relative
