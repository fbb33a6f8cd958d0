"""A Sphinx extension that lets a chapter hold its slides, with the chapter's numbers in them.

    :::{slide} A claim, as the headline
    :show: fig-problem-basis
    A few words, or a list.
    :::

The site keeps each in a ``<template>``, which no browser shows, and ``make course`` takes it from
there. docs/course.md has the options.
"""

from __future__ import annotations

from html import escape
from typing import Any, ClassVar

from docutils import nodes
from docutils.parsers.rst import directives
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective


class Slide(SphinxDirective):
    """The argument is the headline."""

    required_arguments = 1
    final_argument_whitespace = True
    has_content = True
    option_spec: ClassVar = dict.fromkeys(("show", "part"), directives.unchanged_required)

    def run(self) -> list[nodes.Node]:
        headline, messages = self.state.inline_text(self.arguments[0], self.lineno)
        content = nodes.container("", nodes.paragraph("", "", *headline))
        self.state.nested_parse(self.content, self.content_offset, content)
        options = "".join(f' data-{name}="{escape(text)}"' for name, text in self.options.items())
        opening, closing = f'<template class="slide"{options}>', "</template>"
        tags = [nodes.raw("", tag, format="html") for tag in (opening, closing)]
        return [tags[0], content, tags[1], *messages]


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    app.add_directive("slide", Slide)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
