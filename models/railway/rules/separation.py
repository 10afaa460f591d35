"""The rules between two trains: what each move claims, and how far the next train must keep behind.

This is the alternative graph's view of a railway. Two claims on one resource are a pair of alternative arcs.
"""

from collections.abc import Mapping
from enum import Enum
from typing import NamedTuple

from models.railway.map.network import Section, Station, StationMove
from models.railway.map.running_map import RunningMap

# The two moves of a claim, counted from the one that makes it.
ENTRY = 0
EXIT = 1

# What is claimed, such as ("track", station, track).
Resource = tuple[str | int, ...]


class Spacing(Enum):
    """How two trains keep apart: pairs of a move of the first, and the move of the second that waits for it."""

    IN_TURN = ((EXIT, ENTRY),)
    FOLLOWING = ((ENTRY, ENTRY), (EXIT, EXIT))
    AT_ENTRY = ((ENTRY, ENTRY),)


class Gap(NamedTuple):
    """The second train's move `second` comes at least `seconds` after the first train's move `first`."""

    first: int
    second: int
    seconds: int


class Separation(NamedTuple):
    """What one train asks of the train that comes after it."""

    spacing: Spacing
    seconds: int

    def gaps(self, first_entry: int, second_entry: int) -> tuple[Gap, ...]:
        """Between the moves of two trains that make their claims by these moves."""
        pairs = self.spacing.value
        return tuple(Gap(first_entry + first, second_entry + second, self.seconds) for first, second in pairs)


_AWAITED = {spacing: {second: first for first, second in spacing.value} for spacing in Spacing}


def awaited_move(spacing: Spacing, end: int) -> int | None:
    """Whether the second train's ENTRY or EXIT waits for the first train's ENTRY or EXIT, or for neither."""
    return _AWAITED[spacing].get(end)


class Claim(NamedTuple):
    """A train's use of a resource from one of its moves to the next. Trains that come the same way have one `side`."""

    resource: Resource
    side: int
    # What it asks of a later train from the same side, and of one from another. None asks nothing.
    same_side: Separation | None
    other_side: Separation | None
    # The least that it keeps itself behind an earlier train from another side.
    own_gap: int = 0

    def asks_of(self, later: "Claim") -> Separation | None:
        if later.resource != self.resource:
            return None
        if later.side == self.side:
            return self.same_side
        if self.other_side and later.own_gap > self.other_side.seconds:
            return self.other_side._replace(seconds=later.own_gap)
        return self.other_side


class TrafficRules:
    """The claims of a network's moves. `between` has each section under both orders of its ends."""

    def __init__(
        self, stations: Mapping[str, Station], between: Mapping[tuple[str, str], Section], clearance: int
    ) -> None:
        self.station = stations
        self.between = between
        self.clearance = clearance
        self.track_clearance = clearance
        self._approaches: dict[str, int] = {}
        self._sections: dict[tuple[str, str, int | None, str | None, str | None], Claim] = {}

    @staticmethod
    def of(running_map: RunningMap) -> "TrafficRules":
        return TrafficRules(running_map.station, running_map.between, running_map.clearance)

    def station_track(self, station: str, track: str | int) -> Claim:
        """One train at a time, with the clearance between them."""
        in_turn = Separation(Spacing.IN_TURN, self.track_clearance)
        return Claim(track_resource(station, track), 0, in_turn, in_turn)

    def section(
        self,
        origin: str,
        destination: str,
        own_headway: int | None = None,
        *,
        road: str | None = None,
        kind: str | None = None,
    ) -> Claim:
        """One train at a time on each road, unless a headway lets those of one direction follow each other.

        `own_headway` is for a train that has another than the section. By default it takes the usual road.
        """
        key = origin, destination, own_headway, road, kind
        if key not in self._sections:
            self._sections[key] = self._section(*key)
        return self._sections[key]

    def _section(
        self, origin: str, destination: str, own_headway: int | None, road: str | None, kind: str | None
    ) -> Claim:
        section = self.between[origin, destination]
        headway = section.headway if own_headway is None else own_headway
        if headway is None:
            same_way = Separation(Spacing.IN_TURN, self.clearance)
        else:
            same_way = Separation(Spacing.FOLLOWING, headway)
        # It asks what any train needs to leave after it. A kind that needs longer adds that itself.
        opposing = Separation(Spacing.IN_TURN, max(self.clearance, min(self.station[destination].expeditions)))
        resource = road_resource(section.id, road or section.usual_road(origin))
        own = self.station[origin].expedition_of(kind)
        own_gap = own if own > min(self.station[origin].expeditions) else 0
        return Claim(resource, int(origin != section.from_), same_way, opposing, own_gap)

    def blocks(self, section: Section, road: str) -> list[Claim]:
        """A train makes one of these claims, so that a road holds no more trains than it has blocks."""
        if section.blocks is None or section.headway is None:
            return []
        in_turn = Separation(Spacing.IN_TURN, self.clearance)
        return [Claim(("block", section.id, road, block), 0, in_turn, in_turn) for block in range(section.blocks)]

    def sidings(self, station: str) -> list[Claim]:
        """A unit that is put away makes one of these claims."""
        in_turn = Separation(Spacing.IN_TURN, self.clearance)
        count = self.station[station].sidings or 0
        return [Claim(("siding", station, siding), 0, in_turn, in_turn) for siding in range(count)]

    def expedition(self, station: str, kind: str | None = None) -> int:
        """From an arrival at the station to the departure of a train of this kind into the same road."""
        return max(self.clearance, self.station[station].expedition_of(kind))

    def reception(self, origin: str, station: str, kind: str | None = None) -> Claim | None:
        """Trains that come from different sections do not arrive together."""
        if not any(self.station[station].receptions):
            return None
        seconds = self.station[station].reception_of(kind)
        approach = self._approaches.setdefault(self.between[origin, station].id, len(self._approaches))
        return Claim(("reception", station), approach, None, Separation(Spacing.AT_ENTRY, seconds))

    def crossings(self, station: str, track: str, neighbour: str, *, is_departure: bool) -> list[Claim]:
        """The conflicting moves that an arrival from a neighbour, or a departure to one, is a side of."""

        def is_meant(move: StationMove) -> bool:
            end = move.to if is_departure else move.from_
            return end == neighbour and (move.tracks is None or track in move.tracks)

        claims = []
        for number, conflict in enumerate(self.station[station].conflicting_moves):
            apart = Separation(Spacing.AT_ENTRY, conflict.seconds)
            for side, move in enumerate((conflict.one, conflict.other)):
                if is_meant(move):
                    claims.append(Claim(("crossing", station, number), side, None, apart))
        return claims


def track_resource(station: str, track: str | int) -> Resource:
    return "track", station, track


def road_resource(section: str, road: str) -> Resource:
    return "section", section, road
