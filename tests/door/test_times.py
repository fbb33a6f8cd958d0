"""Row labels in every form are read as the same times, and nothing else is."""

import pandas as pd
import pytest

from copulahedge._times import times, utc

DAYS = pd.date_range("2024-05-01", periods=60, name="date")

FORMS = {
    "periods": DAYS.to_period("D"),
    "dates": pd.Index(DAYS.date),
    "objects": DAYS.astype(object),
    "iso": DAYS.strftime("%Y-%m-%d"),
    "slashes": DAYS.strftime("%Y/%m/%d"),
    "day first": DAYS.strftime("%d/%m/%Y"),
    "month first": DAYS.strftime("%m/%d/%Y"),
    "short years": DAYS.strftime("%d.%m.%y"),
    "month names": DAYS.strftime("%b %d, %Y"),
    "categories": pd.CategoricalIndex(DAYS.strftime("%Y-%m-%d")),
    "eight digits": DAYS.strftime("%Y%m%d").astype(int),
    "seconds": DAYS.as_unit("s").astype("int64"),
    "milliseconds": DAYS.as_unit("ms").astype("int64").rename("timestamp"),
    "two levels": pd.MultiIndex.from_product([["btc"], DAYS]),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_days(form):
    assert list(utc(times(FORMS[form]))) == list(utc(DAYS))


def test_a_long_period_stands_at_its_last_day_and_a_short_one_at_its_start():
    assert times(pd.period_range("2024-02", periods=2, freq="M"))[0] == pd.Timestamp("2024-02-29")
    hours = pd.period_range("2024-02-01 05:00", periods=2, freq="h")
    assert times(hours)[0] == pd.Timestamp("2024-02-01 05:00")


def test_offsets_may_change_with_the_season():
    found = times(["2024-03-09 16:00-05:00", "2024-03-11 16:00-04:00"])
    assert list(found.hour) == [21, 20]


@pytest.mark.parametrize(
    "labels",
    [
        pd.RangeIndex(5),
        pd.RangeIndex(5, name="day"),
        pd.Index([1.7e9, 1.8e9], name="volume"),
        pd.Index(["btc", "eth"]),
        pd.Index(["0.01", "0.02"]),
        pd.Index(["01/02/2024", "01/03/2024"]),
        pd.Index([]),
    ],
)
def test_other_labels_are_not_times(labels):
    assert times(labels) is None
