"""Rolling models of several assets: no look-ahead, and nominal coverage under a known law."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import copulahedge as ch
from copulahedge.backtest import joint
from copulahedge.backtest.strategies import rolling_allocations, rolling_divergence
from copulahedge.errors import FitWarning
from copulahedge.margins.garch import unit_t
from copulahedge.portfolio.archimedean import JointClayton
from copulahedge.portfolio.trading import account, divergence_positions, mean_and_error


def simulated(days, alpha, seed):
    """GARCH returns with a Clayton copula."""
    returns, variance = unit_t(5).ppf(JointClayton(3, 2).sample(days, seed)), np.full(3, 4e-4)
    for day in returns:
        day *= np.sqrt(variance)
        variance = 2e-5 + alpha * day**2 + (0.95 - alpha) * variance
    return pd.DataFrame(returns, pd.date_range("2021-01-01", periods=days), ["btc", "eth", "sol"])


RETURNS = simulated(185, alpha=0.4, seed=0)
WEIGHTS = [0.5, 0.3, 0.2]


def decisions(returns, jobs=1):
    fits = joint.rolling_fits(returns, window=150, step=20, jobs=jobs)
    risk = fits.forecast_risk(WEIGHTS, draws=512)
    signals = rolling_divergence(returns[["btc", "eth"]], window=150, step=20)
    return [
        risk.var,
        risk.es,
        *rolling_allocations(fits, draws=512).values(),
        divergence_positions(signals, ["btc", "eth"], threshold=0.4),
    ]


@pytest.fixture(scope="module")
def baseline():
    return decisions(RETURNS)


@pytest.mark.parametrize("row", [150, 160, 170])
def test_no_decision_uses_its_own_day_or_a_later_one(baseline, row):
    changed = RETURNS.copy()
    changed.iloc[row:] = changed.iloc[row:] * -2 - 0.4
    after = decisions(changed)
    for old, new in zip(baseline, after, strict=True):
        assert old.index.equals(RETURNS.index[150:])
        pd.testing.assert_frame_equal(
            old.iloc[: row - 149], new.iloc[: row - 149], check_exact=True
        )
    assert (baseline[1].iloc[row - 149] != after[1].iloc[row - 149]).all()


def test_jobs_do_not_change_the_result(baseline):
    for one, two in zip(baseline, decisions(RETURNS, jobs=2), strict=True):
        pd.testing.assert_frame_equal(one, two, check_exact=True)


def test_the_baselines_by_hand(baseline):
    var, es = (table.iloc[25] for table in baseline[:2])
    past = np.expm1(RETURNS.iloc[25:175]) @ WEIGHTS
    assert var[0.95, "historical"] == pytest.approx(-np.sort(past)[7])
    assert var[0.99, "normal"] == pytest.approx(-stats.norm.ppf(0.01, past.mean(), past.std()))
    tail = stats.norm.pdf(stats.norm.ppf(0.95)) / 0.05
    assert es[0.95, "normal"] == pytest.approx(tail * past.std() - past.mean(), rel=1e-4)


def test_the_true_model_has_nominal_coverage_and_the_best_likelihood():
    fits = joint.rolling_fits(
        simulated(5000, alpha=0.1, seed=3), ["clayton", "gumbel"], 2500, 1250, jobs=1
    )
    tests = fits.forecast_risk(WEIGHTS, draws=2048).assess()
    right = tests.xs("clayton", level="method")
    assert (right[["kupiec", "conditional", "es_test"]] > 0.05).all(axis=None)
    assert right.es_ratio.between(0.9, 1.1).all()
    assert tests.kupiec[0.99, "gumbel"] < 0.05
    checks = fits.copula_checks()
    assert checks.loglik.idxmax() == "clayton"
    assert checks.pvalue.clayton > 0.05 > checks.pvalue.gumbel
    assert checks.expected.clayton == pytest.approx(2500 * 1198**-0.5, rel=0.05)
    assert abs(checks.observed.clayton - checks.expected.clayton) < 3 * 72**0.5


def test_the_signal_earns_when_a_spread_does_revert():
    rng = np.random.default_rng(0)
    market = 0.03 * rng.standard_normal(900)
    spread = signal.lfilter([0.01], [1, -0.3], rng.standard_normal(901))
    returns = pd.DataFrame({"a": market, "b": market + np.diff(spread)})
    p = rolling_divergence(returns, "gaussian", 300, 100)
    mean, error = mean_and_error(account(divergence_positions(p, "ab"), returns, 0.001).net)
    assert stats.kstest(p, "uniform").pvalue > 0.05
    assert mean > 3 * error


def test_a_failed_search_is_reported(monkeypatch):
    monkeypatch.setattr("copulahedge.margins.garch._MAX_ITERATIONS", 1)
    with pytest.warns(FitWarning, match="3 of 5 fits did not converge, first garch btc"):
        joint.rolling_fits(RETURNS, ["clayton"], 150, 50, jobs=1)


def test_bad_input_is_refused():
    fits = joint.rolling_fits(RETURNS, ["clayton"], 150, 50, jobs=1)
    for weights, message in [
        ([50, 30, 20], "percent"),
        ([1], "each of 3"),
        ([2, -1, 0], "negative"),
    ]:
        with pytest.raises(ch.InputError, match=message):
            fits.forecast_risk(weights)
    with pytest.raises(ch.InputError, match="Unknown fitted copula 'vine'"):
        rolling_allocations(fits)
    with pytest.raises(ch.InputError, match="for a pair"):
        rolling_divergence(RETURNS)
    with pytest.raises(ch.InputError, match=r"window ending 2021-05-30.*constant"):
        joint.rolling_fits(
            RETURNS.assign(eth=np.r_[np.zeros(150), RETURNS.eth[150:]]), "t", 150, 50
        )
