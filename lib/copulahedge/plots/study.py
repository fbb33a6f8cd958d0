"""Figures of a backtest."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..backtest import Study
from .panels import model_rows, titled_grid
from .style import BLUE, GREY, INK, ORANGE, RED, WIDTH, colour, few_dates, label, percent


def _by_risk(study: Study, rows: int, sharex: bool) -> tuple[Figure, dict[str, Axes]]:
    titles = [measure.label for measure in study.measures.values()]
    fig, axes = titled_grid(titles, 3, 0.2 * rows + 0.7, sharex=sharex, sharey=True)
    for ax in axes:
        ax.locator_params(axis="x", nbins=3)
    return fig, dict(zip(study.measures, axes, strict=True))


def selection(study: Study) -> Figure:
    """Which copula has the lowest AIC in each window."""
    names = list(study.fits["copula"].unique())
    chosen = study.fits[study.fits["selected"]]
    fig, ax = plt.subplots(figsize=(WIDTH, 0.27 * len(names) + 0.8))
    for row, name in enumerate(names):
        dates = chosen.loc[chosen["copula"] == name, "date"]
        ax.plot(dates, np.full(len(dates), row), "|", ms=11, mew=3, color=colour(name))
        ax.text(1.01, row, str(len(dates)), transform=ax.get_yaxis_transform(), va="center")
    model_rows(ax, names)
    ax.set_title("Windows", loc="right", x=1.06, fontweight="normal")
    ax.set_xlabel("First day held")
    return fig


def ratio_paths(study: Study) -> Figure:
    """Each copula's hedge ratio over time, a panel for each measure."""
    titles = [measure.label for measure in study.measures.values()]
    fig, axes = titled_grid(titles, 2, 2.1, sharex=True, sharey=True)
    shown = [model for model in study.models if model not in ("aic", "naive")]
    for ax, risk in zip(axes, study.measures, strict=True):
        ratios = study.hedge_ratios(risk)
        ratios.loc[study.data.index[-1]] = ratios.iloc[-1]  # the last ratio is held to the end
        for model in shown:
            width = 1.8 if model == "ols" else 1.0
            ax.step(ratios.index, ratios[model], where="post", color=colour(model), lw=width)
        few_dates(ax)
    labels = [label(model) for model in shown]
    legend = fig.legend(axes[0].lines, labels, loc="outside upper center", ncols=5)
    plt.setp(legend.get_lines(), linewidth=2.5)
    fig.supylabel("Hedge ratio h")
    return fig


def worst_days(study: Study, share: float = 0.05) -> pd.Index:
    """The out-of-sample days with the spot's lowest returns."""
    return study.data["spot"].nsmallest(max(1, round(share * len(study.data)))).index


def hedged_returns(study: Study, model: str, risk: str) -> Figure:
    """The spot's, the future's and one hedge's returns on one scale, with the worst days marked."""
    hedge = f"Hedged: {label(model)}, {study.measures[risk].label}"
    fig, axes = titled_grid(["Spot", "Future", hedge], 1, 1.6, sharex=True, sharey=True)
    series = study.data["spot"], study.data["future"], study.hedged_returns(risk)[model]
    worst = worst_days(study)
    for ax, values, shade in zip(axes, series, (BLUE, ORANGE, GREY), strict=True):
        ax.vlines(values.index, 0, values.to_numpy(), color=shade, lw=0.9)
        ax.plot(values[worst], "o", color=RED, ms=3.5)
        percent(ax.yaxis)
    fig.supylabel("Log return")
    return fig


def effectiveness_boxes(study: Study, days: int = 30) -> Figure:
    """The spread of effectiveness over blocks of days, a panel for each measure."""
    blocks = study.block_effectiveness(days).dropna()
    fig, axes = _by_risk(study, len(study.models), sharex=False)
    for risk, ax in axes.items():
        for row, model in enumerate(study.models):
            values = blocks.loc[(blocks["risk"] == risk) & (blocks["model"] == model)]
            ax.boxplot(
                values["effectiveness"],
                positions=[row],
                orientation="horizontal",
                widths=0.62,
                patch_artist=True,
                manage_ticks=False,
                boxprops={"facecolor": colour(model), "linewidth": 0},
                medianprops={"color": "white", "linewidth": 1.4},
                whiskerprops={"color": colour(model)},
                showcaps=False,
                flierprops={"markersize": 3, "markeredgecolor": colour(model)},
            )
        model_rows(ax, study.models)
        percent(ax.xaxis)
    fig.supxlabel(f"Share of the spot's risk removed in a block of {days} days")
    return fig


def advantage(study: Study, gaps: pd.DataFrame, against: str = "ols") -> Figure:
    """Differences in effectiveness from `Study.effectiveness_intervals`, with their intervals."""
    models = [model for model in study.models if model != against]
    fig, axes = _by_risk(study, len(models), sharex=False)
    points = 100 * gaps.set_index(["risk", "model"])
    for risk, ax in axes.items():
        ax.axvline(0, color=INK, lw=0.9)
        for row, model in enumerate(models):
            value, low, high = points.loc[(risk, model), ["effectiveness", "low", "high"]]
            face = colour(model) if low > 0 or high < 0 else "white"
            ax.plot([low, high], [row, row], color=colour(model))
            ax.plot(value, row, "o", color=colour(model), mfc=face, ms=5)
        model_rows(ax, models)
    fig.supxlabel(f"Effectiveness minus that of {label(against)}, in percentage points")
    return fig


def stability(study: Study) -> Figure:
    """The sum of absolute changes in each ratio."""
    changes = study.stability().drop(index="naive", errors="ignore")
    fig, axes = _by_risk(study, len(changes), sharex=True)
    for risk, ax in axes.items():
        colours = [colour(model) for model in changes.index]
        bars = ax.barh(range(len(changes)), changes[risk], color=colours, height=0.68)
        ax.bar_label(bars, fmt="%.2f", padding=2, fontsize=8)
        ax.margins(x=0.2)
        model_rows(ax, list(changes.index))
    fig.supxlabel("Sum of |Δh| over all rebalancing dates")
    return fig


def against_published(both: pd.DataFrame) -> Figure:
    """Our ratios (``ratio``) against the authors' (``published``), a panel for each copula."""
    names = list(both["model"].unique())
    fig, axes = titled_grid([label(name) for name in names], 3, 1.75, sharex=True, sharey=True)
    for ax, name in zip(axes, names, strict=True):
        rows = both[both["model"] == name]
        ax.axline((1, 1), slope=1, color=GREY, lw=0.8)
        ax.scatter(rows["published"], rows["ratio"], s=5, color=colour(name), linewidths=0)
    fig.supxlabel("The authors' hedge ratio")
    fig.supylabel("Our hedge ratio")
    return fig
