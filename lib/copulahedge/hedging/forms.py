"""Special forms of the hedged return's law, and the density of a sum of any number of returns."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _checks
from .._numerics import Array, in_chunks, interior, normal_rule
from ..copulas.gaussian import Gaussian
from ..errors import AccuracyWarning, InputError, warn
from ..margins import Distribution, Normal, as_distribution
from ..risk.tails import quantiles
from .law import Position

_MOST_POINTS = 3_000_000


def gaussian_cdf(
    z: ArrayLike, rho: float, spot_margin: Distribution, future_margin: Distribution, ratio: float
) -> Array:
    """P(spot − ratio·future ≤ z) under a Gaussian copula: one integral of univariate functions.

    Examples
    --------
    >>> print(f"{gaussian_cdf(-0.6, 0.8, Normal(), Normal(), ratio=0.8):.6f}")
    0.158655
    """
    return _cdf(z, Gaussian(rho).d1, rho, Normal(), Position(spot_margin, future_margin, ratio))


def variance_mixture_cdf(
    z: ArrayLike,
    rho: float,
    spot_margin: Distribution,
    future_margin: Distribution,
    ratio: float,
    *,
    mixing: Distribution,
    latent: Distribution,
) -> Array:
    """P(spot − ratio·future ≤ z) under the copula of √G·(Z₁, Z₂), a normal variance mixture.

    Given G, the copula's D1 is a normal cdf. That is averaged over G and then over the spot.

    Parameters
    ----------
    z : array_like
        Values of the hedged return.
    rho : float
        The correlation of the standard normal variables Z₁ and Z₂.
    spot_margin, future_margin, ratio
        As for `HedgedReturn`.
    mixing, latent : Margin or frozen scipy distribution
        The laws of G and of √G·Z₁. For the t copula they are ``invgamma(nu / 2, scale=nu / 2)``
        and ``t(nu)``.
    """
    rho = _checks.within("rho", rho, -1, 1)
    mixing, latent = as_distribution("mixing", mixing), as_distribution("latent", latent)
    ends = quantiles(mixing, np.array([1e-12, 1 - 1e-12]), "the mixing variable")
    if ends[0] <= 0:
        raise InputError("mixing must be the law of a positive variable, such as invgamma.")
    g = np.geomspace(ends[0], ends[1], 160)
    prior = g * mixing.pdf(g)  # the trapezoid rule in log g
    prior /= prior.sum()
    levels = np.array([0.01, 0.25, 0.9])
    implied = (prior * special.ndtr(np.outer(latent.ppf(levels), g**-0.5))).sum(axis=1)
    if not np.allclose(implied, levels, rtol=1e-4):
        raise InputError("latent must be the law of √G·Z for this mixing variable G, but is not.")
    with np.errstate(divide="ignore"):
        log_prior = np.log(prior / np.sqrt(g))

    def given_spot(u: Array, v: Array) -> Array:
        a, b = (latent.ppf(np.clip(p, 1e-17, 1 - 1e-16))[:, None] for p in (u, v))
        posterior = special.softmax(log_prior - a**2 / (2 * g), axis=1)
        return (posterior * special.ndtr((b - rho * a) / np.sqrt(g * (1 - rho**2)))).sum(axis=1)

    position = Position(spot_margin, future_margin, ratio)
    return _cdf(z, lambda u, v: np.minimum(in_chunks(given_spot, u, v), 1), rho, latent, position)


def _cdf(
    z: ArrayLike,
    d1: Callable[[Array, Array], Array],
    rho: float,
    latent: Distribution,
    position: Position,
) -> Array:
    z = _checks.floats("z", z)
    edges, _ = position.edges(lambda u: latent.cdf(rho * latent.ppf(u)))
    return position.tails(d1, edges, z.ravel())[0].reshape(z.shape)[()]


def sum_density(
    z: ArrayLike,
    weights: ArrayLike,
    copula_density: Callable[[Array], Array],
    margins: Sequence[Distribution],
) -> Array:
    """The density of w₁X₁ + … + w_d·X_d, as an integral over the ranks of all terms but one.

    The grid is refined until the result changes by less than 1e-4 of its size. The work grows
    exponentially with d, so this serves up to four or five terms, and warns when it falls short.

    Parameters
    ----------
    z : array_like
        Values of the sum.
    weights : array_like
        The d weights, of either sign and not all zero.
    copula_density : callable
        Takes ranks of shape (m, d) and returns m densities, as a vine's ``pdf`` does.
    margins : sequence of Margin or frozen scipy distributions
        The laws of the d terms.

    Examples
    --------
    >>> density = sum_density(0.0, [1, 2, -2], lambda u: np.ones(len(u)), [Normal()] * 3)
    >>> print(f"{density:.6f}")
    0.132981
    """
    z, w = _checks.floats("z", z), _checks.series("weights", weights, 2, varying=False)
    laws = [as_distribution("Each margin", law) for law in _checks.listed("margins", margins)]
    if len(laws) != w.size:
        raise InputError(f"There are {w.size} weights but {len(laws)} margins.")
    if not w.any() or not np.isfinite(z).all():
        raise InputError("z must be finite, and at least one weight must differ from zero.")
    if 25 ** (w.size - 1) > _MOST_POINTS:
        raise InputError(f"A sum of {w.size} terms is too many to integrate; simulate it instead.")
    # Solving for the widest term leaves the smoothest integrand.
    solved = int(np.argmax(np.abs(w) * [law.ppf(0.75) - law.ppf(0.25) for law in laws]))
    free = [i for i in range(w.size) if i != solved]

    def on_grid(step: float) -> Array:
        scores, mass = normal_rule(step, 6.0)
        p = special.ndtr(scores)
        cells = np.indices([p.size] * len(free)).reshape(len(free), -1)
        rest = sum(w[i] * laws[i].ppf(p)[cell] for i, cell in zip(free, cells, strict=True))
        ranks, weight = np.empty((cells.shape[1], w.size)), mass[cells].prod(axis=0)
        ranks[:, free] = p[cells].T
        result = np.empty(z.shape)
        for index, value in np.ndenumerate(z):
            x = (value - rest) / w[solved]
            ranks[:, solved] = np.clip(interior(laws[solved].cdf(x)), 1e-16, None)
            result[index] = (weight * copula_density(ranks) * laws[solved].pdf(x)).sum()
        return result / abs(w[solved])

    step, density = 0.5, on_grid(0.5)
    while (24 / step + 1) ** len(free) <= _MOST_POINTS:
        step /= 2
        coarse, density = density, on_grid(step)
        # Two coarse grids can agree by both missing a thin ridge.
        if step < 0.2 and np.allclose(coarse, density, rtol=1e-4, atol=0):
            return density[()]
    warn(
        "The density of the sum had not settled on the finest grid; check it by simulation.",
        AccuracyWarning,
    )
    return density[()]
