"""Trains that meet inside a section, and moving estimated times so that they meet at a station instead."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from models.importing.paths import Path
from models.railway.map.routes import Ends, ends

_PASSES = 4


class Passage(NamedTuple):
    path: Path
    # The point at which it enters.
    point: int

    @property
    def origin(self) -> str:
        return self.path.points[self.point].station

    @property
    def entry(self) -> int:
        return self.path.points[self.point].times[1]

    @property
    def exit(self) -> int:
        return self.path.points[self.point + 1].times[0]


class _Time(NamedTuple):
    path: Path
    point: int
    side: int

    @property
    def value(self) -> int:
        return self.path.points[self.point].times[self.side]


class Encounter(NamedTuple):
    """`second` enters the section while `first` is in it, and either comes towards it or leaves before it."""

    first: Passage
    second: Passage

    @property
    def opposing(self) -> bool:
        return self.first.origin != self.second.origin

    def share(self, start: str) -> float:
        """Where two opposing trains meet, as a share of the section from one of its ends."""
        one, other = self.first, self.second
        share = (other.exit - one.entry) / (one.exit - one.entry + other.exit - other.entry)
        return share if one.origin == start else 1 - share

    def remedy(self, gap: int = 0) -> tuple[_Time, int, _Time, int] | None:
        """A time to bring forward and one to put back, and by how much, if the estimates leave room for it."""
        entries = [_Time(passage.path, passage.point, 1) for passage in self]
        exits = [_Time(passage.path, passage.point + 1, 0) for passage in self]
        orders = (
            [(exits[0], entries[1]), (exits[1], entries[0])]
            if self.opposing
            else [(exits[0], exits[1]), (entries[1], entries[0])]
        )
        for early, late in sorted(orders, key=lambda order: order[0].value - order[1].value):
            need = max(0, early.value + gap - late.value)
            sooner, later = early.path.room(early.point, early.side, False), late.path.room(late.point, late.side, True)
            if sooner + later >= need:
                published = early.path.points[early.point].published
                put_back = min(later, need) if published else need * later // max(1, sooner + later)
                put_back = max(put_back, need - sooner)
                return early, need - put_back, late, put_back
        return None


def passages(paths: list[Path]) -> dict[Ends, list[Passage]]:
    found: dict[Ends, list[Passage]] = defaultdict(list)
    for path in paths:
        for index in range(len(path.points) - 1):
            found[ends(path.points[index].station, path.points[index + 1].station)].append(Passage(path, index))
    return found


def together(own: list[Passage], gap: int = 0) -> Iterator[Encounter]:
    """Each two trains that are in a section at the same time, or less than a gap apart."""
    timed = sorted(((passage.entry, passage.exit, number) for number, passage in enumerate(own)))
    for place, (_, leave, number) in enumerate(timed):
        for later in range(place + 1, len(timed)):
            if timed[later][0] >= leave + gap:
                break
            if own[number].path is not own[timed[later][2]].path:
                yield Encounter(own[number], own[timed[later][2]])


def head_on(own: list[Passage], gap: int = 0) -> list[Encounter]:
    return [encounter for encounter in together(own, gap) if encounter.opposing]


def overtakings(own: list[Passage]) -> list[Encounter]:
    return [each for each in together(own) if not each.opposing and each.second.exit < each.first.exit]


def settle(sections: dict[Ends, list[Passage]], double: set[Ends], gap: int) -> None:
    """One remedy can bring about another encounter, so it takes a few passes."""
    for _ in range(_PASSES):
        moved = False
        for section, own in sections.items():
            for encounter in overtakings(own) + ([] if section in double else head_on(own, gap)):
                if remedy := encounter.remedy(gap if encounter.opposing else 0):
                    early, sooner, late, later = remedy
                    early.path.move(early.point, early.side, -sooner)
                    late.path.move(late.point, late.side, later)
                    moved = moved or bool(sooner or later)
        if not moved:
            return
