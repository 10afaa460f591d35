"""The places at which two paths must come one after the other, by the traffic rules."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import Enum, auto
from itertools import pairwise, permutations
from typing import NamedTuple

from models.planning.pathing.path import Path
from models.railway.map.network import Section, Station, StationMove
from models.railway.rules.separation import Claim, Gap, Resource, Separation, Spacing, TrafficRules


class Kind(Enum):
    """Why two trains cannot be at a place together."""

    FOLLOWING = auto()
    OPPOSING = auto()
    TRACK = auto()
    RECEPTION = auto()
    CONFLICTING_MOVES = auto()


class Meeting(NamedTuple):
    """Either the gaps `ahead` hold, and the one train goes first; or those `behind`, and the other does."""

    kind: Kind
    # Each train's call at the station, or at which it enters the section.
    call: int
    other_call: int
    ahead: tuple[Gap, ...]
    behind: tuple[Gap, ...]
    # For conflicting moves: the station tracks on which each train must be for it to come about. None is any.
    tracks: list[str] | None = None
    other_tracks: list[str] | None = None

    def leads(self, times: Sequence[int], others: Sequence[int]) -> bool:
        return all(others[late] >= times[early] + gap for early, late, gap in self.ahead)

    def follows(self, times: Sequence[int], others: Sequence[int]) -> bool:
        return all(times[late] >= others[early] + gap for early, late, gap in self.behind)


class Rules(TrafficRules):
    """The traffic rules, applied to paths.

    `room` limits the trains in a station by their number, for paths that do not tell tracks apart.
    """

    def __init__(
        self,
        stations: Iterable[Station],
        sections: Iterable[Section],
        clearance: int,
        room: Mapping[str, int] | None = None,
    ) -> None:
        between = {}
        for section in sections:
            between[section.from_, section.to] = section
            between[section.to, section.from_] = section
        super().__init__({station.id: station for station in stations}, between, clearance)
        self.room = room or {}
        # If no train enters a station track in the second in which another leaves it, trains cannot swap places.
        self.track_clearance = max(1, clearance)
        self._widest = max(
            [self.track_clearance]
            + [max(station.receptions + station.expeditions) for station in self.station.values()]
            + [conflict.seconds for station in self.station.values() for conflict in station.conflicting_moves]
            + [section.headway or 0 for section in self.between.values()]
        )
        self.has_blocks = any((section.blocks or 0) > 1 for section in self.between.values())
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
            shared = [
                (call, other_call)
                for call, station in enumerate(one.stations)
                for other_call in other.calls_at.get(station, ())
            ]
            in_sections = [meeting for calls in shared for meeting in self._in_section(one, other, *calls)]
            in_stations = [meeting for calls in shared for meeting in self._in_station(one, other, *calls)]
            self._known[key] = in_sections + in_stations
        return self._known[key]

    def section_after(self, path: Path, call: int) -> Claim:
        """The claim of a path's departure from this call."""
        own_headway = path.headways[call] if path.headways else None
        origin, destination = path.stations[call : call + 2]
        return self.section(origin, destination, own_headway, road=path.roads.get(call), kind=path.kind)

    def roads_with_blocks(self, path: Path) -> Iterator[tuple[int, Resource, int]]:
        """Each road of a path that holds several trains, but not any number: the call before it, and how many."""
        for call, ends in enumerate(pairwise(path.stations)):
            blocks = self.between[ends].blocks or 0
            # A path without tracks is only the shadow of another, and takes up no room of its own.
            if blocks > 1 and path.tracks:
                yield call, self.section_after(path, call).resource, blocks

    def _in_section(self, one: Path, other: Path, call: int, other_call: int) -> Iterator[Meeting]:
        """Both calls are at the station from which `one` enters the section."""
        if call + 1 == len(one.stations):
            return
        next_station = one.stations[call + 1]
        own = self.section_after(one, call)
        if other_call + 1 < len(other.stations) and other.stations[other_call + 1] == next_station:
            theirs = self.section_after(other, other_call)
            yield from _meeting(Kind.FOLLOWING, own, theirs, 2 * call + 1, 2 * other_call + 1)
        if other_call > 0 and other.stations[other_call - 1] == next_station:
            theirs = self.section_after(other, other_call - 1)
            yield from _meeting(Kind.OPPOSING, own, theirs, 2 * call + 1, 2 * other_call - 1)

    def _in_station(self, one: Path, other: Path, call: int, other_call: int) -> Iterator[Meeting]:
        station = one.stations[call]
        if one.tracks and other.tracks:
            # Whether they are on the same track is for the model to decide.
            track = self.station_track(station, "any")
            yield from _meeting(Kind.TRACK, track, track, 2 * call, 2 * other_call)
        if call > 0 and other_call > 0:
            own = self.reception(one.stations[call - 1], station, one.kind)
            theirs = self.reception(other.stations[other_call - 1], station, other.kind)
            if own and theirs:
                yield from _meeting(Kind.RECEPTION, own, theirs, 2 * call, 2 * other_call)
        for conflict in self.station[station].conflicting_moves:
            apart = Separation(Spacing.AT_ENTRY, conflict.seconds)
            for own_side, their_side in permutations((conflict.one, conflict.other)):
                move = _move_like(own_side, one, call)
                other_move = _move_like(their_side, other, other_call)
                if move is not None and other_move is not None:
                    gaps = apart.gaps(move, other_move), apart.gaps(other_move, move)
                    yield Meeting(Kind.CONFLICTING_MOVES, call, other_call, *gaps, own_side.tracks, their_side.tracks)


def _move_like(wanted: StationMove, path: Path, call: int) -> int | None:
    """The path's arrival or departure at a call, if that is such a move on some track."""
    if wanted.tracks and not path.tracks:
        return None
    if call > 0 and path.stations[call - 1] == wanted.from_:
        return 2 * call
    if path.stations[call + 1 : call + 2] == [wanted.to]:
        return 2 * call + 1
    return None


def entry_gap(separation: Separation, run: int, next_run: int) -> int:
    """The least time between the entries into a section of two trains that take exactly these times to run it."""
    # When each train makes its two moves, counted from its entry.
    moves = 0, run
    next_moves = 0, next_run
    return max(moves[gap.first] + gap.seconds - next_moves[gap.second] for gap in separation.gaps(0, 0))


def _meeting(kind: Kind, own: Claim, theirs: Claim, move: int, other_move: int) -> Iterator[Meeting]:
    """Of two claims that are made by these moves, if they are in each other's way."""
    ahead = own.asks_of(theirs)
    behind = theirs.asks_of(own)
    if ahead and behind:
        yield Meeting(kind, move // 2, other_move // 2, ahead.gaps(move, other_move), behind.gaps(other_move, move))
