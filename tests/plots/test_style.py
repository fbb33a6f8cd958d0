import pytest

from copulahedge.plots.style import round_up


@pytest.mark.parametrize(
    ("size", "end"), [(0.14, 0.15), (0.15, 0.15), (0.185, 0.2), (0.81, 1), (1, 1), (2300, 3000)]
)
def test_an_axis_ends_on_the_next_round_number(size, end):
    assert round_up(size) == end
