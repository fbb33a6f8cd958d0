"""One look for every figure, and one colour for each model throughout."""

import math
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib import dates, font_manager
from matplotlib.axes import Axes

from ..copulas import FAMILIES

WIDTH = 7.6
"""A figure's width in inches, which fills the book's column."""

INK, GREY, FAINT = "#222222", "#7a7a7a", "#c9c9c9"

# Paul Tol's palettes, which stay distinct under the common kinds of colour blindness.
BLUE, ORANGE, TEAL, RED, CYAN, MAGENTA = SERIES = (
    "#0077BB",
    "#EE7733",
    "#009988",
    "#CC3311",
    "#33BBEE",
    "#EE3377",
)
"""Colours for things that are not models: the spot is blue and the future is orange."""

_COLOURS = {
    "gaussian": "#332288",
    "t": "#CC6677",
    "clayton": "#117733",
    "gumbel": "#C9B037",
    "rotated_gumbel": "#882255",
    "frank": "#66B5E0",
    "plackett": "#999933",
    "mixture": "#44AA99",
    "nig_factor": "#9966DD",
    "frechet": "#663333",
    "nig": "#B35806",
    "skew_t": BLUE,
    "double_t": "#225555",
    "sjc": RED,
    "aic": ORANGE,
    "adaptive": BLUE,
    "ewma": "#AA4499",
    "empirical": TEAL,
    "naive": "#999999",
    "ols": INK,
}
_LABELS = {"aic": "Lowest AIC", "naive": "Naive (h = 1)", "ols": "OLS", "ewma": "EWMA"}

STYLE: dict[Any, Any] = {
    "figure.figsize": (WIDTH, 3.6),
    "figure.dpi": 100,
    "figure.facecolor": "white",  # opaque, so that a figure is legible on a dark page
    "figure.constrained_layout.use": True,
    "figure.labelsize": 10,
    "font.size": 10,
    "text.color": INK,
    "axes.prop_cycle": cycler(color=SERIES),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#ececec",
    "grid.linewidth": 0.7,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "lines.linewidth": 1.6,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "date.converter": "concise",
}


def use_style() -> None:
    """Apply the book's style to every figure made from now on."""
    mpl.rcParams.update(STYLE)


def colour(model: str) -> str:
    """The colour of a copula or a baseline; grey for one that has none of its own."""
    return _COLOURS.get(model, GREY)


def label(model: str) -> str:
    """The name of a copula or a baseline, for people."""
    return FAMILIES[model].label if model in FAMILIES else _LABELS.get(model, model.capitalize())


def plain(text: str) -> str:
    """Escape someone's own words, which matplotlib would read as mathematics between two $."""
    return text.replace("$", r"\$")


def lettered(text: str) -> str:
    """Text with □ for any letter that the figures' font lacks."""
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    return "".join(c if font.get_char_index(ord(c)) else "□" for c in text)


def percent(axis: mpl.axis.Axis) -> None:
    """Label an axis of fractions in percent."""
    axis.set_major_formatter(lambda x, _: f"{round(100 * x, 8) + 0:g}%".replace("-", "−"))


def round_up(size: float) -> float:
    """The least round number, such as 0.15 or 20, that is at least `size`: an end for an axis."""
    power = math.floor(math.log10(size))
    ends = (float(f"{first}e{power}") for first in (1, 1.5, 2, 3, 4, 5, 6, 8, 10))
    return next(end for end in ends if end >= size)


def few_dates(ax: Axes, most: int = 5) -> None:
    """Keep the dates of a narrow panel from running into each other."""
    locator = dates.AutoDateLocator(minticks=2, maxticks=most)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
