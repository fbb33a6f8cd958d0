"""Bivariate copulas: one family a file, and one line for each in the registry below."""

from .. import _checks
from ..errors import InputError
from .base import Copula
from .blend import mix_copulas as mix_copulas
from .clayton import Clayton
from .double_t import DoubleT
from .frank import Frank
from .frechet import Frechet
from .gaussian import Gaussian
from .gumbel import Gumbel, RotatedGumbel
from .mixture import GaussianMixture
from .nig import JointNIG
from .nig_factor import NIGFactor
from .plackett import Plackett
from .sjc import SJC
from .skew_t import SkewStudent
from .student import Student

_REGISTRY: tuple[type[Copula], ...] = (
    Gaussian,
    Student,
    Clayton,
    Gumbel,
    RotatedGumbel,
    Frank,
    Plackett,
    GaussianMixture,
    NIGFactor,
    Frechet,
    JointNIG,
    SkewStudent,
    DoubleT,
    SJC,
)

FAMILIES = {cls.name: cls for cls in _REGISTRY}

STANDARD_COPULAS = tuple(FAMILIES)[:9]
"""The nine families of the hedging study, among which ``aic`` chooses by default."""


def family(name: str) -> type[Copula]:
    """The class that is registered under `name`."""
    return FAMILIES[_checks.choice("copula", name, FAMILIES)]


def make_copula(name: str, /, **params: float) -> Copula:
    """Make a copula from its family's name and its parameters.

    Parameters
    ----------
    name : str
        The family, such as ``"gaussian"``, ``"t"``, ``"clayton"`` or ``"nig_factor"``.
    **params : float
        All of the family's parameters, by name.

    Returns
    -------
    Copula

    References
    ----------
    Nelsen (1999); Joe (1997); chapter 4 of the book.

    Examples
    --------
    >>> make_copula("clayton", theta=2).kendall_tau()
    0.5
    """
    cls = family(name)
    if set(params) != set(cls.search):
        raise InputError(
            f"The {name} copula takes the parameter(s) {', '.join(cls.search)}, "
            f"but was given {', '.join(params) or 'none'}."
        )
    return cls(**params)
