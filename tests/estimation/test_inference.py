"""Standard errors, the goodness-of-fit test and the Monte Carlo study."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import copulahedge as ch
from copulahedge.estimation.experiment import monte_carlo, summarise
from copulahedge.estimation.fit import Sample, fit_sample
from copulahedge.margins import Normal

CLAYTON = ch.make_copula("clayton", theta=3)
X, Y = stats.norm.ppf(CLAYTON.sample(300, seed=2)).T


@pytest.mark.parametrize(
    ("method", "margins", "kind", "factor"),
    [
        ("cml", None, "asymptotic", 1),
        ("ifm", "normal", "asymptotic", 1),
        ("mle", "normal", "asymptotic", 1),
        ("cml", None, "naive", 1.64**-0.5),
    ],
)
def test_gaussian_errors_match_their_closed_forms(method, margins, kind, factor):
    x, y = stats.norm.ppf(ch.make_copula("gaussian", rho=0.8).sample(20_000, seed=0)).T
    fit = ch.fit_copula("gaussian", x, y, method, margins=margins)
    expected = factor * (1 - fit.copula.params["rho"] ** 2) / np.sqrt(20_000)
    assert fit.standard_errors(kind)["rho"] == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("options", [{"method": "cml"}, {"method": "ifm", "margins": "normal"}, {}])
def test_the_bootstrap_agrees_with_the_formula(options):
    pairs = stats.norm.ppf(ch.make_copula("plackett", theta=10).sample(800, seed=4))
    fit = ch.fit_copula("plackett", *pairs.T, **options)
    assert fit.standard_errors("bootstrap") == pytest.approx(fit.standard_errors(), rel=0.2)


def test_two_parameter_errors_match_the_spread_of_estimates():
    truth = ch.make_copula("mixture", rho=0.9, p=0.7)
    trials = monte_carlo(truth, (Normal(), Normal()), {"cml": {"method": "cml"}}, 500, 100)
    summary = summarise(trials)
    assert summary.error.to_numpy() == pytest.approx(summary.sd.to_numpy(), rel=0.2)
    assert summary.coverage.min() > 0.88


def test_simulation_noise_counts_in_the_error():
    truth, few = ch.make_copula("plackett", theta=8), {"method": "smm", "draws": 300}
    summary = summarise(monte_carlo(truth, (Normal(), Normal()), {"smm": few}, 300, 100))
    assert summary.coverage.item() > 0.88
    assert summary.error.item() == pytest.approx(summary.sd.item(), rel=0.25)


def test_intervals_stay_inside_the_family_and_widen_with_the_level():
    fit = ch.fit_copula("gaussian", *ch.make_copula("gaussian", rho=0.99).sample(60, seed=1).T)
    (low, high), (lower, higher) = (fit.confidence_intervals(p)["rho"] for p in (0.9, 0.999))
    assert -1 < lower < low < fit.copula.params["rho"] < high < higher < 1


def test_a_parameter_on_its_bound_has_no_error():
    fit = ch.fit_copula("clayton", X, -Y, "cml")
    assert fit.at_bound
    assert np.isnan([fit.standard_errors()["theta"], *fit.confidence_intervals()["theta"]]).all()
    fit = ch.fit_copula("t", *ch.make_copula("t", rho=0.5, nu=0.7).sample(300, seed=0).T, "cml")
    assert np.isnan(fit.standard_errors()["nu"])
    assert 0.02 < fit.standard_errors()["rho"] < 0.1


def test_methods_without_a_formula_use_the_bootstrap():
    for fit in (
        ch.fit_copula("frank", X, Y, "tau"),
        ch.fit_copula("frank", X, Y, "ifm", margins="kde"),
    ):
        assert fit.standard_errors(resamples=20) == fit.standard_errors("bootstrap", resamples=20)


def test_a_fit_is_not_changed_by_editing_the_data_afterwards():
    x = X.copy()
    fit = ch.fit_copula("clayton", x, Y, "ifm")
    before = fit.standard_errors()
    x[:50] = 0
    assert fit.standard_errors() == before


def test_the_statistic_is_the_distance_from_the_empirical_copula():
    fit, ranks = ch.fit_copula("clayton", X, Y, "tau"), ch.pseudo_observations(X, Y)
    gaps = [(ranks <= row).all(axis=1).mean() - fit.copula.cdf(*row) for row in ranks]
    assert fit.goodness_of_fit(19).statistic == pytest.approx(np.sum(np.square(gaps)))
    assert fit.goodness_of_fit(19, seed=3) == fit.goodness_of_fit(19, seed=3)


@pytest.mark.parametrize("grain", [1e-12, 0.05])
def test_p_values_of_the_true_family_are_uniform_even_with_ties(grain):
    samples = (np.round(CLAYTON.sample(100, seed=seed) / grain) for seed in range(60))
    p = [
        ch.fit_copula("clayton", *s.T, "tau").goodness_of_fit(19, i).pvalue
        for i, s in enumerate(samples)
    ]
    assert np.mean(p) == pytest.approx(0.525, abs=0.12)  # three standard errors
    assert np.mean(np.array(p) <= 0.1) < 0.22


@pytest.mark.parametrize("options", [{"method": "cml"}, {"method": "ifm", "margins": "normal"}])
def test_a_wrong_family_is_rejected(options):
    assert ch.fit_copula("gumbel", X, Y, **options).goodness_of_fit(49).pvalue == 0.02
    assert ch.fit_copula("clayton", X, Y, **options).goodness_of_fit(49).pvalue > 0.05


def test_a_replication_depends_on_the_seed_and_its_number_alone():
    laws, cml = (Normal(), Normal()), {"cml": {"method": "cml"}}
    short = monte_carlo(CLAYTON, laws, cml, 50, 3)
    long = monte_carlo(CLAYTON, laws, {"other": {}} | cml, 50, 4).query("estimator == 'cml'")
    assert short.estimate.tolist() == long.estimate.tolist()[:3]
    assert short.estimate[0] != monte_carlo(CLAYTON, laws, cml, 50, 2, seed=1).estimate[0]


def test_the_summary_counts_a_missing_interval_as_a_miss():
    trials = pd.DataFrame(
        {"estimator": "a", "parameter": "theta", "truth": 2, "estimate": [1, 5], "converged": True}
        | {"error": [1, np.nan], "low": [0, np.nan], "high": [3, np.nan]}
    )
    assert summarise(trials).iloc[0].tolist() == pytest.approx([1, 8**0.5, 5**0.5, 1, 0.5, 1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.standard_errors("robust"), "Unknown kind"),
        (lambda fit: fit.standard_errors("naive"), "likelihood"),
        (lambda fit: fit.confidence_intervals(95), "level"),
        (lambda fit: fit.goodness_of_fit(3), "resamples"),
        (lambda _: fit_sample("frank", Sample(X, Y), "tau").standard_errors(), "fit_copula"),
        (lambda fit: monte_carlo(fit, (Normal(), Normal()), {"a": {}}), "true copula"),
    ],
)
def test_bad_requests_are_refused(call, message):
    with pytest.raises(ch.InputError, match=message):
        call(ch.fit_copula("clayton", X, Y))
