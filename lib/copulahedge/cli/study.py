"""``copulahedge study``."""

import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from ..data.messages import ROLES, aligned, count, quote
from ..errors import InputError
from . import output
from .options import DATA_OPTIONS, MARGINS, METHOD, RISKS, Json, per_file, reads_a_pair, takes

_SETTINGS = {
    "start": ("DATE", "The first out-of-sample date; by default, after the first window."),
    "end": ("DATE", "The last; by default, the end of the data."),
    "window": ("N", "How many returns to fit on; 300 by default."),
    "step": ("N", "How many returns to hold each ratio for; 5 by default."),
    "copulas": ("A,B", "Copulas, such as t,clayton; by default the book's nine."),
    "extra_models": ("A,B", "Further baselines, such as ewma; naive and ols always run."),
    "risks": ("A,B", f"Risk measures: {RISKS}; by default the book's six."),
    "method": ("NAME", METHOD),
    "margins": ("NAME", MARGINS),
    "seed": ("N", "For the bootstrap; 0 by default."),
    "jobs": ("N", "Processes. The results do not depend on it."),
}


@reads_a_pair
@takes("The study", _SETTINGS)
def study(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")],
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A YAML file of the options below, which override it."),
    ] = None,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Run the book's out-of-sample study, and write a report.

    DIR gets report.html, the executed study.ipynb, ratios.csv, returns.csv, effectiveness.csv and
    record.json. A later run replaces them, unless they were changed. It needs the book extra.

    Example: `copulahedge study --spot coin.csv --future cme.csv --copulas t,clayton --out results`
    """
    from ..export import run
    from ..export.rendering import StudyFailedError

    given, stored = per_file(options), per_file(_read_config(config)) if config else {}
    if "pair" in given:  # data named on the command line replaces the file's
        stored = {name: value for name, value in stored.items() if name in _SETTINGS}
    elif any(role in given for role in ROLES):
        stored.pop("pair", None)
    job = run.prepare(stored | given, out.expanduser())
    output.warn(job.market.notes)
    first, last = job.out_of_sample
    watched = sys.stderr.isatty() and os.environ.get("COPULAHEDGE_PROGRESS") != "0"
    if watched or not as_json:
        models, windows = count(len(job.settings.models), "model"), count(job.windows, "window")
        output.tell(f"Fitting {models} in {windows}, out of sample from {first} to {last}.")
    try:
        effectiveness = run.run(job, sys.stderr if watched else None)
    except StudyFailedError as error:
        output.fail(f"{error} Nothing was written.", status=1)

    report = str(job.out / run.REPORT)
    if as_json:
        output.show_json(
            {
                "report": report,
                "windows": job.windows,
                "start": first,
                "end": last,
                "effectiveness": effectiveness.to_dict("index"),
                "warnings": [str(note) for note in job.market.notes],
            }
        )
        return
    rows = [[m, *(output.number(x, ".2%") for x in row)] for m, row in effectiveness.iterrows()]
    table = aligned([["Risk removed", *effectiveness.columns], *rows])
    output.show(*table, "", f"Report: {report}")


def _read_config(path: Path) -> dict[str, Any]:
    """The options in a YAML file. Its price files are found from its own folder."""
    from .._checks import choice
    from .._yaml import read_yaml

    path, options = path.expanduser(), dict[str, Any]()
    for key, value in read_yaml(path).items():
        try:
            if (
                name := choice("parameter", key.replace("-", "_"), [*_SETTINGS, *DATA_OPTIONS])
            ) in options:
                raise InputError(f"it gives {name} twice; keep one.")
            many = isinstance(value, list) and name in ("copulas", "extra_models", "risks")
            if any(isinstance(item, list | dict) for item in (value if many else [value])):
                raise InputError(f"{name} is not a plain value.")
        except InputError as error:
            raise InputError(f"{quote(str(path), 300)}: {error}") from None
        options[name] = value
    for role in ROLES:
        if options.get(role):
            options[role] = str(path.parent / Path(options[role]).expanduser())
    return options
