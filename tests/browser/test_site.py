"""The built book, as a reader meets it."""

import ast
import re

import nbformat
import pytest


def test_page(site, name):
    problems = site.problems(name)
    assert not problems, "\n".join(problems)


def test_the_site_opens_at_the_welcome_page(site):
    with site.visit("index.html") as (tab, problems):
        tab.wait_for_url("**/book/intro.html")
        assert "Hedging" in tab.locator("article h1").inner_text()
    assert problems == []


@pytest.mark.parametrize(
    ("words", "page"), [("Plackett odds", "04-families"), ("optimal_hedge", "reference")]
)
def test_search_leads_to_the_page(site, words, page):
    with site.visit("book/bibliography.html") as (tab, problems):
        tab.keyboard.press("Control+k")
        tab.keyboard.type(words)
        tab.keyboard.press("Enter")
        tab.wait_for_url("**/search.html*")
        tab.locator(f"#search-results a[href*='{page}.html']").first.click()
        tab.wait_for_url(f"**/{page}.html*")
    assert problems == []


def test_chapters_have_the_numbers_of_their_files(site):
    chapters = set(site.folder.glob("book/[0-9]*.html")) - {
        site.folder / "book" / f"10-{page}.html" for page in ("compared", "exercises")
    }
    title = re.compile(r'<h1><span class="section-number">(\d+)\. ')
    shown = {f.name: int(title.search(f.read_text(encoding="utf-8"))[1]) for f in chapters}
    assert shown
    assert shown == {name: int(name[:2]) for name in shown}


def test_a_dark_page_shows_true_colours_and_prints_light(site):
    with site.visit("book/intro.html") as (tab, _):
        tab.emulate_media(color_scheme="dark")
        tab.wait_for_selector("html[data-theme=dark]")
        figure = tab.locator(".cell_output img").first
        assert figure.evaluate("image => getComputedStyle(image).filter") == "none"
        theme = "document.documentElement.dataset.theme"
        tab.evaluate(f"addEventListener('beforeprint', () => window.printed = {theme})")
        tab.pdf()
        assert tab.evaluate(f"[printed, {theme}]") == ["light", "dark"]


def test_there_are_six_explorers(site):
    pages = (file.read_text(encoding="utf-8") for file in site.folder.glob("book/*.html"))
    assert sum(page.count('<div class="explorer ') for page in pages) >= 6


@pytest.mark.parametrize(
    ("page", "line"),
    [("book/01-problem.html", "pair = 'btc'"), ("book/runs/study-crix.html", "pair = 'crix'")],
)
def test_a_reader_can_download_the_notebook_and_a_figure(site, page, line):
    with site.visit(page) as (tab, problems):
        tab.locator(".dropdown-download-buttons > button").click()
        with tab.expect_download() as notebook:
            tab.locator(".btn-download-notebook-button").click()
        cells = nbformat.read(notebook.value.path(), 4).cells
        with tab.expect_download() as figure:
            tab.locator(".vector-file a").first.click()
        assert figure.value.path().read_bytes().startswith(b"%PDF")
    code = ast.parse("\n".join(cell.source for cell in cells if cell.cell_type == "code"))
    assert line in ast.unparse(code)
    assert problems == []
