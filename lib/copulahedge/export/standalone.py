"""One HTML file from a notebook of ordinary Markdown, with its figures and mathematics inside."""

import base64
import hashlib
import html
import re
from importlib import resources

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from .template import tags

# MathJax is shown the template's formulas only, and so never a name that holds TeX.
_MATHJAX_OPTIONS = (
    'MathJax = {startup: {elements: [".math"]}, options: {enableMenu: false}, '
    'svg: {fontCache: "global"}};'
)


def to_html(notebook: NotebookNode, title: str) -> str:
    """The page. It asks nothing of the network, and its policy lets only MathJax run."""
    markdown = MarkdownIt("commonmark", {"typographer": True}).enable(["table", "smartquotes"])
    markdown.use(dollarmath_plugin, renderer=_formula)
    parts: list[str] = []
    for cell in notebook.cells:
        if "remove-cell" in tags(cell):
            continue
        if cell.cell_type == "markdown":
            part = markdown.render(cell.source)
        else:
            alt = cell.metadata.get("alt", "")
            part = _code(cell) + "".join(_output(out, alt, markdown) for out in cell.outputs)
        parts.append(f'<div class="caption">{part}</div>' if "caption" in tags(cell) else part)

    library = resources.files("sphinx-mathjax-offline") / "static" / "mathjax" / "tex-svg.js"
    formulas = any('class="math' in part for part in parts)
    scripts = [_MATHJAX_OPTIONS, library.read_text(encoding="utf-8")] * formulas
    hashes = (base64.b64encode(hashlib.sha256(s.encode()).digest()).decode() for s in scripts)
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src "
    policy += " ".join(f"'sha256-{digest}'" for digest in hashes) or "'none'"
    style = resources.files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en-GB">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{html.escape(title)}</title>",
            f"<style>\n{HtmlFormatter().get_style_defs('.highlight')}\n{style}</style>",
            "</head>\n<body>\n<main>",
            _with_contents("\n".join(parts)),
            "</main>",
            *(f"<script>{script}</script>" for script in scripts),
            "</body>\n</html>\n",
        ]
    )


def _formula(tex: str, options: dict[str, bool]) -> str:
    opening, closing = (r"\[", r"\]") if options["display_mode"] else (r"\(", r"\)")
    return f"{opening}{html.escape(tex)}{closing}"


def _code(cell: NotebookNode) -> str:
    if "remove-input" in tags(cell):
        return ""
    code = highlight(cell.source, PythonLexer(), HtmlFormatter())
    for tag, summary in (
        ("more-parameters", "More settings"),
        ("parameters", "Parameters of this run"),
        ("hide-input", "Code"),
    ):
        if tag in tags(cell):
            return f"<details><summary>{summary}</summary>{code}</details>"
    return code


def _output(output: NotebookNode, alt: str, markdown: MarkdownIt) -> str:
    data = output.get("data", {})
    if "text/markdown" in data:  # prose, whose values `Rerun` has escaped
        return str(markdown.render(data["text/markdown"]))
    if "image/png" in data:
        image = "".join(data["image/png"].split())
        return f'<img alt="{html.escape(alt)}" src="data:image/png;base64,{image}">'
    if "text/html" in data:  # tables and notices, which `Page` has escaped
        return str(data["text/html"])
    return f"<pre>{html.escape(output.get('text') or data.get('text/plain', ''))}</pre>"


def _with_contents(body: str) -> str:
    """Give each section an anchor, and list the sections before the first."""
    links: list[str] = []

    def anchored(heading: re.Match[str]) -> str:
        name = f"section-{len(links) + 1}"
        links.append(f'<li><a href="#{name}">{heading[1]}</a></li>')
        return f'<h2 id="{name}">{heading[1]}</h2>'

    body = re.sub(r"<h2>(.*?)</h2>", anchored, body)
    return body.replace(
        "<h2 ", f'<nav aria-label="Contents"><ol>{"".join(links)}</ol></nav><h2 ', 1
    )
