"""What keeps the prose of a reader's notebook in step with its code.

A paragraph that quotes a computed value is a folded code cell, which shows Markdown and leaves it
open to change. It can so quote a value that a later cell computes.
"""

from __future__ import annotations

import contextlib
import html
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any, ClassVar

from IPython.display import DisplayHandle, display

from ..errors import InputError

FORMAT_VERSION = 1
"""Of the cells that are written into a reader's notebook."""

QUOTED = re.compile(r"«([\w-]+)»")
"""Where a paragraph quotes a value."""

_PENDING = "\n\n*Each … is filled in once a cell further down has computed it.*"
# What Markdown, HTML or a link detector could act on, anywhere or at the start of a line.
_ACTIVE = re.compile(
    r"""[\\`*_\[\]<>&$#|~@=!"'\r\n]|:(?=\S)|(?i:(?<=www))\.|^[-+ ]|(?<=\d)[.)](?= )"""
)


class Rerun:
    """One run of a reader's notebook. Its own cell makes it, just after the parameters.

    Parameters
    ----------
    variables : mapping
        The notebook's variables.
    parameters : mapping
        The values that the book gave to the parameters.
    data : collection of str, optional
        The pairs and files that the book's run used; by default any will do.
    simulated : bool
        Whether those were stand-ins.
    format_version : int
        The `FORMAT_VERSION` under which the notebook was written.
    """

    current: ClassVar[Rerun | None] = None

    def __init__(
        self,
        variables: Mapping[str, Any],
        parameters: Mapping[str, Any],
        data: Collection[str] | None = None,
        simulated: bool = False,
        format_version: int = FORMAT_VERSION,
    ) -> None:
        if format_version > FORMAT_VERSION:
            raise InputError("This notebook is newer than the copulahedge here; upgrade that.")
        self.parameters, self._variables = parameters, variables
        self._data, self._simulated = data, simulated
        self._values: dict[str, str] = {}
        self._shown: list[tuple[str, DisplayHandle]] = []
        self._slot = DisplayHandle()
        self.other_data = False
        self.changed = self._changed()
        self._slot.display(self._notice(), raw=True)
        Rerun.current = self

    def show(self, text: str) -> None:
        """Show Markdown, in which ``«key»`` stands for what the page says under that key."""
        handle = display(paragraph(text, self._values), raw=True, display_id=True)
        self._shown.append((text, handle))

    def say(self, values: Mapping[str, str]) -> None:
        """Take values, and put them into the paragraphs above that quote them."""
        self._values |= values
        for text, handle in self._shown:
            if values.keys() & set(QUOTED.findall(text)):
                handle.update(paragraph(text, self._values), raw=True)

    def uses(self, data: Iterable[str], simulated: bool) -> None:
        """Note the data that a page has opened, and bring the notice at the top up to date."""
        before = self._notice()
        unknown = self._data is not None and not set(data) <= set(self._data)
        self.other_data |= unknown or simulated != self._simulated
        self.changed = self._changed()  # a reader may have skipped the cell that made this
        if self._notice() != before:
            self._slot.update(self._notice(), raw=True)

    def _changed(self) -> list[str]:
        return [
            name
            for name, value in self.parameters.items()
            if name != "jobs" and _meaning(self._variables.get(name)) != _meaning(value)
        ]

    def _notice(self) -> dict[str, str]:
        if not (self.changed or self.other_data):
            return {"text/html": "", "text/plain": ""}
        changed = f"This run changes: {', '.join(self.changed)}."
        return notice(
            "Your own run",
            "The numbers, tables and figures follow this run. The commentary was written for the "
            "book's defaults, and may not fit them. "
            + (changed if self.changed else "The book used other data."),
        )


def paragraph(text: str, values: Mapping[str, str]) -> dict[str, str]:
    """The output that shows `text` with its values written in."""
    pending = not values.keys() >= set(QUOTED.findall(text))
    filled = QUOTED.sub(lambda key: literal(values.get(key[1], "…")), text.strip())
    return {"text/markdown": filled + _PENDING * pending}


def notice(title: str, text: str) -> dict[str, str]:
    """The output that shows a box which a reader cannot miss."""
    return {
        "text/html": (
            '<div class="admonition warning alert alert-warning tex2jax_ignore mathjax_ignore">'
            f'<p class="admonition-title"><strong>{html.escape(title)}</strong></p>'
            f"<p>{html.escape(text)}</p></div>"
        ),
        "text/plain": f"{title}. {text}",
    }


def literal(text: str) -> str:
    """Markdown that shows `text` and does nothing else."""

    def escaped(found: re.Match[str]) -> str:
        entity = f"&#{ord(found[0])};"
        # MathJax sees the page after entities are decoded, but pairs no delimiters across tags.
        return f"<span>{entity}</span>" if found[0] in "$\\" else entity

    return _ACTIVE.sub(escaped, text)


def _meaning(value: Any) -> list[Any]:
    """The same for 300 and ``"3e2"``, or for a list and the text that papermill makes of it."""
    words: list[Any] = re.findall(r"[^\s,;\[\]()'\"]+", str(value))
    for i, word in enumerate(words):
        with contextlib.suppress(ValueError):
            words[i] = float(word)
    return [] if words in (["None"], ["none"], ["null"]) else words
