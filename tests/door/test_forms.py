"""The same returns in every form give every function the same result, and no warning."""

import inspect

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.backtest.joint import rolling_fits
from copulahedge.backtest.strategies import rolling_divergence
from copulahedge.estimation.second_stage import fit_dependence
from copulahedge.portfolio import coverage
from copulahedge.portfolio.allocation import minimum_variance
from copulahedge.portfolio.dcc import fit_dcc
from copulahedge.portfolio.families import fit_joint
from copulahedge.portfolio.forecasts import Period, method
from copulahedge.portfolio.trading import account, divergence_positions, mean_and_error
from copulahedge.portfolio.weights import portfolio_returns

DAYS = pd.date_range("2024-01-01", periods=110, tz="UTC", name="date")
DRAWS = np.random.default_rng(0).standard_t(5, (110, 3)) * np.linspace(0.01, 0.03, 110)[:, None]
R = pd.DataFrame(DRAWS[:, :1] + DRAWS[:, 1:] / 2, DAYS, ["spot", "future"])
U = R.rank() / 111
VAR = pd.DataFrame({"spot": np.linspace(0.01, 0.04, 110)}, DAYS)
GARCH = ch.fit_garch(R.future)


def polars(table):
    pl = pytest.importorskip("polars")
    columns = {name: column.to_numpy()[::-1] for name, column in table.items()}
    return pl.DataFrame({"date": list(table.index.date[::-1]), **columns})


FORMS = {
    "newest first": lambda t: t[::-1],
    "shuffled": lambda t: t.sample(frac=1, random_state=0),
    "no zone": lambda t: t.tz_localize(None)[::-1],
    "periods": lambda t: t.tz_localize(None).to_period("D")[::-1],
    "dates": lambda t: t.set_axis(t.index.date)[::-1],
    "text": lambda t: t.set_axis(t.index.strftime("%m/%d/%Y"))[::-1],
    "date column": lambda t: t[::-1].reset_index(),
    "unix column": lambda t: t.assign(timestamp=t.index.as_unit("ms").asi8)[::-1].reset_index(
        drop=True
    ),
    "nullable": lambda t: t.astype("Float64"),
    "polars": polars,
}


def one(form, table, name="spot"):
    return form(table[[name]])


def two(form, table):
    """The second is always a plain Series, so that the two must be matched by date."""
    return one(form, table), table["future"]


def study(form):
    found = ch.backtest(form(R), ["ewma"], ["es95"], 100, 2, "2024-04-12", 1, end="2024-04-18")
    funding = form(VAR / 100)
    return [
        *found.profit_and_loss(funding=funding)["net"],
        *found.without(["2024-04-15"]).effectiveness().iloc[0],
    ]


def aligned(form):
    prices = np.exp(R.cumsum())
    return ch.align(one(form, prices), one(form, prices, "future"))


def aligned_many(form):
    prices = np.exp(R.cumsum())
    return ch.align_many({name: one(form, prices, name) for name in prices})


def bars(form):
    close = np.exp(R.future.cumsum())
    return form(pd.DataFrame({"high": 1.01 * close, "low": 0.98 * close, "close": close}))


def holdings(form):
    return ch.backtest_holdings(one(form, R), one(form, R, "future"), window=100)


def carried(form):
    positions, rates = (
        form(-(100 * VAR.assign(other=0)).round()),
        {"spot": form(VAR.shift(freq="D") / 100)},
    )
    both = ("spot", "other")
    given = dict.fromkeys(both, ch.Contract()), dict.fromkeys(both, bars(form))
    return ch.run_account(*given, positions, 9, rates).ledger


def planned(form):
    future = {"prices": bars(form), "contract": "cme-mbt"}
    coins = {"prices": one(form, np.exp(R.cumsum())), "quantity": 100}
    given = {"holdings": {"a": coins}, "futures": {"b": future}}
    found = ch.plan_hedge(given, window=40, end="2024-04-19", model="ols")
    return found.risk, found.collateral


CALLS = {
    "adverse_move": lambda f: ch.adverse_move(bars(f)),
    "collateral_needed": lambda f: ch.collateral_needed({0: ch.Contract()}, {0: bars(f)}, {0: -1}),
    "minimum_risk": lambda f: ch.minimum_risk(*two(f, R), "variance").ratios,
    "backtest_holdings": lambda f: holdings(f).returns.hedged,
    "run_account": carried,
    "run_hedge": lambda f: (
        ch.run_hedge(holdings(f), {"future": ch.Contract()}, {"future": bars(f)}, 9, 9).wealth
    ),
    "plan_hedge": planned,
    "align": aligned,
    "align_many": aligned_many,
    "backtest": study,
    "latest_hedge": lambda f: ch.latest_hedge(f(R), model="ewma", window=50, resamples=0).ratio,
    "forecast_risk": lambda f: (
        ch.forecast_risk(
            f(R),
            ["ewma"],
            weights={"future": 0.2, "spot": 0.8},
            window=100,
            start="2024-04-15",
            jobs=1,
        ).var
    ),
    "fit_portfolio": lambda f: ch.fit_portfolio(f(R), "gaussian").simulate(4),
    "minimum_es": lambda f: ch.minimum_es(f(R), bounds=(0, {"future": 0.1})),
    "fit_garch": lambda f: ch.fit_garch(one(f, R)).volatility,
    "fit_margin": lambda f: ch.fit_margin("kde", one(f, R)).ppf(0.05),
    "fit_copula": lambda f: ch.fit_copula("gaussian", *two(f, R), "cml").loglik,
    "pseudo_observations": lambda f: sorted(ch.pseudo_observations(*two(f, R)).tolist()),
    "quantile_dependence": lambda f: ch.quantile_dependence(*two(f, R), 0.2),
    "dependence_bands": lambda f: ch.dependence_bands(*two(f, R), reps=20).low,
    "risk_measure": lambda f: ch.risk_measure("es95")(one(f, R)),
    "NIG.fit_moments": lambda f: ch.NIG.fit_moments(one(f, R)).alpha,
    "NIGFactorModel.fit": lambda f: ch.NIGFactorModel.fit(*two(f, R)).delta,
    "GarchFit.carry": lambda f: GARCH.carry(one(f, R)).volatility,
    "minimum_variance": lambda f: minimum_variance(f(R)),
    "portfolio_returns": lambda f: sorted(portfolio_returns(f(R))),
    "Period": lambda f: method("ewma")(Period(f(R)), [ch.risk_measure("var99")]),
    "rolling_fits": lambda f: rolling_fits(f(R), ["clayton"], 100, jobs=1).log_scores(),
    "rolling_divergence": lambda f: rolling_divergence(f(R), "gaussian", 100),
    "fit_dependence": lambda f: fit_dependence("gaussian", *two(f, U)).loglik,
    "fit_joint": lambda f: fit_joint("clayton", f(U)).loglik,
    "fit_dcc": lambda f: fit_dcc(f(R / R.std())).next_state,
    "christoffersen": lambda f: coverage.christoffersen(one(f, R), VAR.spot, 0.95),
    "account": lambda f: account(f(U / 2), f(R), 0.001),
    "divergence_positions": lambda f: divergence_positions(one(f, U), ["a", "b"], 0.2),
    "mean_and_error": lambda f: mean_and_error(one(f, R)),
}

# They take names, paths or fitted objects; `sweep` has a backtest's door, and tests of its own.
NO_DATA = ("load_", "read_", "make_", "mix_", "optimal_", "roll_days", "sweep", "contract", "cme_")


def test_every_public_function_is_here():
    functions = {name for name in ch.__all__ if inspect.isfunction(getattr(ch, name))}
    assert {name for name in functions if not name.startswith(NO_DATA)} <= set(CALLS)


@pytest.fixture(scope="module")
def expected(name):
    return np.asarray(CALLS[name](lambda t: t.iloc[:, 0] if t.shape[1] == 1 else t), float)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", CALLS, scope="module")
def test_the_form_does_not_matter(name, form, expected):
    assert np.isfinite(expected).all()
    np.testing.assert_allclose(np.asarray(CALLS[name](FORMS[form]), float), expected, rtol=1e-9)
