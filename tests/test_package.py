"""The package's surface and structure."""

import ast
import doctest
import importlib
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest

import copulahedge as ch

LIB = Path(ch.__file__).parent
LAYERS = ["data", "margins", "copulas", "estimation", "risk", "hedging", "portfolio", "backtest"]
MODULES = [m.name for m in pkgutil.walk_packages([str(LIB)], "copulahedge.") if "__" not in m.name]


@pytest.mark.parametrize("name", ch.__all__)
def test_public_names_exist_and_are_documented(name):
    value = getattr(ch, name)
    assert name in dir(ch)
    assert isinstance(value, tuple) or (callable(value) and value.__doc__)


def test_import_is_light_and_backtest_stays_a_function():
    code = (
        "import sys, copulahedge as ch; assert 'numpy' not in sys.modules;"
        "from copulahedge.backtest.windows import Window; assert callable(ch.backtest);"
        "from copulahedge import *;"
        "print(*{'matplotlib', 'arch', 'pyvinecopulib', 'pooch', 'IPython'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == ""


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_only_point_back_up_the_list(layer):
    allowed = {*LAYERS[: LAYERS.index(layer) + 1], "errors"}
    for file in (LIB / layer).rglob("*.py"):
        depth = len(file.relative_to(LIB).parts)
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == depth:
                targets = (
                    [node.module.split(".")[0]] if node.module else [a.name for a in node.names]
                )
                assert all(t in allowed or t.startswith("_") for t in targets), file.name


@pytest.mark.parametrize(
    "name",
    [m for m in MODULES if ">>>" in Path(importlib.util.find_spec(m).origin).read_text("utf-8")],
)
def test_examples_in_docstrings(name):
    result = doctest.testmod(importlib.import_module(name), optionflags=doctest.ELLIPSIS)
    assert result.failed == 0
