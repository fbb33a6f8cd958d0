"""What chapter 8 says, and the papers' formulas that it corrects."""

import numpy as np
import pytest
from scipy import optimize, stats

import copulahedge as ch
from copulahedge.estimation.experiment import monte_carlo, summarise
from copulahedge.estimation.moments import rank_moments
from copulahedge.margins import StudentT

MARGINS = StudentT(4, 0, 0.03), StudentT(4, 0, 0.03)
CML = {"cml": {"method": "cml"}}


def study(theta, estimators, replications):
    copula = ch.make_copula("clayton", theta=theta)
    return summarise(monte_carlo(copula, MARGINS, estimators, 300, replications)).droplevel(1)


def test_the_printed_rank_correlations_miss_one_on_identical_series():
    ranks = np.arange(1, 301)
    assert 12 * np.mean((ranks / 300) ** 2) - 3 == pytest.approx(1.02, abs=1e-4)
    assert 12 * np.mean((ranks / 301) ** 2) - 3 == pytest.approx(0.9934, abs=1e-4)
    assert 4 * np.mean(ranks / 300) - 1 > 1.006  # each point counts itself
    for kind in ("spearman", "kendall"):
        assert rank_moments(ch.pseudo_observations(ranks, ranks), kind)[0] == pytest.approx(1)


def test_the_likelihood_needs_its_logarithm():
    u, v = ch.pseudo_observations(*ch.make_copula("clayton", theta=2).sample(2000).T).T
    printed = optimize.minimize_scalar(
        lambda theta: -ch.make_copula("clayton", theta=theta).pdf(u, v).sum(), bounds=(0.1, 50)
    )
    assert printed.x > 6
    assert ch.fit_copula("clayton", u, v, "cml").copula.params["theta"] == pytest.approx(2, rel=0.1)


def test_canonical_likelihood_is_biased_at_extreme_dependence():
    summary = study(100, CML, 100).loc["cml"]
    assert summary.bias < -10
    assert summary.coverage < 0.85


def test_only_corrected_intervals_cover():
    coverage = study(4, CML | {"naive": {"method": "cml", "kind": "naive"}}, 200).coverage
    assert coverage["naive"] < 0.86 < 0.92 < coverage["cml"]


def test_the_three_findings():
    estimators = CML | {
        "mle": {"method": "mle"},
        "equal": {},
        "efficient": {"weights": "efficient"},
        "wrong mle": {"method": "mle", "margins": "normal"},
        "wrong ifm": {"method": "ifm", "margins": "normal"},
    }
    summary = study(4, estimators, 40)
    assert summary.rmse["cml"] < 1.2 * summary.rmse["mle"]
    assert summary.rmse["equal"] > 1.8 * summary.rmse["efficient"]
    assert summary.bias["wrong mle"] > max(0.4, 2 * summary.bias["wrong ifm"])
    assert summary.coverage["wrong mle"] < 0.88


@pytest.mark.real_data
def test_the_methods_part_for_clayton_only():
    x, y = ch.load_pair("btc").loc[:"2021-05-20"].tail(300)[["spot", "future"]].to_numpy().T
    for name, low, high in [("gumbel", 1, 1.5), ("clayton", 5, 10)]:
        cml, moments = (ch.fit_copula(name, x, y, m).copula for m in ("cml", "moments"))
        assert low < moments.params["theta"] / cml.params["theta"] < high


@pytest.mark.real_data
@pytest.mark.parametrize(
    ("pair", "passed"),
    [("btc", {"gaussian", "t", "gumbel", "rotated_gumbel", "plackett"}), ("brr", {"t"})],
)
def test_which_families_pass(pair, passed):
    returns = ch.load_pair(pair)
    returns = returns.loc[:"2021-05-20"].tail(300) if pair == "btc" else returns
    for name in ch.STANDARD_COPULAS[:7]:
        test = ch.fit_copula(name, returns.spot, returns.future, "cml").goodness_of_fit(99)
        assert (test.pvalue > 0.05) == (name in passed), name


@pytest.mark.real_data
def test_bitcoins_rank_correlation_is_above_the_shortcuts_ceiling():
    window = ch.load_pair("btc").loc[:"2021-05-20"].tail(300)
    assert stats.spearmanr(window.spot, window.future).statistic > 299 / 301
