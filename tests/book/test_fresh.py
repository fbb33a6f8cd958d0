import importlib
import os
import re

import nbformat
import pytest

import copulahedge as ch


@pytest.fixture
def fresh(extensions):
    return importlib.import_module("fresh")


def test_an_edit_reruns_what_depends_on_it_and_nothing_else(book):
    book.chapter("one", "print(6 * 7)")
    book.chapter("two", "import copulahedge.errors as e\nprint(getattr(e, 'NEW', 'old value'))")
    assert book.build() == ["one", "two"]
    assert "without encryption" not in book.log

    book.edit("book/one.md", "6 * 7", "6 * 111")
    book.edit("book/two.md", "Some prose.", "Other prose.")
    assert book.build() == ["one"]
    assert "666" in book.page("one")
    assert "Other prose." in book.page("two")
    kept = nbformat.read(book.root / "_build/jupyter_execute/book/two.ipynb", 4)
    assert [out.text for cell in kept.cells for out in cell.get("outputs", [])] == ["old value\n"]

    book.edit("lib/copulahedge/errors.py", "class InputError", "NEW = 31337\nclass InputError")
    assert book.build() == ["one", "two"]
    assert "31337" in book.page("two")
    assert len(list((book.root / "_build" / "executed").iterdir())) == 1


def test_an_error_or_a_warning_in_a_cell_fails_the_build(book):
    book.chapter("one", "1 / 0")
    book.chapter("two", "import warnings\nwarnings.warn('beware')")
    book.build(succeeds=False)
    assert "ZeroDivisionError" in book.log
    assert re.search(r"two\.md.*stderr was found", book.log)


def test_missing_data_is_announced_on_the_page_or_refused(book):
    book.chapter("one", "from copulahedge.report.page import Page\npage = Page('btc')")
    assert book.build(succeeds=False, COPULAHEDGE_REQUIRE_REAL="1") == []
    assert "COPULAHEDGE_DATA" in book.log  # the remedy
    assert book.build() == ["one"]
    assert book.page("one").index("Simulated data") < book.page("one").index("Some prose.")


@pytest.mark.parametrize(
    ("file", "matters"),
    [
        ("lib/pkg/a.py", True),
        ("lib/pkg/data/sources.toml", True),
        ("requirements.lock", True),
        ("data/examples/a.csv", True),
        ("data/results/deep/a.csv", True),
        ("data/cache/a.csv", False),
        ("data/README.md", False),
        ("lib/pkg/__pycache__/a.pyc", False),
        ("book/one.md", False),
    ],
)
def test_what_the_digest_depends_on(fresh, tmp_path, file, matters):
    (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
    digests = set()
    for content in ("before", "after"):
        (tmp_path / file).write_text(content)
        digests.add(fresh.digest(tmp_path, tmp_path / "lib" / "pkg", []))
    assert len(digests) == 1 + matters


def test_the_digest_tells_real_prices_from_none(fresh, tmp_path, monkeypatch):
    def missing(key):
        raise ch.DataUnavailableError(key)

    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(fresh.store, "fetch", lambda key: tmp_path)
    real = fresh.data_in_use()
    assert "COPULAHEDGE_OFFLINE" not in os.environ
    monkeypatch.setattr(fresh.store, "fetch", missing)
    none = fresh.data_in_use()
    assert os.environ["COPULAHEDGE_OFFLINE"] == "1"
    assert fresh.digest(tmp_path, tmp_path, real) != fresh.digest(tmp_path, tmp_path, none)


def test_one_failed_download_does_not_cost_the_others(fresh, monkeypatch):
    first, *others = fresh.store.sources()

    def fetch(key):
        if key == first or "COPULAHEDGE_OFFLINE" in os.environ:
            raise ch.DataUnavailableError(key)

    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(fresh.store, "fetch", fetch)
    assert len(fresh.data_in_use()) == len(others)
    assert os.environ["COPULAHEDGE_OFFLINE"] == "1"


def test_a_study_reruns_for_its_parameters_its_template_and_the_digest(
    fresh, tmp_path, monkeypatch
):
    ran = []

    def run_template(template, parameters, output, tag, title):
        ran.append(tag)
        output.parent.mkdir(exist_ok=True)
        output.touch()

    def studies(fingerprint):
        ran.clear()
        fresh.run_studies(tmp_path, runs, fingerprint)
        return ran

    monkeypatch.setattr(fresh, "run_template", run_template)
    (tmp_path / "book").mkdir()
    (tmp_path / "book" / "study.md").write_text("first")
    (tmp_path / "_toc.yml").write_text("book/runs/study-a\nbook/runs/study-b\n")
    runs = {tag: {"title": tag, "parameters": {}} for tag in ("a", "b", "unlisted")}
    assert studies("1") == ["a", "b"]
    assert studies("1") == []
    runs["b"]["parameters"]["window"] = 250
    assert studies("1") == ["b"]
    assert studies("2") == ["a", "b"]
    (tmp_path / "book" / "study.md").write_text("second")
    assert studies("2") == ["a", "b"]
