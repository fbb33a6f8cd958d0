"""A Sphinx extension that writes the package reference from the package itself.

In ``book/reference.md``, the line ``% public names`` becomes a section for each part of the
package, and ``% copula families`` becomes a table of the registry.
"""

from __future__ import annotations

import inspect
import re
import sys
from collections import defaultdict
from typing import Any

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.pycode import ModuleAnalyzer

import copulahedge
from copulahedge.copulas import FAMILIES

PAGE = "book/reference"

# In the order of a study. A part of the package that is not listed comes last, under its own name.
TITLES = {
    "data": "Data",
    "margins": "Margins",
    "copulas": "Copulas",
    "estimation": "Estimation",
    "risk": "Risk measures",
    "hedging": "Hedges",
    "backtest": "Backtests",
    "sweeps": "Sweeps",
    "portfolio": "Portfolios",
    "errors": "Errors and warnings",
}


def families() -> str:
    """A Markdown table of every registered copula, with its docstring."""
    rows = ["| Name | Parameters | Family |", "|---|---|---|"]
    for name, family in FAMILIES.items():
        parameters = ", ".join(f"`{parameter}`" for parameter in family.search)
        about = " ".join((inspect.getdoc(family) or "").split()).replace("|", r"\|")
        rows.append(f'| `"{name}"` | {parameters} | **{family.label}.** {about} |')
    return "\n".join(rows)


def constant(name: str) -> tuple[str, list[str]]:
    """The module that documents a constant, and the lines of its docstring."""
    for module, contents in list(sys.modules.items()):
        if module.startswith("copulahedge.") and name in vars(contents):
            documented = ModuleAnalyzer.for_module(module).find_attr_docs()
            if ("", name) in documented:
                return module, documented["", name]
    raise LookupError(f"The public constant {name} has no docstring.")


def listed() -> dict[str, Any]:
    """The public names, and every class of the package that they or their methods return."""
    things = {name: getattr(copulahedge, name) for name in copulahedge.__all__}
    waiting = list(things.values())
    while waiting:
        for kind in _returned(waiting.pop()):
            if kind not in things.values():
                things[f"{kind.__module__}.{kind.__name__}".removeprefix("copulahedge.")] = kind
                waiting.append(kind)
    return things


def _returned(thing: Any) -> list[type]:
    """The package's classes in the annotations of a function's result, or of a class's members."""
    if inspect.isclass(thing):
        notes = {name: _result(member) for name, member in vars(thing).items()}
        notes |= inspect.get_annotations(thing)
    else:
        notes = {"return": _result(thing)}
    text = " ".join(str(note) for name, note in notes.items() if not name.startswith("_"))
    scope = vars(sys.modules[getattr(thing, "__module__", "builtins")])
    found = [scope.get(word) for word in re.findall(r"\w+", text)]
    return [k for k in found if inspect.isclass(k) and k.__module__.startswith("copulahedge.")]


def _result(member: Any) -> str:
    function = getattr(member, "fget", member)
    return str(getattr(function, "__annotations__", {}).get("return", ""))


def entry(name: str, thing: Any) -> tuple[str, list[str]]:
    """The module that a name comes from, and its entry as lines of reStructuredText."""
    if not callable(thing):
        module, about = constant(name)
        body = [f":value: {thing!r}", "", *about]
        return module, [f".. py:data:: {name}", *(f"   {line}" for line in body)]
    if not inspect.isclass(thing):
        return thing.__module__, [f".. autofunction:: {name}"]

    parents = [c.__name__ for c in thing.__mro__[1:] if c.__name__ in copulahedge.__all__]
    if issubclass(thing, Exception):
        parents += [c.__name__ for c in thing.__mro__ if c.__module__ == "builtins"]
        lines = [f".. autoexception:: {name}"]
    else:
        documented_elsewhere = ", ".join([*parents, "tuple", "object"])
        target = f"copulahedge.{name}" if "." in name else name
        lines = [f".. autoclass:: {target}", "   :members:", "   :special-members: __call__"]
        lines = lines[: 3 if "__call__" in vars(thing) else 2]
        lines.append(f"   :inherited-members: {documented_elsewhere}")
    if parents:
        lines += ["", f"   A kind of :class:`{parents[0]}`."]
    return thing.__module__, lines


def public_names() -> str:
    """A Markdown section for each part of the package: functions, then classes, then constants."""
    things = listed()

    def order(name: str) -> tuple[bool, bool, bool, str]:
        return not callable(things[name]), inspect.isclass(things[name]), "." in name, name

    parts: dict[str, list[str]] = defaultdict(list, {title: [] for title in TITLES.values()})
    for name in sorted(things, key=order):
        module, lines = entry(name, things[name])
        part = module.split(".")[1]
        parts[TITLES.get(part, part.strip("_").capitalize())] += [*lines, ""]
    opening = "```{eval-rst}\n.. currentmodule:: copulahedge\n.. default-role:: literal\n"
    return "\n".join(
        "\n".join([f"## {title}\n", opening, *lines, "```\n"])
        for title, lines in parts.items()
        if lines
    )


def fill(app: Sphinx, docname: str, source: list[str]) -> None:
    """Replace the page's two placeholders."""
    if docname == PAGE:
        source[0] = source[0].replace("% copula families", families())
        source[0] = source[0].replace("% public names", public_names())


def leave_as_text(
    app: Sphinx, env: BuildEnvironment, link: pending_xref, text: nodes.Element
) -> nodes.Element | None:
    """A docstring's types, such as ``array_like``, have no entry in the book to link to."""
    return text if link.get("refdoc") == PAGE and link.get("refspecific") else None


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    app.connect("source-read", fill)
    app.connect("missing-reference", leave_as_text)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
