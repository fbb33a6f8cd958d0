"""What a check cell tells a student."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from copulahedge.course import answer_key, check
from copulahedge.errors import InputError


@pytest.fixture
def verdict(capsys):
    def run(variables, answer=0.25, within=0.01, simulated=False):
        key = answer_key("x", answer, within, simulated)
        exec(f"check('x', {within!r}, {key!r})", {"check": check, **variables})
        return capsys.readouterr().out

    return run


def test_the_tolerance_holds_to_a_hundredth_of_itself(verdict):
    rng = np.random.default_rng(0)
    for answer, within in zip(rng.normal(0, 50, 40), 10 ** rng.uniform(-5, 2, 40), strict=True):
        for side in (-1, 1):
            for distance, word in ((0.999, "Right"), (1.011, "Wrong")):
                given = {"x": answer + side * distance * within}
                assert word in verdict(given, answer, float(within))


@pytest.mark.parametrize("variables", [{}, {"x": None}, {"x": ...}])
def test_no_answer_is_no_error(verdict, variables):
    assert verdict(variables).startswith("Not yet answered")


@pytest.mark.parametrize("x", [np.float32(0.25), np.array([0.25]), pd.Series([0.25])])
def test_one_number_may_come_in_any_wrapping(verdict, x):
    assert "Right" in verdict({"x": x})


@pytest.mark.parametrize("x", ["0.25", [0.25, 0.25], [[1], []], True, print, np.nan, np.inf, 1e308])
def test_anything_else_is_wrong(verdict, x):
    assert "Wrong" in verdict({"x": x})


def test_common_slips_get_a_hint(verdict):
    assert "sign" in verdict({"x": -0.25})
    assert "percentage" in verdict({"x": 25})
    assert verdict({"x": 3}).endswith("of the answer.\n")


@pytest.mark.parametrize("lecturer", [False, True])
def test_other_data_is_never_called_wrong(verdict, lecturer):
    other, same = (SimpleNamespace(simulated=s) for s in (not lecturer, lecturer))
    assert "Cannot tell" in verdict({"x": 0.3, "page": other}, simulated=lecturer)
    assert "Right" in verdict({"x": 0.25, "page": other}, simulated=lecturer)
    assert "Wrong" in verdict({"x": 0.3, "page": same}, simulated=lecturer)


def test_bad_keys_and_answers_are_refused():
    with pytest.raises(InputError, match="another version"):
        check("x", 0.1, "2-real-abc")
    with pytest.raises(InputError, match="finite answer"):
        answer_key("x", np.nan, 0.1, False)
