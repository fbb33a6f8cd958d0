"""A study beside the results that Liu, Packham, Lu and Härdle published for the same pair."""

import pandas as pd

from ..backtest import Study
from ..data.published import PUBLISHED_PAIRS, published_frank_theta, published_ratios
from ..errors import DataUnavailableError
from ..plots.style import label
from ..risk import risk_measure


def shared_ratios(study: Study, pair: str | None) -> pd.DataFrame:
    """Our ``ratio`` and the ``published`` one wherever date, copula and measure agree.

    The table is empty if the authors published nothing for the pair, or it cannot be had.
    """
    ours = study.ratios.dropna()
    try:
        if pair is not None and pair in PUBLISHED_PAIRS:
            return ours.merge(published_ratios(pair).rename(columns={"ratio": "published"}))
    except DataUnavailableError:
        pass
    return ours.iloc[:0].assign(published=0.0)


def median_gaps(both: pd.DataFrame) -> pd.DataFrame:
    """The median absolute difference, as copulas × risks."""
    gaps = both.assign(gap=(both["ratio"] - both["published"]).abs())
    return gaps.pivot_table("gap", "model", "risk", aggfunc="median", sort=False)


def account(study: Study, pair: str | None, both: pd.DataFrame) -> str:
    """What the comparison shows, or why there is none."""
    if both.empty or pair is None:
        return (
            "There is nothing to compare on this page: that needs one of their two pairs, its real "
            "prices and rebalancing dates in common with theirs."
        )
    others = both[both["model"] != "frank"]
    text = f"We have {len(both):,} ratios in common with them."
    if not others.empty:
        gap = (others["ratio"] - others["published"]).abs().median()
        text += f" Outside the Frank copula, the median difference is {gap:.3f}"
        gaps = median_gaps(others).stack()
        model, risk = gaps.idxmax()
        text += (
            f", and the largest such median for one hedge is {gaps.max():.3f} "
            f"({label(model)}, {study.measures[risk].label}). Single windows differ by up to "
            f"{(others['ratio'] - others['published']).abs().max():.2f}, which we cannot explain."
        )
    if "frank" in set(both["model"]):
        text += " " + _frank(study, pair)
    return text


def _frank(study: Study, pair: str) -> str:
    theirs = published_frank_theta(pair)
    ours = study.fits.loc[study.fits["copula"] == "frank", "params"].str["theta"]
    stuck = f"between {theirs.min():.1f} and {theirs.max():.1f}"
    if theirs.max() - theirs.min() < 0.05:
        stuck = f"{theirs.iloc[0]:.2f}"
    text = (
        f"Frank differs throughout. Their θ is {stuck} in all {len(theirs)} windows, which is "
        "where 1 − exp(−θ) rounds to one and the textbook formula breaks down; our median θ is "
        f"{ours.median():.0f}."
    )
    ratios = published_ratios(pair).query("model == 'frank' and risk == 'variance'")
    held = ratios.set_index("date")["ratio"].reindex(study.data.index, method="ffill")
    if "variance" in study.measures and held.notna().all():
        spot, variance = study.data["spot"], risk_measure("variance")
        removed = 1 - variance(spot - held * study.data["future"]) / variance(spot)
        text += (
            f" Their Frank hedge removes {removed:.1%} of the variance and ours "
            f"{study.effectiveness().loc['frank', 'variance']:.1%}, so the poor showing that they "
            "report for this copula is mostly rounding error."
        )
    return text
