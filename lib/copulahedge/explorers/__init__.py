"""Figures with controls, which work in a notebook and on a page that has no kernel."""

import sys
from collections.abc import Callable
from importlib import metadata

from IPython.display import HTML, display

from ..data.store import switched_on
from .controls import Control, Menu, Slider
from .frames import Frames
from .markup import standalone

__all__ = ["Menu", "Slider", "explore"]


def explore(draw: Callable[..., str], alt: str, *, panels: int = 2, **controls: Control) -> None:
    """Show a figure that is redrawn when a control moves.

    In Jupyter the controls are ipywidgets, and each setting is drawn when it is first chosen.
    Under ``COPULAHEDGE_STATIC=1``, on Colab, or without ipywidgets 8, every setting is drawn at
    once and the output carries the pictures with a small script. Each takes about 25 kB, so keep
    to a few dozen.

    Parameters
    ----------
    draw : callable
        Called with one matplotlib axes for each panel, and each control's value by keyword. It
        returns a sentence on what this setting shows. It should fix the limits of its axes, so
        that the curves move and the scales do not. In Jupyter it runs after later cells have, so
        it must not read a variable that they change.
    alt : str
        What the figure shows at any setting, for a reader who cannot see it.
    panels : int
        The number of axes, side by side.
    **controls : Slider or Menu

    Examples
    --------
    >>> def line(ax, slope):
    ...     ax.plot([0, 1], [0, slope])
    ...     ax.set_ylim(0, 3)
    ...     return f"The line ends at {slope}."
    >>> explore(line, "A line.", panels=1, slope=Slider("Slope", [1, 2, 3]))  # doctest: +SKIP
    """
    frames = Frames(draw, alt, panels, controls)
    if switched_on("COPULAHEDGE_STATIC") or not _widgets_work():
        display(HTML(standalone(frames)))
    else:
        from .live import show

        show(frames)


def _widgets_work() -> bool:
    """Colab cannot show ipywidgets 8, whichever version is installed there."""
    try:
        major = int(metadata.version("ipywidgets").split(".")[0])
    except metadata.PackageNotFoundError:
        return False
    return major >= 8 and "google.colab" not in sys.modules
