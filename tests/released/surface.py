"""Describe what a release lets its readers use: names, arguments, flags and parameters.

At a release, run ``python tests/released/surface.py CHECKOUT`` with that checkout's package, and
save the output as ``surface-VERSION.json`` beside this file. Such a file is never edited.
"""

import ast
import dataclasses
import importlib
import inspect
import json
import pkgutil
import re
import sys
from functools import cache
from pathlib import Path

import jupytext
import typer

import copulahedge as ch
from copulahedge.cli import app


def resolve(dotted):
    """What ``from module import name`` gives."""
    module, name = dotted.rsplit(".", 1)
    return getattr(__import__(module, fromlist=[name]), name)


def code_cells(file):
    return [cell for cell in jupytext.read(file, fmt="myst").cells if cell.cell_type == "code"]


def shown_names(root):
    """Every name that a chapter, a course notebook or a doc takes from the package."""
    names = {f"copulahedge.{name}" for name in ch.__all__}
    names |= {"copulahedge.course.check", "copulahedge.copulas.archimedean.Generator"}
    for file in [root / "README.md", *root.glob("docs/*.md"), *root.glob("book/*.md")]:
        text = file.read_text(encoding="utf-8")
        names.update(re.findall(r"`(copulahedge(?:\.\w+)+)\(", text))
        for line in re.findall(r"(?m)^\s*(from copulahedge\S* import (?:\([^)]*\)|.*))", text):
            (node,) = ast.parse(line).body
            for alias in node.names:
                names.add(name := f"{node.module}.{alias.name}")
                if inspect.ismodule(module := resolve(name)):
                    used = re.findall(rf"\b{alias.asname or alias.name}\.(\w+)", text)
                    names.update(f"{name}.{member}" for member in used if hasattr(module, member))
    return sorted(names)


def is_function(value):
    return inspect.isroutine(value) and callable(value)  # a cached property is not


def arguments(function):
    """A signature without its annotations; a default that is no literal is written as `...`."""
    result = []
    for p in inspect.signature(function).parameters.values():
        if p.default is not p.empty:
            try:
                p = p.replace(default=ast.literal_eval(repr(p.default)))
            except (SyntaxError, ValueError):
                p = p.replace(default=...)
        mark = "keyword " if p.kind is p.KEYWORD_ONLY else ""
        result.append(mark + str(p.replace(annotation=p.empty)).replace("Ellipsis", "..."))
    return result


def describe(value):
    """The arguments of a function, or the members of a class; None for anything else."""
    if not inspect.isclass(value):
        return arguments(value) if is_function(value) else None
    ours = [c for c in value.__mro__ if c.__module__.startswith("copulahedge")]
    names = {name for c in ours for name in (*vars(c), *inspect.get_annotations(c))}
    for c in ours:
        if "__init__" in vars(c) and not dataclasses.is_dataclass(c):
            names.update(re.findall(r"self\.(\w+)(?=[^=\n(]*= )", inspect.getsource(c.__init__)))
    public = [name for name in names if name[0] != "_" or name in ("__init__", "__call__")]
    members = {name: getattr(value, name, None) for name in sorted(public)}
    return {name: arguments(m) if is_function(m) else None for name, m in members.items()}


@cache
def classes():
    """The package's classes by name. Two may share one."""
    found = {}
    for entry in pkgutil.walk_packages(ch.__path__, "copulahedge."):
        if "__" not in entry.name:
            for name, value in vars(importlib.import_module(entry.name)).items():
                if inspect.isclass(value) and value.__module__ == entry.name:
                    found.setdefault(name, []).append(value)
    return found


def returned_classes(values):
    """The classes that these functions and classes hand out, and so on. They may change module."""
    queue, found = list(values), []
    while queue:
        value = queue.pop()
        hints = [getattr(value, "__annotations__", {}).get("return")]
        if inspect.isclass(value):
            hints = [hint for n, hint in inspect.get_annotations(value).items() if n[0] != "_"]
            members = [getattr(value, name, None) for name in describe(value)]
            members = [getattr(m, "fget", getattr(m, "func", m)) for m in members]
            queue += filter(is_function, members)
        for word in re.findall(r"\b[A-Z]\w+", str(hints)):
            new = [c for c in classes().get(word, []) if c not in found and c not in values]
            found, queue = found + new, queue + new
    return sorted(found, key=lambda c: c.__name__)


def flags(command=None, path="copulahedge"):
    """Each command's options and arguments. One that must be given ends in `!`."""
    command = command or typer.main.get_command(app)
    found = {path: [name + "!" * p.required for p in command.params for name in p.opts]}
    for name, child in getattr(command, "commands", {}).items():
        found |= flags(child, f"{path} {name}")
    return found


def parameters(chapter):
    """The names that a reader may set in a chapter."""
    return [
        node.id
        for cell in code_cells(chapter)
        if {"parameters", "more-parameters"} & set(cell.metadata.get("tags", []))
        for node in ast.walk(ast.parse(cell.source))
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    ]


if __name__ == "__main__":
    root = Path(sys.argv[1])
    values = {name: resolve(name) for name in shown_names(root)}
    results = returned_classes([value for value in values.values() if callable(value)])
    chapters = {file.name: parameters(file) for file in sorted(root.glob("book/*.md"))}
    surface = {
        "names": {name: describe(value) for name, value in values.items()},
        "results": {c.__name__: describe(c) for c in results},
        "flags": flags(),
        "parameters": {name: found for name, found in chapters.items() if found},
    }
    for members in surface["results"].values():  # readers are given these, and do not make them
        members.pop("__init__", None)
    text = json.dumps({"format_version": 1, **surface}, indent=1)
    print(re.sub(r"\[\n[^\n]*(\n +\"[^\n]*)*\n +\]", lambda m: json.dumps(json.loads(m[0])), text))
