"""Time `make book` in a copy of the checkout: from clean, and after one chapter is edited."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
EDITED = "01-problem"
_TWO_CHAPTERS = f"format: jb-book\nroot: book/{EDITED}\nchapters:\n  - file: book/02-risk\n"
# The lines of book/_ext/fresh.py for a chapter and for a study, and myst-nb's own.
_EXECUTED = re.compile(
    r"Executing ([\w-]+)\.md|Running the study for (\S+)|([\w-]+)\.\w+: Executing notebook"
)


def builds(quick: bool) -> list[tuple[float, list[str]]]:
    """The wall time of each build, and the pages that it executed."""
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    names = subprocess.check_output(listing, cwd=ROOT, text=True).split("\0")
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch)
        for name in names:
            if (ROOT / name).is_file():
                (copy / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(ROOT / name, copy / name)
        if quick:
            (copy / "_toc.yml").write_text(_TWO_CHAPTERS)
        clean = _make(copy, quick)
        with (copy / "book" / f"{EDITED}.md").open("a", encoding="utf-8") as chapter:
            chapter.write("\n```{code-cell} ipython3\nedited = True\n```\n")
        return [clean, _make(copy, quick)]


def _make(copy: Path, quick: bool) -> tuple[float, list[str]]:
    env = {"COPULAHEDGE_CACHE": str(ROOT / "data" / "cache"), **os.environ}
    env["PYTHONPATH"] = str(copy / "lib")
    for name in env.keys() & {"COPULAHEDGE_CACHE", "COPULAHEDGE_DATA"}:
        env[name] = env[name] and str(Path(env[name]).expanduser().resolve())
    # This environment serves as it is, so that installing is neither timed nor done to it.
    command = ["make", "book", f"BIN={Path(sys.executable).parent}", "READY="]
    start = time.perf_counter()
    done = subprocess.run(command, cwd=copy, env=env, capture_output=True, text=True)
    wall = time.perf_counter() - start
    # Two chapters alone have links that lead nowhere, which the build counts as errors.
    if done.returncode and not (quick and (copy / "_build/html/book/02-risk.html").exists()):
        raise subprocess.CalledProcessError(done.returncode, command, stderr=done.stderr)
    return wall, ["".join(groups) for groups in _EXECUTED.findall(done.stdout + done.stderr)]
