"""A Sphinx extension that numbers tables, whether they are typed or computed.

    :::{caption} tab-problem-returns
    What the table shows.
    :::

follows a table, or the cell that shows one. A notebook has the caption there, and the site has it
above the table. ``{numref}`` refers to it by its label.
"""

from __future__ import annotations

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective
from sphinx.writers.html5 import HTML5Translator

logger = logging.getLogger(__name__)


class TableCaption(nodes.General, nodes.TextElement):
    """A numbered paragraph."""


class Caption(SphinxDirective):
    """The argument is the label."""

    required_arguments = 1
    has_content = True

    def run(self) -> list[nodes.Node]:
        text, messages = self.state.inline_text(" ".join(self.content), self.lineno)
        caption = TableCaption("", "", *text)
        self.set_source_info(caption)
        self.options["name"] = self.arguments[0]
        self.add_name(caption)
        return [caption, *messages]


def place(app: Sphinx, doctree: nodes.document) -> None:
    """Move each caption to just above its table."""
    for caption in list(doctree.findall(TableCaption)):
        siblings, before = caption.parent, caption.previous_sibling()
        if isinstance(before, nodes.table):
            siblings.remove(caption)
            siblings.insert(siblings.index(before), caption)
        elif before is not None and before.get("nb_element") == "cell_code":
            outputs = before.children[-1]
            tables = [i for i, output in enumerate(outputs) if "<table" in output.astext()]
            siblings.remove(caption)
            if tables:  # on stand-ins, a cell may have nothing to show
                outputs.insert(tables[-1], caption)
        else:
            logger.warning("This caption follows no table", location=caption)


def enter(writer: HTML5Translator, caption: TableCaption) -> None:
    """Open the paragraph with its number."""
    writer.body.append(writer.starttag(caption, "p", "", CLASS="table-caption"))
    writer.add_fignumber(caption)


def leave(writer: HTML5Translator, caption: TableCaption) -> None:
    """Close it."""
    writer.body.append("</p>\n")


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    app.add_enumerable_node(TableCaption, "table", nodes.Element.astext, html=(enter, leave))
    app.add_directive("caption", Caption)
    app.connect("doctree-read", place, priority=100)  # before labels and numbers are collected
    return {"parallel_read_safe": True, "parallel_write_safe": True}
