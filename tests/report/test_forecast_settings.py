from pathlib import Path

import pytest

import copulahedge as ch
from copulahedge.data.histories import simulate_histories
from copulahedge.report.forecast_settings import ForecastSettings

CHAPTER = (Path(__file__).parents[2] / "book" / "12-garch.md").read_text(encoding="utf-8")
DEFAULTS = {}
for tags in (":tags: [more-parameters, hide-input]", ":tags: [parameters]"):
    exec(CHAPTER.split(tags)[1].split("```")[0], {}, DEFAULTS)


def test_the_chapters_own_parameters_are_the_ones_that_its_prose_describes():
    assert ForecastSettings.parse(**DEFAULTS).as_written


def test_text_from_a_command_line_is_understood():
    given = {"assets": "gold,btc", "weights": "[0.9, 0.1]", "window": 1e3, "jobs": "None"}
    settings = ForecastSettings.parse(**DEFAULTS | given | {"paper_windows": "900,500"})
    assert settings == ForecastSettings(
        ["gold", "btc"], [0.9, 0.1], 1000, 20, "t", [900, 500], None
    )
    assert not settings.as_written


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("assets", "btc"),
        ("assets", "btc,btc"),
        ("weights", "60,40"),
        ("weights", "half,half"),
        ("window", 50),
        ("refit", 2.5),
        ("paper_windows", "1000"),
        ("innovations", "normal"),
    ],
)
def test_bad_parameters_are_named(name, value):
    with pytest.raises(ch.InputError, match=name):
        ForecastSettings.parse(**DEFAULTS | {name: value})


def test_the_chapters_windows_fit_the_data():
    ForecastSettings.parse(**DEFAULTS).check_windows(simulate_histories)


@pytest.mark.parametrize(
    ("name", "value"),
    [("window", 9000), ("paper_windows", [9000, 600]), ("paper_windows", [1000, 1000])],
)
def test_a_window_must_leave_days_to_test_on(name, value):
    settings = ForecastSettings.parse(**DEFAULTS | {name: value})
    with pytest.raises(ch.InputError, match=f"{name}.* must be at most"):
        settings.check_windows(simulate_histories)
