"""The traffic rules, as the places at which two trains must come one after the other."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import Enum, auto
from typing import NamedTuple

from models.planning.pathing.path import Path
from models.railway.map.network import Section, Station

# A move of the train that goes first, a move of the other, and how much later that must be.
Gap = tuple[int, int, int]


class Kind(Enum):
    FOLLOWING = auto()
    OPPOSING = auto()
    TRACK = auto()
    RECEPTION = auto()


class Meeting(NamedTuple):
    """Either the gaps `ahead` hold, and the one train goes first; or those `behind`, and the other does."""

    kind: Kind
    # Each train's call at the station, or at which it enters the section.
    call: int
    other_call: int
    ahead: tuple[Gap, ...]
    behind: tuple[Gap, ...]

    def leads(self, times: Sequence[int], others: Sequence[int]) -> bool:
        return all(others[late] >= times[early] + gap for early, late, gap in self.ahead)

    def follows(self, times: Sequence[int], others: Sequence[int]) -> bool:
        return all(times[late] >= others[early] + gap for early, late, gap in self.behind)


class Rules:
    """`room` limits the trains in a station by their number, for paths that do not tell tracks apart."""

    def __init__(
        self,
        stations: Iterable[Station],
        sections: Iterable[Section],
        clearance: int,
        room: Mapping[str, int] | None = None,
    ) -> None:
        self.station = {station.id: station for station in stations}
        self.between = {ends: s for s in sections for ends in ((s.from_, s.to), (s.to, s.from_))}
        self.clearance, self.room = clearance, room or {}
        # If no train enters a station track in the second in which another leaves it, trains cannot swap places.
        self.track_clearance = max(1, clearance)
        self._widest = max(
            [self.track_clearance]
            + [max(station.reception, station.expedition) for station in self.station.values()]
            + [section.headway or 0 for section in self.between.values()]
        )
        self._known: dict[tuple[str, str], list[Meeting]] = {}

    def reach(self, path: Path) -> int:
        """How long after its last move a train can still be in another's way."""
        return max([self._widest, *path.headways])

    def may_meet(self, one: Path, other: Path) -> bool:
        return (
            one.latest[-1] + self.reach(one) > other.earliest[0]
            and other.latest[-1] + self.reach(other) > one.earliest[0]
        )

    def meetings(self, one: Path, other: Path) -> list[Meeting]:
        """The sections come first, in the order in which `one` runs through them."""
        key = one.name, other.name
        if key not in self._known:
            shared = [(i, j) for i, station in enumerate(one.stations) for j in other.calls_at.get(station, ())]
            self._known[key] = [
                *(meeting for i, j in shared for meeting in self._in_section(one, other, i, j)),
                *(meeting for i, j in shared for meeting in self._in_station(one, other, i, j)),
            ]
        return self._known[key]

    def opposing_gap(self, station: str) -> int:
        """From an arrival at the station to a departure into the same single track."""
        return max(self.clearance, self.station[station].expedition)

    def _in_section(self, one: Path, other: Path, i: int, j: int) -> Iterator[Meeting]:
        if i + 1 == len(one.stations):
            return
        here, there = one.stations[i : i + 2]
        section = self.between[here, there]
        if other.stations[j + 1 : j + 2] == [there]:
            yield Meeting(Kind.FOLLOWING, i, j, self._lead(section, one, i, j), self._lead(section, other, j, i))
        if section.tracks == 1 and j and other.stations[j - 1] == there:
            ahead, behind = (
                (2 * i + 2, 2 * j - 1, self.opposing_gap(there)),
                (2 * j, 2 * i + 1, self.opposing_gap(here)),
            )
            yield Meeting(Kind.OPPOSING, i, j - 1, (ahead,), (behind,))

    def _lead(self, section: Section, leader: Path, i: int, j: int) -> tuple[Gap, ...]:
        headway = leader.headways[i] if leader.headways else section.headway
        if headway is None:
            return ((2 * i + 2, 2 * j + 1, self.clearance),)
        return (2 * i + 1, 2 * j + 1, headway), (2 * i + 2, 2 * j + 2, headway)

    def _in_station(self, one: Path, other: Path, i: int, j: int) -> Iterator[Meeting]:
        if one.tracks and other.tracks:
            gap = self.track_clearance
            yield Meeting(Kind.TRACK, i, j, ((2 * i + 1, 2 * j, gap),), ((2 * j + 1, 2 * i, gap),))
        gap = self.station[one.stations[i]].reception
        if gap and i and j and one.stations[i - 1] != other.stations[j - 1]:
            yield Meeting(Kind.RECEPTION, i, j, ((2 * i, 2 * j, gap),), ((2 * j, 2 * i, gap),))
