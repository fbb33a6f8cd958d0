"""Make the course, the PDF or a folder of notebooks from a book that has been built.

python -m scripts.course notebooks slides
python -m scripts.course pdf
python -m scripts.course lab --out .
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from copulahedge.errors import InputError

from . import lab, notebooks, pdf, slides
from .book import Book

MAKERS = {"notebooks": notebooks.write, "slides": slides.write, "pdf": pdf.write, "lab": lab.write}


def main(argv: list[str] | None = None) -> int:
    """Write each product under the book's ``_build``, and print where it is."""
    parser = argparse.ArgumentParser("python -m scripts.course", description=__doc__.split("\n")[0])
    parser.add_argument("products", nargs="+", choices=MAKERS)
    parser.add_argument("--book", type=Path, default=Path(), help="the folder of _toc.yml")
    parser.add_argument("--out", type=Path, help="where to write, in place of the book's _build")
    arguments = parser.parse_args(argv)
    try:
        book = Book(arguments.book)
        for product in arguments.products:
            for path in MAKERS[product](book, arguments.out or book.build):
                print(f"Wrote {path}")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
