"""A spectral risk measure from the user's own spectrum."""

from collections.abc import Callable

import numpy as np
from scipy import special

from .._numerics import Array, panels
from ..errors import InputError
from .measures import Spectral


class SpectralRisk(Spectral):
    """The spectral risk measure with a spectrum of your own.

    Parameters
    ----------
    spectrum : callable
        The weight φ(p) of the return's p-quantile, so small p are the losses. It must be
        admissible: non-negative, non-increasing, and with integral one over (0, 1).
        It may have jumps, and may be unbounded at zero.
    name : str
        The name under which results are filed.

    Examples
    --------
    >>> linear = SpectralRisk(lambda p: 2 * (1 - p), name="linear")
    >>> round(linear([-0.04, 0.02]), 6)
    0.025
    """

    def __init__(self, spectrum: Callable[[Array], Array | float], name: str = "custom") -> None:
        if not callable(spectrum):
            raise InputError(f"spectrum must be a function of p, not {type(spectrum).__name__}.")
        if not isinstance(name, str) or not name:
            raise InputError(f"The name of a risk measure must be some text, not {name!r}.")
        self._function, self._name = spectrum, name
        self._edges = self._admissible_edges()
        nodes, weights = panels(self._edges, 3)
        masses = (self._spectrum(nodes) * weights).sum(axis=1)
        self._below = np.concatenate([[0], np.cumsum(masses)])
        self._total = self._below[-1]
        if abs(self._total - 1) > 1e-4:
            raise InputError(
                f"The spectrum is not admissible: it must integrate to 1 over (0, 1), but its "
                f"integral is {self._total:.6g}. Divide it by that."
            )

    @property
    def name(self) -> str:
        return self._name

    def __repr__(self) -> str:
        return f"SpectralRisk(name={self.name!r})"

    def _spectrum(self, p: Array) -> Array:
        try:
            values = np.asarray(self._function(p.ravel()), dtype=float)
            return np.broadcast_to(values, p.size).reshape(p.shape)
        except (TypeError, ValueError):  # written for one number at a time, with `if` or `math`
            return np.vectorize(self._function, otypes=[float])(p)

    def _admissible_edges(self) -> Array:
        """Check the sign and slope, and return panels on which the spectrum has no large jump."""
        scores = np.concatenate([np.linspace(-37, -6, 3000), np.linspace(-6, 7, 2001)[1:]])
        p = np.append(special.ndtr(scores), 1 - 2.0**-53)
        for _ in range(40):
            phi = self._spectrum(p)
            _require(np.isfinite(phi), p, "be finite inside (0, 1), but is not")
            _require(phi >= 0, p, "be non-negative, but is negative")
            _require(
                phi <= np.minimum.accumulate(phi) * (1 + 1e-9) + 1e-12,
                p,
                "be non-increasing (small p are the worst returns), but increases",
            )
            # A falling function's integral over a panel is known to within drop times width.
            rough = -np.diff(phi) * np.diff(p) > 1e-9
            if not rough.any():
                break
            p = np.union1d(p, (p[:-1][rough] + p[1:][rough]) / 2)
        return p

    def _integral(self, p: Array) -> Array:
        p = np.clip(p, self._edges[0], self._edges[-1])
        i = np.searchsorted(self._edges, p, side="right") - 1
        start = self._edges[i]
        return (self._below[i] + (p - start) * self._spectrum((start + p) / 2)) / self._total


def _require(holds: Array, p: Array, rule: str) -> None:
    if not holds.all():
        near = p[np.flatnonzero(~holds)[0]]
        raise InputError(f"The spectrum is not admissible: it must {rule} near p = {near:.3g}.")
