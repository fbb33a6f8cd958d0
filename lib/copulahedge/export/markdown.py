"""MyST as the Markdown that Jupyter shows. Whatever has no such form is refused by name."""

import posixpath
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode
from mdit_py_plugins.colon_fence import colon_fence_plugin
from mdit_py_plugins.deflist import deflist_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin
from mdit_py_plugins.footnote import footnote_plugin
from mdit_py_plugins.myst_blocks import myst_block_plugin

from ..errors import InputError
from ..report.rerun import literal
from .citations import citation

_PARSER = (
    MarkdownIt("commonmark")
    .enable("table")
    .use(colon_fence_plugin)
    .use(deflist_plugin)
    .use(dollarmath_plugin)
    .use(footnote_plugin, move_to_end=False)
    .use(myst_block_plugin)
)
_DIRECTIVE = re.compile(r"\{([\w:-]+)\}(.*)")
_OPTIONS = re.compile(r"(?s)\A(?:---\n.*?\n---\n|(?::[\w-]+:[^\n]*\n)*)")
_SPANS = re.compile(
    r"\{(?P<role>[\w:-]+)\}`(?P<content>[^`]+)`|(?P<ticks>`+).+?(?P=ticks)|\\\$"
    r"|\$\$(?P<formula>.+?)\$\$(?: *\((?P<label>[\w-]+)\))?|\$[^$]+\$",
    re.DOTALL,
)
_NOTES = {"attention", "caution", "hint", "important", "note", "seealso", "tip", "warning"}
_UNSEEN = {"myst_target", "myst_line_comment", "myst_block_break"}


@dataclass(frozen=True)
class Target:
    """What a label points at."""

    page: str  # as in _toc.yml, such as book/02-risk
    kind: str  # such as Figure or Proposition
    number: str
    title: str = ""

    def __str__(self) -> str:
        return f"{self.kind} {self.number}" if self.number else self.title or self.kind


@dataclass(frozen=True)
class Block:
    """A directive, a ``heading``, ``code``, or any other top-level block if `kind` is empty."""

    kind: str
    body: str
    argument: str = ""
    label: str = ""


@dataclass
class Converter:
    """Converts one page, and collects the keys that it cites. A glued value becomes ``«key»``."""

    page: str
    targets: Mapping[str, Target]  # by label, and each page by its name after a slash
    bibliography: Mapping[str, Any]
    sections: Mapping[tuple[int, str], str] = field(default_factory=dict)  # by `section_key`
    linkable: Collection[str] = ()  # the pages that have a notebook beside this one
    partial: bool = False  # whether pages were left out, and their labels with them
    cited: set[str] = field(default_factory=set)

    def blocks(self, text: str) -> Iterator[Block]:
        """Split MyST into its top-level blocks, without labels and comments."""
        lines = text.split("\n")
        for node in SyntaxTreeNode(_PARSER.parse(text)).children:
            for inner in node.walk():
                if inner.type.startswith("footnote"):
                    raise self.refusal("a footnote")
                if inner is not node and (_directive(inner) or inner.type in _UNSEEN):
                    raise self.refusal("a directive or a label inside a list or a quotation")
            if found := _directive(node):
                options = _OPTIONS.findall(node.content)[0]
                label = re.search(r"(?m)^:?(?:label|name): *(\S+)", options)
                body = node.content.removeprefix(options).strip()
                yield Block(found[1], body, found[2].strip(), label[1] if label else "")
            elif node.type not in _UNSEEN and node.map:
                kind = {"heading": "heading", "fence": "code", "code_block": "code"}.get(node.type)
                yield Block(kind or "", "\n".join(lines[slice(*node.map)]).rstrip())

    def convert(self, block: Block) -> list[str]:
        """The Markdown of a block, in as many paragraphs as can stand apart."""
        if block.kind == "slide":
            return []
        if block.kind == "caption":
            name = self.targets.get(block.argument, "Table")
            return [f"**{name}.** {self.text(' '.join(block.body.split()))}"]
        if block.kind == "code":
            return [block.body]
        if block.kind == "heading":
            marks, _, title = block.body.partition(" ")
            number = self.sections.get(section_key(len(marks), title), "")
            return [f"{marks} {number}{self.text(title)}"]
        if not block.kind:  # in a list of definitions, each term runs into its text
            return [re.sub(r"(?m)^(\S.*)\n: +", r"**\1.** ", self.text(block.body))]
        title, body = self.text(block.argument), block.body
        if block.kind in _NOTES:
            title, body = "", f"{block.argument}\n{body}".strip()
        parts = [part for inner in self.blocks(body) for part in self.convert(inner)]
        name = self.targets.get(block.label) or block.kind.split(":")[-1].capitalize()
        if block.kind == "exercise":
            return [f"### {name}{f': {title}' if title else ''}", *parts]
        body = "\n\n".join(parts)
        if block.kind == "prf:proof":
            return [f"*Proof.* {body}" + ("\n\n∎" if body.endswith("$$") else " ∎")]
        if block.kind.startswith("prf:") or block.kind in _NOTES:
            head = f"**{name}**{f' ({title})' if title else ''}"
        elif block.kind in ("admonition", "dropdown"):
            head = f"**{title}**"
        else:
            raise self.refusal(f"the directive {{{block.kind}}}")
        return ["\n".join(f"> {line}".rstrip() for line in f"{head}\n\n{body}".split("\n"))]

    def text(self, text: str) -> str:
        """The Markdown of MyST that has no directives."""
        return _SPANS.sub(self._span, text)

    def refusal(self, what: str) -> InputError:
        """The error for something that cannot be converted."""
        return InputError(
            f"{self.page}: {what} has no form in plain Markdown. Write the passage without it, or "
            "add it to copulahedge/export/markdown.py."
        )

    def _span(self, found: re.Match[str]) -> str:
        if found["role"]:
            return self._role(found["role"], " ".join(found["content"].split()))
        # JupyterLab cuts out formulas before it reads Markdown, so a formula that ran over two
        # lines of a quotation would swallow the ">".
        if found["formula"]:
            target = self.targets.get(found["label"])
            tag = rf" \tag{{{target.number}}}" if target else ""
            return f"$${' '.join(found['formula'].split())}{tag}$$"
        return found[0].replace("\n", " ")

    def _role(self, kind: str, content: str) -> str:
        if kind == "glue:text" and re.fullmatch(r"[\w-]+", content):
            return f"«{content}»"
        if kind in ("cite", "cite:p", "cite:t"):
            keys = [key.strip() for key in content.split(",")]
            if unknown := [key for key in keys if key not in self.bibliography]:
                raise InputError(f"{self.page}: the bibliography has no entry {unknown[0]}.")
            self.cited.update(keys)
            form = "{authors} ({year})" if kind == "cite:t" else "{authors}, {year}"
            names = "; ".join(literal(citation(self.bibliography[key], form)) for key in keys)
            return names if kind == "cite:t" else f"({names})"
        parts = re.fullmatch(r"(.*?) *<(.+)>", content)
        text, label = parts.groups() if parts else ("", content)
        if kind.removeprefix("py:") in ("class", "func", "meth", "mod"):
            return f"`{text or label.lstrip('~')}`"
        if kind not in ("doc", "eq", "numref", "prf:ref", "ref"):
            raise self.refusal(f"the role {{{kind}}}`{content}`")
        path = posixpath.normpath(posixpath.join("/", posixpath.dirname(self.page), label))
        target = self.targets.get(path if kind == "doc" else label.lower())
        if target is None:
            if self.partial:
                return text.replace("%s", "?") or label
            raise InputError(f"{self.page}: nothing is known of the label {label}.")
        if kind == "eq":
            return f"({target.number})"
        default = target.title if kind in ("doc", "ref") and target.title else str(target)
        text = text.replace("%s", target.number).replace("{number}", target.number) or default
        elsewhere = target.page != self.page and target.page in self.linkable
        return f"[{text}]({posixpath.basename(target.page)}.ipynb)" if elsewhere else text


def section_key(level: int, title: str) -> tuple[int, str]:
    """The same for a heading as it is typed and as the site shows it."""
    return level, re.sub(r"\W", "", title)


def _directive(node: SyntaxTreeNode) -> re.Match[str] | None:
    return _DIRECTIVE.match(node.info) if node.type in ("fence", "colon_fence") else None
