"""Figures of the stored comparison of models."""

from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure

from .panels import model_rows, titled_grid
from .style import GREY, INK, WIDTH, colour, label

SCOPES = {"cme": "Five CME pairs", "perpetual": "Three perpetual pairs", "all": "All eight"}


def interval(ax: Axes, row: int, result: pd.Series, shade: str) -> None:
    """A score with its interval; the dot is filled if that excludes one."""
    clear = result["low"] > 1 or result["high"] < 1
    ax.plot([result["low"], result["high"]], [row, row], color=shade)
    ax.plot(result["score"], row, "o", color=shade, mfc=shade if clear else "white", ms=6)


def score_grid(intervals: pd.DataFrame) -> Figure:
    """Every model's score on every pair, in bold where its interval excludes one."""
    table = intervals.query("against == 'ols' and model != 'ols'").set_index(["model", "scope"])
    scopes = [s for s in intervals["scope"].unique() if s not in ("cme", "perpetual")]
    scores = table["score"].unstack()[scopes].sort_values("all")
    fig, ax = plt.subplots(figsize=(WIDTH, 5.2))
    norm = TwoSlopeNorm(1, 0.8, 1.2)
    image = ax.imshow(scores, cmap="RdBu_r", norm=norm, aspect="auto")
    for (i, j), score in np.ndenumerate(scores.to_numpy()):
        low, high = table.loc[(scores.index[i], scopes[j]), ["low", "high"]]
        weight = "bold" if low > 1 or high < 1 else "normal"
        shade = "white" if abs(score - 1) > 0.13 else INK
        ax.text(j, i, f"{score:.3f}", ha="center", va="center", size=9, weight=weight, color=shade)
    model_rows(ax, list(scores.index))
    ax.set_ylim(len(scores) - 0.5, -0.5)
    ax.set_xticks(range(len(scopes)), [scope.replace("-", "\n") for scope in scopes])
    ax.tick_params(length=0, labeltop=True, labelbottom=False)
    ax.grid(visible=False)
    ax.spines[:].set_visible(False)
    for edge in (sum("perp" not in scope for scope in scopes) - 1.5, len(scopes) - 1.5):
        ax.axvline(edge, color="white", lw=5)
    bar = fig.colorbar(image, location="bottom", shrink=0.6, aspect=40, extend="both", pad=0.02)
    bar.set_label("Risk relative to the regression's (blue is better)")
    return fig


def group_scores(
    intervals: pd.DataFrame, models: Sequence[str], scopes: Mapping[str, str] = SCOPES
) -> Figure:
    """A few models' scores with their intervals, in a titled panel for each of the `scopes`."""
    fig, axes = titled_grid(list(scopes.values()), 3, 0.3 * len(models) + 0.4, True, True)
    table = intervals.set_index(["scope", "model"])
    for ax, scope in zip(axes, scopes, strict=True):
        ax.axvline(1, color=INK, lw=0.9)
        for row, model in enumerate(models):
            interval(ax, row, table.loc[(scope, model)], colour(model))
        model_rows(ax, models)
        ax.locator_params(axis="x", nbins=4)
    fig.supxlabel("Out-of-sample risk relative to the regression's (lower is better)")
    return fig


def ablation(intervals: pd.DataFrame) -> Figure:
    """What each change to the adaptive hedge does to its risk on the CME pairs."""
    rows = intervals.query("scope == 'cme' and against == 'adaptive'").sort_values("score")
    fig, ax = plt.subplots(figsize=(WIDTH, 2.9))
    ax.axvline(1, color=INK, lw=0.9)
    for row, (_, result) in enumerate(rows[::-1].iterrows()):
        interval(ax, row, result, colour("adaptive"))
    model_rows(ax, list(rows["model"][::-1]))
    ax.set_xlabel("Risk relative to the full adaptive hedge (right is worse)")
    return fig


def sensitivity(panels: Mapping[str, pd.DataFrame]) -> Figure:
    """Scores against one setting a panel; each table is settings × models."""
    fig, axes = titled_grid(list(panels), 2, 2.1, sharex=False, sharey=True)
    lines = {}
    for ax, table in zip(axes, panels.values(), strict=True):
        ax.axhline(1, color=GREY, lw=0.8)
        for model, scores in table.items():
            style = "o" if len(table.columns) == 1 else "o-"
            shade, name = colour(str(model)), label(str(model))
            (lines[name],) = ax.plot(table.index.astype(str), scores, style, color=shade)
        ax.margins(x=0.12)
    fig.legend(list(lines.values()), list(lines), loc="outside upper center", ncols=len(lines))
    fig.supylabel("Score")
    return fig


def band_tradeoff(costs: pd.DataFrame, models: Sequence[str]) -> Figure:
    """Risk against turnover as the no-trade band widens; `costs` has a row a model and band."""
    fig, ax = plt.subplots(figsize=(WIDTH, 3.5))
    for model in models:
        rows = costs[costs["model"] == model]
        shade = colour(model)
        ax.plot(rows["turnover"], rows["relative"], "o-", color=shade, ms=4, label=label(model))
        if model == "adaptive":
            for row in rows.itertuples():
                point = row.turnover, row.relative
                offset = {"xytext": (0, -13), "textcoords": "offset points"}
                ax.annotate(f"{row.band:g}", point, ha="center", size=8, color=shade, **offset)  # type: ignore[arg-type]
    ax.set_xlabel("Futures traded in a year, in multiples of the position")
    ax.set_ylabel("ES 95% relative to the regression's")
    ax.margins(y=0.12)
    fig.legend(loc="outside upper center", ncols=len(models))
    return fig
