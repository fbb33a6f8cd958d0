"""The parameters of the chapter on vines, as papermill hands them over."""

import pytest

import copulahedge as ch
from copulahedge.report.portfolio_settings import PortfolioSettings

TEXT = {
    "coins": "eth,sol",
    "weights": "[0.75, 0.25]",
    "shocked": "sol",
    "fall": "0.2",
    "window": 3e2,
    "step": "60",
    "max_weight": 1,
    "cost": "1e-3",
    "jobs": "None",
}


def test_text_is_understood():
    given = PortfolioSettings.parse(**TEXT)
    assert (given.coins, given.weights.tolist()) == (["eth", "sol"], [0.75, 0.25])
    assert (given.fall, given.window, given.cost, given.jobs) == (0.2, 300, 0.001, None)
    assert PortfolioSettings.parse(**TEXT | {"weights": "none"}).weights.tolist() == [0.5, 0.5]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"coins": "sol"}, "at least two"),
        ({"weights": "0.5,0.3,0.2"}, "each of 2"),
        ({"weights": "75,25"}, "not percent"),
        ({"weights": "half,half"}, "numbers only"),
        ({"shocked": "btc"}, "shocked coin"),
        ({"fall": 15}, "0.15 is a fall of 15%"),
        ({"max_weight": 0.4}, "never to 1"),
        ({"cost": 10}, "basis points"),
        ({"window": 50}, "at least 100"),
    ],
)
def test_a_bad_value_is_refused(change, message):
    with pytest.raises(ch.InputError, match=message):
        PortfolioSettings.parse(**TEXT | change)


def test_the_window_must_leave_days_to_test_on():
    given = PortfolioSettings.parse(**TEXT)
    given.check_window(320)
    with pytest.raises(ch.InputError, match="window must be at most 299"):
        given.check_window(319)
