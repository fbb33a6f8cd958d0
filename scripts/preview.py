"""Build a few pages on their own, which is much quicker than the whole book.

    python scripts/preview.py book/03-dependence.md [--out _build/preview]

References to pages that are left out cannot be resolved, and show as warnings.
"""

from __future__ import annotations

import argparse
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[1]


def main() -> int:
    """Copy the book's sources, list only the chosen pages, and build."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("pages", nargs="+", type=Path, help="such as book/runs/study-btc")
    parser.add_argument("--out", type=Path, default=ROOT / "_build" / "preview")
    arguments = parser.parse_args()

    out = arguments.out.resolve()
    skipped = shutil.ignore_patterns("*.ipynb", "runs", "cache")
    for folder in ("book", "data", "scripts"):
        shutil.copytree(ROOT / folder, out / folder, ignore=skipped, dirs_exist_ok=True)
    pages = [
        page.resolve().relative_to(ROOT).with_suffix("").as_posix() for page in arguments.pages
    ]
    (out / "preview.md").write_text("# Preview\n\n```{bibliography}\n```\n", encoding="utf-8")
    chapters = [{"file": page} for page in pages]
    contents = {"format": "jb-book", "root": "preview", "options": {"numbered": 2}}
    (out / "_toc.yml").write_text(yaml.safe_dump(contents | {"chapters": chapters}))
    shutil.copy(ROOT / "_config.yml", out)

    build = "from jupyter_book.cli.main import main; main()"
    status = subprocess.call([sys.executable, "-c", build, "build", str(out), "-n", "-q"])
    print("\n".join(str(out / "_build" / "html" / f"{page}.html") for page in pages))
    return status


if __name__ == "__main__":
    sys.exit(main())
