"""HiGHS and SCIP, through MathOpt. A constraint that holds only if some literals do becomes a big-M row."""

import math
import time
from collections.abc import Container, Iterable, Iterator
from dataclasses import replace
from datetime import timedelta
from typing import Any

from ortools.math_opt import model_pb2
from ortools.math_opt.python import mathopt
from ortools.sat.python import cp_model

from models.solvers import cpsat
from models.solvers.answer import INFEASIBLE, Answer, interruptible, whole_bound
from models.solvers.limits import Limits

_SOLVERS = {"highs": mathopt.SolverType.HIGHS, "scip": mathopt.SolverType.GSCIP, "glop": mathopt.SolverType.GLOP}
_EXACT_SECONDS = 2
_NO_SOLUTION = (mathopt.TerminationReason.INFEASIBLE, mathopt.TerminationReason.INFEASIBLE_OR_UNBOUNDED)

# The terms, and the least and the most that they may add up to.
Row = tuple[dict[int, int], float, float]


def solve(model: cp_model.CpModel, limits: Limits, solver: str, continuous: Container[int] = ()) -> Answer:
    """The variables with an index in `continuous` are not branched on, but still come back as whole numbers."""
    found = _run(_program(model.proto, continuous), limits.share(0.95), solver)
    if found.values is None:
        return found
    # Values are whole only within a tolerance, which a big M magnifies. CP-SAT's arithmetic is exact.
    exact = model.clone()
    for index, value in enumerate(found.values):
        variable = exact.get_int_var_from_proto_index(index)
        exact.add_hint(variable, value)
        if index not in continuous and list(variable.proto.domain) == [0, 1]:
            exact.add(variable == value)
    answer = cpsat.solve(exact, replace(limits, deadline=max(limits.deadline, time.monotonic() + _EXACT_SECONDS)))
    return replace(answer, bound=min(found.bound, answer.objective)) if answer.feasible else Answer(bound=found.bound)


def relax(model: cp_model.CpModel, limits: Limits) -> Answer:
    """The linear relaxation, with its values rounded."""
    return _run(_program(model.proto, range(len(model.proto.variables))), limits, "glop")


def _run(proto: model_pb2.ModelProto, limits: Limits, solver: str) -> Answer:
    program = mathopt.Model.from_model_proto(proto)
    if limits.left <= 0:
        return Answer()
    parameters = mathopt.SolveParameters(time_limit=timedelta(seconds=limits.left), random_seed=limits.seed % (1 << 30))
    if solver != "glop":
        parameters.relative_gap_tolerance, parameters.absolute_gap_tolerance = 0, 0.99
    # HiGHS cannot be interrupted, and SCIP prints errors if asked to listen. Ctrl-C leaves them to their thread.
    result = interruptible(lambda: mathopt.solve(program, _SOLVERS[solver], params=parameters), lambda: None, limits)
    if result.termination.reason in _NO_SOLUTION:
        return INFEASIBLE
    bound = whole_bound(result.termination.objective_bounds.dual_bound)
    if not result.has_primal_feasible_solution():
        return Answer(bound=bound)
    values = [round(value) for value in result.variable_values(list(program.variables()))]
    return Answer(values, round(result.objective_value()), bound)


def _program(source: Any, continuous: Container[int]) -> model_pb2.ModelProto:
    program = model_pb2.ModelProto()
    domains = [list(variable.domain) for variable in source.variables]
    if any(len(domain) > 2 for domain in domains):
        raise ValueError("a MIP has no domains with holes")
    program.variables.ids.extend(range(len(domains)))
    program.variables.lower_bounds.extend(low for low, _ in domains)
    program.variables.upper_bounds.extend(high for _, high in domains)
    program.variables.integers.extend(index not in continuous for index in range(len(domains)))
    if source.has_objective():
        costs = dict(sorted(zip(source.objective.vars, source.objective.coeffs, strict=True)))
        program.objective.offset = source.objective.offset
        program.objective.linear_coefficients.ids.extend(costs)
        program.objective.linear_coefficients.values.extend(costs.values())
    rows, matrix = program.linear_constraints, program.linear_constraint_matrix
    for number, (terms, low, high) in enumerate(row for c in source.constraints for row in _rows(c, domains)):
        rows.ids.append(number)
        rows.lower_bounds.append(low)
        rows.upper_bounds.append(high)
        columns = sorted(terms)
        matrix.row_ids.extend([number] * len(columns))
        matrix.column_ids.extend(columns)
        matrix.coefficients.extend(map(terms.__getitem__, columns))
    return program


def _rows(constraint: Any, domains: list[list[int]]) -> Iterator[Row]:
    terms, low, high = _linear(constraint)
    conditions = list(constraint.enforcement_literal)
    if not conditions and low <= high:
        yield terms, low, high
        return
    for sign, least in ((1, low), (-1, -high)):
        lowest = sum(min(sign * factor * end for end in domains[index]) for index, factor in terms.items())
        if least > lowest:
            # Each condition that fails lowers the demand by as much as the terms can fall short.
            big = int(least) - lowest
            row = {index: sign * factor for index, factor in terms.items()}
            constant = _add_literals(row, (~literal for literal in conditions), big)
            yield row, least - constant, math.inf


def _linear(constraint: Any) -> Row:
    terms: dict[int, int] = {}
    if constraint.has_linear():
        domain = list(constraint.linear.domain) or [1, 0]
        terms.update(zip(constraint.linear.vars, constraint.linear.coeffs, strict=True))
        return terms, *(math.copysign(math.inf, end) if abs(end) > 1 << 60 else end for end in domain)  # type: ignore[return-value]
    if constraint.has_bool_or():
        return terms, 1 - _add_literals(terms, constraint.bool_or.literals, 1), math.inf
    if constraint.has_exactly_one():
        rest = 1 - _add_literals(terms, constraint.exactly_one.literals, 1)
        return terms, rest, rest
    if constraint.has_at_most_one():
        return terms, -math.inf, 1 - _add_literals(terms, constraint.at_most_one.literals, 1)
    raise ValueError(f"a MIP has no constraint such as {constraint}")


def _add_literals(terms: dict[int, int], literals: Iterable[int], factor: int) -> int:
    """Adds factor times each literal, where ~i is 1 minus variable i, and returns the constant part."""
    constant = 0
    for literal in literals:
        index = max(literal, ~literal)
        terms[index] = terms.get(index, 0) + (factor if literal >= 0 else -factor)
        constant += factor * (literal < 0)
    return constant
