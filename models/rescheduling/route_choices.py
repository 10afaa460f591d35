"""The other routes that trains can still take, and the least that each would cost."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from models.railway.map.journey import Journey, Move, Via
from models.railway.state.ledger import Ledger
from models.railway.state.routing import ordered_routes
from models.rescheduling.outcome import Outcome


class Choice(NamedTuple):
    """Another route that a train can still take."""

    train: str
    via: Via
    # When it is planned to leave the station at which the routes part.
    parts_at: int
    # The least that it then costs, with the price of the stops that it misses.
    least: float


def open_choices(outcome: Outcome, ledger: Ledger) -> list[Choice]:
    situation = outcome.situation
    if not situation.map.rerouter.has_any and len(situation.routes) == len(situation.map.trains):
        return []
    ordered = ordered_routes(situation.incidents.values())
    split = {journey.of for journey in situation.journeys.values()}
    linked = defaultdict(list)
    for link in situation.links:
        linked[link.before.train].append(link.before)
        linked[link.after.train].append(link.after)
    choices = []
    for name, journey in situation.journeys.items():
        timetabled = ledger.timetabled(name)
        allowed = situation.map.rerouter.allowed(timetabled)
        if not allowed or name in ordered or name in split or journey.of:
            continue
        for via, route in {(): timetabled, **allowed}.items():
            if via != journey.via and (choice := _choice(outcome, journey, route, linked[name])):
                choices.append(choice)
    return choices


def _choice(outcome: Outcome, journey: Journey, route: Journey, linked: list[Move]) -> Choice | None:
    """None if it is too late, or the train is needed at a station that it would miss."""
    situation = outcome.situation
    name = journey.train.id
    forks = {via[0] for via in (journey.via, route.via) if via}
    fork = next(call for call, own in enumerate(journey.train.calls) if own.station in forks) - journey.first
    run = outcome.runs[name]
    if not 0 <= fork < journey.last_call or run.passed > 2 * fork + 1:
        return None
    locked = [move for lock in situation.locks for move in (lock.move, lock.after) if move and move.train == name]
    stations = {journey.stations[-1], *map(situation.station_of, linked + locked)}
    entries = (move for move in locked if move.is_departure and move.call < journey.last_call)
    if not stations <= route.visited:
        return None
    if not all(situation.map.entries(route, situation.section_entered(move).id) for move in entries):
        return None
    ready = max(situation.now or 0, (journey.calls[fork].departure or 0) - situation.map.early_of(journey.train))
    price = situation.map.kind_of(journey.train).missed_stop * journey.train.weight * len(route.missed)
    # A train that is cut short or skips stops has other weights than its whole route.
    is_whole = len(journey.calls) == len(journey.train.calls) and not journey.skipped and not journey.added
    least = _least_cost(route, journey.first + fork, ready) if is_whole else 0
    return Choice(name, route.via, run.times[2 * fork + 1], least + price)


def _least_cost(journey: Journey, fork: int, leaves: int) -> float:
    """From its departure from a call on, if it never waits."""
    cost: float = 0
    time = leaves
    for call in range(fork + 1, len(journey.calls)):
        time += journey.least[2 * call - 1]
        cost += journey.weights[call] * max(0, time - journey.timetable[2 * call])
        time += journey.least[2 * call]
    return cost


def could_beat(choices: list[Choice], outcome: Outcome) -> bool:
    """A train goes back to its timetabled route even if that only does as well."""
    least = sum(each.least for each in choices)
    return least < outcome.total or (least == outcome.total and not any(each.via for each in choices))


def gains_itself(choice: Choice, outcome: Outcome) -> bool:
    """Whether the train would cost less on that route, if nothing were in its way. Its timetabled one wins a tie."""
    cost = cost_of_train(outcome, choice.train)
    return choice.least < cost or (choice.least == cost and not choice.via)


def _by_train(choices: list[Choice]) -> list[list[Choice]]:
    grouped = defaultdict(list)
    for each in choices:
        grouped[each.train].append(each)
    return list(grouped.values())


def count_combinations(choices: list[Choice]) -> int:
    return math.prod(len(own) + 1 for own in _by_train(choices))


def combinations(choices: list[Choice]) -> Iterator[list[Choice]]:
    for picked in product(*([None, *own] for own in _by_train(choices))):
        yield [each for each in picked if each]


def cost_of_train(outcome: Outcome, name: str) -> float:
    journey = outcome.situation.journeys[name]
    times = outcome.runs[name].times
    late = sum(
        weight * max(0, times[2 * call] - journey.timetable[2 * call]) for call, weight in enumerate(journey.weights)
    )
    return late + len(journey.missed) * outcome.situation.map.kind_of(journey.train).missed_stop * journey.train.weight
