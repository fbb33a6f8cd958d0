"""A spectral risk measure from a cdf and a density, with no quantile function.

Substituting p = F(x) in −∫ φ(p)·Q(p) dp gives −∫ x·φ(F(x))·f(x) dx. That form suits a law whose
quantiles are costly, and it is an independent check on the quantile form. Losses are positive.
"""

import numpy as np
from scipy.optimize import elementwise

from .._numerics import Array, interior, panels
from ..errors import AccuracyWarning, InfiniteRiskError, InputError, warn
from ..margins import Distribution, as_distribution
from . import RiskLike, risk_measure
from .measures import Spectral

_REACH = 60  # in t, where x = median + spread·sinh(t): about 1e26 spreads
_TOLERANCE = 1e-11  # for each panel, in spreads
_MOST_PANELS = 4096
_NOTABLE = 1e-6  # an error, in spreads, that the caller should hear about


def risk_from_density(risk: RiskLike, law: Distribution) -> float:
    """Integrate −x·φ(F(x))·f(x) over the real line.

    Parameters
    ----------
    risk : str or RiskMeasure
        A measure with a spectrum: expected shortfall, exponential, power or a `SpectralRisk`.
    law : distribution
        A continuous law with vectorised ``cdf`` and ``pdf`` methods. Its ``ppf`` is not needed.

    Raises
    ------
    InfiniteRiskError
        If the tails are so heavy that the integral does not settle.

    Warns
    -----
    AccuracyWarning
        If the density does not integrate to the cdf.

    Examples
    --------
    >>> from scipy.stats import norm
    >>> round(risk_from_density("es95", norm()), 6)
    2.062713
    """
    measure = risk_measure(risk)
    if not isinstance(measure, Spectral):
        raise InputError(
            f"{measure.name} has no spectrum to integrate. Use es95, erm10, power0.5 or a "
            f"SpectralRisk, or call risk_measure({measure.name!r}) on the distribution."
        )
    if not all(callable(getattr(law, method, None)) for method in ("cdf", "pdf")):
        raise InputError(
            f"law must be a distribution with cdf and pdf methods, not {type(law).__name__}. "
            "For a sample, use fit_margin first."
        )
    if hasattr(law, "ppf"):
        law = as_distribution("law", law)
    median, spread = _centre(law)

    def integrate(ends: Array) -> tuple[Array, Array]:
        """Each panel's part of ∫ sinh(t)·φ(F)·dF, and a measure of that part's error."""
        t, weight = (a[:, 0] for a in panels(ends, 12))
        x = median + spread * np.sinh(t)
        mass = measure.spectrum(interior(law.cdf(x))) * law.pdf(x) * spread * np.cosh(t) * weight
        # The weight that a panel should hold is known from the cdf. That exposes a jump of the
        # spectrum or a narrow peak of the density even if it falls between the nodes.
        due = np.diff(measure._integral(law.cdf(median + spread * np.sinh(ends))))[:, 0]
        missed = np.maximum(np.abs(mass.sum(axis=1) - due) - 1e-15, 0)
        return (mass * np.sinh(t)).sum(axis=1), missed * np.cosh(ends).max(axis=1)

    edges = np.linspace(-_REACH, _REACH, 4 * _REACH + 1)
    ends = np.column_stack([edges[:-1], edges[1:]])
    parts, errors = integrate(ends)
    if not np.abs(parts[[0, 1, -2, -1]]).sum() < _NOTABLE:
        raise InfiniteRiskError(
            f"The risk {measure.name} is infinite, or too nearly so to compute, for tails as heavy "
            "as these. Choose a lighter-tailed law or a measure such as VaR."
        )
    total = 0.0
    for _ in range(50):
        rough = errors > _TOLERANCE
        if not 0 < rough.sum() <= _MOST_PANELS:
            break
        total += parts[~rough].sum()
        low, high = ends[rough].T
        middle = (low + high) / 2
        ends = np.column_stack([np.append(low, middle), np.append(middle, high)])
        parts, errors = integrate(ends)
    if errors.sum() > _NOTABLE:
        warn(
            f"The density does not integrate to the cdf, so the risk {measure.name} may be wrong "
            f"by {spread * errors.sum():.1g}. Check that the law is continuous.",
            AccuracyWarning,
        )
    return -float(median + spread * (total + parts.sum()))


def _centre(law: Distribution) -> tuple[float, float]:
    """The median and half the interquartile range, which only place the nodes."""

    def gap(x: Array, p: Array) -> Array:
        return law.cdf(x) - p

    quartiles = (np.array([0.25, 0.5, 0.75]),)
    found = elementwise.bracket_root(gap, -1.0, 1.0, args=quartiles)
    root = elementwise.find_root(gap, found.bracket, args=quartiles, tolerances={"fatol": 1e-3})
    low, median, high = root.x
    if not high > low:
        raise InputError("The law's cdf does not rise smoothly from 0 to 1; check its parameters.")
    return float(median), float(high - low) / 2
