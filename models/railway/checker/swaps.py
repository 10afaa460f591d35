"""The no-swap rule: the moves of one instant must be possible one after another."""

from collections.abc import Iterator
from typing import NamedTuple

from models.railway.checker.stays import close_pairs, road_of
from models.railway.checker.violation import Violation
from models.railway.constraints import Place, place_text
from models.railway.map.journey import Move, Runs
from models.railway.plans.occupancy import Stay
from models.railway.state.situation import Situation


class Handover(NamedTuple):
    """One train leaves a place in the very second in which another enters it."""

    time: int
    trains: tuple[str, str]


class _Spot(NamedTuple):
    place: Place
    # In a section, the station that the train came from, and its track.
    origin: str
    road: str | None


# The spots that a train goes through in one instant; None is off the line.
_Path = list[_Spot | None]


class _Group(NamedTuple):
    trains: list[str]
    places: set[Place]


def handovers(situation: Situation, place: Place, stays: list[Stay]) -> list[Handover]:
    """Only the trains of a handover can be stuck."""
    if situation.map.clearance > 0:
        return []  # A swap then breaks the track and section rules.
    return [
        Handover(second.enters, (first.train, second.train))
        for first, second in close_pairs(stays, 1)
        if second.enters == first.leaves
        and _excludes(situation, _spot_of(situation, place, first), _spot_of(situation, place, second))
    ]


def _spot_of(situation: Situation, place: Place, stay: Stay) -> _Spot:
    road = road_of(situation.map.section[place], stay) if isinstance(place, str) else None
    return _Spot(place, stay.origin, road)


def check_instant(situation: Situation, runs: Runs, time: int, names: set[str]) -> Iterator[Violation]:
    """`names` are the trains that have a handover at this time."""
    first_moves: dict[str, Move] = {}
    paths: dict[str, _Path] = {}
    for name in sorted(names):
        moves = [move for move, own in enumerate(runs[name].times) if own == time]
        first_moves[name] = Move(name, moves[0])
        paths[name] = [_spot(situation, runs, name, move) for move in (moves[0] - 1, *moves)]
    for group in _sharing_places(paths):
        for stuck in _stuck_sets(situation, {name: paths[name] for name in group}):
            place = next(spot.place for spot in reversed(paths[stuck[0]]) if spot)
            deciding = tuple(first_moves[name] for name in stuck)
            detail = "each needs a place that another leaves at the same instant"
            yield Violation("no swap", tuple(stuck), place_text(place), time, detail, deciding)


def _stuck_sets(situation: Situation, paths: dict[str, _Path]) -> Iterator[list[str]]:
    """Sets of trains that cannot take turns. A deletion filter drops the bystanders from each."""
    while not _can_take_turns(situation, list(paths.values())):
        stuck = list(paths)
        for name in paths:
            others = [other for other in stuck if other != name]
            if not _can_take_turns(situation, [paths[other] for other in others]):
                stuck = others
        yield stuck
        del paths[stuck[0]]


def _spot(situation: Situation, runs: Runs, name: str, move: int) -> _Spot | None:
    """Where a train is after a move."""
    if move < 0:
        return None
    place = situation.place(name, move, runs[name].tracks)
    if place is None:
        return None
    origin = situation.journeys[name].stations[move // 2]
    return _spot_of(situation, place, Stay(0, 0, name, move, origin, runs[name].roads.get(move // 2, "")))


def _sharing_places(paths: dict[str, _Path]) -> list[list[str]]:
    """The sets of two or more trains that are connected by the places that they share."""
    groups: list[_Group] = []
    for name, path in paths.items():
        own = _Group([name], {spot.place for spot in path if spot})
        for group in [group for group in groups if group.places & own.places]:
            groups.remove(group)
            own = _Group(group.trains + own.trains, group.places | own.places)
        groups.append(own)
    return [group.trains for group in groups if len(group.trains) > 1]


def _excludes(situation: Situation, one: _Spot | None, other: _Spot | None) -> bool:
    """Whether two trains cannot be at these spots together."""
    if one is None or other is None or one.place != other.place:
        return False
    if not isinstance(one.place, str):
        return True
    section = situation.map.section[one.place]
    if one.road != other.road:
        return False
    return one.origin != other.origin or section.headway is None or section.blocks == 1


def _can_take_turns(situation: Situation, paths: list[_Path]) -> bool:
    """A depth-first search, in which a state says how far along its path each train is."""
    start = tuple(0 for _ in paths)
    goal = tuple(len(path) - 1 for path in paths)
    open_states = [start]
    seen = {start}
    while open_states:
        state = open_states.pop()
        if state == goal:
            return True
        for mover, step in enumerate(state):
            if step == goal[mover]:
                continue
            after = (*state[:mover], step + 1, *state[mover + 1 :])
            if after not in seen and _has_room(situation, paths, after, mover):
                seen.add(after)
                open_states.append(after)
    return False


def _has_room(situation: Situation, paths: list[_Path], state: tuple[int, ...], mover: int) -> bool:
    spots = [path[step] for path, step in zip(paths, state, strict=True)]
    own = spots.pop(mover)
    return not any(_excludes(situation, own, spot) for spot in spots)
