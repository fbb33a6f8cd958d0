"""A deck for each chapter: one HTML file with its figures, explorers and mathematics inside."""

from __future__ import annotations

import base64
import mimetypes
import re
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from pathlib import Path

from bs4 import Tag

from .book import MATHJAX, Book, Page, asset, heading, parse, replacing

MOST_ROWS = 12  # of a table on one slide; a longer one continues on the next
MOST_LETTERS = 220  # of two sentences that explain a table or a formula; else one is shown
_HEADINGS = ["h1", "h2", "h3"]
_SHOWN = (
    "figure, table, .explorer, .math:has(> .eqno), .exercise, .admonition.warning, "
    ".proof:has(> .admonition-title)"
)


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
    articles = [_self_contained(page) for page in chapter.pages]
    number, title = map(escape, chapter.heading)
    notices = [n for a in articles for n in a.select(".cell_output .admonition")]
    simulated = any(notice.text.strip().startswith("Simulated data") for notice in notices)
    slides = list(_opening(articles[0], f"{escape(book.title)} · Chapter {number}", title))
    for page, article in zip(chapter.pages, articles, strict=True):
        if page != chapter:
            slides.append(Slide("title", escape(page.heading[1]), ""))
        slides += _content(article)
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


def _self_contained(page: Page) -> Tag:
    """A page without code, solutions or links, and with its pictures inside."""
    article = page.article()
    for unwanted in article.select(".solution, .cell > details, .cell_input"):
        unwanted.extract()
    for link in article.select("a"):
        link.unwrap()
    for image in article.select("img:not([src^='data:'])"):
        file = page.html.parent / image["src"]
        encoded = base64.b64encode(file.read_bytes()).decode()
        source = f"data:{mimetypes.guess_type(file)[0]};base64,{encoded}"
        image.attrs = {"src": source, "alt": image.get("alt", "")}
    return article


def _opening(article: Tag, label: str, title: str) -> Iterator[Slide]:
    """The chapter's question, and what the reader will be able to do."""
    paragraphs = article.h1.find_next_siblings("p")
    sentences = [sentence for paragraph in paragraphs for sentence in _sentences(paragraph)]
    questions = [s for s in sentences if parse(s).text.endswith("?")]
    question = next((q for q in questions if "<strong>" in q), "".join(questions[:1]))
    question = re.sub(r"(?s)\A[^<]*:\s+<strong>(.)", lambda f: f"<strong>{f[1].upper()}", question)
    keys = "→ and ← turn the slides · N shows the notes · F fills the screen"
    body = f'<p class="question">{question}</p><p>{label}</p><p class="keys">{keys}</p>'
    yield Slide("title", title, body, "".join(map(str, paragraphs)))
    if aims := article.h1.find_next_sibling("ul"):
        yield Slide("list", "By the end you will be able to", str(aims))
    elif aim := next((s for s in sentences if re.match(r"After\s.*\syou\s", s, re.DOTALL)), ""):
        yield Slide("list", "Where we are going", f"<p>{aim}</p>")


def _content(article: Tag) -> Iterator[Slide]:
    """A slide for each statement, numbered equation, figure, table, summary and exercise."""
    shown = {id(tag) for tag in article.select(_SHOWN)}
    for tag in article.find_all(True):
        if tag.name == "h2" and heading(tag)[1] == "What to remember":
            body = "".join(map(str, tag.find_next_siblings(["p", "ul", "ol"])))
            yield Slide("list", "What to remember", body)
        if id(tag) not in shown or any(id(outer) in shown for outer in tag.parents):
            continue
        if tag.find_parent(class_="proof"):  # an equation in a proof
            continue
        section = tag.find_previous(_HEADINGS)
        title = re.sub(r'<span class="section-number">.*?</span>', "", section.decode_contents())
        block = tag.find_parent(class_=["cell", "pst-scrollable-table-container"]) or tag
        before, after = _beside(block, "previous"), _beside(block, "next")
        notes = f"{before or ''}{after or ''}"
        classes = tag.get("class", [])
        if tag.name == "figure":
            finding = f'<p class="finding">{escape(tag.img["alt"])}</p>'
            yield Slide("figure", title, f"{finding}{tag.img}{tag.figcaption or ''}", notes)
        elif "explorer" in classes:
            yield Slide("explorer", title, str(tag), notes)
        elif tag.name == "table":
            parts = list(_table_parts(tag))
            for i, part in enumerate(parts, 1):
                body = _in_context(before, part, after if i == len(parts) else None)
                yield Slide("table", title, body, notes)
        elif "math" in classes:
            yield Slide("statement", title, _in_context(before, str(tag), after), notes)
        else:
            proof = tag.find_next_sibling()
            if proof and proof.get("class") == ["proof", "admonition"]:
                notes = str(proof)
            yield Slide("statement", title, str(tag), notes)


def _beside(block: Tag, side: str) -> Tag | None:
    """The paragraph right before or after a block, passing over cells that show nothing."""
    for sibling in getattr(block, f"find_{side}_siblings")():
        if sibling.name == "p":
            return sibling
        if "cell" not in sibling.get("class", []) or sibling.select_one("table, img"):
            break
    return None


def _in_context(before: Tag | None, shown: str, after: Tag | None) -> str:
    """Something without a caption, between the sentences that lead to it and follow it."""

    def brief(sentences: list[str]) -> bool:
        return len(parse(" ".join(sentences)).text) < MOST_LETTERS

    lead = _sentences(before)[-2:] if before else []
    # A sentence that ends in no full stop leads to a formula that is not on this slide.
    rest = [s for s in _sentences(after)[:2] if parse(s).text.endswith(".")] if after else []
    lead, rest = lead if brief(lead) else lead[-1:], rest if brief(rest) else rest[:1]
    return f"<p>{' '.join(lead)}</p>{shown}<p>{' '.join(rest)}</p>"


def _sentences(paragraph: Tag) -> list[str]:
    """A paragraph's sentences as HTML, never split inside a formula or another element."""
    cut, pieces = "\0", []
    for child in paragraph.children:
        if isinstance(child, Tag):
            ends = child.name == "strong" and child.text.endswith(("?", "."))
            pieces.append(str(child) + cut * ends)
        else:
            text = escape(str(child), quote=False)
            pieces.append(re.sub(r"(?<=[.?!])(?<!\bal\.)\s+(?=[A-Z“]|\Z)", cut, text))
    return [sentence.strip() for sentence in "".join(pieces).split(cut) if sentence.strip()]


def _table_parts(table: Tag) -> Iterator[str]:
    """A table in parts of about equal length, each under the same head."""
    rows = table.select("tbody > tr")
    # Rows that share a label stay together, since only the first of them holds it.
    groups, position = [], 0
    while position < len(rows):
        span = max(int(cell.get("rowspan", 1)) for cell in rows[position].find_all(["th", "td"]))
        groups.append(rows[position : position + span])
        position += span
    length = -(-len(rows) // max(1, -(-len(rows) // MOST_ROWS)))
    parts: list[list[Tag]] = [[]]
    for group in groups:
        if parts[-1] and len(parts[-1]) + len(group) > max(length, len(group)):
            parts.append([])
        parts[-1] += group
    kind = ' class="results"' if "results" in table.get("class", "") else ""  # numbers, or prose
    for part in parts:
        body = "".join(map(str, part))
        yield f"<table{kind}>{table.thead or ''}<tbody>{body}</tbody></table>"
