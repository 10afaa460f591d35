"""Trains that meet inside a section, and moving estimated times so that they meet at a station instead."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from models.importing.paths import ARRIVAL, DEPARTURE, Path
from models.railway.map.routes import Ends, ends

_PASSES = 4


class PathTime(NamedTuple):
    """One arrival or departure of a path."""

    path: Path
    point: int
    side: int

    @property
    def value(self) -> int:
        return self.path.points[self.point].times[self.side]

    @property
    def is_published(self) -> bool:
        return self.path.points[self.point].published

    def room(self, *, later: bool) -> int:
        return self.path.room(self.point, self.side, later=later)

    def move(self, seconds: int) -> None:
        self.path.move(self.point, self.side, seconds)


class Passage(NamedTuple):
    """One train's run through one section."""

    path: Path
    # The point at which it enters.
    point: int

    @property
    def origin(self) -> str:
        return self.path.points[self.point].station

    @property
    def entry(self) -> int:
        return self.path.points[self.point].times[DEPARTURE]

    @property
    def exit(self) -> int:
        return self.path.points[self.point + 1].times[ARRIVAL]

    @property
    def seconds(self) -> int:
        return self.exit - self.entry

    @property
    def entering(self) -> PathTime:
        return PathTime(self.path, self.point, DEPARTURE)

    @property
    def leaving(self) -> PathTime:
        return PathTime(self.path, self.point + 1, ARRIVAL)


class Remedy(NamedTuple):
    """A time to bring forward and one to put back, and by how many seconds, so that two trains no longer meet."""

    early: PathTime
    brought_forward: int
    late: PathTime
    put_back: int


class _Order(NamedTuple):
    """Two times that would end an encounter if they came in this order."""

    early: PathTime
    late: PathTime

    @property
    def overlap(self) -> int:
        return self.early.value - self.late.value

    def remedy(self, gap: int) -> Remedy | None:
        need = max(0, self.overlap + gap)
        room_before = self.early.room(later=False)
        room_after = self.late.room(later=True)
        if room_before + room_after < need:
            return None
        if self.early.is_published:
            # A published time gives way only where the estimate cannot.
            put_back = min(room_after, need)
        else:
            put_back = need * room_after // max(1, room_before + room_after)
        put_back = max(put_back, need - room_before)
        return Remedy(self.early, need - put_back, self.late, put_back)


class Encounter(NamedTuple):
    """Two trains in one section: `second` enters while `first` is in it, or too soon after."""

    first: Passage
    second: Passage

    @property
    def opposing(self) -> bool:
        return self.first.origin != self.second.origin

    def share(self, start: str) -> float:
        """Where two opposing trains meet, as a share of the section from one of its ends."""
        first, second = self
        share = (second.exit - first.entry) / (first.seconds + second.seconds)
        return share if first.origin == start else 1 - share

    def remedy(self, gap: int = 0) -> Remedy | None:
        """The least change that parts the two by `gap` seconds, if the estimates leave room for one."""
        first, second = self
        if self.opposing:
            orders = [_Order(first.leaving, second.entering), _Order(second.leaving, first.entering)]
        else:
            orders = [_Order(first.leaving, second.leaving), _Order(second.entering, first.entering)]
        for order in sorted(orders, key=lambda order: order.overlap):
            if remedy := order.remedy(gap):
                return remedy
        return None


def passages(paths: list[Path]) -> dict[Ends, list[Passage]]:
    """The trains through each section."""
    found: dict[Ends, list[Passage]] = defaultdict(list)
    for path in paths:
        for index, (here, there) in enumerate(pairwise(path.points)):
            found[ends(here.station, there.station)].append(Passage(path, index))
    return found


def together(own: list[Passage], gap: int = 0) -> Iterator[Encounter]:
    """Each two trains that are in a section at the same time, or less than a gap apart. A sweep in order of entry."""
    timed = sorted((passage.entry, passage.exit, number) for number, passage in enumerate(own))
    for place, (_, leave, first) in enumerate(timed):
        for later in range(place + 1, len(timed)):
            entry, _, second = timed[later]
            if entry >= leave + gap:
                break
            if own[first].path is not own[second].path:
                yield Encounter(own[first], own[second])


def head_on(own: list[Passage], gap: int = 0) -> list[Encounter]:
    return [encounter for encounter in together(own, gap) if encounter.opposing]


def overtakings(own: list[Passage]) -> list[Encounter]:
    return [each for each in together(own) if not each.opposing and each.second.exit < each.first.exit]


def settle(sections: dict[Ends, list[Passage]], double: set[Ends], gap: int) -> None:
    """Applies every remedy there is. One can bring about another encounter, so it takes a few passes."""
    for _ in range(_PASSES):
        has_moved = False
        for section, own in sections.items():
            encounters = overtakings(own)
            if section not in double:
                encounters += head_on(own, gap)
            for encounter in encounters:
                remedy = encounter.remedy(gap if encounter.opposing else 0)
                if remedy and (remedy.brought_forward or remedy.put_back):
                    remedy.early.move(-remedy.brought_forward)
                    remedy.late.move(remedy.put_back)
                    has_moved = True
        if not has_moved:
            return
