"""Layouts that several figures share."""

import math
from collections.abc import Sequence

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .style import WIDTH, label, plain


def titled_grid(
    titles: Sequence[str], columns: int, row_height: float, sharex: bool, sharey: bool
) -> tuple[Figure, list[Axes]]:
    """One titled panel for each title, in rows of at most `columns`."""
    columns = min(columns, len(titles))
    rows = math.ceil(len(titles) / columns)
    size = WIDTH, row_height * rows + 0.6
    fig, grid = plt.subplots(
        rows, columns, figsize=size, sharex=sharex, sharey=sharey, squeeze=False
    )
    axes = list(grid.flat)
    for i in range(len(titles), len(axes)):
        axes[i].remove()
        axes[i - columns].tick_params(labelbottom=True)
    for ax, title in zip(axes, titles, strict=False):
        ax.set_title(plain(title))
    return fig, axes[: len(titles)]


def model_rows(ax: Axes, models: Sequence[str]) -> None:
    """Give each model a row, the first at the top."""
    ax.set_yticks(range(len(models)), [label(model) for model in models])
    ax.set_ylim(len(models) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="y", visible=False)
