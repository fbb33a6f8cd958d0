"""The rolling study with several futures, and its hedge as an account."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import copulahedge as ch
from copulahedge.data.markets import load_dated
from copulahedge.holdings.models import MODELS, Adaptive

SPOT, FUTURES = (
    t[:160] for t in ch.load_holdings(["ada", "dot", "eth"], ["btc", "eth"], simulated=True)
)
SHARES = {"dot": 0.25, "ada": 0.75}
HELD, SIMPLE = np.expm1(SPOT[list(SHARES)]) @ pd.Series(SHARES), np.expm1(FUTURES)


def study(spot=SPOT, futures=FUTURES, holdings=SHARES, **options):
    return ch.backtest_holdings(spot, futures, holdings, **{"window": 100, "step": 25} | options)


@pytest.mark.parametrize(("model", "decay"), [("ols", 1), ("ewma", 0.99)])
def test_regressions_and_hedged_returns_by_hand(model, decay):
    found = study(models=[model])
    assert list(found.ratios) == ["date", "model", "risk", "future", "ratio"]
    assert list(found.returns) == ["date", "model", "risk", "hedged"]
    root = np.sqrt(decay ** np.arange(100)[::-1])
    slopes = np.linalg.lstsq(
        np.c_[SIMPLE[25:125], np.ones(100)] * root[:, None], HELD[25:125] * root
    )[0][:2]
    np.testing.assert_allclose(found.hedge_ratios("es95").loc[SPOT.index[125]], slopes)
    np.testing.assert_allclose(
        found.hedged_returns("es95")[model][25:50], (HELD - SIMPLE @ slopes)[125:150]
    )
    removed = 1 - found.hedged_returns("variance")[model].var() / HELD[100:].var()
    row = found.effectiveness_intervals().iloc[0]
    assert row.low < row.effectiveness == pytest.approx(removed)
    assert row.effectiveness < row.high


def test_no_model_looks_ahead_or_depends_on_jobs():
    changed = SPOT.copy()
    changed.iloc[125:] *= -2
    first, second = (
        study(models=MODELS, jobs=1).ratios,
        study(changed, models=MODELS, jobs=2).ratios,
    )
    early = first.date <= SPOT.index[125]
    pd.testing.assert_frame_equal(first[early], second[early], check_exact=True)
    assert (first.ratio != second.ratio)[~early].all()


def test_every_model_finds_the_ratios_of_a_normal_law():
    rng = np.random.default_rng(0)
    futures = 0.02 * (rng.normal(size=(1501, 1)) + rng.normal(size=(1501, 2)))
    spot = futures @ [0.7, 0.4] + 0.006 * rng.normal(size=1501)
    found = study(
        pd.DataFrame(np.log1p(spot)),
        pd.DataFrame(np.log1p(futures)),
        None,
        models=MODELS,
        window=1500,
    )
    np.testing.assert_allclose(
        found.ratios.ratio.to_numpy().reshape(-1, 2) - [0.7, 0.4], 0, atol=0.06
    )


def test_adaptive_takes_a_coins_own_future_ignores_its_news_and_a_useless_future():
    own = study(holdings={"eth": 1}).hedge_ratios("es95")
    np.testing.assert_allclose(own - [0, 1], 0, atol=0.01)
    news = SPOT.copy()
    news.iloc[FUTURES.eth[:100].argmax(), 0] += 0.6
    moved = study(news).ratios.ratio - study().ratios.ratio
    assert moved[:4].abs().max() < 0.3 * moved[4:8].abs().max()
    gold = stats.norm(0, 0.03).rvs(160, random_state=1)
    sold = [study(futures=FUTURES.assign(gold=g)).hedge_ratios("es95").gold for g in (gold, -gold)]
    np.testing.assert_allclose(sum(sold), 0, atol=0.01)  # no pull towards an even share
    bare = study(models={"bare": Adaptive(0, np.inf, 0, 0), "ols": "ols"})
    np.testing.assert_allclose(bare.hedge_ratios("es95"), bare.hedge_ratios("es95", "ols"))


def test_bounds_hold_for_every_model():
    models = dict(zip(MODELS, MODELS, strict=True), tails=Adaptive(tail_share=0.5))
    ratios = study(models=models, bounds={"eth": (0, 0.2)}, step=100).ratios
    assert ratios.query("future == 'eth'").ratio.tolist() == pytest.approx([0.2] * 16, abs=0.04)
    assert ratios.query("future == 'eth'").ratio.max() <= 0.2


def test_a_short_leg_has_a_finite_shortfall():
    """Under t log returns the worst simulated rise keeps growing with the number of draws."""
    margin = ch.fit_margin("kde", np.expm1(stats.t(2.5, 0, 0.03).rvs(300, random_state=0)))
    assert margin.ppf(1 - 1e-15) < margin.data.max() + 9 * margin.bandwidth


def test_own_models_and_failures():
    def fragile(spot, futures, measure):
        return [0.5, 0.5 if spot[-1] != HELD.iloc[124] else np.nan]

    with pytest.warns(ch.FitWarning, match="2 of 12 hedges failed.*finite ratio"):
        found = study(models=[fragile, "ols"])
    assert found.summary().failed.tolist() == [1, 1, 0, 0]
    assert found.effectiveness().loc["fragile"].isna().all()
    assert found.horizons("es95").loc["fragile"].isna().all()
    with pytest.raises(ch.InputError, match="fragile has no ratio on"):
        ch.run_hedge(found, CONTRACTS, BARS, 1e6, 1e6)


def test_horizons_compound_and_the_drawdown_starts_from_the_first_morning():
    found = study()
    table, hedged = found.horizons("es95", [1, 5]), found.hedged_returns("es95").ols
    week = (1 + hedged).rolling(5).apply(np.prod).dropna() - 1
    wealth = pd.concat([pd.Series([1.0]), (1 + hedged).cumprod()])
    es = ch.risk_measure("es95")
    assert table.loc["ols"].tolist() == pytest.approx(
        [es(hedged), es(week), (1 - wealth / wealth.cummax()).max()]
    )
    assert table.loc["unhedged", 1] == pytest.approx(es(HELD[100:]))


BARS = {c: ch.load_bars(c, "perpetual", simulated=True) for c in FUTURES}
RATES = {c: ch.load_funding_rates(c, simulated=True) for c in FUTURES}
CONTRACTS = {"btc": ch.Contract(step=1e-9, fee=0.001), "eth": ch.Contract(step=1e-9, fee=0.002)}


@pytest.mark.parametrize("band", [0, 0.03])
@pytest.mark.parametrize("several", [True, False])
def test_the_account_matches_profit_and_loss(several, band):
    """They differ by design in funding alone: one values it in the morning, one at the close."""
    names, rates = list(FUTURES) if several else ["btc"], {"btc": RATES["btc"]}
    if several:
        found = study(step=5)
        paper = found.profit_and_loss({"eth": 0.002, "btc": 0.001}, band, rates)
    else:
        pair = pd.DataFrame({"spot": SPOT.ada, "future": FUTURES.btc})
        found = ch.backtest(pair, ["ols"], ["variance"], 100)
        paper = found.profit_and_loss(0.001, band, RATES["btc"])
    paper = paper.query("model == 'ols' and risk == 'variance'").set_index("date")
    contracts = {name: CONTRACTS[name] for name in names}
    hedge = ch.run_hedge(found, contracts, BARS, 1e6, 1e7, model="ols", band=band, funding=rates)
    rows, coins = hedge.account.ledger, hedge.wealth.coins
    morning = coins.shift()[1:]
    np.testing.assert_allclose((coins.diff() + rows.profit)[1:] / morning, paper.gross, atol=1e-9)
    np.testing.assert_allclose((rows.fees / coins)[:-1], paper.cost, atol=1e-10)
    expected = paper.funding * (1 + SIMPLE.btc[100:])
    np.testing.assert_allclose(rows.funding[1:] / morning, expected, atol=1e-12)
    total = coins + (rows.profit + rows.funding - rows.fees).cumsum()
    np.testing.assert_allclose(hedge.wealth.total, total)


def test_a_hedge_in_whole_dated_contracts_trades_no_earlier_than_it_is_decided():
    spot, futures = (
        t["2022-01-01":"2022-09-30"] for t in ch.load_holdings(["eth"], ["btc"], simulated=True)
    )
    found = study(spot, futures, None, step=7, start="2022-05-01")  # decided on Saturdays
    micro, chain = {"btc": ch.contract("cme-mbt")}, {"btc": load_dated(simulated=True)}
    hedge = ch.run_hedge(found, micro, chain, 1e6, 5e5, roll=4, settle=True, reserve=np.inf)
    held = hedge.account.positions.sum(axis=1)
    assert (held == held.round()).all()
    assert set(held.index[held.diff() != 0].day_name()) == {"Sunday"}
    assert held.index[[0, -1]].strftime("%m-%d").tolist() == ["05-01", "09-30"]


def test_an_inverse_wallet_is_reported_in_dollars():
    found = study(futures=FUTURES[["btc"]], step=100)
    price = BARS["btc"].close[SPOT.index[99]]
    face = found.ratios.ratio[0] * 1e6
    inverse = {"btc": ch.Contract(1, True, 1e-6, fee=0)}
    wealth = ch.run_hedge(found, inverse, BARS, 1e6, face / price).wealth
    np.testing.assert_allclose(wealth.account, face)  # a synthetic dollar
    np.testing.assert_allclose(wealth.total, wealth.coins)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"futures": FUTURES[1:]}, "same days"),
        ({"futures": FUTURES.shift(freq="D")}, "same days"),
        ({"spot": 100 * SPOT}, "percent"),
        ({"futures": FUTURES.where(FUTURES < 0.05)}, "future btc has .* missing"),
        ({"holdings": {"ada": 0.5, "sol": 0.5}}, "sol"),
        ({"holdings": {"ada": 200, "dot": 5}}, "shares of the value.*add up to 1"),
        ({"models": ["aic"]}, "Unknown model for several futures"),
        ({"window": 200}, "too short"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ch.InputError, match=message):
        study(**change)


def test_order_and_unused_columns_do_not_matter():
    other = study(SPOT.assign(eth=np.nan)[::-1], FUTURES.tz_localize(None).reset_index())
    pd.testing.assert_frame_equal(other.returns, study().returns)
    with pytest.raises(ch.InputError, match="whose funding"):
        other.profit_and_loss(funding=RATES["btc"])
    with pytest.raises(ch.InputError, match="must cover the study"):
        ch.run_hedge(other, CONTRACTS, {c: b["2021-05":] for c, b in BARS.items()}, 1e6, 1e6)
