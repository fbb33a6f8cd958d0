"""The Gaussian and t copulas in any dimension, fitted by maximum likelihood."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, optimize, special

from .. import _checks
from .._numerics import Array
from .._optimise import minimise
from ..copulas.student import Student
from ..errors import InputError
from ..margins.student import t_logpdf, t_ppf
from .joint import JointCopula


class JointGaussian(JointCopula):
    """The copula of a normal law with the matrix `correlation`."""

    name = "gaussian"

    def __init__(self, correlation: ArrayLike) -> None:
        matrix = np.array(_checks.floats("correlation", correlation))
        if not (
            matrix.ndim == 2
            and matrix.shape[0] == matrix.shape[1] > 1
            and np.allclose(matrix, matrix.T, rtol=0, atol=1e-12)
            and np.allclose(np.diag(matrix), 1, rtol=0, atol=1e-12)
            and np.linalg.eigvalsh(matrix)[0] > 1e-14
        ):
            raise InputError(
                "correlation must be a symmetric, positive definite matrix of at least two rows, "
                "with ones on its diagonal."
            )
        self.correlation, self.dim = matrix, len(matrix)

    @classmethod
    def _fit(cls, u: Array, names: list[str]) -> Self:
        correlation, converged = _best_correlation(special.ndtri(u), np.inf)
        copula = cls(correlation)
        copula.converged = converged
        return copula

    @property
    def n_params(self) -> int:
        return self.dim * (self.dim - 1) // 2

    def _root(self, first: int) -> Array:
        """The matrix that takes uncorrelated scores to correlated ones, `first` before the rest."""
        order = np.ix_(self._order(first), self._order(first))
        root = np.empty_like(self.correlation)
        root[order] = np.linalg.cholesky(self.correlation[order])
        return root

    def _whiten(self, x: Array, first: int) -> Array:
        order = self._order(first)
        lower = self._root(first)[np.ix_(order, order)]
        return linalg.solve_triangular(lower, x[:, order].T, lower=True).T[:, np.argsort(order)]

    def _logpdf(self, u: Array) -> Array:
        x = special.ndtri(u)
        shrinkage = (x**2 - self._whiten(x, 0) ** 2).sum(axis=1)
        return (shrinkage - np.linalg.slogdet(self.correlation)[1]) / 2

    def _rosenblatt(self, u: Array, first: int) -> Array:
        return special.ndtr(self._whiten(special.ndtri(u), first))

    def _inverse_rosenblatt(self, w: Array, first: int) -> Array:
        return special.ndtr(np.einsum("nj,ij->ni", special.ndtri(w), self._root(first)))


class JointStudent(JointGaussian):
    """The copula of a t law with `nu` degrees of freedom; a fit keeps ν between 2 and 200.

    Given k uncorrelated t scores with sum of squares q, the next is √((ν + q)/(ν + k)) times a t
    variable with ν + k degrees of freedom: one large move widens the law of all the others.
    """

    name = "t"

    def __init__(self, correlation: ArrayLike, nu: float = 4.0) -> None:
        super().__init__(correlation)
        self.nu = _checks.within("nu", nu, 0, np.inf)

    @classmethod
    def _fit(cls, u: Array, names: list[str]) -> Self:
        def profile(inverse_nu: float) -> tuple[Any, Array]:
            x = t_ppf(u, 1 / inverse_nu)
            correlation, converged = _best_correlation(x, 1 / inverse_nu)
            copula = cls(correlation, 1 / inverse_nu)
            copula.converged = converged
            return copula, x

        def loss(point: Array) -> float:
            copula, x = profile(point[0])
            return -copula._logpdf_of_scores(x).mean()

        best = minimise(loss, [], [Student.search["nu"]])
        copula, _ = profile(best.point[0])
        copula.converged &= best.converged
        copula.bound_parameters = ("nu",) if best.at_bound[0] else ()
        return copula

    @property
    def n_params(self) -> int:
        return super().n_params + 1

    def _logpdf(self, u: Array) -> Array:
        return self._logpdf_of_scores(t_ppf(u, self.nu))

    def _logpdf_of_scores(self, x: Array) -> Array:
        nu, d = self.nu, self.dim
        constant = special.gammaln((nu + d) / 2) - special.gammaln(nu / 2)
        constant -= (d * np.log(nu * np.pi) + np.linalg.slogdet(self.correlation)[1]) / 2
        form = (self._whiten(x, 0) ** 2).sum(axis=1)
        return constant - (nu + d) / 2 * np.log1p(form / nu) - t_logpdf(x, nu).sum(axis=1)

    def _rosenblatt(self, u: Array, first: int) -> Array:
        y = self._whiten(t_ppf(u, self.nu), first)
        w, spread = np.empty_like(u), np.full(len(u), self.nu)
        for k, j in enumerate(self._order(first)):
            w[:, j] = special.stdtr(self.nu + k, y[:, j] * np.sqrt((self.nu + k) / spread))
            spread += y[:, j] ** 2
        return w

    def _inverse_rosenblatt(self, w: Array, first: int) -> Array:
        y, spread = np.empty_like(w), np.full(len(w), self.nu)
        for k, j in enumerate(self._order(first)):
            y[:, j] = t_ppf(w[:, j], self.nu + k) * np.sqrt(spread / (self.nu + k))
            spread += y[:, j] ** 2
        return special.stdtr(self.nu, np.einsum("nj,ij->ni", y, self._root(first)))


def _best_correlation(x: Array, nu: float) -> tuple[Array, bool]:
    """The correlation matrix under which t scores (normal ones, for ν = ∞) are most likely.

    Its Cholesky factor is a unit lower triangular matrix with each row scaled to length one, so
    every trial is a correlation matrix.
    """
    n, d = x.shape
    free = np.tril_indices(d, -1)

    def factor(point: Array) -> Array:
        rows = np.eye(d)
        rows[free] = point
        return rows / np.linalg.norm(rows, axis=1, keepdims=True)

    def loss(point: Array) -> tuple[float, Array]:
        root = factor(point)
        y = linalg.solve_triangular(root, x.T, lower=True)
        form = (y**2).sum(axis=0)
        radial = form if np.isinf(nu) else (nu + d) * np.log1p(form / nu)
        weight = 1 if np.isinf(nu) else (nu + d) / (nu + form)
        misfit = np.eye(d) - np.einsum("in,jn->ij", weight * y, y) / n
        slope = np.tril(linalg.solve_triangular(root, misfit, lower=True, trans="T"))
        slope = (slope - root * (slope * root).sum(axis=1, keepdims=True)) * np.diag(root)[:, None]
        return np.log(np.diag(root)).sum() + radial.mean() / 2, slope[free]

    start = np.linalg.cholesky(np.corrcoef(np.arcsinh(x).T))
    found = optimize.minimize(
        loss,
        (start / np.diag(start)[:, None])[free],
        jac=True,
        method="L-BFGS-B",
        options={"ftol": 1e-14, "gtol": 1e-7},
    )
    root = factor(found.x)
    # A line search can fail on rounding alone once the slope is all but zero.
    return np.einsum("ik,jk->ij", root, root), bool(np.abs(found.jac).max() < 1e-4)
