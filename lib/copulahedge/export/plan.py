"""A plan as JSON, and as a folder with its report and a notebook to rerun."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..holdings.plan import HedgePlan
from ..holdings.request import Request
from . import folder, rendering
from .tables import stamps

NOTEBOOK, RESULT, KIND = "plan.ipynb", "plan.json", "copulahedge-plan"


def as_dict(plan: HedgePlan) -> dict[str, Any]:
    """The plan in plain types; ``docs/plan.md`` lists the keys."""
    request, worst = plan.request, plan.worst_days()
    result: dict[str, Any] = {
        "date": stamps([plan.date])[0],
        "currency": plan.prices.currency or None,
    }
    result |= {"risk_measure": request.measure.name}
    result |= {name: getattr(request, name) for name in ("model", "window", "horizon", "level")}
    amounts = "value gross_value risk unhedged_risk held_risk exact_risk collateral fees"
    result |= {name: getattr(plan, name) for name in (*amounts.split(), "total_ratio", "funding")}
    result |= {name: getattr(plan, name).to_dict("records") for name in ("orders", "wallets")}
    result["out_of_sample"] = None
    if plan.study is not None and plan.record is not None:
        start, end = stamps(plan.study.data.index[[0, -1]])
        result["out_of_sample"] = {
            "start": start,
            "end": end,
            "rules": plan.record.to_dict("records"),
        }
    result["worst_days"] = worst.assign(date=stamps(worst.index)).to_dict("records")
    return result | {"warnings": plan.warnings}


class PlanJob:
    """A plan whose file and folder have passed every check that is quick."""

    def __init__(self, file: Path, settings: Mapping[str, Any], out: Path) -> None:
        rendering.require_book_extra("The report")
        self.file, self.out = file, out
        self.settings = {name: value for name, value in settings.items() if value is not None}
        self._files = {"plan": file} | Request.read(file, self.settings).files()
        self._inputs = rendering.fingerprints(self._files)
        folder.check_replaceable(out, [NOTEBOOK, rendering.REPORT, RESULT], KIND)

    def run(self, result: str) -> Path:
        """Execute the notebook, publish it with the JSON text `result`, and name the report."""
        with rendering.output_folder(self.out):
            parameters = {"file": rendering.relative(self.file, self.out), **self.settings}
            page = rendering.Rendered("plan.md", parameters, self.out)
            if rendering.fingerprints(self._files) != self._inputs:
                raise InputError("A file changed while the plan was made. Run it again.")
            files = page.files(NOTEBOOK, "Hedge plan") | {RESULT: f"{result}\n".encode()}
            folder.publish(self.out, files, page.record | {"inputs": self._inputs}, KIND)
        return self.out / rendering.REPORT
