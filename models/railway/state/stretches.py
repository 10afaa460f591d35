"""Single track between passing places, where opposing trains cannot get past each other."""

from collections import defaultdict
from collections.abc import Iterator

from models.railway.map.journey import Move, Runs
from models.railway.state.situation import Situation

# A section in one direction: from one station to the next.
_Leg = tuple[str, str]


def facing(situation: Situation, past: Runs) -> Iterator[tuple[Move, Move]]:
    """The trains that are head-on with no passing place between them, each by its entry into a section they share."""
    legs_ahead = {name: legs for name, run in past.items() if (legs := _legs_ahead(situation, name, run.passed))}
    by_next_leg: dict[_Leg, list[str]] = defaultdict(list)
    for name, legs in legs_ahead.items():
        by_next_leg[next(iter(legs))].append(name)
    for name, legs in legs_ahead.items():
        towards_it = _opposite(next(iter(legs)))
        for leg, entry in legs.items():
            for other in by_next_leg.get(_opposite(leg), ()):
                if name < other and towards_it in legs_ahead[other]:
                    yield Move(name, entry), Move(other, legs_ahead[other][_opposite(leg)])


def shared_stretch(situation: Situation, one: Move, other: Move) -> tuple[range, range]:
    """For two opposing trains' entries into a section: each one's moves, from entering their stretch to leaving it."""
    onward = _sections_in_common(situation, one, other)
    backward = _sections_in_common(situation, other, one)
    own = range(one.number - 2 * backward, one.number + 2 * onward + 2)
    theirs = range(other.number - 2 * onward, other.number + 2 * backward + 2)
    return own, theirs


def _opposite(leg: _Leg) -> _Leg:
    origin, destination = leg
    return destination, origin


def _sections_in_common(situation: Situation, one: Move, other: Move) -> int:
    """How many more sections, joined at halts, lie ahead of the first train and behind the second."""
    ahead = situation.journeys[one.train].stations[one.call + 1 :]
    behind = situation.journeys[other.train].stations[other.call :: -1]
    count = 0
    for halt, own_next, their_last in zip(ahead, ahead[1:], behind[1:], strict=False):
        if own_next != their_last or not situation.map.station[halt].is_halt:
            break
        if not situation.map.between[halt, own_next].is_single:
            break
        count += 1
    return count


def _legs_ahead(situation: Situation, name: str, passed: int) -> dict[_Leg, int]:
    """The single track that a train must go through before it can make way, with the move that enters each section."""
    stations = situation.journeys[name].stations
    legs: dict[_Leg, int] = {}
    if not 0 < passed < 2 * len(stations):
        return legs
    first = (passed - 1) // 2
    for call in range(first, len(stations) - 1):
        origin = stations[call]
        leg = origin, stations[call + 1]
        is_in_it = call == first and passed % 2 == 0
        can_make_way = not is_in_it and not situation.map.station[origin].is_halt
        turns_back = _opposite(leg) in legs
        if can_make_way or turns_back or not situation.map.between[leg].is_single:
            break
        legs[leg] = 2 * call + 1
    return legs
