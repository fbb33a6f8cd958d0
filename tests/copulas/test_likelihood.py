"""A family's quick form of the likelihood against its density."""

import numpy as np
import pytest

import copulahedge as ch
from copulahedge.copulas import FAMILIES, Copula

OWN_FORM = [
    family
    for family in FAMILIES.values()
    if family._likelihood.__func__ is not Copula._likelihood.__func__
]


@pytest.mark.parametrize("family", OWN_FORM, ids=lambda family: family.name)
@pytest.mark.parametrize("rho", [-0.9, 0.0, 0.999])
def test_the_quick_likelihood_is_the_mean_log_density(family, rho):
    u, v = ch.make_copula("gaussian", rho=rho).sample(300, seed=0).T
    likelihood = family._likelihood(u, v)
    for point in np.linspace(*np.transpose(list(family.search.values())), 9):
        expected = family.from_search(point).logpdf(u, v).mean()
        assert likelihood(point) == pytest.approx(expected, rel=1e-8, abs=1e-12)
