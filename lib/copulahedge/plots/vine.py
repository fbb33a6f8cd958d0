"""Pictures of several assets' dependence: a vine's trees, and ranks pair by pair."""

from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special
from scipy.sparse import csgraph

from .._numerics import Array
from ..portfolio.vine import Vine
from . import style

_NAMES = {"t": "Student t", "bb1": "BB1", "bb7": "BB7"}


def pair_label(family: str, rotation: int) -> str:
    """A pair copula's name for people."""
    name = _NAMES.get(family, family.capitalize())
    return {0: name, 180: f"Rotated {name}"}.get(rotation, f"{name} {rotation}°")


def first_tree(vine: Vine) -> Figure:
    """The assets as nodes; each edge has its family and Kendall's τ, and is wider for larger τ."""
    edges = vine.edges().query("tree == 1")
    ends = edges[["first", "second"]].map(vine.names.index).to_numpy()
    places = _layout(ends, vine.dim)
    rows = np.ptp(places[:, 1]) + 1
    fig, ax = plt.subplots(figsize=(style.WIDTH, 0.7 + 0.9 * rows))
    for (i, j), edge in zip(ends, edges.itertuples(), strict=True):
        key = f"rotated_{edge.family}" if edge.rotation == 180 else edge.family
        ax.plot(*places[[i, j]].T, color=style.colour(key), lw=1 + 8 * abs(edge.tau), zorder=1)
        text = f"{pair_label(edge.family, edge.rotation)}\nτ = {edge.tau:.2f}"
        _write(ax, text + ("\nat a bound" if edge.at_bound else ""), places[[i, j]].mean(axis=0))
    ax.scatter(places[:, 0], places[:, 1], s=1900, facecolor="white", edgecolor=style.INK, zorder=2)
    for name, (x, y) in zip(vine.names, places, strict=True):
        ax.text(x, y, style.plain(name), ha="center", va="center", weight="bold")
    ax.set(xlim=(-0.25, places[:, 0].max() + 0.25), ylim=(-0.5, rows - 0.3))
    ax.set_axis_off()
    return fig


def _write(ax: Axes, text: str, place: Array) -> None:
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
    where = {"xytext": (0, 8), "textcoords": "offset points", "ha": "center", "va": "bottom"}
    ax.annotate(text, tuple(place), fontsize=9, bbox=box, **where)  # type: ignore[arg-type]


def _layout(ends: Array, dim: int) -> Array:
    """Hang the tree from one end of its longest path: x is the depth, and each leaf has a row."""
    joined = np.zeros((dim, dim))
    joined[tuple(ends.T)] = 1
    steps = csgraph.shortest_path(joined, directed=False)
    root = int(steps.max(axis=1).argmax())
    order, parents = csgraph.depth_first_order(joined, root, directed=False)
    height = np.zeros(dim)
    leaves = [node for node in order if node not in parents]
    height[leaves] = np.arange(len(leaves))
    for node in order[::-1]:
        if node not in leaves:
            height[node] = height[parents == node].mean()
    return np.column_stack([steps[root], height])


def score_pairs(u: pd.DataFrame) -> Figure:
    """The normal scores of every pair of columns."""
    pairs = list(combinations(u.columns, 2))
    columns = min(len(pairs), 3)
    rows = -(-len(pairs) // columns)
    size = (style.WIDTH, 2.5 * rows)
    fig, axes = plt.subplots(rows, columns, figsize=size, sharex=True, sharey=True, squeeze=False)
    for ax, (x, y) in zip(axes.flat, pairs, strict=False):
        ax.scatter(special.ndtri(u[x]), special.ndtri(u[y]), s=4, alpha=0.35, linewidths=0)
        ax.set(xlabel=style.plain(f"{x} score"), ylabel=style.plain(f"{y} score"), aspect="equal")
    for ax in axes.flat[len(pairs) :]:
        ax.set_axis_off()
    return fig
