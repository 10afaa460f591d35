"""Checks planned times against the rules.

It reads the map and the events itself, and shares no rule with the solvers or with `rules/`. A slip there is then
caught here, instead of being repeated.
"""

from models.railway.checker.cost import cost_of, prices_of
from models.railway.checker.inspection import Inspection
from models.railway.checker.violation import Violation
from models.railway.map.journey import Runs
from models.railway.state.situation import Situation

__all__ = ["Violation", "check_runs", "cost_of", "prices_of"]


def check_runs(situation: Situation, runs: Runs) -> list[Violation]:
    """Every broken rule, by time. `runs` must have each move of each of the situation's trains."""
    return Inspection(situation, runs).violations
