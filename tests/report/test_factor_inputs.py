"""Whatever pair a reader chooses, the factor model gets returns that it can describe."""

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.data.standins import simulate_pair
from copulahedge.report.factor_inputs import for_factor_model
from copulahedge.report.source import Market


class Notices(list):
    pair = staticmethod(simulate_pair)

    def notice(self, title, text):
        self.append(f"{title}. {text}")


def market(returns):
    return Market(returns, "Coin", "Future", "simulated")


def test_a_pair_that_the_model_describes_is_left_alone():
    page, given = Notices(), market(simulate_pair("brr"))
    assert for_factor_model(page, given) is given
    assert not page


def test_the_notice_turns_a_rescaled_ratio_into_the_regression_slope():
    page, returns = Notices(), simulate_pair("sol-perp")
    used = for_factor_model(page, market(returns))
    model = ch.NIGFactorModel.fit(used.returns.spot, used.returns.future)
    lot = float(page[0].split("ratios by ")[1].split()[0])
    slope = np.polyfit(returns.future, returns.spot, 1)[0]
    assert lot * model.delta / (model.delta + model.delta2) == pytest.approx(slope, abs=1e-3)
    assert used.future == f"{lot} × Future"


def test_near_twins_give_way_to_the_reference_rate():
    page = Notices()
    used = for_factor_model(page, market(simulate_pair("btc-perp")))
    assert used.returns.equals(simulate_pair("brr"))
    assert used.spot == "Bitcoin reference rate"
    assert "stays on brr" in page[0]


def test_returns_without_a_common_factor_or_heavy_tails_are_refused():
    with pytest.raises(ch.InputError, match="move together"):
        for_factor_model(Notices(), market(simulate_pair("brr") * [1, -1]))
    z, *own = np.random.default_rng(0).uniform(-0.02, 0.02, (3, 2000))
    light = pd.DataFrame({"spot": z + own[0], "future": z + own[1]})
    with pytest.raises(ch.InputError, match="kurtosis"):
        for_factor_model(Notices(), market(light))
