"""Checks planned times against the rules. It shares no logic with the engine."""

from models.railway.checker.place_rules import check_places, stays_by_place
from models.railway.checker.swaps import check_swaps
from models.railway.checker.train_rules import check_links, check_locks, check_train
from models.railway.checker.violation import Violation
from models.railway.journey import Runs
from models.railway.situation import Situation

__all__ = ["Violation", "check_runs", "cost_of"]


def check_runs(situation: Situation, runs: Runs) -> list[Violation]:
    """Every broken rule, by time. `runs` must have each move of each of the situation's trains."""
    found = [violation for name in situation.journeys for violation in check_train(situation, name, runs[name])]
    found += check_links(situation, runs)
    found += check_locks(situation, runs)
    stays = stays_by_place(situation, runs)
    found += check_places(situation, stays)
    found += check_swaps(situation, runs, stays)
    return sorted(found, key=lambda violation: violation.time or 0)


def cost_of(situation: Situation, runs: Runs) -> float:
    cost: float = 0
    for name, journey in situation.journeys.items():
        times = runs[name].times
        for index, weight in enumerate(journey.weights):
            if weight:
                cost += weight * max(0, times[2 * index] - journey.timetable[2 * index])
    return cost
