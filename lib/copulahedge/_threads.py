"""One numerical thread, because an optimiser's rounding depends on the number of BLAS threads."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any


@cache
def _pools() -> Any:
    import scipy.linalg  # noqa: F401  (scipy has a BLAS of its own, which must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_thread() -> AbstractContextManager[Any]:
    """Limit every numerical library to one thread for the length of a ``with`` block."""
    return _pools().limit(limits=1)
