"""``copulahedge plan``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from . import output
from .options import RISKS, Json, takes

_SETTINGS = {
    "risk": ("NAME", f"The risk to minimise, es95 by default: {RISKS}."),
    "model": ("NAME", "adaptive (the default), ols, ewma, empirical, gaussian, t or vine."),
    "window": ("N", "How many of the latest returns to fit on; 300 by default."),
    "horizon": ("DAYS", "How long the collateral must last; 7 by default."),
    "level": ("P", "With what probability; 0.99 by default."),
    "end": ("DATE", "The last date to use; by default, the latest."),
}


@takes("In place of the file's settings", _SETTINGS)
def plan(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The holdings and futures, as YAML.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write a report and a notebook here.")
    ] = None,
    as_json: Json = False,
    **settings: Any,
) -> None:
    """Give the contracts that hedge your holdings, their record, and the cash that they need.

    FILE looks like this, with paths from its own folder:

    ```
    holdings:
      ADA: {prices: ada.csv, quantity: 200000}
    futures:
      BTC: {prices: btc.csv, contract: cme-mbt}
      ETH: {prices: eth.csv, contract: binance-eth, held: -3.5}
    ```

    DIR gets report.html, plan.ipynb, plan.json and record.json, which a later run replaces unless
    they were changed. That needs the book extra. Nothing here places an order.
    """
    from ..export.plan import PlanJob, as_dict
    from ..export.rendering import StudyFailedError
    from ..holdings.plan import plan_hedge

    job = None if out is None else PlanJob(file.expanduser(), settings, out.expanduser())
    found = plan_hedge(file, **settings)
    result = as_dict(found)
    if job:
        try:
            result["report"] = str(job.run(output.as_json(result)))
        except StudyFailedError as error:
            output.fail(f"{error} Nothing was written.", status=1)
    if as_json:
        output.show_json(result)
    else:
        output.show(*str(found).split("\n"), *(["", f"Report: {result['report']}"] if job else []))
