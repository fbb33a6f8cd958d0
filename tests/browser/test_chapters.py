"""What every numbered chapter has, on the site and as a deck."""

import pytest
from scripts.course import slides
from scripts.course.book import Book

CHAPTERS = range(1, 16)
SMALLEST = 20  # pixels, on a slide that is 720 high


@pytest.fixture(scope="module")
def book(site):
    return Book(site.folder.parents[1])


@pytest.mark.parametrize("number", CHAPTERS)
def test_a_chapter_works_by_hand_numbers_its_tables_and_leads_on(book, number):
    articles = [page.article() for page in book.chapters[number - 1].pages]
    for part in (".tag_by-hand", "#further-reading"):
        assert any(article.select_one(part) for article in articles), part
    for table in (t for article in articles for t in article.select("table")):
        if not table.find_parent(class_="solution"):
            caption = table.find_previous(class_="table-caption")
            assert caption, table.text[:80]
            assert caption.find_next("table") is table, table.text[:80]


@pytest.mark.parametrize("number", CHAPTERS)
def test_a_deck_fills_a_lecture_and_can_be_read_from_afar(book, serve, tmp_path, number):
    deck = slides.deck(book, book.chapters[number - 1])
    (tmp_path / "deck.html").write_text(deck, encoding="utf-8")
    with serve(tmp_path).visit("deck.html") as (tab, problems):
        tab.wait_for_selector("body[data-ready]", state="attached")
        sizes = tab.eval_on_selector_all(
            ".body", "all => all.map(body => parseFloat(getComputedStyle(body).fontSize))"
        )
        assert tab.locator("[data-mjx-error]").count() == 0
    assert problems == []
    assert 15 <= len(sizes) <= 25
    assert [i for i, size in enumerate(sizes, 1) if size < SMALLEST] == []
