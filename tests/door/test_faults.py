"""Inputs that could give a wrong number in silence: each has its right value, or a warning."""

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.data.pairs import PAIRS
from copulahedge.portfolio import coverage
from copulahedge.portfolio.families import fit_joint
from copulahedge.portfolio.forecasts import Period
from copulahedge.portfolio.trading import account

rng = np.random.default_rng(0)
DAYS = pd.date_range("2024-01-01", periods=400, tz="UTC")
F = rng.normal(0, 0.02, 400)
R = pd.DataFrame({"spot": F + rng.normal(0, 0.002, 400), "future": F}, DAYS)
X = pd.DataFrame(
    np.random.default_rng(0).normal(0, [0.02, 0.03, 0.05], (500, 3)), columns=["btc", "eth", "sol"]
)
RISING = pd.Series(np.random.default_rng(0).normal(0, [0.01] * 300 + [0.05] * 100), DAYS)
PRICES = 100 * np.exp(R.cumsum())
STALE = R.where(pd.Series(rng.random(400) > 0.7, DAYS), 0.0, axis=0)
INVERSE = R.assign(future=-R.future)
QUICK = {"models": ["ols"], "risks": ["variance"], "step": 50, "jobs": 1}
STUDY = ch.backtest(R, **QUICK | {"models": ["naive", "ols"]})
CAPS = {"sol": 0.05, "eth": 1, "btc": 1}


@pytest.mark.parametrize(
    "bounds",
    [
        (0, pd.Series(CAPS)),
        (0, CAPS),
        ({"eth": 0}, {"sol": 0.05}),
        (0, pd.Series({"sol": 0.05})),
        (0, pd.DataFrame([CAPS])),
        (0, pd.Series(CAPS).to_frame()),
        (0, pd.Series([1, 1, 0.05])),
        {"sol": (0, 0.05)},
        [(0, 1), (0, 1), (0, 0.05)],
        pd.DataFrame({"high": CAPS, "low": 0}),
    ],
)
def test_labelled_bounds(bounds):
    assert ch.minimum_es(X, bounds=bounds) == pytest.approx([0.592, 0.358, 0.05], abs=5e-4)


def test_labels_that_cannot_be_matched():
    for scenarios in (X.to_numpy(), X.rename(columns=str.upper)):
        with pytest.warns(ch.DataWarning, match="order given"):
            assert ch.minimum_es(scenarios, bounds=(0, pd.Series(CAPS)))[0] == pytest.approx(0.05)
    with pytest.raises(ch.InputError, match="doge"):
        ch.minimum_es(X, bounds=(0, {"doge": 0.5}))


def test_two_pairs_of_bounds_have_two_readings():
    pair = X[["btc", "eth"]]
    with pytest.warns(ch.DataWarning, match=r"btc in \[0, 0.5\].*btc in \[0, 0.3\]"):
        assert ch.minimum_es(pair, bounds=[(0, 0.3), (0.5, 1)]) == pytest.approx([0.5, 0.5])
    assert ch.minimum_es(pair, bounds=([0, 0.3], [0.5, 1])) == pytest.approx([0.5, 0.5])
    assert ch.minimum_es(pair, bounds={"btc": (0, 0.3)}) == pytest.approx([0.3, 0.7])
    assert ch.minimum_es(pair, bounds=[(0, 0.6), (0, 0.6)]) == pytest.approx([0.6, 0.4])


def test_labels_of_series_and_of_columns():
    u = X.rank() / 501
    copula = fit_joint("gaussian", u.assign(eth=(X.btc + X.eth).rank() / 501)).copula
    turned = ["sol", "btc", "eth"]
    np.testing.assert_allclose(copula.logpdf(u[turned]), copula.logpdf(u.to_numpy()))
    expected = copula.rosenblatt(u.to_numpy(), first=2)[:, [2, 0, 1]]
    np.testing.assert_allclose(copula.rosenblatt(u[turned]), expected)
    clayton = ch.make_copula("clayton", theta=2)
    np.testing.assert_array_equal(clayton.cdf(u.btc, u.eth[::-1]), clayton.cdf(u.btc, u.eth))
    mixed = ch.mix_copulas({"a": clayton, "b": clayton}, pd.Series({"b": 0.9, "a": 0.1}))
    assert mixed.weights == (0.1, 0.9)
    np.testing.assert_array_equal(Period(R[:300], R.iloc[300:, ::-1]).later, R[300:])


def test_newest_first():
    assert ch.fit_garch(RISING[::-1]).next_volatility == pytest.approx(0.0425, abs=1e-4)
    hedge = ch.latest_hedge(R[::-1].reset_index(), model="ols", resamples=0)
    assert hedge.returns.index.equals(DAYS[-300:])
    assert hedge.ratio == pytest.approx(np.polyfit(F[-300:], R.spot.iloc[-300:], 1)[0])


def test_row_numbers_still_serve_beside_a_date_column():
    numbered = ch.backtest(R.reset_index(), **QUICK, start=320, end=379)
    assert numbered.data.index.equals(DAYS[320:380])
    assert len(numbered.without([325]).data) == 59
    table = numbered.profit_and_loss(funding=pd.Series(np.arange(400) / 1e6))
    np.testing.assert_allclose(table.funding / table.held, np.arange(320, 380) / 1e6)


def test_masked_values_are_missing():
    hidden = np.arange(400) % 10 == 0
    x = np.ma.array(np.where(hidden, -999, R.spot), mask=hidden)
    table = np.ma.column_stack([x, F])
    calls = [
        lambda x, y, _: ch.fit_copula("gaussian", x, y).loglik,
        lambda x, *_: ch.fit_margin("kde", x).bandwidth,
        lambda x, *_: ch.fit_garch(x).loglik,
        lambda x, *_: ch.risk_measure("es95")(x),
        lambda x, y, both: ch.minimum_es(both)[0],
    ]
    kept = R[~hidden]
    for call in calls:
        with pytest.warns(ch.DataWarning, match="40 of the 400 rows.*masked"):
            found = call(x, F, table)
        assert found == pytest.approx(call(kept.spot, kept.future, kept))


DOUBTFUL = {
    "tail": [
        lambda: ch.minimum_es(X, 0.05),
        lambda: ch.risk_measure("es5"),
        lambda: ch.backtest(R, ["naive"], ["var1"], jobs=1),
        lambda: ch.latest_hedge(R, model="ols", level=0.05, resamples=0),
        lambda: STUDY.effectiveness_intervals(0.05, reps=20),
        lambda: ch.dependence_bands(R.spot, F, level=0.1, reps=20),
        lambda: ch.fit_copula("gaussian", R.spot, F, "cml").confidence_intervals(0.05),
        lambda: ch.NIGFactorModel(20, 0, 0.03, 0, 0.01, 0, 0.01).hedged(1).value_at_risk(0.01),
    ],
    "prices": [
        lambda: ch.minimum_es(100 * (1 + X).cumprod()),
        lambda: ch.minimum_es(1 + X),
        lambda: ch.fit_garch(PRICES.spot),
        lambda: ch.fit_margin("normal", PRICES.spot / 1e6),
        lambda: ch.fit_copula("gaussian", PRICES.spot, PRICES.future),
        lambda: ch.risk_measure("es95")(PRICES.spot),
        lambda: ch.forecast_risk(PRICES / 1e6, ["ewma"], window=390, jobs=1),
    ],
    "percent": [
        lambda: ch.backtest(100 * R, **QUICK).profit_and_loss(),
        lambda: ch.forecast_risk(15 * R, ["ewma"], window=390, jobs=1),  # a quiet asset's
        lambda: account(0 * R, 100 * R, 0),
        lambda: STUDY.profit_and_loss(funding=0.03),
    ],
    "exactly zero": [
        lambda: ch.forecast_risk(STALE, ["garch"], window=390, jobs=1),
        lambda: ch.fit_garch(STALE.spot),
        lambda: ch.dependence_bands(STALE.spot, F, reps=20),
        lambda: ch.fit_margin("t", STALE.spot),
        lambda: ch.fit_copula("gaussian", STALE.spot, F),
        lambda: ch.minimum_es(STALE),
        lambda: ch.latest_hedge(STALE, model="ols", resamples=0),
        lambda: ch.backtest(R.assign(future=np.where(np.arange(400) < 60, 0, F)), **QUICK),
    ],
    "move against": [
        lambda: ch.latest_hedge(INVERSE, model="clayton", resamples=0),
        lambda: ch.backtest(INVERSE, **QUICK | {"models": ["gumbel"]}),
        lambda: ch.fit_portfolio(INVERSE[:100], "clayton"),
        lambda: ch.forecast_risk(INVERSE[:101], ["clayton"], window=100, jobs=1),
    ],
    "loss is positive": [lambda: coverage.violations(F, np.full(400, -0.03))],
    "fractions": [lambda: ch.minimum_es(X, bounds=(0, 60))],
    "repeated": [lambda: ch.fit_garch(pd.concat([RISING, RISING]))],
}


@pytest.mark.filterwarnings("ignore:.*did not converge")
@pytest.mark.parametrize(
    ("cause", "call"), [(k, f) for k, calls in DOUBTFUL.items() for f in calls]
)
def test_doubtful_input_draws_a_warning_at_the_callers_line(cause, call):
    with pytest.warns((ch.DataWarning, ch.FitWarning), match=cause) as caught:
        call()
    assert {warning.filename for warning in caught} == {__file__}


def test_sound_input_draws_none():
    u, v = ch.pseudo_observations(R.spot, F)[np.argsort(F)].T
    z = rng.standard_normal((400, 2))
    for x, y in [(u, v), z.T, np.exp(z).T, 100 * R.T.to_numpy()]:
        assert ch.fit_copula("gumbel", x, y, "tau").n == 400
        assert ch.fit_margin("normal", x).loc == pytest.approx(x.mean())
    assert ch.fit_garch(ch.fit_garch(z[:, 0]).residuals).converged
    assert ch.minimum_es(z).sum() == pytest.approx(1)
    assert ch.minimum_es(X.assign(cash=PRICES.spot.iloc[-1] / 1e6, idle=0.0))[3] > 0.9
    found = ch.backtest(INVERSE, ["aic"], ["variance"], step=100, candidates=["clayton", "frank"])
    assert found.ratios.ratio.item() == pytest.approx(-1, abs=0.05)


@pytest.mark.real_data
@pytest.mark.parametrize("pair", PAIRS)
def test_the_built_in_pairs_draw_none(pair):
    returns = ch.load_pair(pair)
    assert ch.backtest(returns, **QUICK, window=100).profit_and_loss().net.notna().all()
    assert ch.fit_copula("clayton", returns.spot, returns.future, "tau").n == len(returns)
    assert len(Period(returns).past) == len(returns)


@pytest.mark.real_data
def test_the_coins_and_histories_draw_none():
    for table in (ch.load_coins(), ch.load_histories(["btc", "eth", "gold"])):
        for name in table.columns[1:]:
            assert len(Period(table[[table.columns[0], name]]).past) == len(table)


def test_errors_name_their_cause():
    with pytest.raises(ch.InputError, match="mean_block=101 is more than the 100 days"):
        STUDY.confidence_set("variance", mean_block=101)
    assert STUDY.confidence_set("variance", 20, mean_block=100).max() == 1
    with pytest.raises(ch.InputError, match=r"write 0\.95"):
        ch.minimum_es(X, 95)
    with pytest.raises(ch.InputError, match=r"spot, future\. Choose one"):
        ch.fit_garch(R)
    with pytest.raises(ch.InputError, match="different indexes"):
        ch.fit_copula("gaussian", R.spot[1:], R.future[:-1])


def test_a_window_is_fitted_to_the_rows_that_align_left(request):
    folder = request.config.rootpath / "tests" / "inputs"
    spot = ch.read_prices(folder / "pair-spot-daily.csv")
    with pytest.warns(ch.DataWarning):
        returns = ch.align(spot, ch.read_prices(folder / "pair-future-weekends-filled.csv"))
    with pytest.warns(ch.DataWarning, match="so it has 284"):
        assert ch.latest_hedge(returns, model="ols").ratio == pytest.approx(1, abs=0.02)
    with pytest.warns(ch.DataWarning, match="so it has 214"):
        assert len(ch.backtest(returns, **QUICK).data) == 70
