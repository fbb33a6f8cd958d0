"""The whole book as one PDF: its built pages are joined into one, which Chromium prints."""

from __future__ import annotations

import io
import os
import posixpath
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from bs4 import Tag
from pygments.formatters import HtmlFormatter

from copulahedge.errors import InputError

from .book import MATHJAX, Book, Page, asset, heading

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")


@dataclass(frozen=True)
class Entry:
    """A line of the contents, and a bookmark."""

    level: int  # 0 for a chapter
    number: str
    title: str
    anchor: str
    part: str


def find_chromium() -> str:
    """The browser that COPULAHEDGE_CHROMIUM names, or else the first on the PATH."""
    chosen = os.environ.get("COPULAHEDGE_CHROMIUM")
    if found := next(filter(None, map(shutil.which, [chosen] if chosen else BROWSERS)), None):
        return found
    cause = f"COPULAHEDGE_CHROMIUM is {chosen}, which is no program" if chosen else "none was found"
    raise InputError(
        f"The PDF is printed by Chromium or Chrome, and {cause}. Install one on the PATH, or set "
        "COPULAHEDGE_CHROMIUM to the program's full path."
    )


@contextmanager
def opened(file: Path) -> Iterator[Any]:
    """A browser's tab on `file`, with the network off, once the page says that it is ready."""
    from playwright.sync_api import sync_playwright

    program = find_chromium()
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=program).new_page(offline=True)
        tab.set_default_timeout(600_000)
        tab.goto(file.resolve().as_uri())
        tab.wait_for_selector("body[data-ready]", state="attached")
        yield tab


def write(book: Book, out: Path) -> list[Path]:
    """Print the book twice: the first printing tells the contents their page numbers."""
    from pypdf import PdfReader, PdfWriter

    find_chromium()
    markup, entries = document(book)
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "book.html")
        file.write_text(markup, encoding="utf-8")
        with opened(file) as tab:

            def printed() -> PdfReader:
                data = tab.pdf(prefer_css_page_size=True, print_background=True)
                return PdfReader(io.BytesIO(data))

            draft = printed()
            places = {name.lstrip("/"): place for name, place in draft.named_destinations.items()}
            pages = [draft.get_destination_page_number(places[e.anchor]) for e in entries]
            tab.evaluate("pages => numberContents(pages)", [page + 1 for page in pages])
            writer = PdfWriter(printed(), incremental=True)
    parents: dict[int, Any] = {-1: None}
    for entry, page in zip(entries, pages, strict=True):
        title = f"{entry.number} {entry.title}".strip()
        parents[entry.level] = writer.add_outline_item(
            title=title, page_number=page, parent=parents[entry.level - 1], is_open=False
        )
    writer.add_metadata({"/Title": book.title, "/Author": book.config.get("author", "")})
    writer.page_mode = "/UseOutlines"
    out.mkdir(parents=True, exist_ok=True)
    writer.write(out / "book.pdf")
    return [out / "book.pdf"]


def document(book: Book) -> tuple[str, list[Entry]]:
    """The HTML to print, and its contents."""
    articles, entries, heads = [], [], []
    for index, chapter in enumerate(book.entries):
        running = " ".join(chapter.heading).strip().replace("\\", "").replace('"', r"\"")
        heads.append(f'@page chapter{index} {{ @top-right {{ content: "{running}"; }} }}')
        for page in chapter.pages:
            article = _printable(book, page)
            article["style"] = f"page: chapter{index}"
            for title in article.select("h1, h2" if page == chapter and page.heading[0] else "h1"):
                title["id"] = f"contents-{len(entries)}"
                level = int(page != chapter or title.name == "h2")
                number, text = heading(title)
                text = text.replace(r"\(", "").replace(r"\)", "")
                entries.append(Entry(level, number, text, title["id"], page.part))
            articles.append(str(article))
    code = HtmlFormatter(style="friendly").get_token_style_defs(".highlight")
    style = "\n".join([asset("content.css"), asset("print.css"), *code, *heads])
    simulated = any("<strong>Simulated data</strong>" in article for article in articles)
    notice = "<p>Some pages use simulated data, and say so at their top.</p>" * simulated
    return (
        f'<!doctype html><html lang="en-GB"><meta charset="utf-8"><title>{escape(book.title)}'
        f'</title><style>{style}</style><body><header class="cover"><h1>{escape(book.title)}</h1>'
        f"<p>{escape(book.config.get('author', ''))}</p>"
        f"<p>{escape(str(book.config.get('copyright', '')))}</p>{notice}</header>"
        f"{_contents(entries)}{''.join(articles)}<script>{asset('print.js')}</script>"
        f'<script src="{(MATHJAX / "tex-chtml-full.js").as_uri()}"></script></body></html>'
    ), entries


def _contents(entries: list[Entry]) -> str:
    lines, part = [], ""
    for entry in entries:
        if entry.part != part:
            lines.append(f"<h2>{escape(part := entry.part)}</h2>")
        lines.append(
            f'<a class="level-{entry.level}" href="#{entry.anchor}"><span class="number">'
            f'{entry.number}</span>{escape(entry.title)}<span class="dots"></span>'
            '<span class="page"></span></a>'
        )
    return f'<nav class="contents"><h1>Contents</h1>{"".join(lines)}</nav>'


def _printable(book: Book, page: Page) -> Tag:
    """A page without its folded code, whose anchors and links hold within the joined book."""
    article = page.article()
    for unwanted in article.select(".cell > details.above-input, script"):
        unwanted.extract()
    for folded in article.select("details"):
        folded["open"] = ""
    for image in article.select("img:not([src^='data:'])"):
        image["src"] = (page.html.parent / image["src"]).resolve().as_uri()
        image.attrs.pop("loading", None)
    for tag in article.select("[id]"):
        tag["id"] = f"{page.stem}--{tag['id']}"
    article["id"] = f"{page.stem}--"
    stems = {f"{other.name}.html": other.stem for other in book.pages}
    for link in article.select("a[href]"):
        url = urlsplit(link["href"])
        if url.scheme:
            continue
        path = posixpath.normpath(posixpath.join(posixpath.dirname(page.name), unquote(url.path)))
        if stem := stems.get(path) if url.path else page.stem:
            link["href"] = f"#{stem}--{url.fragment}"
        else:  # a download, which would point into this machine
            link.unwrap()
    return article
