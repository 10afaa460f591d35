"""What really happened on a day, as far as its reports tell once all are in."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from models.errors import InputError
from models.railway.events import Event
from models.railway.map.clock import HOUR, STAMP_TOLERANCE
from models.railway.map.running_map import RunningMap
from models.railway.state.ledger import Ledger
from models.railway.state.situation import Situation

# Two stamps can be this far out of order, and both be true.
SLACK = 2 * STAMP_TOLERANCE
# Trains that enter a section further apart than this are no rivals for it.
_RIVALS_WITHIN = 2 * HOUR


class Passage(NamedTuple):
    """A train's way through a section."""

    train: str
    # The move of the whole train by which it entered.
    entry: int
    origin: str
    destination: str
    entered: int
    left: int
    # The track of the section, if a report names it.
    road: str | None = None


class Turn(NamedTuple):
    """Two trains on the same track of a section, in the order in which they entered it."""

    first: Passage
    second: Passage

    @property
    def pair(self) -> frozenset[str]:
        return frozenset({self.first.train, self.second.train})

    @property
    def is_opposing(self) -> bool:
        return self.first.origin != self.second.origin

    @property
    def overlap(self) -> int:
        """For how long both were in the section."""
        return min(self.first.left, self.second.left) - self.second.entered


def reported_times(situation: Situation, name: str) -> dict[int, int]:
    """The reports of a train that count, by the moves of the whole train."""
    skipped = 2 * situation.journeys[name].first
    return {move + skipped: report.at for move, report in situation.reports[name].items()}


class Record:
    """The truth of a recorded day: each train's reported times, and the order in which trains used each track."""

    def __init__(self, running_map: RunningMap, events: Iterable[Event]) -> None:
        ledger = Ledger(running_map)
        for event in events:
            # The replay refuses the same events, and lists them.
            with suppress(InputError):
                ledger.accept(event)
        self.map = running_map
        self.situation = ledger.situation(ledger.latest)
        self.times = {name: reported_times(self.situation, name) for name in self.situation.reports}

    def arrivals(self, name: str) -> dict[int, int]:
        """Those that passengers wait for: at the train's stops, and at its end."""
        route = self.situation.routes[name]
        arrivals = {}
        for move, time in self.times.get(name, {}).items():
            call = move // 2
            if move % 2 == 0 and call > 0 and (route.calls[call].stop or call == route.last_call):
                arrivals[move] = time
        return arrivals

    @cached_property
    def turns(self) -> list[Turn]:
        """The earliest first."""
        by_track = defaultdict(list)
        for name in self.times:
            for passage in self._passages(name):
                if road := self._road_of(passage):
                    by_track[self.map.between[passage.origin, passage.destination].id, road].append(passage)
        turns = [
            Turn(first, second)
            for passages in by_track.values()
            for first, second in combinations(sorted(passages, key=lambda passage: passage.entered), 2)
            if first.train != second.train and second.entered - first.entered < _RIVALS_WITHIN
        ]
        return sorted(turns, key=lambda turn: turn.first.entered)

    def _road_of(self, passage: Passage) -> str | None:
        """As reported, or else as timetabled. None while trains may have been worked over the other track unseen."""
        if passage.road:
            return passage.road
        section = self.map.between[passage.origin, passage.destination]
        for blocked in self.situation.obstructions:
            if blocked.section == section.id and blocked.start <= passage.left and passage.entered <= blocked.until:
                return None
        call = self.situation.routes[passage.train].calls[passage.entry // 2 + 1]
        return call.section_track or section.usual_road(passage.origin)

    def _passages(self, name: str) -> Iterator[Passage]:
        route = self.situation.routes[name]
        times = self.times[name]
        for entry in range(1, len(route.least), 2):
            if entry in times or entry + 1 in times:
                origin, destination = route.stations[entry // 2 : entry // 2 + 2]
                road = self.situation.reported_road(name, entry // 2 - self.situation.journeys[name].first)
                yield Passage(name, entry, origin, destination, *_ends(times, entry, route.least[entry]), road)


def _ends(times: dict[int, int], entry: int, run: int) -> tuple[int, int]:
    """An end that was not reported is put one running time from the other, unless the next report says less."""
    entered = times.get(entry)
    left = times.get(entry + 1)
    if entered is None:
        entered = times[entry + 1] - run
        entered = max(entered, times.get(entry - 1, entered))
    if left is None:
        left = entered + run
        left = min(left, times.get(entry + 2, left))
    return entered, left
