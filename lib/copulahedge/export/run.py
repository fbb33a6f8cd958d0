"""Run the book's study outside the book, and leave its notebook, report, tables and record."""

from __future__ import annotations

import contextlib
import hashlib
import os
import platform
import tempfile
import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from datetime import UTC, datetime
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TextIO

import pandas as pd

from .. import errors
from .._files import check_writable
from ..backtest.run import check_returns
from ..backtest.windows import rolling_windows
from ..data import store
from ..data.pairs import describe
from ..data.published import PUBLISHED_PAIRS
from ..errors import FitWarning, InputError
from ..report.files import book_file
from ..report.settings import Settings
from ..report.source import Market, Source
from . import folder, template
from .tables import TABLES, stamps

NOTEBOOK, REPORT = "study.ipynb", "report.html"
_BOOK_EXTRA = ("ipykernel", "jupytext", "papermill", "pybtex", "sphinx-mathjax-offline")
_VERSIONS = ("copulahedge", "numpy", "scipy", "pandas", "arch", "matplotlib", "papermill")


class StudyFailedError(Exception):
    """The notebook stopped for a reason that is not the user's input."""


@dataclass(frozen=True, eq=False)
class Job:
    """A study whose parameters, data and folder have passed every check that is quick."""

    settings: Settings
    source: Source
    market: Market
    out: Path
    windows: int
    out_of_sample: list[str]  # the first and last date
    inputs: dict[str, dict[str, str]]


def prepare(parameters: Mapping[str, Any], out: Path) -> Job:
    """Check a run before any kernel starts. `parameters` override the template's own."""
    if not all(map(find_spec, _BOOK_EXTRA)):
        raise InputError(
            "The study runs a notebook, which needs this package's book extra. Install it again "
            "from where you got it, adding [book], as in: pip install '.[book]'"
        )
    given = {
        **template.defaults(template.read_template(book_file("study.md"))),
        **parameters,
    }
    settings = Settings.parse(**{field.name: given[field.name] for field in fields(Settings)})
    source = Source.parse(parameters)
    folder.check_replaceable(out, [NOTEBOOK, REPORT, *TABLES])
    market = source.load(settings.window + 2, settings)
    settings = market.study or settings
    check_returns(market.returns)
    dates = market.returns.index
    windows = rolling_windows(dates, settings.window, settings.step, settings.start, settings.end)
    held = stamps(dates[windows[0].hold.start : windows[-1].hold.stop])
    if len(held) < 2:
        raise InputError("Only one return is out of sample. Move --start or --end to leave more.")
    return Job(settings, source, market, out, len(windows), [held[0], held[-1]], _inputs(source))


def run(job: Job, progress: TextIO | None = None) -> pd.DataFrame:
    """Execute the study, publish its files, and return its table of effectiveness."""
    new = not job.out.exists()
    job.out.mkdir(parents=True, exist_ok=True)
    try:
        check_writable(job.out)
        with tempfile.TemporaryDirectory() as scratch:
            files, record = _results(job, scratch, progress)
            effectiveness = pd.read_csv(Path(scratch, "effectiveness.csv"), index_col="model")
            ratios = pd.read_csv(Path(scratch, "ratios.csv"))["ratio"]
        if _inputs(job.source) != job.inputs:
            raise InputError("A price file changed while the study ran. Run it again.")
        folder.publish(job.out, files, record)
    except BaseException:
        if new:
            with contextlib.suppress(OSError):
                job.out.rmdir()
        raise
    if failed := int(ratios.isna().sum()):
        message = f"{failed:,} of {len(ratios):,} hedges failed and are empty; the report says why."
        warnings.warn(message, FitWarning, stacklevel=2)
    return effectiveness


def _results(
    job: Job, scratch: str, progress: TextIO | None
) -> tuple[dict[str, bytes], dict[str, Any]]:
    """The content of each file, and of the record."""
    import nbformat
    from nbclient.exceptions import DeadKernelError
    from papermill.exceptions import PapermillExecutionError

    from .citations import read_bibliography
    from .edition import edition, figure_of
    from .markdown import Converter, Target
    from .standalone import to_html

    # Paths that start from the notebook's folder let it run again there, and name no home folder.
    paths = {role: _relative(path, job.out) for role, path in job.source.files.items()}
    parameters = replace(job.source, files=paths).parameters() | asdict(job.settings)
    parameters["extra_models"] = list(job.settings.extra_models)
    irrelevant = {
        "published": job.source.pair not in PUBLISHED_PAIRS,
        "frank": "frank" not in job.settings.copulas,
    }
    chapter = book_file("study.md")
    notebook = template.read_template(chapter, [tag for tag in irrelevant if irrelevant[tag]])
    figures = [figure["name"] for cell in notebook.cells if (figure := figure_of(cell))]
    targets = {name: Target("study", "Figure", str(i)) for i, name in enumerate(figures, 1)}
    bibliography = read_bibliography([book_file("references.bib")])
    notebook = edition(notebook, Converter("study", targets, bibliography))
    export = f"from copulahedge.export.tables import save_tables\nsave_tables(study, {scratch!r})"
    notebook.cells.append(nbformat.v4.new_code_cell(export))
    try:
        done = template.execute(notebook, parameters, job.out, progress)
    except PapermillExecutionError as error:
        if issubclass(getattr(errors, error.ename, Exception), InputError):
            raise InputError(error.evalue) from None
        raise StudyFailedError(f"The study stopped with {error.ename}: {error.evalue}") from error
    except DeadKernelError as error:
        raise StudyFailedError("The study's process died, perhaps for lack of memory.") from error
    done.cells.pop()  # the export, whose folder is about to go
    template.settle(done)

    title = f"Hedging {job.market.spot} with {job.market.future}"
    files = {
        NOTEBOOK: (nbformat.writes(done) + "\n").encode(),
        REPORT: to_html(done, title).encode(),
    }
    files |= {name: Path(scratch, name).read_bytes() for name in TABLES}
    versions = {name: metadata.version(name) for name in _VERSIONS}
    return files, {
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "parameters": parameters,
        "versions": {"python": platform.python_version(), **versions},
        "template_sha256": folder.sha256(chapter),
        "inputs": job.inputs,
        "warnings": [str(note) for note in job.market.notes],
    }


def _inputs(source: Source) -> dict[str, dict[str, str]]:
    """The name and hash of each file that the returns come from."""
    if not source.pair:
        paths = {role: Path(path).expanduser() for role, path in source.files.items()}
    else:
        paths = {key: store.fetch(key) for key in describe(source.pair).files}
        if not paths:  # the pair ships inside another package, so its numbers stand for its files
            numbers = describe(source.pair).prices().to_csv(lineterminator="\n").encode()
            digest = hashlib.sha256(numbers).hexdigest()
            return {source.pair: {"file": describe(source.pair).credit, "sha256": digest}}
    return {key: {"file": path.name, "sha256": folder.sha256(path)} for key, path in paths.items()}


def _relative(file: str, start: Path) -> str:
    path = Path(file).expanduser()
    path = path.parent.resolve() / path.name
    try:
        relative = os.path.relpath(path, start.resolve())
    except ValueError:  # another drive
        return str(path)
    return os.path.join(".", relative) if relative.startswith("~") else relative
