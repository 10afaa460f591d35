"""Tiny DISPLIB problems and solutions, written by hand or drawn at random, and their least cost by brute force."""

import itertools
import math

from models.displib.checker import faults
from models.displib.solving import solve_displib
from models.engine.settings import SearchSettings
from models.formats.displib import DisplibProblem, DisplibSolution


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
