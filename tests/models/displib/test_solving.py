import itertools
import json
import math
import random
from pathlib import Path

import pytest

import meetpass
from models.displib.checker import faults
from models.displib.export import export
from models.displib.solving import solve_displib
from models.engine.settings import SearchSettings
from models.formats.displib import DisplibProblem, DisplibSolution
from models.railway.events import parse_event
from models.railway.state.ledger import Ledger
from simulator.bundled import find_map
from simulator.disturbances import random_incidents
from tests.support.commands import run
from tests.support.tiny import delay, event, running_map


def op(successors, duration=0, *resources, release=0, **bounds):
    uses = [{"resource": name, "release_time": release} for name in resources]
    return {"successors": successors, "min_duration": duration, "resources": uses, **bounds}


def problem(*trains, more=()):
    costs = [{"type": "op_delay", "train": n, "operation": len(t) - 1, "coeff": 1} for n, t in enumerate(trains)]
    return DisplibProblem.model_validate({"trains": list(trains), "objective": [*costs, *more]})


def facing(**bounds):
    return problem(*([op([1], 5, a, **bounds), op([2], 5, b), op([])] for a, b in ("xy", "yx")))


def solution(cost, *events):
    listed = [dict(zip(("time", "train", "operation"), row, strict=True)) for row in events]
    return DisplibSolution.model_validate({"objective_value": cost, "events": listed})


def solved(source, limit=20, **settings):
    result = solve_displib(source, limit, SearchSettings(**settings))
    assert faults(source, result.solution) == []
    return result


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


def random_problem(chance):
    def train():
        ops, release = [op([1, 2], start_ub=0)], chance.choice([0, 0, 2])
        if chance.random() < 0.3:
            ops = [op([1, 2], 1, chance.choice("abcd"), start_ub=0)]
        for successors in ([3], chance.choice([[3], [4]]), [4]):
            resources = chance.sample("abcd", chance.choice([1, 1, 2]))
            ops.append(op(successors, chance.randint(0, 5), *resources, release=release, start_lb=chance.randint(0, 4)))
        return [*ops, op([])]

    return problem(train(), train(), train())


def least_cost(source):
    """Every order in which the trains could make their moves, each move as early as that order allows."""
    trains, best = source.trains, math.inf

    def extend(at, since, clock, released):
        nonlocal best
        waiting = [n for n in range(len(trains)) if at[n] != 4]
        spent = sum(since[n] if at[n] == 4 else clock for n in range(len(trains)))
        best = best if waiting else min(best, spent)
        for n in waiting if spent < best else []:
            old = trains[n][at[n]] if at[n] >= 0 else None
            for index in old.successors if old else [0]:
                new, others = trains[n][index], [m for m in range(len(trains)) if m != n]
                names = {use.resource for use in new.resources}
                if any(use.resource in names for m in others if at[m] >= 0 for use in trains[m][at[m]].resources):
                    continue
                free = [released.get(key, 0) for key in itertools.product(names, others)]
                time = max(clock, new.start_lb, since[n] + (old.min_duration if old else 0), *free)
                if new.start_ub is None or time <= new.start_ub:
                    left = {(use.resource, n): time + use.release_time for use in (old.resources if old else [])}
                    left = {key: max(moment, released.get(key, 0)) for key, moment in left.items()}
                    extend({**at, n: index}, {**since, n: time}, time, released | left)

    extend(dict.fromkeys(range(len(trains)), -1), dict.fromkeys(range(len(trains)), 0), 0, {})
    return best


@pytest.mark.parametrize("seed", range(30))
def test_tiny_problems_with_routes_cost_what_brute_force_finds(seed):
    source = random_problem(random.Random(seed))
    best = least_cost(source)
    if best == math.inf:
        with pytest.raises(meetpass.NoPlanError, match="infeasible"):
            solved(source)
    else:
        result = solved(source)
        assert (result.solution.objective_value, result.bound) == (best, best)


@pytest.mark.parametrize("tracks", [1, 2])
def test_an_exported_day_costs_the_same(tracks):
    source = running_map(section={"tracks": tracks})
    events = [delay("07:55", "2", "D", 400), event("07:00", "closure", section="B-C", from_="08:09", until="08:20")]
    exported, differences = export(Ledger(source, map(parse_event, events)).situation(None, hindsight=True))
    assert differences == []
    assert solved(exported).solution.objective_value == meetpass.solve(source, events).cost > 400


def test_export_names_what_is_lost_and_the_result_solves_and_checks():
    exported = run("export", "displib", "junction", "--output", "problem.json")
    assert "left out: connections and turnarounds" in exported.stderr and "left out: reception" in exported.stderr
    assert run("solve", "problem.json", "--time-limit", "0.5", "--output", "solution.json").returncode == 0
    assert run("check", "problem.json", "solution.json").stdout.startswith("valid, cost")
    Path("problem.json").write_text(json.dumps({"trains": [[op([0])]], "objective": []}))
    refused = run("solve", "problem.json", "--output", "solution.json")
    assert (refused.returncode, "trains[0][0]: each successor must be a later" in refused.stderr) == (2, True)


def test_with_one_thread_and_a_work_limit_a_run_repeats_exactly():
    source = meetpass.load_map(find_map("coast"))
    Path("log.jsonl").write_text("\n".join(e.model_dump_json() for e in random_incidents(source, 40, 2)))
    for name in ("one.json", "two.json"):
        run(
            "solve",
            "coast",
            "--events",
            "log.jsonl",
            "--threads",
            "1",
            "--seed",
            "5",
            "--work-limit",
            "1.5",
            "-o",
            name,
        )
    one, two = meetpass.load_plan("one.json"), meetpass.load_plan("two.json")
    assert (one.trains, one.bound, one.status) == (two.trains, two.bound, "feasible")


def test_real_problems_published_solutions_and_edge_cases(data):
    for file in sorted((data / "displib/problems").glob("*_1.json")):
        source = DisplibProblem.model_validate_json(file.read_bytes())
        published = DisplibSolution.model_validate_json((data / "displib/solutions" / file.name).read_bytes())
        assert faults(source, published) == []
        assert solved(source, 0.7).bound <= published.objective_value
    for name in ("infeasible1", "infeasible2"):
        with pytest.raises(meetpass.NoPlanError, match="infeasible"):
            solved(DisplibProblem.model_validate_json((data / f"displib/edge-cases/{name}.json").read_bytes()))
    for name in ("headway1", "swapping1", "swapping2"):
        source = DisplibProblem.model_validate_json((data / f"displib/edge-cases/{name}.json").read_bytes())
        published = json.loads((data / f"displib/edge-cases/solution_{name}.json").read_text())
        assert solved(source).solution.objective_value == published["objective_value"]
