"""The hedge ratios that Liu, Packham, Lu and Härdle published with their study."""

import json

import pandas as pd

from .. import _checks
from .pairs import load_pair
from .store import fetch

PUBLISHED_PAIRS = ("btc", "crix")
_HOLD = 5

_COPULAS = {
    "Gaussian": "gaussian",
    "t_Copula": "t",
    "Clayton": "clayton",
    "Gumbel": "gumbel",
    "rotGumbel": "rotated_gumbel",
    "Frank": "frank",
    "Plackett": "plackett",
    "Gauss Mix Indep": "mixture",
    "NIG": "nig_factor",
}
_RISKS = {
    "Variance": "variance",
    "VaR q=0.05": "var95",
    "VaR q=0.01": "var99",
    "ES q=0.05": "es95",
    "ES q=0.01": "es99",
    "ERM k=10": "erm10",
}


def _dates(pair: str, files: pd.Series) -> pd.Index:
    """The first day held, for windows that are numbered backwards: 0.csv is the latest."""
    back = files.str.removesuffix(".csv").astype(int).to_numpy()
    return load_pair(pair).index[-_HOLD * (back + 1)]


def published_ratios(pair: str) -> pd.DataFrame:
    """The authors' ratios for ``"btc"`` or ``"crix"``, shaped like ``Study.ratios``.

    Returns
    -------
    pandas.DataFrame
        ``date`` (the first held), ``model``, ``risk`` and ``ratio``. Chapter 10 of the book
        compares them with ours.
    """
    _checks.choice("pair with published ratios", pair, PUBLISHED_PAIRS)
    table = pd.read_csv(fetch(f"authors-{pair}-ratios"))
    table = table[table["copula"].isin(_COPULAS)]
    ratios = pd.DataFrame(
        {
            "date": _dates(pair, table["file"]),
            "model": table["copula"].map(_COPULAS).to_numpy(),
            "risk": table["risk measure"].map(_RISKS).to_numpy(),
            "ratio": table["OHR"].to_numpy(),
        }
    )
    return ratios.sort_values(["date", "model", "risk"], ignore_index=True)


def published_frank_theta(pair: str) -> pd.Series:
    """The authors' estimate of the Frank copula's θ in each window."""
    _checks.choice("pair with published parameters", pair, PUBLISHED_PAIRS)
    windows = json.loads(fetch(f"authors-{pair}-parameters").read_text(encoding="utf-8"))
    theta = [fits["Frank"]["theta"] for fits in windows.values()]
    return pd.Series(theta, _dates(pair, pd.Series(list(windows))), name="theta").sort_index()
