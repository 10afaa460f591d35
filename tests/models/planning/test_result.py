import pytest

from models.errors import NoPlanError
from tests.models.planning.by_hand import line, result


@pytest.mark.parametrize(
    ("objective", "bound", "expected"),
    [
        (2000, 2000, ("optimal", 2, 2, 0)),
        (2000, 1999, ("feasible", 2, 1.999, 0.0005)),
        (2000, 2001, ("feasible", 2, 2.001, 0.0005)),
        (-2000, 1000, ("feasible", -2, 1, 1.5)),
        (0, 0, ("optimal", 0, 0, 0)),
        (0, 1000, ("feasible", 0, 1, None)),
    ],
)
def test_optimal_is_said_only_where_the_bound_is_the_objective(objective, bound, expected):
    found = result("profit", None, None).found(line([]), objective, bound, scale=1000)
    assert (found.status, found.objective, found.bound, found.gap) == expected


def test_one_fault_keeps_a_result_from_going_out():
    with pytest.raises(NoPlanError, match="too fast"):
        result("profit", line([]), 1).checked(iter(["too fast"]))
