"""The rules between two trains: what each move claims, and how far the next train must keep behind.

This is the alternative graph's view of a railway. Two claims on one resource are a pair of alternative arcs.
"""

from collections.abc import Mapping
from enum import Enum
from typing import NamedTuple

from models.railway.map.network import Section, Station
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

    def asks_of(self, later: "Claim") -> Separation | None:
        if later.resource != self.resource:
            return None
        return self.same_side if later.side == self.side else self.other_side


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
        self._sections: dict[tuple[str, str, int | None], Claim] = {}

    @staticmethod
    def of(running_map: RunningMap) -> "TrafficRules":
        return TrafficRules(running_map.station, running_map.between, running_map.clearance)

    def station_track(self, station: str, track: str | int) -> Claim:
        """One train at a time, with the clearance between them."""
        in_turn = Separation(Spacing.IN_TURN, self.track_clearance)
        return Claim(track_resource(station, track), 0, in_turn, in_turn)

    def section(self, origin: str, destination: str, own_headway: int | None = None) -> Claim:
        """One train at a time on each track, unless a headway lets those of one direction follow each other.

        `own_headway` is for a train that has another than the section.
        """
        key = origin, destination, own_headway
        if key not in self._sections:
            self._sections[key] = self._section(*key)
        return self._sections[key]

    def _section(self, origin: str, destination: str, own_headway: int | None) -> Claim:
        section = self.between[origin, destination]
        side = int(origin != section.from_)
        headway = section.headway if own_headway is None else own_headway
        if headway is None:
            same_way = Separation(Spacing.IN_TURN, self.clearance)
        else:
            same_way = Separation(Spacing.FOLLOWING, headway)
        opposing = Separation(Spacing.IN_TURN, self.opposing_gap(destination))
        track = 0 if section.is_single else side
        return Claim(section_resources(section.id)[track], side, same_way, opposing)

    def opposing_gap(self, station: str) -> int:
        """Expedition: from an arrival at the station to a departure into the same single track."""
        return max(self.clearance, self.station[station].expedition)

    def reception(self, origin: str, station: str) -> Claim | None:
        """Trains that come from different sections do not arrive together."""
        seconds = self.station[station].reception
        if not seconds:
            return None
        approach = self._approaches.setdefault(self.between[origin, station].id, len(self._approaches))
        return Claim(("reception", station), approach, None, Separation(Spacing.AT_ENTRY, seconds))


def track_resource(station: str, track: str | int) -> Resource:
    return "track", station, track


def section_resources(section: str) -> tuple[Resource, Resource]:
    """The track from its `from` to its `to`, which on a single line is the only one, and the track back."""
    return ("section", section, 0), ("section", section, 1)
