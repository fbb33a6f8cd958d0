"""A tiny book that is built with the real configuration and extensions."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
FRONT = """\
---
jupytext:
  text_representation: {extension: .md, format_name: myst}
kernelspec: {display_name: Python 3, language: python, name: python3}
---
"""


class TinyBook:
    """Its chapters note each of their runs in a file. It has no market data."""

    def __init__(self, root):
        self.root, self.html = root, root / "_build" / "html"
        skipped = shutil.ignore_patterns("__pycache__")
        for folder in ("book/_ext", "book/_static", "lib", "scripts"):
            shutil.copytree(ROOT / folder, root / folder, ignore=skipped)
        for file in ("_config.yml", "requirements.lock", "book/references.bib"):
            shutil.copy(ROOT / file, root / file)
        self.write("book/intro.md", "# Welcome\n")
        self.chapters = []

    def write(self, name, text):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_text(text, encoding="utf-8")

    def edit(self, name, old, new):
        text = (self.root / name).read_text(encoding="utf-8")
        assert old in text
        self.write(name, text.replace(old, new))

    def chapter(self, name, *cells, prose="Some prose."):
        note = f"with open('ran.log', 'a') as log:\n    log.write('{name} ')"
        blocks = [f"```{{code-cell}} ipython3\n{cell}\n```" for cell in (note, *cells)]
        self.write(f"book/{name}.md", "\n\n".join([FRONT, f"# {name}", *blocks, prose, ""]))
        self.list(name)

    def list(self, name):
        self.chapters.append(name)
        files = "".join(f"  - file: book/{name}\n" for name in self.chapters)
        self.write("_toc.yml", f"format: jb-book\nroot: book/intro\nchapters:\n{files}")

    def build(self, succeeds=True, **variables):
        """Build as `make book` does, keep the log, and return the chapters that ran."""
        environment = {k: v for k, v in os.environ.items() if not k.startswith("COPULAHEDGE_")}
        environment |= {"PYTHONPATH": str(self.root / "lib"), "COPULAHEDGE_OFFLINE": "1"}
        self.write("book/ran.log", "")
        main = "from jupyter_book.cli.main import main; main()"
        done = subprocess.run(
            [sys.executable, "-c", main, "build", ".", "-W", "--keep-going", "-n"],
            cwd=self.root,
            env=environment | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        self.log = done.stdout
        assert (done.returncode == 0) == succeeds, self.log
        return sorted((self.root / "book" / "ran.log").read_text().split())

    def page(self, name):
        return (self.html / "book" / f"{name}.html").read_text(encoding="utf-8")


@pytest.fixture
def book(tmp_path):
    return TinyBook(tmp_path)


@pytest.fixture
def extensions(monkeypatch):
    """Make the extensions importable."""
    monkeypatch.syspath_prepend(ROOT / "book" / "_ext")
