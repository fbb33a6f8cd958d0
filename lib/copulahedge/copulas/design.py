"""Fixed weighted points in the unit cube, used in place of random draws.

Risk lives in the tails, where an ordinary sample has few points. The points here are a rank-one
lattice pulled towards the faces of the cube, each weighted by the probability that it stands for.
They reach tail probabilities of about 1e-15, and the pull makes integrands smooth and periodic,
which is when a lattice converges fastest.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from .._numerics import Array

SMALLEST_TAIL = 1e-15
"""Roughly the smallest tail probability that the points represent."""

# Size and generating vector: a Fibonacci lattice, and the Korobov lattice of this prime size with
# the least worst-case error. Odd entries keep the points off the cube's faces.
_LATTICES = {2: (17711, (1, 6765)), 3: (32749, (1, 25379, 13691))}


class Design(NamedTuple):
    """Points as uniforms and as normal scores (one row a dimension), and their weights."""

    uniforms: Array
    scores: Array
    weight: Array


@cache
def design(dimensions: int) -> Design:
    """The points in two or three dimensions; they are symmetric about the cube's centre."""
    size, vector = _LATTICES[dimensions]
    lattice = np.outer(vector, np.arange(size) + 0.5) % size / size
    plain = special.ndtri(lattice)
    stretch = special.ndtri(SMALLEST_TAIL) / plain.min()
    scores = stretch * plain
    weight = np.exp(((plain**2 - scores**2) / 2).sum(axis=0))
    result = Design(special.ndtr(scores), scores, weight / weight.sum())
    for array in result:
        array.flags.writeable = False
    return result
