"""`make edit`: an edit of a chapter or of its notebook reaches the other."""

import os

import jupytext
import nbformat
import pytest


@pytest.fixture
def pair(tmp_path, copy_example, make):
    make(copy_example(tmp_path), "notebooks")
    return tmp_path / "book" / "coins.md", tmp_path / "book" / "coins.ipynb"


def edit(file, other, old, new):
    os.utime(
        other, (0, file.stat().st_mtime - 60)
    )  # the edit comes later, whatever the clock's grain
    file.write_text(file.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


def test_edit_opens_the_book_after_pairing_it(tmp_path, make):
    commands = make(tmp_path, "--dry-run", "edit").stdout
    assert commands.index("jupytext --quiet --sync") < commands.index("jupyter-lab book")


def test_make_carries_edits_both_ways(pair, make):
    chapter, twin = pair
    edit(chapter, twin, "Half do.", "From the editor.")
    make(chapter.parents[1], "notebooks")
    assert "From the editor." in twin.read_text(encoding="utf-8")

    edit(twin, chapter, "From the editor.", "From the notebook.")
    make(chapter.parents[1], "notebooks")
    assert "From the notebook." in chapter.read_text(encoding="utf-8")


def test_jupyterlab_carries_edits_both_ways_and_loses_nothing(pair):
    chapter, twin = pair
    files = jupytext.TextFileContentsManager(root_dir=str(chapter.parent))  # as the server does
    files.notary.db_file, files.notary.secret = ":memory:", b"example"
    edit(chapter, twin, "Half do.", "From the editor.")
    expected = jupytext.read(chapter).cells

    model = files.get(twin.name)
    cell = next(c for c in model["content"].cells if "From the editor." in c.source)
    cell.source = cell.source.replace("From the editor.", "From JupyterLab.")
    files.save(model, twin.name)

    assert "From JupyterLab." in nbformat.writes(nbformat.read(twin, 4))
    for saved, before in zip(jupytext.read(chapter).cells, expected, strict=True):
        assert saved.source == before.source.replace("From the editor.", "From JupyterLab.")
        assert saved.metadata == before.metadata
