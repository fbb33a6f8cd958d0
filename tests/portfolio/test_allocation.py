"""Optimal weights, the cost of trading, and the divergence rule."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize

import copulahedge as ch
from copulahedge.portfolio.allocation import minimum_es, minimum_variance
from copulahedge.portfolio.trading import account, divergence_positions, mean_and_error

X = np.random.default_rng(0).standard_t(4, (203, 3)) @ [[1, 0.5, 2], [0, 1, 1], [0, 0, 1]] / 100


@pytest.mark.parametrize("level", [0.5, 0.95, 0.999])
@pytest.mark.parametrize("bounds", [(0, 1), (0.1, 0.4), (-1, 2), ([0, 0, 0.3], [0.2, 1, 1])])
@pytest.mark.parametrize("scale", [1, 1e-6])
def test_least_es_solves_the_primal_programme(level, bounds, scale):
    n, limits = len(X), np.transpose([np.broadcast_to(side, 3) for side in bounds])
    primal = optimize.linprog(
        np.r_[np.zeros(3), 1, np.full(n, 1 / (n * (1 - level)))],
        A_ub=-np.hstack([X, np.ones((n, 1)), np.eye(n)]),
        b_ub=np.zeros(n),
        A_eq=[np.r_[np.ones(3), np.zeros(n + 1)]],
        b_eq=[1],
        bounds=[*limits, (None, None)] + [(0, None)] * n,
    )
    w = minimum_es(scale * X, level, bounds)
    assert w.sum() == pytest.approx(1)
    assert ((limits[:, 0] <= w) & (w <= limits[:, 1])).all()
    assert ch.risk_measure(f"es{100 * level:g}")(X @ w) == pytest.approx(primal.fun, rel=1e-7)


def test_both_rules_find_the_closed_form_for_normal_returns():
    x = np.random.default_rng(1).standard_normal((20000, 3)) @ [[1, 0.5, 2], [0, 1, 1], [0, 0, 1]]
    exact = np.linalg.solve(np.cov(x.T), np.ones(3))
    np.testing.assert_allclose(minimum_variance(x, (-5, 5)), exact / exact.sum(), atol=1e-6)
    np.testing.assert_allclose(minimum_es(x, 0.9, (-5, 5)), exact / exact.sum(), atol=0.03)


@pytest.mark.parametrize("rule", [minimum_es, minimum_variance])
def test_bounds_are_kept_or_refused(rule):
    for tight in [(0, 1 / 3), (1 / 3, 1 / 3), (1 / 3, 1)]:
        np.testing.assert_allclose(rule(X, bounds=tight), 1 / 3, atol=1e-9)
    refused = {(0, 0.3): "never to 1", (0.5, 0.1): "low at most", (0, np.inf): "finite", 1: "low, "}
    for bounds, message in refused.items():
        with pytest.raises(ch.InputError, match=message):
            rule(X, bounds=bounds)
    with pytest.raises(ch.InputError, match="missing"):
        rule(X * [1, 1, np.nan])


def test_account_by_hand():
    returns = np.log(pd.DataFrame([[1.2, 0.8], [1.0, 1.1], [1.5, 1.0]]))
    book = account(pd.DataFrame([[0.5, 0.5], [0.5, 0.5], [0, 0]]), returns, 0.01)
    np.testing.assert_allclose(book.gross, [0, 0.05, 0], atol=1e-15)
    np.testing.assert_allclose(book.turnover, [1, 0.2, 1])  # buy, undo 60/40, sell
    np.testing.assert_allclose(book.net, [-0.01, 0.048, -0.01])
    with pytest.raises(ch.InputError, match="needs a value and a return"):
        account(pd.DataFrame([[1, 0]], index=[7]), returns, 0)


def test_the_standard_error_matches_statsmodels():
    x = np.convolve(X[:, 0], np.ones(3))
    fit = sm.OLS(x, np.ones(x.size)).fit(cov_type="HAC", cov_kwds={"maxlags": 4})
    assert mean_and_error(x) == pytest.approx((fit.params[0], fit.bse[0]))


def test_a_signal_is_traded_in_the_next_period():
    p = pd.Series([0.01, 0.6, 0.97, 0.1, 0.1, 0.0])
    positions = divergence_positions(p, ["a", "b"])
    assert positions.b.tolist() == [0, 0.5, 0, -0.5, 0, 0]
    assert (positions.a == -positions.b).all()
    assert divergence_positions(p, ["a", "b"], memory=2).b.tolist() == [0, 0, 0, 0, 0, 0.5]
