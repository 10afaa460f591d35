import inspect
import re

import pytest

import meetpass
from meetpass.planning import PLANNERS
from tests.models.planning.results import example, minutes


@pytest.mark.parametrize("kind", PLANNERS)
def test_each_function_explains_its_parameters_its_result_and_its_errors(kind):
    function = getattr(meetpass, f"plan_{kind}")
    arguments, rest = inspect.getdoc(function).split("Returns:")
    assert re.findall(r"^    (\w+): ", arguments, re.MULTILINE) == list(inspect.signature(function).parameters)
    assert "InputError" in rest


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"method": "filter-1"}, "method: 'filter-1' is not one of auto, sweep"),
        ({"solver": "cplex"}, "solver: 'cplex' is not one of"),
        ({"threads": 0}, "threads from 1 to 64"),
        ({"time_limit": -1}, "time_limit must be"),
        ({"row": 1}, "only a folder"),
        ({"method": "sweep", "headway": 2}, "with a headway, use either-or"),
    ],
)
def test_a_bad_argument_names_its_cause(arguments, cause):
    with pytest.raises(meetpass.InputError, match=cause):
        meetpass.plan_profit(example("profit"), **arguments)


def test_a_window_that_is_given_replaces_each_trains_own():
    train = {"from": "A", "to": "B", "earliest": "08:00", "runs": ["10 min"], "profit": 20, "window": "10 min"}
    request = {"stations": ["A", "B"], "trains": [train | {"id": "1"}, train | {"id": "2"}]}
    assert meetpass.plan_profit(request).objective == 30
    assert meetpass.plan_profit(request, window=9).status == "infeasible"


def test_a_folder_lists_minutes_by_block_whatever_the_direction(tmp_path):
    (tmp_path / "GlobalInputParameters.txt").write_text("5\n1440\n")
    (tmp_path / "TrainCombinations.txt").write_text("1 -999\n")
    (tmp_path / "T-1.txt").write_text("4\n0\n100\n130\n50\n1\n2\n0 7 2 11 0 -999\n")
    result = meetpass.plan_profit(tmp_path, row=1)
    assert (result.objective, minutes(result, "T-1")) == (100, [100, 100, 111, 113, 120, 120])
    with pytest.raises(meetpass.InputError, match="there is no row 2"):
        meetpass.plan_profit(tmp_path, row=2)


def test_both_file_formats_give_the_same_shop(tmp_path):
    (tmp_path / "shop").write_text("# two jobs\n2 2\n0 5 1 3\n1 4 0 2\n")
    (tmp_path / "shop.csv").write_text("Our shop\n\nTrain; Sections; Times\nJ1; M0 M1; 5 3\nJ2; M1 M0; 4 2\n")
    one, other = (meetpass.plan_jobshop(tmp_path / name, allow_swap=True) for name in ("shop", "shop.csv"))
    assert one.objective == other.objective == 8


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("train,sections,times\nJ1,A B,5\n", "line 2: it has 2 sections and 1 times"),
        ("train,sections,times,relase\nJ1,A B,5 5,3\n", "did you mean 'release'"),
        ("3 2\n0 5 1 3\n", "announces 3 jobs, and 1 follow"),
    ],
)
def test_a_bad_file_names_its_cause(tmp_path, text, cause):
    (tmp_path / "shop").write_text(text)
    with pytest.raises(meetpass.InputError, match=cause):
        meetpass.plan_jobshop(tmp_path / "shop")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"frequency": 90}, "90 needs a unit"),
        ({"frequency": ["60 min", "90 min"]}, "say what the list means"),
        ({"max_slack": 0.2}, "neither a share"),
        ({"version": 2}, "requests of version 1"),
        ({"objectve": "priority"}, "objectve"),
        ({"types": {}}, "type"),
    ],
)
def test_a_bad_request_names_its_cause(change, cause):
    with pytest.raises(meetpass.InputError, match=cause):
        meetpass.plan_periodic(example("periodic") | change)


def test_without_time_nothing_is_called_optimal_or_infeasible():
    for kind in ("periodic", "profit", "freight", "cyclic"):
        result = getattr(meetpass, f"plan_{kind}")(example(kind), time_limit=0)
        assert result.status == "unknown" or result.objective != result.bound, kind
