"""How heavy a law's tails are, and whether a risk measure is finite on them."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from .._numerics import Array
from ..copulas.design import SMALLEST_TAIL
from ..errors import AccuracyWarning, InfiniteRiskError, InputError, warn
from ..margins import Distribution

if TYPE_CHECKING:
    from .measures import RiskMeasure


def quantiles(law: Distribution, p: Array, what: str) -> Array:
    """A law's quantiles, which must be finite inside (0, 1)."""
    values = np.asarray(law.ppf(p), dtype=float)
    if values.shape != p.shape or not np.isfinite(values).all():
        raise InputError(f"The quantiles of {what} are not finite numbers; check its parameters.")
    return values


def tail_exponents(law: Distribution, what: str) -> tuple[float, float]:
    """The ξ with which each tail's quantiles grow like p^−ξ: 1/ν for a t law, near 0 for a normal.

    It is read from differences of quantiles, so that location and scale play no part.
    """
    p = 2.0 ** np.array([-31, -38, -45])  # powers of two, so that 1 − p is exact
    gaps = np.abs(np.diff(quantiles(law, np.array([p, 1 - p]), what), axis=1))
    lower, upper = (np.log2(far / near) / 7 if near > 0 and far > 0 else 0.0 for near, far in gaps)
    return max(float(lower), 0.0), max(float(upper), 0.0)


def require_finite(
    measure: RiskMeasure, exponents: tuple[float, float], what: str, *, either_sign: bool = False
) -> None:
    """Refuse a measure that is infinite for these `tail_exponents`, and warn if barely finite.

    With `either_sign`, the return may be held long or short, so either tail can be the losses.
    """
    lower, upper = exponents
    losses, gains = measure.tail_limits
    room = min(losses - lower, (losses if either_sign else gains) - upper)
    missed = SMALLEST_TAIL ** (max(room, 0) * measure.order)
    if missed > 0.5:
        weight = f"a t law with {1 / max(exponents):.3g} degrees" if max(exponents) > 0.01 else ""
        raise InfiniteRiskError(
            f"The risk {measure.name} is infinite for {what}, or too nearly so to compute"
            + (f": its tails are as heavy as those of {weight} of freedom" if weight else "")
            + ". Choose lighter-tailed margins, or a measure that weights the far tail less."
        )
    if missed > 0.01:
        warn(
            f"The risk {measure.name} is barely finite for {what}: a noticeable part of it lies "
            f"beyond the probability {SMALLEST_TAIL:g} and is not counted.",
            AccuracyWarning,
        )


@cache
def _cells() -> tuple[Array, Array]:
    edges = np.linspace(-8.1, 8.1, 32401)
    cumulative = special.ndtr(edges)
    cumulative[[0, -1]] = 0, 1
    return special.ndtr((edges[1:] + edges[:-1]) / 2), cumulative


def discretise(law: Distribution) -> tuple[Array, Array]:
    """Increasing quantiles that stand for `law`, and the probabilities that separate them."""
    middle, cumulative = _cells()
    return quantiles(law, middle, "the distribution"), cumulative
