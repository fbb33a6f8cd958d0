import os
from pathlib import Path

import pytest

from copulahedge import InputError
from copulahedge.export.folder import publish


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    publish(tmp_path, {"a.csv": b"1", "b.csv": b"1"}, {})
    return tmp_path


def test_a_second_run_replaces_only_its_own_files(folder):
    publish(folder, {"a.csv": b"2", "b.csv": b"2"}, {})
    found = contents(folder)
    assert found.pop("record.json")
    assert found == {"a.csv": b"2", "b.csv": b"2", "notes.txt": b"mine"}


@pytest.mark.parametrize("name", ["a.csv", "record.json"])
def test_an_edited_file_is_no_longer_ours(folder, name):
    (folder / name).write_text("[]")
    before = contents(folder)
    with pytest.raises(InputError, match=name):
        publish(folder, {"a.csv": b"2", "b.csv": b"2"}, {})
    assert contents(folder) == before


def test_a_link_is_not_followed_or_replaced(folder):
    try:
        (folder / "c.csv").symlink_to(folder / "nothing")
    except OSError:
        pytest.skip("this user may not make links, as on Windows")
    with pytest.raises(InputError, match=r"c\.csv"):
        publish(folder, {"c.csv": b"2"}, {})


@pytest.mark.parametrize("moves", range(1, 7))
@pytest.mark.parametrize("after", [False, True])
def test_an_interrupt_at_any_move_is_undone(folder, monkeypatch, moves, after):
    before, calls = contents(folder), []

    def rename(source, target):
        calls.append(source)
        if len(calls) != moves or after:
            os.rename(source, target)
        if len(calls) == moves:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "rename", rename)
    with pytest.raises(KeyboardInterrupt):
        publish(folder, {"a.csv": b"2", "b.csv": b"2"}, {})
    assert contents(folder) == before
