"""Sentences and tables that say what a study found, whatever the data was."""

from collections.abc import Iterable

import pandas as pd

from ..backtest import Study
from ..copulas import FAMILIES
from ..plots.style import label

MARGINS = {
    "kde": "smoothing the returns with a Gaussian kernel",
    "t": "fitting a Student t law",
    "normal": "fitting a normal law",
    "nig": "fitting a normal inverse Gaussian law",
}
METHODS = {
    "moments": "matching the rank correlation and how often the two are extreme together",
    "cml": "maximising the likelihood of the ranks",
    "ifm": "maximising the likelihood, given those margins",
    "tau": "matching Kendall's τ",
}
_FEW_RETURNS = 250  # a year of trading days, in which a 1% tail holds two or three


def listing(items: Iterable[str]) -> str:
    """Join words as "a, b and c"."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def day(stamp: pd.Timestamp) -> str:
    """A date such as 12 March 2019, with the time if it is not midnight."""
    return f"{stamp.day} {stamp:%B %Y}" + ("" if stamp == stamp.normalize() else f" {stamp:%H:%M}")


def copula_models(models: Iterable[str]) -> list[str]:
    """The copulas and the choice among them by AIC. Every other model is a baseline."""
    return [model for model in models if model in FAMILIES or model == "aic"]


def extras(models: Iterable[str]) -> str:
    """Introduce the baselines besides the naive hedge and the regression, if there are any."""
    named = [label(model) for model in models]
    if not named:
        return ""
    return f"This run adds {listing(named)}, which the findings count among the baselines."


def for_people(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """A models × risks table with readable labels."""
    return table.rename(index=label, columns=lambda risk: study.measures[risk].label)


def fit_record(study: Study) -> pd.DataFrame:
    """For each copula: how often it was chosen, hit a bound, stalled or failed."""
    fits = study.fits.groupby("copula", sort=False)
    failed = study.failures.groupby("model")["date"].nunique()
    record = pd.DataFrame(
        {
            "Lowest AIC": fits["selected"].sum(),
            "At a bound": fits["at_bound"].sum(),
            "Not converged": fits.size() - fits["converged"].sum(),
        }
    )
    record = record.reindex(record.index.union(failed.index, sort=False))
    record["With a failed hedge"] = failed
    return record.fillna(0).astype(int).rename(index=label)


def failures(study: Study) -> str:
    """How many hedges failed, and why the first did."""
    if study.failures.empty:
        return f"All {len(study.ratios):,} hedge ratios were found."
    first = study.failures.iloc[0]
    return (
        f"Of {len(study.ratios):,} hedge ratios, {len(study.failures):,} could not be found. They "
        "are left empty, and so is every total that would include them. The first is that of "
        f"{label(first['model'])} on {day(first['date'])}. {first['reason']}"
    )


def selection(study: Study) -> str:
    """Which copula AIC prefers, and how often it changes its mind."""
    chosen = study.fits.loc[study.fits["selected"], "copula"]
    if chosen.empty:
        return "No window has a choice by AIC."
    counts, changes = chosen.value_counts(), int((chosen != chosen.shift()).sum()) - 1
    if study.fits["copula"].nunique() == 1:
        return f"Here the {label(counts.index[0])} copula is the only candidate."
    return (
        f"The {label(counts.index[0])} copula has the lowest AIC most often, in {counts.iloc[0]} "
        f"of {len(chosen)} windows. The choice changes {_times(changes)}."
    )


def disagreement(study: Study) -> str:
    """For which measures the copulas' ratios lie closest together, and furthest apart."""
    ratios = study.ratios[study.ratios["model"].isin(list(FAMILIES))].dropna()
    by_day = ratios.groupby(["risk", "date"])["ratio"]
    spread = (by_day.max() - by_day.min()).groupby("risk").mean().sort_values()
    if spread.empty or spread.iloc[-1] == 0:
        return ""
    ends = [
        f"{spread[risk]:.3f} for {study.measures[risk].label}" for risk in spread.index[[0, -1]]
    ]
    gap = ends[0] if len(spread) == 1 else f"between {listing(ends)}"
    return f"On an average date, the highest and lowest of the copulas' ratios differ by {gap}."


def undefined_blocks(study: Study) -> str:
    """How many blocks the box plots leave out."""
    values = study.block_effectiveness()["effectiveness"]
    if values.notna().all():
        return ""
    return (
        f"The figure leaves out {values.isna().sum():,} of {len(values):,} values, where a hedge "
        "failed or the spot had no risk to remove."
    )


def ranking(study: Study, risk: str) -> str:
    """The range of effectiveness over the copulas, beside the baselines."""
    values, name = study.effectiveness()[risk], study.measures[risk].label
    copulas = values[copula_models(values.index)].dropna()
    if copulas.empty:
        return f"For {name}, no copula has a defined effectiveness over the whole period."
    worst, best = copulas.idxmin(), copulas.idxmax()
    low, high = _share(copulas[worst]), _share(copulas[best])
    spread = high if low == high else f"between {low} ({label(worst)}) and {high} ({label(best)})"
    called = {"ols": "the regression", "naive": "the one-for-one hedge"}
    others = values.drop(copula_models(values.index)).dropna()
    order = sorted(others.index, key=lambda model: model != "ols")
    parts = [
        f"{called.get(model, label(model))} {'' if i else 'removes '}{_share(others[model])}"
        for i, model in enumerate(order)
    ]
    text = f"Measured by {name}, the copula hedges remove {spread} of the risk."
    if parts:
        sentence = listing(parts)
        text += f" {sentence[0].upper()}{sentence[1:]}."
    if (values < 0).any():
        text += " A negative share means that the hedge added risk."
    return text


def verdict(gaps: pd.DataFrame) -> str:
    """How many copula hedges are clearly better, and clearly worse, than the regression."""
    rows = gaps[gaps["model"].isin(copula_models(gaps["model"]))].dropna()
    if rows.empty:
        return "No copula hedge can be compared with the regression on these data."
    better, worse = int((rows["low"] > 0).sum()), int((rows["high"] < 0).sum())
    return (
        f"Of {len(rows)} copula hedges, one for each model and risk measure, "
        f"{_count(int((rows['effectiveness'] > 0).sum()))} ahead of the regression in this period. "
        f"Allowing for luck, {_count(better)} clearly better and {_count(worse)} clearly worse."
    )


def steadiness(study: Study) -> str:
    """The steadiest and the most restless copula hedge, beside the regression."""
    table = study.stability()
    copulas = table.loc[copula_models(table.index)].stack().dropna()
    if copulas.empty or not copulas.max() > 0:
        return "There are too few complete rebalancing dates to compare the ratios' changes."

    def case(key: tuple[str, str]) -> str:
        return f"{copulas[key]:.2f} ({label(key[0])}, {study.measures[key[1]].label})"

    return (
        f"The regression's changes add up to {table.loc['ols'].iloc[0]:.2f}. Those of the copula "
        f"hedges add up to between {case(copulas.idxmin())} and {case(copulas.idxmax())}."
    )


def caution(study: Study) -> str:
    """What limits the headline findings: failed hedges, and too few returns to judge on."""
    sentences = []
    if not study.failures.empty:
        sentences.append(
            f"Of the hedge ratios, {len(study.failures):,} could not be found, and a hedge with "
            "such a gap is left out of these figures."
        )
    if len(study.data) < _FEW_RETURNS:
        sentences.append(
            f"Only {len(study.data)} returns are out of sample, too few to show the tails, so even "
            "a difference that looks clear may be luck."
        )
    return " ".join(sentences)


def worst_outcomes(spot: pd.Series, hedged: pd.Series, worst: pd.Index) -> str:
    """How the hedge did at the times in `worst`, and at its own worst."""
    fell, least = _share(spot[worst].mean(), "+"), _share(spot.min(), "+")
    if hedged.isna().any():
        return (
            f"the spot returned {fell} on average. The hedged position has gaps where no ratio was "
            "found, so its average is left out."
        )
    return (
        f"the spot returned {fell} on average and the hedged position "
        f"{_share(hedged[worst].mean(), '+')}. The spot's worst return was {least} and the hedged "
        f"position's {_share(hedged.min(), '+')}."
    )


def _share(value: float, sign: str = "") -> str:
    return f"{value:{sign}.1%}".replace("-", "−")


def _count(n: int) -> str:
    return "none is" if n == 0 else "1 is" if n == 1 else f"{n} are"


def _times(n: int) -> str:
    return {0: "at no point", 1: "once", 2: "twice"}.get(n, f"{n} times")
