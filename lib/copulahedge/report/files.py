"""Files of the book that a wheel carries too."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def book_file(name: str, folder: str = "book") -> Path:
    """The copy that a wheel carries, or else the one in that folder of the checkout."""
    shipped = _PACKAGE / "_book" / name
    return shipped if shipped.exists() else _PACKAGE.parents[1] / folder / name


def examples() -> Path:
    """The folder of the simulated price files, wherever a notebook runs."""
    return book_file("examples", "data")
