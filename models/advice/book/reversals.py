"""Where a plan has two trains go through sections in another order than the timetable."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from models.railway.map.journey import Runs
from models.railway.state.situation import Situation


class Reversal(NamedTuple):
    """Sections in a row that `leader` now enters before `follower`."""

    leader: str
    follower: str
    # Each train's move into each of them, in the order in which the leader comes to them.
    leader_entries: list[int]
    follower_entries: list[int]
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
            by_pair[leader.train, follower.train, leader.origin != follower.origin].append(
                (leader.entry, follower.entry)
            )
    for (leader_name, follower_name, is_opposing), entries in by_pair.items():
        for row in _rows(sorted(entries), step=-2 if is_opposing else 2):
            own, theirs = zip(*row, strict=True)
            yield Reversal(leader_name, follower_name, list(own), list(theirs), is_opposing)


def _passages_by_track(
    situation: Situation, runs: Runs, trains: Iterable[str]
) -> dict[tuple[str, str], list[_Passage]]:
    passages = defaultdict(list)
    for name in trains:
        journey, times = situation.journeys[name], runs[name].times
        for entry in range(1, len(times) - 1, 2):
            origin, destination = journey.stations[entry // 2 : entry // 2 + 2]
            track = situation.track_between(origin, destination)
            passages[track].append(_Passage(times[entry], journey.timetable[entry], name, entry, origin))
    return passages


def _inversions(passages: list[_Passage]) -> Iterator[tuple[_Passage, _Passage]]:
    """Of passages in their planned order, the pairs that the timetable has the other way round."""
    latest = None
    for index, follower in enumerate(passages):
        if latest is not None and follower.timetabled < latest:
            for leader in passages[:index]:
                if leader.timetabled > follower.timetabled and leader.train != follower.train:
                    yield leader, follower
        latest = follower.timetabled if latest is None else max(latest, follower.timetabled)


def _rows(entries: list[tuple[int, int]], step: int) -> list[list[tuple[int, int]]]:
    rows: list[list[tuple[int, int]]] = []
    for own, theirs in entries:
        if rows and rows[-1][-1] == (own - 2, theirs - step):
            rows[-1].append((own, theirs))
        else:
            rows.append([(own, theirs)])
    return rows
