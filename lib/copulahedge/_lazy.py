"""Import a package's public names when they are first used."""

import importlib
import sys
from types import ModuleType
from typing import Any


def import_on_demand(package: str, names: dict[str, list[str]]) -> None:
    """Make the `names` of each submodule attributes of `package`."""
    homes = {name: module for module, members in names.items() for name in members}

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

    sys.modules[package].__class__ = Package
