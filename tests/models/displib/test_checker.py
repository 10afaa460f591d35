"""Each rule exactly at its limit, and one past it. A solution's rows are time, train and operation."""

import ast
import sys

import pytest

from models.displib.checker import cost_of, faults
from models.formats.displib import DisplibProblem
from tests.support.paths import ROOT
from tests.support.tiny_displib import facing, op, solution


def broken(trains, *events):
    source = DisplibProblem.model_validate({"trains": trains, "objective": []})
    return [fault.split(":")[0] for fault in faults(source, solution(0, *events))]


@pytest.mark.parametrize(
    ("events", "rule"),
    [
        ([(0, 0, 0), (5, 0, 1), (10, 0, 2), (10, 1, 0), (15, 1, 1), (20, 1, 2)], None),
        ([(0, 0, 0), (5, 0, 1), (10, 1, 0), (10, 0, 2), (15, 1, 1), (20, 1, 2)], "resource"),
        ([(0, 0, 0), (4, 0, 1), (10, 0, 2), (10, 1, 0), (15, 1, 1), (20, 1, 2)], "duration"),
        ([(0, 0, 0), (10, 0, 2), (10, 1, 0), (15, 1, 1), (20, 1, 2)], "route"),
        ([(-1, 0, 0), (5, 0, 1), (10, 0, 2), (10, 1, 0), (15, 1, 1), (20, 1, 2)], "bounds"),
        ([(0, 0, 0), (5, 0, 1), (10, 0, 2), (10, 1, 0), (15, 1, 1), (21, 1, 2)], "cost"),
    ],
)
def test_the_checker(events, rule):
    assert [fault.split(":")[0] for fault in faults(facing(), solution(30, *events))] == ([rule] if rule else [])


@pytest.mark.parametrize(("time", "rules"), [(2, ["bounds"]), (3, []), (7, []), (8, ["bounds"])])
def test_every_start_keeps_its_bounds(time, rules):
    bounds = {"start_lb": 3, "start_ub": 7}
    assert broken([[op([1], **bounds), op([])]], (time, 0, 0), (9, 0, 1)) == rules
    assert broken([[op([1]), op([], **bounds)]], (0, 0, 0), (time, 0, 1)) == rules


@pytest.mark.parametrize(("time", "rules"), [(0, []), (1, ["bounds"])])
def test_an_upper_bound_of_zero_is_a_bound(time, rules):
    assert broken([[op([], start_ub=0)]], (time, 0, 0)) == rules


@pytest.mark.parametrize(("middle", "end", "rules"), [(6, 9, []), (5, 9, ["duration"]), (6, 8, ["duration"])])
def test_every_operation_takes_its_own_least_duration(middle, end, rules):
    assert broken([[op([1], 5), op([2], 3), op([], 99)]], (1, 0, 0), (middle, 0, 1), (end, 0, 2)) == rules


@pytest.mark.parametrize(("time", "rules"), [(5, []), (4, ["order"])])
def test_events_are_listed_in_order_of_time(time, rules):
    assert broken([[op([])], [op([])]], (5, 0, 0), (time, 1, 0)) == rules


@pytest.mark.parametrize("route", [[0, 1, 3], [0, 2, 3]])
def test_either_way_through_a_fork_is_a_route(route):
    assert broken([[op([1, 2]), op([3]), op([3]), op([])]], *((0, 0, index) for index in route)) == []


@pytest.mark.parametrize("route", [[], [1, 3], [0, 2], [0, 3], [0, 1, 2, 3], [0, 1, 1, 3], [0, 1, 3, 3], [0, 1, 4]])
def test_a_route_runs_from_entry_to_exit_along_successors(route):
    assert broken([[op([1, 2]), op([3]), op([3]), op([])]], *((0, 0, index) for index in route)) == ["route"]


def test_the_solution_has_every_train_and_no_other():
    trains = [[op([])], [op([])]]
    assert broken(trains, (0, 0, 0)) == ["route"]
    assert broken(trains, (0, 0, 0), (0, 1, 0), (0, 2, 0)) == ["route"]


@pytest.mark.parametrize(("entry", "rules"), [(14, []), (13, ["resource"])])
@pytest.mark.parametrize(("first", "second"), [(0, 1), (1, 0)])
def test_a_resource_is_free_after_the_release_time_of_the_train_that_left(first, second, entry, rules):
    trains = {first: [op([1], 2, "x", release=4), op([])], second: [op([1], 2, "x", release=9), op([])]}
    events = (0, first, 0), (10, first, 1), (entry, second, 0), (20, second, 1)
    assert broken([trains[0], trains[1]], *events) == rules


def test_within_one_second_a_resource_is_left_before_it_is_taken():
    trains = [[op([1], 0, "x"), op([])]] * 2
    assert broken(trains, (5, 0, 0), (5, 0, 1), (5, 1, 0), (5, 1, 1)) == []
    assert broken(trains, (5, 0, 0), (5, 1, 0), (5, 0, 1), (5, 1, 1)) == ["resource"]


def test_trains_do_not_swap_places_in_one_second():
    events = (0, 0, 0), (0, 1, 0), (5, 0, 1), (5, 1, 1), (10, 0, 2), (10, 1, 2)
    assert faults(facing(), solution(20, *events)) == [
        "resource: train 0, operation 1, time 5: train 1 has not released y"
    ]


@pytest.mark.parametrize(("name", "rules"), [("x", ["resource"]), ("y", ["resource"]), ("z", [])])
def test_an_operation_holds_each_of_its_resources(name, rules):
    trains = [[op([1], 0, "x", "y"), op([])], [op([1], 0, name), op([])]]
    assert broken(trains, (0, 0, 0), (1, 1, 0), (2, 1, 1), (3, 0, 1)) == rules


def test_a_last_operation_holds_its_resource_for_ever():
    trains = [[op([], 0, "x")], [op([1], 0, "x"), op([])]]
    assert broken(trains, (0, 1, 0), (0, 1, 1), (0, 0, 0)) == []
    assert broken(trains, (0, 0, 0), (10**9, 1, 0), (10**9, 1, 1)) == ["resource"]


@pytest.mark.parametrize(("entry", "rules"), [(11, []), (10, ["resource"])])
def test_a_release_time_binds_others_and_outlasts_the_train_s_own_next_use(entry, rules):
    trains = [[op([1], 1, "x", release=10), op([2], 1, "x"), op([])], [op([1], 0, "x"), op([])]]
    assert broken(trains, (0, 0, 0), (1, 0, 1), (2, 0, 2), (entry, 1, 0), (entry, 1, 1)) == rules


def priced(*parts):
    train = [op([1, 2]), op([2]), op([])]
    return DisplibProblem.model_validate({"trains": [train], "objective": [{"train": 0, **part} for part in parts]})


@pytest.mark.parametrize(("time", "cost"), [(9, 0), (10, 100), (11, 103), (12, 106)])
def test_the_step_is_due_at_the_threshold_and_the_rate_after_it(time, cost):
    source = priced({"operation": 2, "threshold": 10, "coeff": 3, "increment": 100})
    assert cost_of(source, solution(0, (0, 0, 0), (time, 0, 2))) == cost


def test_costs_add_up_over_the_operations_that_are_run():
    source = priced({"operation": 1, "increment": 100}, {"operation": 2, "coeff": 1}, {"operation": 2, "coeff": 2})
    assert cost_of(source, solution(0, (0, 0, 0), (5, 0, 2))) == 15
    assert cost_of(source, solution(0, (0, 0, 0), (0, 0, 1), (5, 0, 2))) == 115


@pytest.mark.parametrize(("stated", "count"), [(4, 1), (5, 0), (6, 1)])
def test_the_stated_cost_is_worked_out_anew(stated, count):
    found = faults(priced({"operation": 2, "coeff": 1}), solution(stated, (0, 0, 0), (5, 0, 2)))
    assert found == [f"cost: the solution states {stated}, but costs 5"] * count


def imports(module):
    tree = ast.parse((ROOT / f"{module.replace('.', '/')}.py").read_text())
    names = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    names |= {alias.name for node in ast.walk(tree) if isinstance(node, ast.Import) for alias in node.names}
    return {name for name in names if name.partition(".")[0] not in sys.stdlib_module_names}


def test_the_checker_takes_nothing_from_the_solver_s_side():
    assert imports("models.displib.checker") == {"models.formats.displib"}
    solving = ("models.engine", "models.solvers", "models.displib")
    assert not [name for name in imports("models.formats.displib") if name.startswith(solving)]
