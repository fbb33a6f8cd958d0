"""Fingerprints of the code and data behind a stored result, so that a stale one is never used."""

import ast
import hashlib
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

PACKAGE = Path(__file__).resolve().parents[1]


def code_hashes(patterns: Iterable[str]) -> dict[str, str]:
    """A SHA-256 of each file of the package that matches a pattern.

    Comments, docstrings, layout and the wording of f-strings are left out, as no number depends on
    them. That also makes the hash the same under every version of Python.
    """
    files = sorted({file for pattern in patterns for file in PACKAGE.glob(pattern)})
    return {
        file.relative_to(PACKAGE).as_posix(): hashlib.sha256(
            _essence(ast.parse(file.read_bytes())).encode()
        ).hexdigest()
        for file in files
    }


def _essence(node: object) -> str:
    if isinstance(node, list):
        return ",".join(filter(None, map(_essence, node)))
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr) or (
        isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    ):
        return ""
    if isinstance(node, ast.AST):
        fields = ((name, _essence(value)) for name, value in sorted(ast.iter_fields(node)))
        return f"{type(node).__name__}({';'.join(f'{k}={v}' for k, v in fields if v)})"
    return "" if node is None else str(node)


def data_hash(returns: pd.DataFrame) -> str:
    """The SHA-256 of a table of returns and its dates."""
    text = returns[["spot", "future"]].to_csv(lineterminator="\n")
    return hashlib.sha256(text.encode()).hexdigest()
