"""Import a package's public names on first use, so that ``--help`` need not load numpy."""

import ast
import importlib
import sys
from types import ModuleType
from typing import Any


def import_on_demand(package: str) -> None:
    """Serve the names that `package` imports under ``if TYPE_CHECKING``, and list them."""
    module: Any = sys.modules[package]
    source = ast.parse(module.__loader__.get_source(package))
    block = next(node for node in source.body if isinstance(node, ast.If))
    lines = [node for node in block.body if isinstance(node, ast.ImportFrom)]
    homes = {alias.name: line.module for line in lines for alias in line.names}

    class Package(ModuleType):
        def __getattr__(self, name: str) -> Any:
            if name not in homes:
                raise AttributeError(f"module {package!r} has no attribute {name!r}")
            value = getattr(importlib.import_module(f"{package}.{homes[name]}"), name)
            setattr(self, name, value)
            return value

        def __setattr__(self, name: str, value: Any) -> None:
            # Importing the subpackage `backtest` must not hide the function of that name.
            if not (name in homes and isinstance(value, ModuleType)):
                super().__setattr__(name, value)

        def __dir__(self) -> list[str]:
            return sorted({*super().__dir__(), *homes})

    module.__all__, module.__class__ = sorted(homes), Package
