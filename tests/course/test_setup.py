"""The first cell of a notebook: on a reader's machine, and on Colab."""

import importlib.util
import os
import shutil
import subprocess
from types import SimpleNamespace

import pytest
from nbformat.v4 import new_code_cell, new_notebook
from scripts.course.setup import first_cell

from copulahedge.report.files import examples


@pytest.fixture
def cell(tmp_path, monkeypatch):
    monkeypatch.delenv("COPULAHEDGE_REPOSITORY", raising=False)

    def make(url="https://github.com/owner/name", code="pass"):
        book = SimpleNamespace(root=tmp_path, config={"repository": {"url": url}})
        return first_cell(book, new_notebook(cells=[new_code_cell(code)]))

    return make


@pytest.fixture
def installs(monkeypatch):
    """What pip is asked for, on a machine that has the package only after that."""
    asked = []
    monkeypatch.setattr(subprocess, "check_call", lambda command: asked.append(command[-1]))
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: asked or None)
    return asked


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_colab_installs_the_commit_that_built_the_site_once(cell, installs, tmp_path):
    git = ["git", "-C", tmp_path, "-c", "user.name=a", "-c", "user.email=a@example.org"]
    subprocess.run([*git, "init", "--quiet"], check=True)
    subprocess.run([*git, "commit", "--quiet", "--allow-empty", "--message=a"], check=True)
    commit = subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()
    folder = os.getcwd()
    for _ in ("the first session", "a restarted one"):
        exec(cell(), {})
    assert installs == [f"copulahedge @ git+https://github.com/owner/name@{commit}"]
    assert os.getcwd() == folder  # where a reader's uploads are


def test_the_extra_is_installed_only_for_the_command_that_needs_it(cell, installs):
    exec(cell(code="%%terminal\ncopulahedge study --pair nasdaq"), {})
    assert installs == ["copulahedge[book] @ git+https://github.com/owner/name@main"]


def test_without_an_address_it_says_how_to_get_the_package(cell, installs):
    with pytest.raises(ImportError, match="make lab"):
        exec(cell(url=""), {})


def test_an_older_package_is_named_as_the_cause(cell, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: name == "copulahedge" or None)
    with pytest.raises(ImportError, match="upgrade"):
        exec(cell(), {})


def test_the_example_files_are_found_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert (examples() / "simulated_spot.csv").is_file()
