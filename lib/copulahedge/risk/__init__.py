"""Risk measures: a return's sample or distribution, turned into a number."""

import math
import re
from collections.abc import Iterable

from .. import _checks
from ..errors import InputError, warn
from .custom import SpectralRisk as SpectralRisk
from .measures import ExpectedShortfall, Exponential, Power, RiskMeasure, ValueAtRisk, Variance

RiskLike = str | RiskMeasure

STANDARD_RISKS = ("variance", "var95", "var99", "es95", "es99", "erm10")
"""The six objectives of the hedging study."""


def risk_measure(name: RiskLike) -> RiskMeasure:
    """Look up a risk measure by name.

    Parameters
    ----------
    name : str or RiskMeasure
        ``"variance"``; ``"var95"`` or ``"es97.5"``, with any confidence level in percent;
        ``"erm10"``, the exponential spectrum with any k > 0; or ``"power0.5"``, the power spectrum
        with γ in (0, 1]. A measure, such as a `SpectralRisk`, is returned as it is.

    Returns
    -------
    RiskMeasure
        Call it on a sample of returns or on a distribution. Losses are positive.

    References
    ----------
    Acerbi (2002); Dowd, Cotter and Sorwar (2008); chapter 2 of the book.

    Examples
    --------
    >>> risk_measure("es50")([-3.0, -1.0, 1.0, 5.0])
    2.0
    """
    if isinstance(name, RiskMeasure):
        return name
    if name == "variance":
        return Variance()
    found = re.fullmatch(r"(var|es|erm|power)(-?\d*\.?\d+(?:e[-+]?\d+)?)", str(name))
    if not isinstance(name, str) or not found:
        raise InputError(
            f"Unknown risk measure {name!r}. Use variance, var95, es97.5 (any level), erm10 "
            "(any k), power0.5 (any γ), or SpectralRisk(spectrum) for your own."
        )
    kind, value = found[1], float(found[2])
    if kind == "erm":
        return Exponential(_checks.within(f"The risk aversion k in {name!r}", value, 0, math.inf))
    if kind == "power":
        return Power(_checks.within(f"The exponent γ in {name!r}", value, 0, 1, "(]"))
    if 0 < value < 1:
        raise InputError(f"The level in {name!r} is in percent: write '{kind}{100 * value:g}'.")
    level = _checks.within(f"The confidence level in {name!r}", value, 0, 100) / 100
    if value < 50:
        warn(
            f"{name!r} has a confidence level of {value:g}%. If that is the probability of the "
            f"tail, write '{kind}{100 - value:g}'."
        )
    return ValueAtRisk(level) if kind == "var" else ExpectedShortfall(level)


def risk_measures(risks: RiskLike | Iterable[RiskLike]) -> dict[str, RiskMeasure]:
    """Several measures, each under the name that the caller used."""
    given = _checks.listed("risks", risks)
    measures = [risk_measure(risk) for risk in given]
    names = [risk if isinstance(risk, str) else risk.name for risk in given]
    return dict(zip(_checks.distinct("risks", names), measures, strict=True))
