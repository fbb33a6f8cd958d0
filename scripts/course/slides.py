"""A deck for each chapter, of the slides that its author wrote, as one HTML file."""

from __future__ import annotations

import base64
import io
import sys
from dataclasses import dataclass
from html import escape
from itertools import pairwise
from pathlib import Path

import numpy as np
from bs4 import Tag
from PIL import Image

from copulahedge.errors import InputError

from .book import MATHJAX, Book, Page, asset, parse, replacing


@dataclass(frozen=True)
class Slide:
    """All but `kind` are HTML."""

    kind: str
    title: str
    body: str
    notes: str = ""

    def html(self) -> str:
        """The slide as a section of the deck."""
        return (
            f'<section class="slide {self.kind}-slide"><h2>{self.title}</h2>'
            f'<div class="body">{self.body}</div><aside>{self.notes}</aside></section>'
        )


def write(book: Book, out: Path) -> list[Path]:
    """Write the decks, and a page that lists them."""
    with replacing(out / "course" / "slides") as folder:
        links = []
        for chapter in book.chapters:
            if not any(page.slides for page in chapter.pages):
                print(f"{chapter.name} has no slides, and so no deck.", file=sys.stderr)
                continue
            (folder / f"{chapter.stem}.html").write_text(deck(book, chapter), encoding="utf-8")
            number, title = map(escape, chapter.heading)
            links.append(f'<li value="{number}"><a href="{chapter.stem}.html">{title}</a></li>')
        index = (
            '<body style="font: 1.2rem/1.8 sans-serif; margin: 3rem auto; max-width: 44rem">'
            f"<h1>{escape(book.title)}</h1><ol>{''.join(links)}</ol></body>"
        )
        (folder / "index.html").write_text(_document(book.title, index), encoding="utf-8")
    return [out / "course" / "slides" / "index.html"]


def deck(book: Book, chapter: Page) -> str:
    """The HTML of a chapter's deck."""
    articles = [page.article() for page in chapter.pages]
    number, title = map(escape, chapter.heading)
    notices = [n for a in articles for n in a.select(".cell_output .admonition")]
    simulated = any(notice.text.strip().startswith("Simulated data") for notice in notices)
    opening, *rest = (slide for page in chapter.pages for slide in page.slides)
    keys = "→ and ← turn the slides · N shows the notes · F fills the screen"
    front = (
        f'<p class="question">{opening.p.decode_contents()}</p>'
        f'<p>{escape(book.title)} · Chapter {number}</p><p class="keys">{keys}</p>'
    )
    slides = [Slide("title", title, front), *(_slide(s, articles, chapter) for s in rest)]
    footer = f"{number}. {title}" + (" · <strong>Simulated data</strong>" if simulated else "")
    mathjax = (MATHJAX / "tex-svg-full.js").read_text(encoding="utf-8")
    body = (
        f"<style>{asset('content.css')}{asset('slides.css')}</style><body><main>"
        f"{''.join(slide.html() for slide in slides)}"
        f'<footer><span>{footer}</span><nav><button id="back" aria-label="Previous slide">‹'
        '</button><span id="place" aria-live="polite"></span>'
        '<button id="on" aria-label="Next slide">›</button></nav></footer></main>'
        f"<script>{asset('slides.js')}</script><script>{mathjax}</script></body>"
    )
    return _document(f"{number}. {chapter.heading[1]}", body)


def _document(title: str, body: str) -> str:
    return (
        '<!doctype html><html lang="en-GB"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title>{body}</html>\n"
    )


def _slide(written: Tag, articles: list[Tag], chapter: Page) -> Slide:
    """A headline, then what the slide shows of the chapter, and its own words."""
    headline, *words = written.div.find_all(recursive=False)
    kind, shown, notes = "list", "", ""
    for label in written.get("data-show", "").split():
        query = f'[id="{label}"], [id="equation-{label}"], .tag_{label}, .{label}'
        found = next(filter(None, (article.select_one(query) for article in articles)), None)
        if found is None:
            raise InputError(
                f'{chapter.name}: the slide "{headline.text}" shows {label}, which is not there.'
            )
        kind, markup = _shown(found, _parts(written), chapter)
        shown, notes = shown + markup, notes + _notes(found)
    own = f'<div class="words">{"".join(map(str, words))}</div>' * bool(words)
    body = own + shown if words and words[0].text.strip().endswith(":") else shown + own
    return Slide(kind, *map(_unlinked, (headline.decode_contents(), body, notes)))


def _parts(written: Tag) -> list[tuple[float, float]]:
    """Where each part of a figure or a table begins and ends, as shares from the top."""
    try:
        cuts = [float(x) / 100 for x in written.get("data-part", "0 100").split()]
    except ValueError:
        cuts = []
    if not cuts or len(cuts) % 2 or not all(0 <= a < b <= 1 for a, b in pairwise(cuts)):
        raise InputError(
            f"A part is two rising percentages, such as 0 50, not {written['data-part']}."
        )
    return list(zip(cuts[::2], cuts[1::2], strict=True))


def _cropped(source: Path, parts: list[tuple[float, float]]) -> bytes:
    """A picture's parts, one above the other. A cut moves a little to miss the lettering."""
    with Image.open(source) as image:
        pixels = np.asarray(image.convert("RGB"))
    ink, height = (pixels.min(axis=2) < 240).sum(axis=1), len(pixels)

    def cut(share: float) -> int:
        row, reach = round(share * height), height // 60
        if not reach < row < height - reach:
            return row
        return min(range(row - reach, row + reach + 1), key=lambda r: (ink[r], abs(r - row)))

    content = io.BytesIO()
    Image.fromarray(np.vstack([pixels[cut(a) : cut(b)] for a, b in parts])).save(content, "png")
    return content.getvalue()


def _shown(tag: Tag, parts: list[tuple[float, float]], chapter: Page) -> tuple[str, str]:
    """The kind of slide that something needs, and its HTML."""
    classes = tag.get("class", [])
    if tag.name == "figure":
        source = chapter.html.parents[1] / "_images" / Path(tag.img["src"]).name
        data, alt = base64.b64encode(_cropped(source, parts)).decode(), escape(tag.img["alt"])
        return "figure", f'<img alt="{alt}" src="data:image/png;base64,{data}">'
    if "table-caption" in classes:
        table = parse(str(tag.find_next("table"))).table
        rows = table.select("tbody > tr")
        for i, row in enumerate(rows):
            if not any(a <= (i + 0.5) / len(rows) < b for a, b in parts):
                row.extract()
        return "table", str(table)
    if tag.name == "section":
        return "list", "".join(map(str, tag.find_all(["p", "ul", "ol"], recursive=False)))
    if "cell" in classes:
        return "code", "".join(map(str, tag.select(".cell_input pre, .cell_output pre")))
    return "explorer" if "explorer" in classes else "statement", str(tag)


def _notes(tag: Tag) -> str:
    """A statement's proof, or else a caption and the paragraph that follows."""
    proof = tag.find_next_sibling()
    if proof and proof.name == "div" and proof.text.strip().startswith("Proof"):
        return str(proof.decode_contents())
    if tag.name == "section" or "exercise" in tag.get("class", []):
        return ""
    caption = tag if "table-caption" in tag.get("class", []) else tag.find("figcaption")
    after = (tag.find_parent(class_="cell") or tag).find_next_sibling("p")
    return f"{caption or ''}{after or ''}"


def _unlinked(markup: str) -> str:
    tree = parse(markup)
    for link in tree.select("a"):
        link.unwrap()
    return str(tree)
