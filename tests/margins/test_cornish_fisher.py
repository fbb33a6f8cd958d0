"""The Cornish–Fisher expansion against the textbook formula and its order of convergence."""

import numpy as np
import pytest
from scipy import special, stats

import copulahedge as ch
from copulahedge.margins.cornish_fisher import CornishFisher

P = np.array([0.001, 0.05, 0.4, 0.8, 0.99])


def test_four_cumulants_give_the_usual_formula():
    z, s, k = special.ndtri(P), -0.4, 2.0
    w = z + s * (z**2 - 1) / 6 + k * (z**3 - 3 * z) / 24 - s**2 * (2 * z**3 - 5 * z) / 36
    np.testing.assert_allclose(CornishFisher([1, 4, s * 8, k * 16]).ppf(P), 1 + 2 * w)


@pytest.mark.parametrize("count", [2, 3, 4, 5, 6])
def test_each_cumulant_gains_half_an_order_for_gamma_laws(count):
    def error(shape):
        cumulants = shape * special.factorial(np.arange(count))
        return (CornishFisher(cumulants).ppf(P) - stats.gamma.ppf(P, shape)) / np.sqrt(shape)

    order = np.log2(np.abs(error(1000)).max() / np.abs(error(4000)).max())
    assert order == pytest.approx(count - 1, abs=0.1)


def test_a_symmetric_expansion_is_monotone_up_to_an_excess_kurtosis_of_eight():
    assert CornishFisher([0, 1]).falling() == []
    assert CornishFisher([0, 1, 0, 7.99]).falling() == []
    ((low, high),) = CornishFisher([0, 1, 0, 16]).falling()
    assert (low, high) == pytest.approx(special.ndtr(np.array([-1, 1]) / np.sqrt(2)))


@pytest.mark.parametrize("cumulants", [[0, 1, 1.5], [0, 1, 0, -0.5], [0, 1, -0.5, 5, -6, 120]])
def test_falling_ranges_are_where_the_quantiles_fall(cumulants):
    expansion = CornishFisher(cumulants)
    p = special.ndtr(np.linspace(-5, 5, 2001))
    listed = np.any([(low < p) & (p < high) for low, high in expansion.falling()], axis=0)
    seen = expansion.ppf(p + 1e-9) < expansion.ppf(p - 1e-9)
    assert listed.any()
    assert np.array_equal(listed, seen)


def test_bad_input_is_refused():
    for bad in ([0], [0, 0], [0, 1, np.inf], np.ones(7)):
        with pytest.raises(ch.InputError, match="cumulant"):
            CornishFisher(bad)
    with pytest.raises(ch.InputError, match="strictly between"):
        CornishFisher([0, 1]).ppf(1)
