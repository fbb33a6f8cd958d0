"""The controls of an explorer: each is a choice among a few values."""

from collections.abc import Callable, Iterable
from typing import Any

from .. import _checks
from ..errors import InputError


class Control:
    """A labelled choice among values.

    Parameters
    ----------
    label : str
    values : iterable
    start : optional
        The value to begin with, and to show in print. By default, the first.
    text : str or callable
        How to write a value: a format such as ``".0%"``, or a function.
    """

    def __init__(
        self,
        label: str,
        values: Iterable[Any],
        start: Any = None,
        text: str | Callable[[Any], str] = "",
    ) -> None:
        self.label, self.values = label, _checks.listed(f"The values of {label!r}", values)
        write = text if callable(text) else lambda value: _formatted(value, text)
        self.texts = [write(value) for value in self.values]
        if len(self.texts) < 2 or len(set(self.texts)) < len(self.texts):
            raise InputError(
                f"{label!r} needs two or more values that read differently, not {self.texts}."
            )
        # Comparing texts lets 0.3 find 0.30000000000000004.
        first = self.texts[0] if start is None else write(start)
        if first not in self.texts:
            raise InputError(f"{label!r} cannot start at {first}. Choose from {self.texts}.")
        self.start = self.texts.index(first)


class Slider(Control):
    """A control for values that have an order."""


class Menu(Control):
    """A control for values that have names."""


def _formatted(value: Any, spec: str) -> str:
    return format(value, spec) if isinstance(value, str) else format(value, spec).replace("-", "−")
