"""What a plan costs: its weighted seconds of late arrival, and the prices of what it leaves out."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

from models.railway.map.journey import Journey, Runs, time_of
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


def prices_of(situation: Situation, runs: Runs) -> float:
    """For each connection with a price that it drops, and each stop that a diversion misses."""
    prices: float = 0
    for link in situation.links:
        if link.price and time_of(link.after, runs) < time_of(link.before, runs) + link.seconds:
            prices += link.price
    for journey in situation.journeys.values():
        if journey.missed and journey.via[0] in journey.stations[:-1]:
            prices += len(journey.missed) * situation.map.kind_of(journey.train).missed_stop * journey.train.weight
    return prices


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
