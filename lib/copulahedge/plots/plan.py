"""The figures of a plan's report."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axis import Axis

from ..data.messages import shortened
from ..holdings.plan import HedgePlan
from . import style


def replay(plan: HedgePlan) -> None:
    """Every past day's gain on the holdings, against that on holdings and futures together."""
    days = plan.replay
    _, ax = plt.subplots(figsize=(style.WIDTH, 3.4))
    ax.plot(days["holdings"], days["holdings"], color=style.GREY, lw=1, label="No hedge")
    ax.plot(
        days["holdings"], days["total"], ".", ms=4, alpha=0.5, color=style.BLUE, label="This plan"
    )
    ax.set(xlabel="Gain on the holdings", ylabel="Gain with the futures")
    _amounts(ax.xaxis, ax.yaxis)
    ax.legend(loc="upper left")
    plt.show()


def record(plan: HedgePlan) -> None:
    """The holdings' value out of sample, with the rule and without, and the rule's ratios."""
    if (study := plan.study) is None:
        return
    risk = next(iter(study.measures))
    _, (left, right) = plt.subplots(1, 2, figsize=(style.WIDTH, 3.2))
    for name, returns, shade in (
        ("No hedge", study.data["spot"], style.FAINT),
        ("This rule", study.hedged_returns(risk).iloc[:, 0], style.BLUE),
    ):
        left.plot(plan.gross_value * np.maximum(1 + returns, 0).cumprod(), color=shade, label=name)
    ratios = study.hedge_ratios(risk)
    lines = right.plot(ratios.set_axis(range(ratios.shape[1]), axis=1), lw=1.1)
    left.set(title="Value, before costs", ylim=(0, None))
    right.set(title="The rule's ratios")
    left.legend()
    names = [style.plain(style.lettered(shortened(name, 16))) for name in ratios]
    right.legend(lines, names, ncols=2, handlelength=1)
    _amounts(left.yaxis)
    for ax in (left, right):
        style.few_dates(ax)
    plt.show()


def _amounts(*axes: Axis) -> None:
    for axis in axes:
        axis.set_major_formatter(lambda x, _: f"{x + 0:,.10g}".replace("-", "−"))
