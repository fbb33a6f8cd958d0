import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.portfolio.weights import check_weights, portfolio_returns


def test_weights_are_matched_by_name():
    assert check_weights(pd.Series({"b": 0.7, "a": 0.3}), ["a", "b"]).tolist() == [0.3, 0.7]
    assert check_weights(None, 4).tolist() == [0.25] * 4
    assert check_weights([1.5, -0.5], 2, short=True).tolist() == [1.5, -0.5]


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([0.5, 0.6], "add up to 1, not to 1.1"),
        ([60, 40], "not percent"),
        ([1.0], "each of 2 assets"),
        (0.5, "each of 2 assets"),
        ([[0.5, 0.5]], "each of 2 assets"),
        ([np.nan, 1], "finite"),
        (["half", "half"], "numbers only"),
        ([1.5, -0.5], "negative"),
        ({"a": 0.5, "c": 0.5}, "assets are a, b"),
    ],
)
def test_bad_weights(weights, message):
    with pytest.raises(ch.InputError, match=message):
        check_weights(weights, ["a", "b"])


def test_the_return_is_the_change_in_the_holdings_value():
    prices = pd.DataFrame({"a": [100, 130, 65], "b": [20, 19, 20.9]})
    returns = portfolio_returns(np.log(prices).diff().iloc[1:], {"b": 0.75, "a": 0.25})
    np.testing.assert_allclose(returns, [0.25 * 0.3 - 0.75 * 0.05, -0.25 * 0.5 + 0.75 * 0.1])
    assert returns.index.tolist() == [1, 2]


def test_an_asset_that_is_not_held_does_not_count():
    assert portfolio_returns([[0.0, 1e6]], [1, 0]).tolist() == [0]


def test_missing_returns_are_refused():
    with pytest.raises(ch.InputError, match="missing"):
        portfolio_returns([[0.1, np.nan]])
