"""Values that arrive as text, from a command line or a YAML file."""

import contextlib
import re
from typing import Any

from . import _checks
from .errors import InputError


def whole(parameter: str, value: Any, minimum: int, maximum: int | None = None) -> int:
    """A whole number, from ``300``, ``3e2`` or ``"300"``."""
    if isinstance(value, str) and re.fullmatch(r"\s*[-+]?\d+(\.\d*)?(e\d{1,2})?\s*", value):
        value = float(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    number = _checks.integer(parameter, value, minimum)
    if maximum is not None and number > maximum:
        raise InputError(f"{parameter} must be at most {maximum:,}, not {number:,}.")
    return number


def real(parameter: str, value: Any, low: float, high: float, ends: str = "()") -> float:
    """A number in an interval, from ``0.95`` or ``"0.95"``. `ends` may be "[]", "[)" or "(]"."""
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            value = float(value)
    return _checks.within(parameter, value, low, high, ends)


def optional(value: Any) -> Any:
    """None, from the ways in which it is spelled on a command line."""
    return None if isinstance(value, str) and value.lower() in ("", "none", "null") else value
