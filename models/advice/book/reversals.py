"""Where a plan has two trains go through sections in another order than the timetable."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from models.railway.map.journey import Move, Runs
from models.railway.plans.roads import diverted_calls
from models.railway.rules.separation import Resource, TrafficRules
from models.railway.state.situation import Situation


class Reversal(NamedTuple):
    """Sections in a row that `leader` now enters before `follower`."""

    leader: str
    follower: str
    # Each train's move into each of them, in the order in which the leader comes to them.
    leader_entries: list[Move]
    follower_entries: list[Move]
    is_opposing: bool


class _Passage(NamedTuple):
    planned: int
    timetabled: int
    train: str
    entry: int
    origin: str


def find_reversals(situation: Situation, runs: Runs, trains: Iterable[str]) -> Iterator[Reversal]:
    by_pair: dict[tuple[str, str, bool], list[tuple[int, int]]] = defaultdict(list)
    for passages in _passages_by_track(situation, runs, trains).values():
        for leader, follower in _inversions(sorted(passages)):
            is_opposing = leader.origin != follower.origin
            by_pair[leader.train, follower.train, is_opposing].append((leader.entry, follower.entry))
    for (first, second, is_opposing), entries in by_pair.items():
        for row in _rows(sorted(entries), step=-2 if is_opposing else 2):
            own = [Move(first, entry) for entry, _ in row]
            theirs = [Move(second, entry) for _, entry in row]
            # Trains that have a road each pass without an order, so it begins where they first share one.
            shared = (index for index in range(len(row)) if _share_road(situation, runs, own[index], theirs[index]))
            start = next(shared, None)
            if start is not None:
                yield Reversal(first, second, own[start:], theirs[start:], is_opposing)


def _share_road(situation: Situation, runs: Runs, one: Move, other: Move) -> bool:
    return situation.road(one, runs[one.train]) == situation.road(other, runs[other.train])


def _passages_by_track(situation: Situation, runs: Runs, trains: Iterable[str]) -> dict[Resource, list[_Passage]]:
    """By their timetabled roads. The timetable has no order for trains that only share one today, or on a diversion."""
    rules = TrafficRules.of(situation.map)
    passages = defaultdict(list)
    for name in trains:
        journey = situation.journeys[name]
        times = runs[name].times
        diverted = diverted_calls(journey)
        for entry in range(1, len(times) - 1, 2):
            call = entry // 2
            if call in diverted:
                continue
            origin, destination = journey.stations[call : call + 2]
            track = rules.section(origin, destination, road=journey.calls[call + 1].section_track).resource
            passages[track].append(_Passage(times[entry], journey.timetable[entry], name, entry, origin))
    return passages


def _inversions(passages: list[_Passage]) -> Iterator[tuple[_Passage, _Passage]]:
    """Of passages in their planned order, the pairs that the timetable has the other way round."""
    latest = min((passage.timetabled for passage in passages), default=0)
    for index, follower in enumerate(passages):
        if follower.timetabled < latest:
            for leader in passages[:index]:
                if leader.timetabled > follower.timetabled and leader.train != follower.train:
                    yield leader, follower
        latest = max(latest, follower.timetabled)


def _rows(entries: list[tuple[int, int]], step: int) -> list[list[tuple[int, int]]]:
    """Joins the pairs of entries into sections that follow each other. `step` is how the follower's moves go on."""
    rows: list[list[tuple[int, int]]] = []
    for own, theirs in entries:
        if rows and rows[-1][-1] == (own - 2, theirs - step):
            rows[-1].append((own, theirs))
        else:
            rows.append([(own, theirs)])
    return rows
