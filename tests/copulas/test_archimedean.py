"""Generators against the families, which are computed in another way."""

import numpy as np
import pytest

import copulahedge as ch
from copulahedge.copulas.archimedean import Generator, generator


@pytest.mark.parametrize("name", ["clayton", "gumbel", "frank"])
@pytest.mark.parametrize("theta", [1, 3.5, 20])
def test_a_generator_gives_its_family(name, theta):
    u, v = np.random.default_rng(0).uniform(0.001, 0.999, (2, 300))
    made, copula = generator(name, theta), ch.make_copula(name, theta=theta)
    assert made.cdf(u, v) == pytest.approx(copula.cdf(u, v), abs=1e-7)
    assert made.d1(u, v) == pytest.approx(copula.d1(u, v), abs=1e-6)
    assert made.kendall_tau() == pytest.approx(copula.kendall_tau(), abs=1e-7)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: generator("frank", 200), "make_copula"),
        (lambda: generator("plackett", 2), "Unknown Archimedean"),
        (lambda: generator("gumbel", 2).d1(0, 0.5), "strictly between"),
        (lambda: generator("clayton", 20).cdf(1e-30, 0.5), "overflows"),
        (lambda: Generator(np.log, np.exp, lambda t: 1 / t), "decreasing"),
        (lambda: Generator(lambda t: -np.log(t), np.exp, lambda t: -1 / t), "inverse"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ch.InputError, match=message):
        call()
