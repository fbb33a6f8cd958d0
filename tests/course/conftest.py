"""A small book, built once through the project's own Makefile."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT))  # for scripts.course


@pytest.fixture(scope="session")
def make():
    if not shutil.which("make"):
        pytest.skip("needs make")

    def run(folder, *arguments):
        tools = Path(sys.executable).parent
        command = ["make", "-f", ROOT / "Makefile", f"BIN={tools}", "READY=", *arguments]
        environment = os.environ | {"MAKEFLAGS": "", "PYTHONPATH": os.pathsep.join(sys.path)}
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def copy_example():
    def copy(folder):
        shutil.copytree(Path(__file__).parent / "example", folder, dirs_exist_ok=True)
        shutil.copytree(ROOT / "scripts" / "course", folder / "scripts" / "course")
        shutil.copytree(ROOT / "book" / "_ext", folder / "book" / "_ext")
        return folder

    return copy


@pytest.fixture(scope="session")
def built(tmp_path_factory, copy_example, make):
    """The example's folder after `make course`."""
    folder = copy_example(tmp_path_factory.mktemp("example"))
    assert "Executing coins.md" not in make(folder, "course").stderr  # nothing ran twice
    return folder
