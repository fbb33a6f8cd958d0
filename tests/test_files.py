"""The one way in which files are written."""

import os

import pytest

from copulahedge._files import check_writable, scratch_folder, write_atomically


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    file = tmp_path / "prices.csv"
    write_atomically(file, b"old")

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        write_atomically(file, b"new")
    assert [(path, path.read_bytes()) for path in tmp_path.iterdir()] == [(file, b"old")]


def test_scratch_work_leaves_only_what_was_moved_out(tmp_path):
    check_writable(tmp_path)
    with scratch_folder(tmp_path) as dropped, scratch_folder(tmp_path) as kept:
        (dropped / "file").touch()
        kept.rename(tmp_path / "kept")
    assert [path.name for path in tmp_path.iterdir()] == ["kept"]


def test_a_folder_that_cannot_be_written_to_is_named(tmp_path):
    with pytest.raises(FileNotFoundError) as caught:
        check_writable(tmp_path / "absent")
    assert caught.value.filename == str(tmp_path / "absent")
