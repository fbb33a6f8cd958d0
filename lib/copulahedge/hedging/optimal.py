"""Optimal hedge ratios from a copula and two margins.

The hedged return is ``spot - h * future``, and h may be any real number.
"""

from collections.abc import Iterable

from scipy import special

from .._numerics import Array
from ..copulas.base import Copula, as_copula
from ..copulas.design import design
from ..margins import Distribution, as_distribution
from ..margins.kernel import Kernel
from ..risk import STANDARD_RISKS, RiskLike, RiskMeasure, risk_measure, risk_measures
from ..risk.tails import quantiles, require_finite, tail_exponents
from .search import Hedge, HedgeProblem


class JointModel:
    """A copula and two margins, as scenarios on which any risk measure can be minimised."""

    def __init__(self, copula: Copula, spot: Distribution, future: Distribution) -> None:
        self.spot = as_distribution("spot_margin", spot)
        self.future = as_distribution("future_margin", future)
        u, v, weight = as_copula(copula).scenarios()
        self.problem = HedgeProblem(
            _returns(self.spot, u, "the spot's margin"),
            _returns(self.future, v, "the future's margin"),
            weight,
        )
        self._spot_tails = tail_exponents(self.spot, "the spot's margin")
        self._future_tails = tail_exponents(self.future, "the future's margin")

    def check(self, measure: RiskMeasure) -> None:
        """Refuse a measure that is infinite for these margins."""
        require_finite(measure, self._spot_tails, "the spot's margin")
        require_finite(measure, self._future_tails, "the future's margin", either_sign=True)

    def hedge(self, measure: RiskMeasure) -> Hedge:
        """The ratio with the least risk."""
        self.check(measure)
        return self.problem.solve(measure)


def _returns(margin: Distribution, p: Array, what: str) -> Array:
    if type(margin) is not Kernel:
        return quantiles(margin, p, what)
    points = design(2)  # most families take their first rank from these, whose scores are known
    known = p.base is points.uniforms and p[0] == points.uniforms[0, 0]
    return margin.at_scores(points.scores[0] if known else special.ndtri(p))


def optimal_hedge(
    copula: Copula,
    spot_margin: Distribution,
    future_margin: Distribution,
    risk: RiskLike = "es95",
) -> Hedge:
    """Find the ratio h that minimises the risk of ``spot - h * future``.

    The joint law is represented by a fixed set of weighted scenarios, so there is no seed and the
    result is the same on every run.

    Parameters
    ----------
    copula : Copula
        The dependence between the spot (first argument) and the future (second).
    spot_margin, future_margin : Margin or frozen scipy distribution
        The laws of the two returns.
    risk : str or RiskMeasure
        The measure to minimise; see `risk_measure`.

    Returns
    -------
    Hedge
        With ``ratio`` and ``risk``.

    Raises
    ------
    InfiniteRiskError
        If a margin's tails are too heavy for the measure.
    NoOptimumError
        If the risk falls without limit as h grows in one direction.

    References
    ----------
    Barbi and Romagnoli (2014); chapter 5 of the book.

    Examples
    --------
    >>> import copulahedge as ch
    >>> from scipy.stats import norm
    >>> copula = ch.make_copula("gaussian", rho=0.9)
    >>> round(ch.optimal_hedge(copula, norm(0, 0.04), norm(0, 0.03), "es95").ratio, 3)
    1.2
    """
    measure = risk_measure(risk)
    return JointModel(copula, spot_margin, future_margin).hedge(measure)


def optimal_hedges(
    copula: Copula,
    spot_margin: Distribution,
    future_margin: Distribution,
    risks: Iterable[RiskLike] = STANDARD_RISKS,
) -> dict[str, Hedge]:
    """Find the optimal hedge for each of several risk measures, sharing the work.

    Parameters
    ----------
    copula, spot_margin, future_margin, risks
        As in `optimal_hedge`, but with a list of measures.

    Returns
    -------
    dict of Hedge
        By the measures' names.

    References
    ----------
    Barbi and Romagnoli (2014); chapter 5 of the book.

    Examples
    --------
    >>> import copulahedge as ch
    >>> law = ch.NIG(30, 0, delta=0.03)
    >>> hedges = optimal_hedges(ch.make_copula("clayton", theta=5), law, law, ["variance", "es99"])
    >>> {name: round(hedge.ratio, 2) for name, hedge in hedges.items()}
    {'variance': 0.82, 'es99': 0.63}
    """
    measures = risk_measures(risks)
    model = JointModel(copula, spot_margin, future_margin)
    return {name: model.hedge(measure) for name, measure in measures.items()}
