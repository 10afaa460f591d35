import json
import math
import random
from dataclasses import replace

import pytest

import meetpass
from models.displib.checker import faults
from models.displib.solving import DisplibResult
from models.displib.translate import Translation
from models.engine.cpsat.solver import ModelAnswer, Solver
from models.formats.displib import DisplibProblem, DisplibSolution
from tests.support.tiny_displib import facing, least_cost, op, problem, random_problem, solution, solved


def test_trains_do_not_swap_places():
    result = solved(facing())
    assert (result.solution.objective_value, result.status) == (30, "optimal")


def test_trains_that_start_facing_each_other_are_infeasible():
    with pytest.raises(meetpass.NoPlanError, match=r"infeasible: there is no solution for train\(s\) 0, 1"):
        solved(facing(start_ub=0))


@pytest.mark.parametrize(("step", "cost"), [(3, 10 + 12 + 3), (30, 10 + 24)])
def test_a_detour_is_taken_if_its_step_cost_is_worth_it(step, cost):
    main = [op([1]), op([2], 10, "main", release=4), op([])]
    either = [op([1, 2]), op([4], 10, "main", release=4), op([3], 6, "loop", "points"), op([4], 6, "loop"), op([])]
    result = solved(problem(main, either, more=[{"train": 1, "operation": 2, "increment": step}]))
    assert (result.solution.objective_value, result.status) == (cost, "optimal")


@pytest.mark.parametrize("seed", range(30))
def test_tiny_problems_with_routes_cost_what_brute_force_finds(seed):
    source = random_problem(random.Random(seed))
    best = least_cost(source)
    if best == math.inf:
        with pytest.raises(meetpass.NoPlanError, match="infeasible"):
            solved(source)
    else:
        result = solved(source, threads=1 + seed % 2)
        assert (result.solution.objective_value, result.bound) == (best, best)


@pytest.mark.parametrize(("bound", "status"), [(29, "feasible"), (30, "optimal")])
def test_a_solution_is_optimal_only_if_the_bound_reaches_its_cost(bound, status):
    assert DisplibResult(solution(30), bound).status == status


def test_with_no_time_to_search_the_bound_is_that_of_free_running():
    result = solved(facing(), 0, repeatable=True)
    assert (result.solution.objective_value, result.bound, result.status) == (30, 20, "feasible")


def test_a_problem_that_cp_sat_could_not_settle_is_not_called_infeasible(monkeypatch):
    monkeypatch.setattr(Solver, "solve", lambda *_, **__: ModelAnswer())
    with pytest.raises(meetpass.NoPlanError, match=r"^no solution was found within the limit"):
        solved(facing(start_ub=0))


def test_a_train_that_cannot_run_alone_is_the_one_that_is_named():
    sound = [op([1], 5, "x", start_ub=0), op([])]
    just_in_time = [op([1], 5, "y"), op([], start_ub=5)]
    too_slow = [op([1], 5, "y"), op([], start_ub=4)]
    assert solved(problem(sound, just_in_time)).solution.objective_value == 10
    with pytest.raises(meetpass.NoPlanError, match=r"infeasible: there is no solution for train\(s\) 1$"):
        solved(problem(sound, too_slow))


def test_a_solution_that_breaks_a_rule_is_not_given_out(monkeypatch):
    translate = Translation.solution
    monkeypatch.setattr(Translation, "solution", lambda self, found: translate(self, replace(found, cost=1)))
    with pytest.raises(meetpass.NoPlanError, match="breaks a rule: cost"):
        solved(facing())


@pytest.mark.parametrize("slower", [{"min_duration": 8}, {"start_lb": 3}])
def test_tracks_that_differ_in_their_times_are_not_taken_for_the_same(slower):
    train = [op([1, 2]), op([3], 5, "slow") | slower, op([3], 5, "quick"), op([])]
    result = solved(problem(train))
    assert (result.solution.objective_value, result.bound) == (5, 5)


def test_tracks_that_differ_in_their_costs_are_not_taken_for_the_same():
    train = [op([1, 2]), op([3], 5, "dear"), op([3], 5, "free"), op([])]
    result = solved(problem(train, more=[{"train": 0, "operation": 1, "increment": 7}]))
    assert (result.solution.objective_value, result.bound) == (5, 5)


def published(data, name):
    source = DisplibProblem.model_validate_json((data / f"displib/problems/{name}.json").read_bytes())
    return source, DisplibSolution.model_validate_json((data / f"displib/solutions/{name}.json").read_bytes())


def test_published_solutions_are_valid_and_no_bound_is_above_them(data):
    for file in sorted((data / "displib/problems").glob("*_1.json")):
        source, known = published(data, file.stem)
        assert faults(source, known) == []
        assert solved(source, 0.2).bound <= known.objective_value


@pytest.mark.parametrize("name", ["nor1_critical_0", "smi_headway_4"])
def test_what_is_proved_of_a_real_problem_is_its_published_optimum(data, name):
    source, known = published(data, name)
    result = solved(source, threads=1, repeatable=True)
    assert result.solution.objective_value == result.bound == known.objective_value


def test_published_edge_cases(data):
    for name in ("infeasible1", "infeasible2"):
        with pytest.raises(meetpass.NoPlanError, match="infeasible"):
            solved(DisplibProblem.model_validate_json((data / f"displib/edge-cases/{name}.json").read_bytes()))
    for name in ("headway1", "swapping1", "swapping2"):
        source = DisplibProblem.model_validate_json((data / f"displib/edge-cases/{name}.json").read_bytes())
        published = json.loads((data / f"displib/edge-cases/solution_{name}.json").read_text())
        assert solved(source).solution.objective_value == published["objective_value"]
