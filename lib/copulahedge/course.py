"""What the check cells of the course's notebooks call.

A cell holds a hash of the answer, rounded to a hundredth of the tolerance, and the student's
number is right if one of its neighbours on that grid has the same hash. This keeps the answer out
of sight. It is no secret, since anyone can try every number.
"""

import hashlib
import math
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from .errors import InputError

_FORMAT = "1"
_STEPS = 100  # grid points in one tolerance
_SLIPS = {-1: "Look at the sign.", 0.01: "Give a fraction, not a percentage."}


def check(name: str, within: float, key: str) -> None:
    """Say whether the variable called `name` is right, wrong or not yet answered.

    Parameters
    ----------
    name : str
        A variable of the calling notebook.
    within : float
        The absolute tolerance.
    key : str
        The answer in disguise, as ``make course`` wrote it.
    """
    print(_verdict(sys._getframe(1).f_globals, name, within, key))


def answer_key(name: str, value: float, within: float, simulated: bool) -> str:
    """The `key` with which `check` accepts numbers within `within` of `value`."""
    if not (within > 0 and math.isfinite(value / within)):
        raise InputError(f"`{name}` needs a finite answer and a positive tolerance.")
    return f"{_FORMAT}-{_data(simulated)}-{_digest(name, round(value / within * _STEPS))}"


def _verdict(variables: Mapping[str, Any], name: str, within: float, key: str) -> str:
    if key.count("-") != 2 or not key.startswith(f"{_FORMAT}-") or not within > 0:
        raise InputError(
            "This check cell was changed, or comes from another version of copulahedge. "
            "Copy it again from the notebook that you were given."
        )
    _, expected_data, digest = key.split("-")
    given = variables.get(name)
    if given is None or given is ...:
        return f"Not yet answered: store your answer in `{name}`, and run this cell again."
    value = _number(given)
    if value is None:
        return f"✗ Wrong: `{name}` should be one number, and is of type {type(given).__name__}."

    def fits(number: float) -> bool:
        place = number / within * _STEPS
        near = range(-_STEPS, _STEPS + 1) if math.isfinite(place) else ()
        return any(_digest(name, round(place) + step) == digest for step in near)

    shown = f"`{name}` = {value:.6g}"
    page = variables.get("page")
    rerun = getattr(page, "rerun", None)
    if rerun and rerun.changed:
        book = ", ".join(f"{each} = {rerun.parameters[each]!r}" for each in rerun.changed)
        return (
            f"? Cannot tell: the check knows only the answer for {book}. {shown} "
            f"{'matches' if fits(value) else 'differs from'} it, which settles the matter if the "
            "exercise does not depend on that. Otherwise set it back, and run all cells."
        )
    if fits(value):
        return f"✓ Right: {shown}."
    # An exercise that uses no prices has one answer everywhere, so a match counts on any data.
    data = _data(getattr(page, "simulated", expected_data == "simulated"))
    if data != expected_data:
        remedy = (
            "Get the market data: set COPULAHEDGE_DATA or go online, and restart the kernel."
            if data == "simulated"
            else "Ask for notebooks that were made with the market data."
        )
        return (
            f"? Cannot tell: {shown} differs from the answer on {expected_data} data, but this "
            f"notebook is running on {data} data. If the exercise uses no prices, your answer is "
            f"wrong. {remedy}"
        )
    if rerun and rerun.other_data:
        return (
            f"? Cannot tell: {shown} differs from the book's answer, but this notebook has opened "
            "other prices than the book did. If the exercise does not use those, your answer is "
            "wrong."
        )
    hints = [hint for factor, hint in _SLIPS.items() if fits(value * factor)]
    return " ".join([f"✗ Wrong: {shown} is not within {within:g} of the answer.", *hints])


def _number(given: Any) -> float | None:
    """`given` as a float, if it is one real number, perhaps inside an array or a Series."""
    try:
        array = np.asarray(given)
    except ValueError:  # a ragged list
        return None
    return float(array.item()) if array.size == 1 and array.dtype.kind in "iuf" else None


def _data(simulated: bool) -> str:
    return "simulated" if simulated else "real"


def _digest(name: str, place: int) -> str:
    return hashlib.sha256(f"{name} {place}".encode()).hexdigest()[:12]
