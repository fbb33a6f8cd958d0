"""Figures of a pair's returns, and of copulas against them."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..copulas import Copula
from ..estimation import pseudo_observations, quantile_dependence
from .panels import titled_grid
from .style import BLUE, INK, ORANGE, WIDTH, colour, label, percent, plain


def overview(returns: pd.DataFrame, spot: str, future: str) -> Figure:
    """Both price paths, the returns against each other, and their ranks."""
    fig, axes = plt.subplot_mosaic("aa;bc", figsize=(WIDTH, 6.2), height_ratios=[1, 1.35])
    growth = 100 * np.exp(returns.cumsum() - returns.iloc[0])  # from the first date shown
    lines = axes["a"].plot(growth["spot"], color=BLUE)
    lines += axes["a"].plot(growth["future"], color=ORANGE, lw=1)
    axes["a"].legend(lines, [plain(f"Spot: {spot}"), plain(f"Future: {future}")])
    axes["a"].set(title="Prices", ylabel="Start = 100 (log scale)", yscale="log")
    axes["a"].yaxis.set_major_formatter("{x:g}")
    axes["a"].yaxis.set_minor_formatter(_sparse_labels(growth.max().max() / growth.min().min()))

    dots: dict[str, Any] = {"s": 7, "color": INK, "alpha": 0.45, "linewidths": 0}
    axes["b"].scatter(returns["spot"], returns["future"], **dots)
    axes["b"].set(title="Log returns", xlabel="Spot", ylabel="Future")
    percent(axes["b"].xaxis)
    percent(axes["b"].yaxis)
    axes["c"].scatter(*pseudo_observations(returns["spot"], returns["future"]).T, **dots)
    axes["c"].set(title="Pseudo-observations", xlabel="Spot's rank, u", ylabel="Future's rank, v")
    return fig


def _sparse_labels(span: float) -> plt.FuncFormatter:
    """Label a log axis at 2 and 5 as well, or everywhere if it spans little."""
    return plt.FuncFormatter(lambda x, _: f"{x:g}" if span < 3 or f"{x:e}"[0] in "25" else "")


def dependence_fit(returns: pd.DataFrame, copulas: Mapping[str, Copula]) -> Figure:
    """The sample's quantile dependence against each fitted copula's."""
    fig, axes = titled_grid([label(name) for name in copulas], 3, 1.75, sharex=True, sharey=True)
    levels, fine = np.arange(1, 40) / 40, np.linspace(0.01, 0.99, 99)
    sample = quantile_dependence(returns["spot"], returns["future"], levels)
    for ax, (name, copula) in zip(axes, copulas.items(), strict=True):
        ax.plot(fine, copula.quantile_dependence(fine), color=colour(name), lw=2.2)
        ax.plot(levels, sample, "o", color=INK, ms=2.4)
        ax.set_xticks([0, 0.5, 1])
    fig.supxlabel("Level q (losses to the left, gains to the right)")
    fig.supylabel("Quantile dependence")
    return fig


def rank_gaps(returns: pd.DataFrame, copulas: Mapping[str, Copula], seed: int) -> Figure:
    """How far the future's rank strays from the spot's, in the data and in simulated samples."""
    titles = ["Data", *(f"{label(name)}, simulated" for name in copulas)]
    fig, axes = titled_grid(titles, 3, 2.4, sharex=True, sharey=True)
    samples = [returns[["spot", "future"]].to_numpy()]
    samples += [copula.sample(len(returns), seed) for copula in copulas.values()]
    ranks = [pseudo_observations(*sample.T).T for sample in samples]
    edge = 1.1 * max(np.quantile(np.abs(v - u), 0.99) for u, v in ranks)
    for ax, (u, v), shade in zip(axes, ranks, [INK, *map(colour, copulas)], strict=True):
        gap = np.clip(v - u, -edge, edge)
        for marker, shown in (("o", abs(gap) < edge), ("^", gap == edge), ("v", gap == -edge)):
            size = 2.4 if marker == "o" else 4.5
            ax.plot(u[shown], gap[shown], marker, ms=size, mew=0, color=shade, alpha=0.6)
        ax.set_xticks([0, 0.5, 1])
    fig.supxlabel("Spot's rank, u")
    axes[0].set_ylabel("Gap between the ranks, v − u")
    return fig
