"""The notebooks, slides and PDF of a small book. They share one build, and so one file."""

import io
import json
import re
import shutil
from urllib.request import urlopen

import nbformat
import pytest
from PIL import Image
from scripts.course import pdf, slides
from scripts.course.__main__ import main
from scripts.course.book import Book, parse

from copulahedge.errors import InputError
from copulahedge.export.template import execute

TOTAL = 8 * 123.4567


def notebook(built, edition, name="coins"):
    return nbformat.read(built / "_build" / "course" / edition / "notebooks" / f"{name}.ipynb", 4)


def prose(book):
    """The text that a reader sees before running anything."""
    parts = []
    for cell in book.cells:
        parts += [cell.source] if cell.cell_type == "markdown" else []
        parts += [out.get("data", {}).get("text/markdown") for out in cell.get("outputs", [])]
    return "\n".join(filter(None, parts))


def verdicts(book, folder):
    cells = [cell for cell in execute(book, {}, folder).cells if 'check("' in cell.source]
    return [cell.outputs[0].text for cell in cells]


@pytest.fixture
def browser():
    pytest.importorskip("playwright")
    try:
        pdf.find_chromium()
    except InputError:
        pytest.skip("needs Chromium")


def test_no_trace_of_a_solution_reaches_students(built):
    course = built / "_build" / "course"
    files = [*(course / "student").rglob("*.ipynb"), course / "slides" / "coins.html"]
    for file in files:
        text = file.read_text(encoding="utf-8").split("<script>")[0]
        assert not re.search(r"SECRET |987\.6|123\.45|answers-", text), file
    assert json.dumps(notebook(built, "instructor")).count("SECRET ") == 6  # one is quoted twice
    assert "gives 987.65." in prose(notebook(built, "instructor"))


def test_prose_is_plain_markdown_with_the_numbers_of_the_book(built):
    text = prose(notebook(built, "student"))
    for expected in [
        "# 1. Coins",
        "## 1.1. Counting",
        "We toss 8 coins for <span>&#36;</span>5 &#42;each&#42;.",
        "> **Proposition 1.1** (Fairness)\n>\n> For $n = 2m$ coins,",
        r"> $$\mathbb{E}[H] = m . \tag{1.1}$$",
        "*Proof.* By symmetry (Nelsen, 1999).",
        "**Figure 1.1.** Heads in 8 tosses, with slope $p_1$.",
        "Figure 1.1 of Chapter 1 draws (1.1); try Exercise 1.1.",
        "See Table 1.1.",
        "**Table 1.1.** Rows for 8 tosses.",
        "### Exercise 1.1: A total",
        "Say why.\n*Your answer:*",
        "An Introduction to Copulas",
    ]:
        assert expected in text
    assert not re.search(r"```\{|:::|\}`|\)=|Heads rise\b", text)
    more = prose(notebook(built, "student", "more"))
    assert "**[Coins](coins.ipynb).** It proved [Proposition 1.1](coins.ipynb)." in more


def test_the_student_edition_runs_anywhere_and_checks_answers(built, tmp_path):
    folder = shutil.copytree(built / "_build" / "course" / "student", tmp_path / "handed out")
    book = notebook(built, "student")
    check = next(cell.source for cell in book.cells if 'check("' in cell.source)
    for answer in (TOTAL + 0.009, TOTAL + 0.011):
        book.cells.append(nbformat.v4.new_code_cell(f"total = {answer}\n{check}"))
    unanswered, right, wrong = verdicts(book, folder / "notebooks")
    assert unanswered.startswith("Not yet answered")
    assert right.startswith("✓ Right")
    assert wrong.startswith("✗ Wrong")


def test_the_instructor_edition_passes_its_own_checks(built):
    folder = built / "_build" / "course" / "instructor" / "notebooks"
    assert verdicts(notebook(built, "instructor"), folder) == ["✓ Right: `total` = 987.654.\n"]


def test_a_build_without_answers_gives_the_same_notebooks(built, tmp_path, capsys):
    other = shutil.copytree(built, tmp_path / "other")
    glued = other / "_build" / "jupyter_execute" / "book" / "coins.glue.json"
    glued.write_text(glued.read_text().replace("answers-", "lost-"))
    assert main(["notebooks", "--book", str(other)]) == 0
    assert "Executing coins.md" in capsys.readouterr().err
    assert notebook(other, "student") == notebook(built, "student")


def test_a_lecturers_edits_are_not_overwritten(built, tmp_path, capsys):
    command = ["notebooks", "--book", str(built), "--out", str(tmp_path)]
    assert main(command) == main(command) == 0
    edited = tmp_path / "course" / "instructor" / "notebooks" / "coins.ipynb"
    edited.write_text("mine")
    assert main(command) == 2
    assert "notebooks/coins.ipynb" in capsys.readouterr().err
    assert edited.read_text() == "mine"


def test_the_lab_folder_is_renewed_but_keeps_what_a_reader_saved(built, tmp_path, capsys):
    other = shutil.copytree(built, tmp_path / "other")
    offered, folder = other / "_build" / "html" / "notebooks", other / "notebooks"
    command = ["lab", "--book", str(other), "--out", str(other)]
    assert main(command) == 2
    assert "make book" in capsys.readouterr().err
    offered.mkdir()
    for version in ("first", "second", "third"):
        for name in ("a.ipynb", "b.ipynb"):
            (offered / name).write_text(version)
        assert main(command) == 0
        assert (folder / "a.ipynb").read_text() == version
        assert (folder / "b.ipynb").read_text() == ("first" if version == "first" else "mine")
        (folder / "b.ipynb").write_text("mine")
    assert "Kept your" in capsys.readouterr().out


def test_what_is_missing_is_named(tmp_path, copy_example, monkeypatch, capsys):
    book = str(copy_example(tmp_path))
    assert main(["slides", "--book", book]) == 2
    assert "make book" in capsys.readouterr().err
    monkeypatch.delenv("COPULAHEDGE_CHROMIUM", raising=False)
    monkeypatch.setenv("PATH", "")
    assert main(["pdf", "--book", book]) == 2
    assert "COPULAHEDGE_CHROMIUM" in capsys.readouterr().err


def test_a_caption_stands_above_its_table_and_slides_stay_off_the_page(built):
    page = Book(built).chapters[0].content
    assert page.select_one("#tab-wide").text == "Table 1.1 Rows for 8 tosses."
    assert page.select_one("#tab-wide").find_next_sibling().table
    assert "Your turn" not in page.text


def test_a_deck_holds_what_its_author_chose(built):
    deck = parse((built / "_build" / "course" / "slides" / "coins.html").read_text("utf-8"))
    assert deck.select_one(".question").text == "How many fall heads?"
    kinds = [slide["class"][1].removesuffix("-slide") for slide in deck.select(".slide")]
    assert " ".join(kinds) == "title statement figure table statement list"
    assert deck.select("h2")[1].text == "Half of 8 do"
    assert deck.select_one(".words").text == "As Fig. 1.1 will show."
    assert [row.th.text for row in deck.select(".body tbody tr")] == ["20", "21", "22", "23", "24"]
    assert "By symmetry" in deck.select_one(".statement-slide aside").text
    half = Image.open(urlopen(deck.select_one(".figure-slide img")["src"]))
    with Image.open(next((built / "_build" / "html" / "_images").glob("*.png"))) as whole:
        assert half.width == whole.width
        assert abs(half.height - whole.height / 2) <= whole.height / 60 + 1
    assert not deck.select("[href]")


def test_parts_are_stacked_and_a_cut_misses_the_lettering(tmp_path):
    picture = Image.new("RGB", (10, 600), "white")
    picture.paste("black", (0, 295, 10, 303))
    picture.save(tmp_path / "tall.png")
    parts = slides._cropped(tmp_path / "tall.png", [(0, 0.5), (0.9, 1)])
    assert Image.open(io.BytesIO(parts)).size == (10, 303 + 60)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('show="fig-line', 'show="fig-lost', '"Heads rise" shows fig-lost'),
        ('"0 50"', '"50"', "two"),
        ('"0 50"', '"50 50"', "rising"),
    ],
)
def test_a_faulty_slide_is_named(built, tmp_path, capsys, old, new, cause):
    other = shutil.copytree(built, tmp_path / "other")
    page = other / "_build" / "html" / "book" / "coins.html"
    page.write_text(page.read_text("utf-8").replace(old, new), "utf-8")
    assert main(["slides", "--book", str(other)]) == 2
    assert cause in capsys.readouterr().err


def test_a_deck_works_alone_offline_by_keyboard_and_fits(built, tmp_path, browser):
    shutil.copy(built / "_build" / "course" / "slides" / "coins.html", tmp_path)
    with pdf.opened(tmp_path / "coins.html") as tab:
        for key, place in [("ArrowLeft", 1), ("End", 6), ("Home", 1), (" ", 2), ("PageDown", 3)]:
            tab.keyboard.press(key)
            assert tab.inner_text("#place") == f"{place} / 6"
        tab.keyboard.press("ArrowUp")
        assert tab.locator(".current .body mjx-container svg").count() == 2
        assert not tab.is_visible(".current aside")
        tab.keyboard.press("n")
        assert tab.is_visible(".current aside")
        assert tab.get_attribute(".figure-slide .body", "style") is None  # no needless shrinking
        spill = "b => Math.max(b.scrollHeight - b.clientHeight, b.scrollWidth - b.clientWidth)"
        assert max(tab.eval_on_selector_all(".body", f"all => all.map({spill})")) <= 1


def test_the_pdf_is_whole_and_its_contents_are_true(built, tmp_path, browser):
    pypdf = pytest.importorskip("pypdf")
    assert main(["pdf", "--book", str(built), "--out", str(tmp_path)]) == 0
    reader = pypdf.PdfReader(tmp_path / "book.pdf")
    pages = [" ".join(page.extract_text().split()) for page in reader.pages]
    assert pages[0].startswith("A Small Book")

    _, chapter, sections = reader.outline
    assert [s.title for s in sections][::2] == ["1.1 Counting", "1.3 Exercises"]
    for bookmark in [chapter, *sections]:
        index = reader.get_destination_page_number(bookmark)
        number, title = bookmark.title.split(" ", 1)
        assert f"{number}. {title}" in pages[index]
        assert re.search(rf"{number} ?{title} ?{index + 1}\b", pages[1])

    text = " ".join(pages)
    for shown in ("SECRET reasoning", "ENDOFLINE", "Heads in 8 tosses"):
        assert shown in text
    assert "mathbb" not in text
    assert "plt.plot" not in text
    assert sum(len(page.images) for page in reader.pages) == 1
    assert b"file://" not in (tmp_path / "book.pdf").read_bytes()
