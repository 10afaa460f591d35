"""What a plan costs: its weighted seconds of late arrival."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

from models.railway.map.journey import Journey, Runs
from models.railway.state.situation import Situation


class _Due(NamedTuple):
    move: int
    time: int
    weight: float


_DUES: WeakKeyDictionary[Journey, list[_Due]] = WeakKeyDictionary()


def cost_of(situation: Situation, runs: Runs) -> float:
    cost: float = 0
    for name, journey in situation.journeys.items():
        times = runs[name].times
        for move, due, weight in _dues(journey):
            cost += weight * max(0, times[move] - due)
    return cost


def _dues(journey: Journey) -> list[_Due]:
    """The timetabled arrivals that have a weight. By default only the last has."""
    dues = _DUES.get(journey)
    if dues is not None:
        return dues
    dues = _DUES[journey] = []
    for index, call in enumerate(journey.calls):
        weight = call.weight
        if weight is None and index == len(journey.calls) - 1:
            weight = 1
        if weight and journey.train.weight and call.arrival is not None:
            dues.append(_Due(2 * index, call.arrival, journey.train.weight * weight))
    return dues
