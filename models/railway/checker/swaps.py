"""The no-swap rule: the moves of one instant must be possible one after another."""

from collections.abc import Iterator
from typing import NamedTuple

from models.railway.checker.place_rules import Stay, close_pairs
from models.railway.checker.violation import Violation
from models.railway.constraints import Place, place_text
from models.railway.map.journey import Move, Runs
from models.railway.state.situation import Situation


class _Spot(NamedTuple):
    place: Place
    # In a section, the station that the train came from.
    origin: str


# The spots that a train goes through in one instant; None is off the line.
_Path = list[_Spot | None]
# The instant, and the two trains.
Handover = tuple[int, str, str]


def handovers(situation: Situation, place: Place, uses: list[Stay]) -> list[Handover]:
    """When one train leaves a place as another enters it. No other trains can be stuck."""
    if situation.map.clearance > 0:
        return []  # A swap then breaks the track and section rules.
    return [
        (second[0], first[2], second[2])
        for first, second in close_pairs(uses, 1)
        if second[0] == first[1] and _excludes(situation, _Spot(place, first[4]), _Spot(place, second[4]))
    ]


def check_instant(situation: Situation, runs: Runs, time: int, names: set[str]) -> Iterator[Violation]:
    moves = {name: [move for move, own in enumerate(runs[name].times) if own == time] for name in sorted(names)}
    paths = {name: [_spot(situation, runs, name, m) for m in (own[0] - 1, *own)] for name, own in moves.items()}
    for group in _groups(paths):
        for stuck in _stuck_sets(situation, {name: paths[name] for name in group}):
            place = next(spot.place for spot in reversed(paths[stuck[0]]) if spot)
            deciding = tuple(Move(name, moves[name][0]) for name in stuck)
            detail = "each needs a place that another leaves at the same instant"
            yield Violation("no swap", tuple(stuck), place_text(place), time, detail, deciding)


def _stuck_sets(situation: Situation, paths: dict[str, _Path]) -> Iterator[list[str]]:
    """Sets of trains that cannot take turns, without the bystanders."""
    while not _can_take_turns(situation, list(paths.values())):
        stuck = list(paths)
        for name in paths:
            others = [other for other in stuck if other != name]
            if not _can_take_turns(situation, [paths[other] for other in others]):
                stuck = others
        yield stuck
        del paths[stuck[0]]


def _spot(situation: Situation, runs: Runs, name: str, move: int) -> _Spot | None:
    place = situation.place(name, move, runs[name].tracks) if move >= 0 else None
    return None if place is None else _Spot(place, situation.journeys[name].stations[move // 2])


def _groups(paths: dict[str, _Path]) -> list[list[str]]:
    """The sets of two or more trains that share places."""
    groups: list[tuple[list[str], set[Place]]] = []
    for name, path in paths.items():
        names, places = [name], {spot.place for spot in path if spot}
        for group in [group for group in groups if group[1] & places]:
            groups.remove(group)
            names, places = group[0] + names, group[1] | places
        groups.append((names, places))
    return [names for names, _ in groups if len(names) > 1]


def _excludes(situation: Situation, one: _Spot | None, other: _Spot | None) -> bool:
    if one is None or other is None or one.place != other.place:
        return False
    if not isinstance(one.place, str):
        return True
    section = situation.map.section[one.place]
    return section.headway is None if one.origin == other.origin else section.tracks == 1


def _can_take_turns(situation: Situation, paths: list[_Path]) -> bool:
    start, goal = tuple(0 for _ in paths), tuple(len(path) - 1 for path in paths)
    open_states, seen = [start], {start}
    while open_states:
        state = open_states.pop()
        if state == goal:
            return True
        for mover, step in enumerate(state):
            if step == goal[mover]:
                continue
            others = (path[at] for train, (path, at) in enumerate(zip(paths, state, strict=True)) if train != mover)
            after = (*state[:mover], step + 1, *state[mover + 1 :])
            if after not in seen and not any(_excludes(situation, paths[mover][step + 1], spot) for spot in others):
                seen.add(after)
                open_states.append(after)
    return False
