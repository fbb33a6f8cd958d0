"""The package's surface and structure."""

import ast
import doctest
import graphlib
import importlib
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest

import copulahedge as ch

LIB = Path(ch.__file__).parent
# Each folder imports only those before it, and the modules at the top import no folder.
LAYERS = [
    *("data", "accounts", "margins", "copulas", "estimation", "risk", "hedging", "portfolio"),
    *("backtest", "holdings", "sweeps", "comparison", "plots", "explorers", "report", "course"),
    *("export", "cli"),
]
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


def imports_of(module, for_types=True):
    """The package's modules that a module imports, in any form and at any depth of its code."""
    spec = importlib.util.find_spec(module)
    tree = ast.parse(Path(spec.origin).read_bytes())
    if not for_types:
        tree.body = [n for n in tree.body if not ast.unparse(n).startswith("if TYPE_CHECKING")]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), spec.parent)
            names = [n if (n := f"{base}.{a.name}") in MODULES else base for a in node.names]
            if base == "copulahedge":  # a public name stands for the module that defines it
                public = [getattr(ch, a.name) for a in node.names if a.name in ch.__all__]
                names += [getattr(value, "__module__", base) for value in public]
        else:
            continue
        yield from (name for name in names if name in MODULES)


def test_imports_only_point_back_up_the_list():
    assert {file.parent.name for file in LIB.glob("*/__init__.py")} <= set(LAYERS)

    def rank(module):
        folder = module.split(".")[1]
        return LAYERS.index(folder) if folder in LAYERS else -1

    assert [(m, other) for m in MODULES for other in imports_of(m) if rank(other) > rank(m)] == []


def test_no_modules_import_each_other_in_a_circle():
    graph = {m: set(imports_of(m, for_types=False)) - {m} for m in MODULES}
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(MODULES)


@pytest.mark.parametrize(
    "name",
    [m for m in MODULES if ">>>" in Path(importlib.util.find_spec(m).origin).read_text("utf-8")],
)
def test_examples_in_docstrings(name):
    result = doctest.testmod(importlib.import_module(name), optionflags=doctest.ELLIPSIS)
    assert result.failed == 0
