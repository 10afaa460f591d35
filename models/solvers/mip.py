"""Runs a model on HiGHS or SCIP, or its linear relaxation on GLOP, all through MathOpt."""

import time
from collections.abc import Container, Sequence
from dataclasses import replace
from datetime import timedelta

from ortools.math_opt import model_pb2
from ortools.math_opt.python import mathopt
from ortools.sat.python import cp_model

from models.solvers import cpsat
from models.solvers.answer import INFEASIBLE, Answer, whole_bound
from models.solvers.big_m import as_program
from models.solvers.limits import Limits
from models.solvers.waiting import interruptible

_SOLVERS = {"highs": mathopt.SolverType.HIGHS, "scip": mathopt.SolverType.GSCIP, "glop": mathopt.SolverType.GLOP}
_EXACT_SECONDS = 2
# Every variable has bounds, so no model is unbounded.
_NO_SOLUTION = (mathopt.TerminationReason.INFEASIBLE, mathopt.TerminationReason.INFEASIBLE_OR_UNBOUNDED)


def solve(model: cp_model.CpModel, limits: Limits, solver: str, continuous: Container[int] = ()) -> Answer:
    """The variables with an index in `continuous` are not branched on, but still come back as whole numbers."""
    found = _run(as_program(model, continuous), limits.share(0.95), solver)
    if found.values is None:
        return found
    exact = _made_exact(model, found.values, continuous, limits)
    # CP-SAT had the binary variables fixed, so its bound says nothing of the whole model.
    if not exact.feasible:
        return Answer(bound=found.bound)
    return replace(exact, bound=min(found.bound, exact.objective))


def relax(model: cp_model.CpModel, limits: Limits) -> Answer:
    """The linear relaxation, with its values rounded."""
    every_variable = range(len(model.proto.variables))
    return _run(as_program(model, every_variable), limits, "glop")


def _made_exact(model: cp_model.CpModel, values: Sequence[int], continuous: Container[int], limits: Limits) -> Answer:
    """A MIP's values are whole only within a tolerance, which a big M magnifies. CP-SAT's arithmetic is exact."""
    fixed = model.clone()
    for index, value in enumerate(values):
        variable = fixed.get_int_var_from_proto_index(index)
        fixed.add_hint(variable, value)
        if index not in continuous and list(variable.proto.domain) == [0, 1]:
            fixed.add(variable == value)
    deadline = max(limits.deadline, time.monotonic() + _EXACT_SECONDS)
    return cpsat.solve(fixed, replace(limits, deadline=deadline))


def _run(proto: model_pb2.ModelProto, limits: Limits, solver: str) -> Answer:
    program = mathopt.Model.from_model_proto(proto)
    if limits.left <= 0:
        return Answer()
    parameters = mathopt.SolveParameters(time_limit=timedelta(seconds=limits.left), random_seed=limits.seed % (1 << 30))
    if solver != "glop":
        # The objective is whole, so a gap below one is closed.
        parameters.relative_gap_tolerance = 0
        parameters.absolute_gap_tolerance = 0.99

    def run() -> mathopt.SolveResult:
        return mathopt.solve(program, _SOLVERS[solver], params=parameters)

    # HiGHS cannot be interrupted, and SCIP prints errors if asked to listen. Ctrl-C leaves them to their thread.
    result = interruptible(run, lambda: None, limits.stop)
    if result.termination.reason in _NO_SOLUTION:
        return INFEASIBLE
    bound = whole_bound(result.termination.objective_bounds.dual_bound)
    if not result.has_primal_feasible_solution():
        return Answer(bound=bound)
    values = [round(value) for value in result.variable_values(list(program.variables()))]
    return Answer(values, round(result.objective_value()), bound)
