"""Our stationary bootstrap against arch's."""

import numpy as np
import pytest
from arch.bootstrap import StationaryBootstrap

from copulahedge.backtest.inference import stationary_resamples


@pytest.mark.parametrize(("n", "block"), [(2, 1), (57, 5), (300, 2.5), (300, 1000)])
def test_the_rows_are_those_that_arch_draws(n, block):
    theirs = StationaryBootstrap(block, np.arange(n), seed=np.random.default_rng(3))
    (ours,) = stationary_resamples(n, 50, block, 3)
    np.testing.assert_array_equal(ours, [theirs.update_indices() for _ in range(50)])
