"""Run the book's study outside the book, and leave its notebook, report, tables and record."""

import hashlib
import tempfile
import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any, TextIO

import pandas as pd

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
from .rendering import REPORT, Rendered, fingerprints, output_folder, relative, require_book_extra
from .tables import TABLES, stamps

NOTEBOOK = "study.ipynb"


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
    require_book_extra("The study")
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
    paths = {role: relative(path, job.out) for role, path in job.source.files.items()}
    parameters = replace(job.source, files=paths).parameters() | asdict(job.settings)
    parameters["extra_models"] = list(job.settings.extra_models)
    without = ["published"] * (job.source.pair not in PUBLISHED_PAIRS)
    without += ["frank"] * ("frank" not in job.settings.copulas)
    with output_folder(job.out), tempfile.TemporaryDirectory() as scratch:
        export = (
            f"from copulahedge.export.tables import save_tables\nsave_tables(study, {scratch!r})"
        )
        page = Rendered("study.md", parameters, job.out, without, export, progress)
        files = page.files(NOTEBOOK, f"Hedging {job.market.spot} with {job.market.future}")
        files |= {name: Path(scratch, name).read_bytes() for name in TABLES}
        effectiveness = pd.read_csv(Path(scratch, "effectiveness.csv"), index_col="model")
        ratios = pd.read_csv(Path(scratch, "ratios.csv"))["ratio"]
        if _inputs(job.source) != job.inputs:
            raise InputError("A price file changed while the study ran. Run it again.")
        notes = [str(note) for note in job.market.notes]
        folder.publish(job.out, files, page.record | {"inputs": job.inputs, "warnings": notes})
    if failed := int(ratios.isna().sum()):
        message = f"{failed:,} of {len(ratios):,} hedges failed and are empty; the report says why."
        warnings.warn(message, FitWarning, stacklevel=2)
    return effectiveness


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
    return fingerprints(paths)
