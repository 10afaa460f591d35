"""Runs a model on CP-SAT. Nothing else in the project does."""

import math
from collections.abc import Sequence
from typing import Any

from ortools.sat.python import cp_model

from models.errors import InputError
from models.solvers.answer import Answer
from models.solvers.limits import Limits
from models.solvers.waiting import interruptible

# For large models that are easy, on which presolve would take most of the time.
QUICK_PRESOLVE: dict[str, Any] = {"cp_model_probing_level": 0, "max_presolve_iterations": 1}


class NumbersTooLarge(InputError):
    """CP-SAT refused a model, because its sums could overflow."""


def solve(model: cp_model.CpModel, limits: Limits, searches: Sequence[str] = (), **parameters: int | bool) -> Answer:
    """`searches` names the subsolvers that get the threads, in place of CP-SAT's own choice."""
    if limits.left <= 0:
        return Answer()
    solver = _new_solver(limits, searches, parameters)
    status = interruptible(lambda: solver.solve(model), solver.stop_search, limits.stop)
    if status == cp_model.MODEL_INVALID:
        raise NumbersTooLarge(f"the numbers in this request are too large to solve: {model.validate()[:80]}")
    work = solver.deterministic_time
    if status == cp_model.INFEASIBLE:
        return Answer(bound=math.inf, work=work)
    if status == cp_model.UNKNOWN:
        # A search that was stopped in presolve reports a bound of 0, which means nothing.
        return Answer(work=work)
    values = list(solver.response_proto.solution)
    objective = round(solver.objective_value)
    if status == cp_model.OPTIMAL:
        return Answer(values, objective, objective, work)
    return Answer(values, objective, round(solver.best_objective_bound), work)


def _new_solver(limits: Limits, searches: Sequence[str], parameters: dict[str, int | bool]) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.max_time_in_seconds = limits.left
    settings.max_deterministic_time = limits.work
    settings.num_workers = limits.threads
    settings.random_seed = limits.seed % (1 << 31)
    # Otherwise Ctrl-C would abort the process.
    settings.catch_sigint_signal = False
    # The default gap is not zero, and "optimal" must mean proved.
    settings.absolute_gap_limit = 0
    if searches and limits.threads > 1:
        settings.subsolvers.extend(list(searches))
        settings.num_full_subsolvers = min(len(searches), limits.threads)
    for name, value in parameters.items():
        setattr(settings, name, value)
    return solver
