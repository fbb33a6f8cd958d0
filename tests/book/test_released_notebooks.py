"""Notebooks that readers downloaded from 882bb5c still run. `released` has their code cells."""

from pathlib import Path

import nbformat
import pytest

from copulahedge.export.template import execute, tags

RELEASED = Path(__file__).parent / "released"
QUICK = {"pair": "eth", "copulas": "frank,t", "risks": "es95", "step": 200, "jobs": 1}


@pytest.mark.parametrize(
    ("name", "parameters", "value"),
    [("01-problem", {}, "he_sd: "), ("study-btc", QUICK, "spot_name: Ether")],
)
def test_it_runs_and_lists_what_its_text_cannot_show(name, parameters, value, tmp_path):
    notebook = nbformat.read(RELEASED / f"{name}.ipynb", 4)
    notebook.cells = [cell for cell in notebook.cells if "injected-parameters" not in tags(cell)]
    outputs = [
        out for cell in execute(notebook, parameters, tmp_path).cells for out in cell.outputs
    ]
    assert [out.text for out in outputs if out.get("name") == "stderr"] == []
    assert any(out.get("data", {}).get("text/plain", "").startswith(value) for out in outputs)
