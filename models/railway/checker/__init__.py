"""Checks planned times against the rules. It shares no logic with the engine."""

from models.railway.checker.inspection import Inspection
from models.railway.checker.violation import Violation
from models.railway.map.journey import Runs
from models.railway.state.situation import Situation

__all__ = ["Violation", "check_runs", "cost_of"]


def check_runs(situation: Situation, runs: Runs) -> list[Violation]:
    """Every broken rule, by time. `runs` must have each move of each of the situation's trains."""
    return Inspection(situation, runs).violations


def cost_of(situation: Situation, runs: Runs) -> float:
    cost: float = 0
    for name, journey in situation.journeys.items():
        times = runs[name].times
        for move, weight, due in journey.dues:
            cost += weight * max(0, times[move] - due)
    return cost
