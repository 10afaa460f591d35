"""CP-SAT."""

from collections.abc import Sequence
from typing import Any

from ortools.sat.python import cp_model

from models.errors import InputError
from models.solvers.answer import INFEASIBLE, Answer, interruptible, whole_bound
from models.solvers.limits import Limits

# For large models that are easy, on which presolve would take most of the time.
QUICK_PRESOLVE: dict[str, Any] = {"cp_model_probing_level": 0, "max_presolve_iterations": 1}


def solve(model: cp_model.CpModel, limits: Limits, searches: Sequence[str] = (), **parameters: int | bool) -> Answer:
    """`searches` names the subsolvers that get the threads, in place of CP-SAT's own choice."""
    if limits.left <= 0:
        return Answer()
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.max_time_in_seconds, settings.num_workers = limits.left, limits.threads
    settings.random_seed, settings.catch_sigint_signal = limits.seed % (1 << 31), False
    # The default gap is not zero, and "optimal" must mean proved.
    settings.absolute_gap_limit = 0
    if searches and limits.threads > 1:
        settings.subsolvers.extend(list(searches))
        settings.num_full_subsolvers = min(len(searches), limits.threads)
    for name, value in parameters.items():
        setattr(settings, name, value)
    status = interruptible(lambda: solver.solve(model), solver.stop_search, limits)
    if status == cp_model.MODEL_INVALID:
        raise InputError(f"the numbers in this request are too large to solve: {model.validate()[:80]}")
    if status == cp_model.INFEASIBLE:
        return INFEASIBLE
    if status == cp_model.UNKNOWN:
        return Answer()  # A search that was stopped in presolve reports a bound of 0, which means nothing.
    objective = round(solver.objective_value)
    bound = objective if status == cp_model.OPTIMAL else whole_bound(solver.best_objective_bound)
    return Answer(list(solver.response_proto.solution), objective, bound)
