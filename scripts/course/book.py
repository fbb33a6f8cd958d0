"""The built book: its pages in order, and the numbers that Sphinx gave to everything in them."""

from __future__ import annotations

import ast
import json
import re
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from importlib import resources
from pathlib import Path
from typing import Any

import nbformat
import yaml
from bs4 import BeautifulSoup, Tag

from copulahedge._files import scratch_folder
from copulahedge.errors import InputError
from copulahedge.export.citations import read_bibliography
from copulahedge.export.markdown import Converter, Target, section_key

HERE = Path(__file__).resolve().parent
MATHJAX = Path(str(resources.files("sphinx-mathjax-offline"))) / "static" / "mathjax"
_HEADINGS = ["h1", "h2", "h3", "h4"]


@dataclass(frozen=True)
class Page:
    """One file of the contents. A chapter's `sections` are pages too."""

    name: str  # as in _toc.yml, such as book/02-risk
    html: Path
    part: str = ""
    sections: tuple[Page, ...] = ()

    @property
    def stem(self) -> str:
        """The file's name without its folder."""
        return Path(self.name).name

    @property
    def pages(self) -> list[Page]:
        """This page and all those under it."""
        return [self, *(page for section in self.sections for page in section.pages)]

    @property
    def _markup(self) -> str:
        if not self.html.is_file():
            raise InputError(f"{self.html} is missing. Build the book first: make book")
        return self.html.read_text(encoding="utf-8")

    @cached_property
    def slides(self) -> list[Tag]:
        """What its ``slide`` directives left in the page."""
        found = re.findall(r'(?s)<template( class="slide".*?)</template>', self._markup)
        return [parse(f"<section{slide}</section>").section for slide in found]

    @cached_property
    def content(self) -> Tag:
        """The page without the website's furniture. To change it, take `article`."""
        article = parse(self._markup).select_one("article.bd-article")
        for furniture in article.select(".headerlink, .vector-file, .toctree-wrapper, template"):
            furniture.extract()
        for link in article.select("a.image-reference"):
            link.unwrap()
        for tag in article.select(".tex2jax_ignore, .mathjax_ignore"):  # only .math is typeset
            tag["class"] = [name for name in tag["class"] if not name.endswith("jax_ignore")]
        return article.extract()

    def article(self) -> Tag:
        """A copy of `content`."""
        return parse(str(self.content)).article

    @cached_property
    def heading(self) -> tuple[str, str]:
        """The page's number, which may be empty, and its title."""
        return heading(self.content.h1)


class Book:
    """A folder with _toc.yml, _config.yml and the _build that Jupyter Book made of them."""

    def __init__(self, root: Path) -> None:
        self.root, self.build = root, root / "_build"
        if not (root / "_toc.yml").is_file():
            raise InputError(f"{root.resolve()} has no _toc.yml. Name the book's folder in --book.")
        toc, self.config = (
            yaml.safe_load((root / name).read_text(encoding="utf-8"))
            for name in ("_toc.yml", "_config.yml")
        )
        self.title: str = self.config["title"]
        self.partial = toc["root"] == "preview"  # as scripts/preview.py names it
        self.entries = [self._page({"file": toc["root"]}, "")] + [
            self._page(chapter, part.get("caption", ""))
            for part in toc.get("parts", [toc])
            for chapter in part["chapters"]
        ]
        self.pages = [page for entry in self.entries for page in entry.pages]

    def _page(self, entry: dict[str, Any], part: str) -> Page:
        name = entry["file"].removesuffix(".md").removesuffix(".ipynb")
        sections = tuple(self._page(section, part) for section in entry.get("sections", []))
        return Page(name, self.build / "html" / f"{name}.html", part, sections)

    @property
    def chapters(self) -> list[Page]:
        """The entries that have a number."""
        return [entry for entry in self.entries if entry.heading[0]]

    def executed(self, page: Page) -> nbformat.NotebookNode | None:
        """The page as the build executed it, or None if it has no code."""
        path = self.build / "jupyter_execute" / f"{page.name}.ipynb"
        return nbformat.read(path, 4) if path.is_file() else None

    def glued(self, page: Page) -> dict[str, str]:
        """What the page's code handed to its prose, which the build keeps beside the notebook."""
        path = self.build / "jupyter_execute" / f"{page.name}.glue.json"
        outputs = json.loads(path.read_bytes()) if path.is_file() else {}
        texts = {key: output["data"].get("text/plain", "") for key, output in outputs.items()}
        return {
            key: ast.literal_eval(text) if text.startswith(("'", '"')) else text
            for key, text in texts.items()
        }

    def converter(self, page: Page, linkable: Collection[Page] = ()) -> Converter:
        """What turns the page's MyST into Markdown, with the site's numbers for everything."""
        sections = {
            section_key(int(title.name[1]), heading(title)[1]): f"{heading(title)[0]}. "
            for title in page.content.find_all(["h1", "h2"])
            if heading(title)[0]
        }
        names = {other.name for other in linkable}
        return Converter(page.name, self.targets, self._bibliography, sections, names, self.partial)

    @cached_property
    def _bibliography(self) -> dict[str, Any]:
        return read_bibliography(self.root / f for f in self.config.get("bibtex_bibfiles", []))

    @cached_property
    def targets(self) -> dict[str, Target]:
        """Every page, and every labelled section, figure, equation, statement and exercise."""
        found = {f"/{p.name}": Target(p.name, "Chapter", *p.heading) for p in self.pages}
        for page in self.pages:
            for tag in page.content.find_all(id=True):
                if target := _target(page.name, tag):
                    label = tag["id"].removeprefix("equation-")
                    # A section's own id comes from its title, and must not displace a label.
                    if tag.name != "section" or label not in found:
                        found[label] = target
        return found


def _target(page: str, tag: Tag) -> Target | None:
    if "math" in tag.get("class", []) and (number := tag.select_one(".eqno")):
        return Target(page, "Equation", number.text.strip("() "))
    if "table-caption" in tag.get("class", []):
        return Target(page, *tag.select_one(".caption-number").text.split())
    child = partial(tag.find, recursive=False)
    caption = child("figcaption") or child(class_="admonition-title")
    if caption and (number := caption.find(class_="caption-number")):
        kind, _, digits = number.text.strip().partition(" ")
        return Target(page, "Figure" if tag.name == "figure" else kind, digits)
    section = tag.parent if tag.name == "span" and not tag.text else tag
    if section.name == "section" and (title := section.find(_HEADINGS, recursive=False)):
        digits, text = heading(title)
        return Target(page, "Section" if "." in digits else "Chapter", digits, text)
    return None


def parse(markup: str) -> BeautifulSoup:
    """HTML as a tree."""
    return BeautifulSoup(markup, "html.parser")


def heading(tag: Tag) -> tuple[str, str]:
    """A heading's number, which may be empty, and its text."""
    number = found.text if (found := tag.select_one(".section-number")) else ""
    return number.strip(". "), tag.text.removeprefix(number).strip()


def asset(name: str) -> str:
    """A style sheet or script of this folder."""
    return (HERE / name).read_text(encoding="utf-8")


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """An empty folder that takes the place of `folder` once it is complete."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with scratch_folder(folder.parent) as scratch:
        yield scratch
        shutil.rmtree(folder, ignore_errors=True)
        scratch.rename(folder)
