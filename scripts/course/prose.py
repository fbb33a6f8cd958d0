"""A page's MyST as the Markdown that JupyterLab shows, with the book's own numbering."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from copulahedge.errors import InputError
from copulahedge.export.plain import LABEL, ROLE, citation, literal

from .book import Book, Page, Target

_FENCE = re.compile(r"(?ms)^(`{3,}|:{3,})(?:\{([\w:-]+)\})?([^\n]*)\n(.*?)^\1[ \t]*$\n?")
_OPTIONS = re.compile(r"\A(?::[\w-]+:[^\n]*\n)*")
_DISPLAY = re.compile(r"(?s)\$\$(.+?)\$\$(?: *\(([\w-]+)\))?")
_INLINE = re.compile(r"`[^`]*`|\\\$|\$\$.+?\$\$|\$[^$]+\$")
_NOTES = {"attention", "caution", "hint", "important", "note", "seealso", "tip", "warning"}


@dataclass(frozen=True)
class Block:
    """A directive, or a stretch of text if `kind` is empty."""

    kind: str
    body: str
    argument: str = ""
    label: str = ""


def blocks(text: str) -> Iterator[Block]:
    """Split MyST at its outermost fences. Fenced code has the kind ``code``."""
    position, text = 0, text + "\n"
    for found in _FENCE.finditer(text):
        if before := text[position : found.start()].strip():
            yield Block("", before)
        position = found.end()
        if not found[2]:
            yield Block("code", found[0].strip())
            continue
        options = _OPTIONS.match(found[4])[0]
        label = re.search(r"(?m)^:(?:label|name): *(\S+)", options)
        body = found[4].removeprefix(options).strip()
        yield Block(found[2], body, found[3].strip(), label[1] if label else "")
    if rest := text[position:].strip():
        yield Block("", rest)


@dataclass
class Prose:
    """Converts one page, and collects the keys that it cites."""

    book: Book
    page: Page
    glued: Mapping[str, str]
    bibliography: Mapping[str, Any]
    linkable: Collection[Page]  # the pages that have a notebook beside this one
    cited: set[str] = field(default_factory=set)

    def block(self, block: Block) -> str:
        """The Markdown of a block."""
        if block.kind == "code":
            return block.body
        if not block.kind:
            return self.text(block.body)
        body = "\n\n".join(map(self.block, blocks(block.body)))
        if block.kind == "prf:proof":
            return f"*Proof.* {body}" + ("\n\n∎" if body.endswith("$$") else " ∎")
        title = self.text(block.argument)
        if block.kind == "exercise":
            return f"### {self.name(block)}{f': {title}' if title else ''}\n\n{body}"
        if block.kind.startswith("prf:"):
            head = f"**{self.name(block)}**{f' ({title})' if title else ''}"
        elif block.kind in _NOTES:
            head, body = f"**{self.name(block)}**", f"{title}\n{body}".strip()
        elif block.kind in ("admonition", "dropdown"):
            head = f"**{title}**"
        else:
            raise self._unknown(f"the directive {{{block.kind}}}")
        return "\n".join(f"> {line}".rstrip() for line in f"{head}\n\n{body}".split("\n"))

    def name(self, block: Block) -> str:
        """Such as Proposition 2.1."""
        return str(self.book.targets.get(block.label) or block.kind.split(":")[-1].capitalize())

    def text(self, text: str) -> str:
        """The Markdown of MyST that has no fences."""
        text = ROLE.sub(self._role, LABEL.sub("", text))
        # JupyterLab cuts out formulas before it reads Markdown, so a formula that ran over two
        # lines of a quotation would swallow the ">".
        text = _DISPLAY.sub(self._equation, text)
        text = _INLINE.sub(lambda found: found[0].replace("\n", " "), text)
        return re.sub(r"(?m)^(\S.*)\n: +", r"**\1.** ", text)  # a list of definitions

    def _equation(self, found: re.Match[str]) -> str:
        target = self.book.targets.get(found[2])
        tag = rf" \tag{{{target.number}}}" if target else ""
        return f"$${' '.join(found[1].split())}{tag}$$"

    def _role(self, found: re.Match[str]) -> str:
        kind, content = found[1], " ".join(found[2].split())
        if kind == "glue:text":
            return literal(self.glued[content])
        if kind in ("cite", "cite:p", "cite:t"):
            keys = [key.strip() for key in content.split(",")]
            self.cited.update(keys)
            form = "{authors} ({year})" if kind == "cite:t" else "{authors}, {year}"
            names = "; ".join(literal(citation(self.bibliography[key], form)) for key in keys)
            return names if kind == "cite:t" else f"({names})"
        parts = re.fullmatch(r"(.*?) *<(.+)>", content)
        text, label = parts.groups() if parts else ("", content)
        if kind.removeprefix("py:") in ("class", "func", "meth", "mod"):
            return f"`{text or label.lstrip('~')}`"
        if kind not in ("doc", "eq", "numref", "prf:ref", "ref"):
            raise self._unknown(f"the role {{{kind}}}")
        target = self._document(label) if kind == "doc" else self.book.targets.get(label.lower())
        if target is None:  # a preview leaves pages out
            return text.replace("%s", "?") or label
        if kind == "eq":
            return f"({target.number})"
        default = target.title if kind in ("doc", "ref") and target.title else str(target)
        text = text.replace("%s", target.number).replace("{number}", target.number) or default
        elsewhere = target.page != self.page and target.page in self.linkable
        return f"[{text}]({target.page.stem}.ipynb)" if elsewhere else text

    def _document(self, path: str) -> Target | None:
        name = posixpath.normpath(posixpath.join(posixpath.dirname(self.page.name), path))
        pages = [page for page in self.book.pages if page.name == name.lstrip("/")]
        return Target(pages[0], "Chapter", *pages[0].heading) if pages else None

    def _unknown(self, what: str) -> InputError:
        return InputError(
            f"{self.page.name}: {what} has no form in plain Markdown. Write the passage without "
            "it, or add it to scripts/course/prose.py."
        )
