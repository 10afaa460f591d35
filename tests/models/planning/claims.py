"""Holding a planner's claims against the true optimum, also when its search ends early."""

from itertools import count

import pytest

from models.solvers import cpsat


def assert_proves(result, best):
    """`best` is None if there is no timetable."""
    status = "infeasible" if best is None else "optimal"
    assert (result.status, result.objective, result.bound) == (status, best, best)


def assert_honest(result, best, maximises=False):
    """It need not have found or proved anything, but what it says is true."""
    if best is None:
        assert result.status in ("infeasible", "unknown")
        return
    assert result.status != "infeasible"
    if result.status == "unknown":
        return
    low, high = (result.objective, result.bound) if maximises else (result.bound, result.objective)
    assert low <= best <= high
    assert (result.status == "optimal") == (low == high)


def cut_short(plan):
    """The result of `plan()` if its time runs out before its first CP-SAT model, in that model, in the second, ..."""
    solve = cpsat.solve
    for last in count():
        numbers = count(1)

        def hurried(model, limits, *searches, last=last, numbers=numbers, **parameters):
            number = next(numbers)
            if last == 0 and number == 1:
                limits.stop.set()
            if number != last:
                return solve(model, limits, *searches, **parameters)
            # Without presolve, the first solution is seldom the best.
            parameters |= {"stop_after_first_solution": True, "cp_model_presolve": False}
            answer = solve(model, limits, *searches, **parameters)
            limits.stop.set()
            return answer

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(cpsat, "solve", hurried)
            result = plan()
        yield result
        if result.status in ("optimal", "infeasible") or next(numbers) <= last:
            return
