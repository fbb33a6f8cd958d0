"""Regular vines, on top of pyvinecopulib, which numbers its variables from one.

Any one asset can be drawn first without changing the model. Neither of the two assets that the
last tree joins is ever conditioned on, so either can be removed to leave a smaller vine. Removing
each time one that is not the chosen asset, and reading backwards, gives the order.
"""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from joblib import Parallel, cpu_count, delayed

from .. import _checks
from .._numerics import Array
from .._progress import slowly, waiting
from ..errors import InputError
from .joint import JointCopula

# Our name for each pair family: the library's name, and those of its parameters.
_PAIRS = {
    "independence": ("indep", ()),
    "gaussian": ("gaussian", ("ρ",)),
    "t": ("student", ("ρ", "ν")),
    "clayton": ("clayton", ("θ",)),
    "gumbel": ("gumbel", ("θ",)),
    "frank": ("frank", ("θ",)),
    "joe": ("joe", ("θ",)),
    "bb1": ("bb1", ("θ", "δ")),
    "bb7": ("bb7", ("θ", "δ")),
}
_LARGE = 1_000_000  # rows × assets², which take about half a second to draw
_OUR_NAME = {theirs: ours for ours, (theirs, _) in _PAIRS.items()}

PAIR_FAMILIES = ("independence", "gaussian", "t", "clayton", "gumbel", "frank", "bb1")
"""The families, with their rotations, among which each edge chooses by default."""


class Vine(JointCopula):
    """A ``pyvinecopulib.Vinecop`` of parametric pair copulas, with a name for each asset."""

    name = "vine"

    def __init__(self, model: Any, names: Sequence[str] | None = None) -> None:
        self.model, self.dim = model, model.dim
        self.names = [str(name) for name in (range(self.dim) if names is None else names)]
        if len(self.names) != self.dim:
            raise InputError(f"The vine has {self.dim} assets, but {len(self.names)} names.")

    @classmethod
    def _fit(
        cls,
        u: Array,
        names: list[str],
        families: Sequence[str] = PAIR_FAMILIES,
        criterion: str = "bic",
    ) -> Self:
        import pyvinecopulib as pv

        chosen = [
            _checks.choice("pair family", f, _PAIRS) for f in _checks.listed("families", families)
        ]
        controls = pv.FitControlsVinecop(
            family_set=[getattr(pv.BicopFamily, _PAIRS[family][0]) for family in chosen],
            selection_criterion=_checks.choice("criterion", criterion, ("aic", "bic")),
            num_threads=cpu_count() if 20 * u.size * len(names) > _LARGE else 1,  # edge by edge
        )
        u = np.asfortranarray(u)
        vine = cls(waiting(lambda: pv.Vinecop.from_data(u, controls=controls), "Fitting"), names)
        vine.bound_parameters = vine._stopped(u)
        return vine

    def _stopped(self, u: Array) -> tuple[str, ...]:
        """The parameters that met one of the library's limits, about which it says nothing.

        Some limits are not declared: Gumbel's θ may be 50, but the search ends at 20. So a
        parameter also counts as stopped if the likelihood still slopes there.
        """
        if not self.n_params:
            return ()
        scores = self.model.scores(u)
        sloping = iter(np.abs(scores.sum(axis=0)) > 0.05 * np.linalg.norm(scores, axis=0))
        stopped = []
        for edge in (edge for tree in self.model.get_trees() for edge in tree):
            pair = edge["pair_copula"]
            limits = np.hstack([pair.parameters_lower_bounds, pair.parameters_upper_bounds])
            for (name, value), ends in zip(_parameters(pair).items(), limits, strict=True):
                near = name != "ρ" and np.isclose(value, ends, rtol=1e-3, atol=1e-4).any()
                if next(sloping) or near:
                    stopped.append(f"{name} of {self._edge_name(edge)}")
        return tuple(stopped)

    @property
    def n_params(self) -> int:
        return round(self.model.npars)

    def edges(self) -> pd.DataFrame:
        """One row for each pair copula, tree by tree.

        The index reads like ``"btc, sol | eth"``. The columns are ``tree``, the joined assets
        ``first`` and ``second``, ``family``, ``rotation`` in degrees, ``parameters`` as text,
        Kendall's ``tau``, the ``lower`` and ``upper`` tail dependence, and ``at_bound``.
        """
        rows, stopped = {}, {text.split(" of ", 1)[1] for text in self.bound_parameters}
        for level, tree in enumerate(self.model.get_trees(), start=1):
            for edge in tree:
                pair = edge["pair_copula"]
                first, second = (self.names[i - 1] for i in sorted(edge["conditioned"]))
                values = _parameters(pair).items()
                rows[self._edge_name(edge)] = {
                    "tree": level,
                    "first": first,
                    "second": second,
                    "family": _family(pair),
                    "rotation": pair.rotation,
                    "parameters": ", ".join(f"{key} = {value:.2f}" for key, value in values),
                    "tau": pair.tau,
                    "lower": pair.taildep[0, 0],
                    "upper": pair.taildep[1, 1],
                    "at_bound": self._edge_name(edge) in stopped,
                }
        return pd.DataFrame.from_dict(rows, orient="index")

    def _edge_name(self, edge: dict[str, Any]) -> str:
        sides = (sorted(edge[side]) for side in ("conditioned", "conditioning"))
        return " | ".join(", ".join(self.names[i - 1] for i in side) for side in sides if side)

    def _logpdf(self, u: Array) -> Array:
        return self.model.logpdf(np.asfortranarray(u))

    def _rosenblatt(self, u: Array, first: int) -> Array:
        return self.model.rosenblatt(np.asfortranarray(u), conditioning_set=[first + 1])

    def _inverse_rosenblatt(self, w: Array, first: int) -> Array:
        def draw(batch: Array) -> Array:
            rows = np.asfortranarray(batch)
            return self.model.inverse_rosenblatt(rows, conditioning_set=[first + 1])

        # The library's own threads round by their number, and could not be interrupted.
        batches = np.array_split(w, 1 + len(w) * self.dim**2 // _LARGE)
        if len(batches) == 1:
            return draw(w)
        pool = Parallel(cpu_count(), prefer="threads", return_as="generator")
        return np.vstack(list(slowly(pool(map(delayed(draw), batches)), "batch", len(batches))))


def _family(pair: Any) -> str:
    return _OUR_NAME[_checks.choice("pair family", pair.family.name, _OUR_NAME)]


def _parameters(pair: Any) -> dict[str, float]:
    return dict(zip(_PAIRS[_family(pair)][1], pair.parameters.ravel(), strict=True))
