"""The solver against linear programmes, closed forms and the engine for one future."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse, stats

import copulahedge as ch
from copulahedge.hedging.optimal import JointModel


def scenarios(n, d, seed=0):
    """Heavy tails, and holdings that follow the first future further down than up."""
    rng = np.random.default_rng(seed)
    z = rng.normal(size=(n, 1)) + 0.5 * rng.normal(size=(n, d + 1))
    z *= 0.03 / np.sqrt(rng.chisquare(4, (n, 1)) / 4)
    return z[:, 0] - 0.4 * np.abs(z[:, 1]) + 0.01, z[:, 1:], rng.dirichlet(np.full(n, 0.7))


def programme(x, y, weight, mix, bounds=(None, None)):
    """Rockafellar and Uryasev's primal programme for a mixture {level: share} of shortfalls."""
    (n, d), k = y.shape, len(mix)
    cost = np.r_[np.zeros(d), list(mix.values()), *(s * weight / (1 - a) for a, s in mix.items())]
    rows = sparse.hstack(
        [np.tile(y, (k, 1)), -sparse.kron(sparse.eye(k), np.ones((n, 1))), -sparse.eye(k * n)]
    )
    limits = [bounds] * d + [(None, None)] * k + [(0, None)] * (k * n)
    return optimize.linprog(cost, rows, np.tile(x, k), bounds=limits)


@pytest.mark.parametrize("bounds", [(None, None), (0, None), (0.05, 0.3)])
@pytest.mark.parametrize(("n", "d"), [(300, 1), (300, 4), (300, 12), (1000, 6), (3000, 3)])
def test_shortfall_is_within_a_ten_thousandth_of_the_programme(n, d, bounds):
    for seed, level in enumerate((0.9, 0.95, 0.99)):
        x, y, weight = scenarios(n, d, seed)
        given = None if seed == 2 else weight
        best = programme(
            x, y, np.full(n, 1 / n) if given is None else given, {level: 1}, bounds
        ).fun
        found = ch.minimum_risk(x, y, f"es{100 * level:g}", given, bounds)
        assert -1e-7 < found.risk / best - 1 < 1.01e-4
        low, high = np.array(bounds, float)
        assert not ((found.ratios < low) | (found.ratios > high)).any()


def test_a_spectrum_of_steps_against_the_programme():
    x, y, weight = scenarios(400, 4)
    mix = {0.99: 0.3, 0.9: 0.5, 0.5: 0.2}
    steps = ch.SpectralRisk(lambda p: sum(s * (p <= 1 - a) / (1 - a) for a, s in mix.items()))
    best = programme(x, y, weight, mix).fun
    assert ch.minimum_risk(x, y, steps, weight).risk == pytest.approx(best, rel=1.01e-4)


@pytest.mark.parametrize("risk", ["erm10", "power0.5"])
def test_smooth_spectra_against_the_programme(risk):
    """On equally likely scenarios, any spectral measure is a mixture of n shortfalls."""
    n, (x, y, _) = 60, scenarios(60, 3)
    p = np.arange(n + 1) / n
    shares = np.diff(np.expm1(-10 * p) / np.expm1(-10) if risk == "erm10" else p**0.5)
    mix = dict(zip(1 - p[1:], -np.diff(np.append(shares, 0)) * n * p[1:], strict=True))
    found = ch.minimum_risk(x, y, risk)
    assert found.risk == pytest.approx(programme(x, y, np.full(n, 1 / n), mix).fun, rel=1.01e-4)
    assert found.risk == pytest.approx(ch.risk_measure(risk)(x - y @ found.ratios))


@pytest.mark.parametrize("risk", ["es95", "erm10", "power0.5"])
def test_no_search_improves_on_many_scenarios_even_with_atoms(risk):
    x, y, _ = scenarios(20_000, 3)
    for spot, futures in ((x, y), (x.round(2), y.round(2))):
        found, measure = ch.minimum_risk(spot, futures, risk), ch.risk_measure(risk)
        search = optimize.minimize(
            lambda h, x=spot, y=futures, m=measure: m.of_samples(x - y @ h),
            found.ratios,
            method="Nelder-Mead",
        )
        assert found.risk < search.fun * (1 + 1.01e-4)


def test_variance_is_bounded_weighted_least_squares():
    x, y, weight = scenarios(300, 5)
    root = np.sqrt(weight)
    for low, high in ((-np.inf, np.inf), (0.1, 0.2), (-3, -1)):
        limits = np.r_[[low] * 5, -np.inf], np.r_[[high] * 5, np.inf]
        fit = optimize.lsq_linear(
            np.c_[y, np.ones(300)] * root[:, None], x * root, limits, "bvls", 1e-14
        )
        found = ch.minimum_risk(x, y, "variance", weight, (low, high))
        np.testing.assert_allclose(found.ratios, fit.x[:5], atol=1e-9)
        assert found.risk == pytest.approx(2 * fit.cost)


@pytest.mark.parametrize("family", ["gaussian", "clayton"])
@pytest.mark.parametrize("risk", ch.STANDARD_RISKS)
def test_one_future_agrees_with_the_engine_on_its_scenarios(family, risk):
    copula = ch.make_copula(family, **({"rho": 0.8} if family == "gaussian" else {"theta": 3}))
    engine = JointModel(copula, stats.t(5, 0, 0.04), stats.t(6, 0, 0.03)).problem
    measure = ch.risk_measure(risk)
    theirs = engine.solve(measure)
    ours = ch.minimum_risk(engine.spot, engine.future, risk, engine.weight)
    assert engine.risk(measure, ours.ratios[0]) < theirs.risk * (1.0002 if measure.convex else 1.01)
    assert ours.ratios[0] == pytest.approx(theirs.ratio, abs=0.015 if measure.convex else 0.1)
    assert ours.risk == pytest.approx(theirs.risk, rel=3e-4 if measure.convex else 0.03)


def test_var_is_the_samples_and_beats_the_regression_and_the_shortfall_hedge():
    for seed in range(5):
        x, y, _ = scenarios(500, 3, seed)
        found, measure = ch.minimum_risk(x, y, "var95", bounds=(0, 0.5)), ch.risk_measure("var95")
        assert found.risk == pytest.approx(measure(x - y @ found.ratios))
        assert 0 <= found.ratios.min() <= found.ratios.max() <= 0.5
        for other in ("variance", "es95"):
            assert found.risk <= measure(
                x - y @ ch.minimum_risk(x, y, other, bounds=(0, 0.5)).ratios
            )


@pytest.mark.parametrize("risk", ["variance", "es95", "var95"])
def test_collinear_futures_are_named_and_still_hedge(risk):
    x, y, _ = scenarios(500, 2)
    table = pd.DataFrame({"a": y[:, 0], "b": y[:, 1], "twin": y[:, 0]})
    with pytest.warns(ch.DataWarning, match="a, twin are collinear"):
        found = ch.minimum_risk(x, table, risk)
    assert found.risk == pytest.approx(
        ch.minimum_risk(x, y, risk).risk, rel=1e-2 if "r95" in risk else 1e-4
    )
    assert found.ratios[0] == pytest.approx(found.ratios[2], abs=1e-4)
    if risk != "var95":
        with pytest.warns(ch.DataWarning, match="collinear"):
            capped = ch.minimum_risk(x, table, risk, bounds={"a": (0, 0.01)})
        assert capped.risk == pytest.approx(found.risk, rel=1e-4)


@pytest.mark.parametrize("risk", ["es95", "erm10", "var95"])
def test_an_arbitrage_is_refused_unless_it_is_bounded(risk):
    x, y, _ = scenarios(500, 3)
    y[:, 2] = y[:, 1] + 0.001 + 0.001 * np.random.default_rng(1).random(500)
    with pytest.raises(ch.NoOptimumError, match="selling 1 of future 1 and buying 1 of future 2"):
        ch.minimum_risk(x, y, risk)
    assert ch.minimum_risk(x, y, risk, bounds=(-50, 50)).ratios[2] < -45


def test_it_is_unbounded_exactly_when_the_programme_is():
    outcomes = set()
    for seed in range(40):
        x, y, _ = scenarios(30, 10, seed)
        best = programme(x, y, np.full(30, 1 / 30), {0.6: 1})
        outcomes.add(best.success)
        if best.success:
            assert ch.minimum_risk(x, y, "es60").risk == pytest.approx(best.fun, rel=2e-4, abs=1e-7)
        else:
            with pytest.raises(ch.NoOptimumError):
                ch.minimum_risk(x, y, "es60")
    assert outcomes == {True, False}


def test_units_labels_order_and_fixed_ratios():
    x, y, weight = scenarios(400, 3)
    plain = ch.minimum_risk(x, y, weights=weight, bounds=([0, 0.2, None], [0.1, 0.2, None]))
    assert plain.ratios[1] == 0.2
    free = ch.minimum_risk(x - 0.2 * y[:, 1], y[:, ::2], weights=weight, bounds={0: (0, 0.1)})
    assert plain.risk == pytest.approx(free.risk, rel=1e-4)
    days = pd.date_range("2024-01-01", periods=400)
    table, bounds = (
        pd.DataFrame(y, days, list("abc")),
        ({"b": 0.2, "a": 0}, pd.Series({"b": 0.2, "a": 0.1})),
    )
    named = ch.minimum_risk(
        pd.Series(x, days), table[::-1], "es95", pd.Series(weight, days)[::-1], bounds
    )
    assert named.summary().to_dict() == dict(zip("abc", plain.ratios, strict=True), risk=plain.risk)
    tiny = ch.minimum_risk(1e-6 * x, y * [1e-9, 1, 1e2])
    assert tiny.risk == pytest.approx(1e-6 * ch.minimum_risk(x, y).risk, rel=1e-4)


X, Y, W = scenarios(50, 2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"spot": X[1:]}, "differ in length"),
        ({"futures": np.where(Y > 0.05, np.nan, Y)}, "missing"),
        ({"futures": Y * [1, 0]}, "future 1 is constant"),
        ({"futures": Y[:, :0]}, "futures is empty"),
        ({"weights": 2 * W}, "add up to 1"),
        ({"weights": W - W[::-1] + 0.02}, "negative"),
        ({"bounds": (1, 0)}, "future 0, 1 to 0, are empty"),
        ({"bounds": (np.nan, 1)}, "are empty"),
        ({"bounds": ([0, 0, 0], 1)}, r"must be \(low, high\)"),
        ({"bounds": {"btc": (0, 1)}}, "btc"),
        ({"risk": "cvar"}, "Unknown risk measure"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ch.InputError, match=message):
        ch.minimum_risk(**{"spot": X, "futures": Y} | change)
