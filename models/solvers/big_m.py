"""Writes a CpModel as a mixed-integer program. A constraint that holds only if some literals do gets a big M."""

import math
from collections.abc import Container, Iterable, Iterator
from typing import Any, NamedTuple

from ortools.math_opt import model_pb2
from ortools.sat.python import cp_model

# CP-SAT writes a side that has no limit as a number beyond this.
_NO_LIMIT = 1 << 60


class _Row(NamedTuple):
    # The factor of each variable, by its index.
    terms: dict[int, int]
    low: float
    high: float


def as_program(model: cp_model.CpModel, continuous: Container[int]) -> model_pb2.ModelProto:
    """Variables keep their indexes. Those in `continuous` need not be whole."""
    source: Any = model.proto
    program = model_pb2.ModelProto()
    domains = [list(variable.domain) for variable in source.variables]
    _add_variables(program, domains, continuous)
    if source.has_objective():
        _add_objective(program, source.objective)
    _add_rows(program, (row for constraint in source.constraints for row in _rows(constraint, domains)))
    return program


def _add_variables(program: model_pb2.ModelProto, domains: list[list[int]], continuous: Container[int]) -> None:
    if any(len(domain) > 2 for domain in domains):
        raise ValueError("a MIP has no domains with holes")
    program.variables.ids.extend(range(len(domains)))
    program.variables.lower_bounds.extend(low for low, _ in domains)
    program.variables.upper_bounds.extend(high for _, high in domains)
    program.variables.integers.extend(index not in continuous for index in range(len(domains)))


def _add_objective(program: model_pb2.ModelProto, objective: Any) -> None:
    costs = dict(sorted(zip(objective.vars, objective.coeffs, strict=True)))
    program.objective.offset = objective.offset
    program.objective.linear_coefficients.ids.extend(costs)
    program.objective.linear_coefficients.values.extend(costs.values())


def _add_rows(program: model_pb2.ModelProto, rows: Iterable[_Row]) -> None:
    constraints = program.linear_constraints
    matrix = program.linear_constraint_matrix
    for number, (terms, low, high) in enumerate(rows):
        constraints.ids.append(number)
        constraints.lower_bounds.append(low)
        constraints.upper_bounds.append(high)
        columns = sorted(terms)
        matrix.row_ids.extend([number] * len(columns))
        matrix.column_ids.extend(columns)
        matrix.coefficients.extend(map(terms.__getitem__, columns))


def _rows(constraint: Any, domains: list[list[int]]) -> Iterator[_Row]:
    row = _as_row(constraint)
    conditions = list(constraint.enforcement_literal)
    if not conditions and row.low <= row.high:
        yield row
        return
    # Each side becomes "these terms add up to at least so much".
    for sign, least in ((1, row.low), (-1, -row.high)):
        terms = {index: sign * factor for index, factor in row.terms.items()}
        lowest = sum(min(factor * end for end in domains[index]) for index, factor in terms.items())
        if least > lowest:
            # Each condition that fails lowers the demand by as much as the terms can fall short.
            big_m = int(least) - lowest
            constant = _add_literals(terms, (~literal for literal in conditions), big_m)
            yield _Row(terms, least - constant, math.inf)


def _as_row(constraint: Any) -> _Row:
    """The constraint without its conditions."""
    terms: dict[int, int] = {}
    if constraint.has_linear():
        # An empty domain can never be met.
        low, high = list(constraint.linear.domain) or [1, 0]
        terms.update(zip(constraint.linear.vars, constraint.linear.coeffs, strict=True))
        return _Row(terms, _side(low), _side(high))
    if constraint.has_bool_or():
        constant = _add_literals(terms, constraint.bool_or.literals, 1)
        return _Row(terms, 1 - constant, math.inf)
    if constraint.has_exactly_one():
        constant = _add_literals(terms, constraint.exactly_one.literals, 1)
        return _Row(terms, 1 - constant, 1 - constant)
    if constraint.has_at_most_one():
        constant = _add_literals(terms, constraint.at_most_one.literals, 1)
        return _Row(terms, -math.inf, 1 - constant)
    raise ValueError(f"a MIP has no constraint such as {constraint}")


def _side(limit: int) -> float:
    if abs(limit) > _NO_LIMIT:
        return math.copysign(math.inf, limit)
    return limit


def _add_literals(terms: dict[int, int], literals: Iterable[int], factor: int) -> int:
    """Adds factor times each literal, where ~i is 1 minus variable i, and returns the constant part."""
    constant = 0
    for literal in literals:
        if literal >= 0:
            terms[literal] = terms.get(literal, 0) + factor
        else:
            terms[~literal] = terms.get(~literal, 0) - factor
            constant += factor
    return constant
