import pytest

from models.planning.checking.timetable import misstated, window_faults
from models.railway.map.trains import Train
from tests.models.planning.by_hand import SIX, expect, train


@pytest.mark.parametrize(("leaves", "text"), [(-1, "outside"), (0, None), (60, None), (61, "outside")])
def test_the_window_is_for_the_departure_and_includes_both_ends(leaves, text):
    planned = Train.model_validate(train("1", "AB", leaves, [300], dwells={"A": 30}))
    expect(list(window_faults(planned, (SIX, SIX + 60))), text)


@pytest.mark.parametrize(
    ("stated", "true", "text"),
    [(0.3, 0.1 + 0.2, None), (None, 0, "given as None"), (5.001, 5, "given as"), (10**10 - 1, 10**10, "given as")],
)
def test_a_figure_may_be_off_by_rounding_but_not_by_a_unit(stated, true, text):
    expect(list(misstated("objective", stated, true)), text)
