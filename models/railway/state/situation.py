"""The running map as the events so far have left it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple

from models.railway.events import Event
from models.railway.map.journey import Journey, Move
from models.railway.map.running_map import RunningMap

# A section's id, or a station's and one of its tracks'.
Place = str | tuple[str, str]


class Report(NamedTuple):
    at: int
    track: str | None
    known: int
    event: str


# Why a report does not count: it is alone and far too early, it is a day early, or others of its train rule it out.
Doubt = Literal["early", "another day", "impossible"]


class SetAside(NamedTuple):
    """A report that does not count. `move` is of the whole train."""

    train: str
    move: int
    report: Report
    doubt: Doubt


class Usual(NamedTuple):
    """How a train usually runs when nothing is in its way."""

    # The earliest time of each move.
    floors: list[int]
    # The time from each move to the next, as a plan can have it: never less than the map's.
    pace: list[int]
    # The same as it really is. Orders are chosen on this.
    true_pace: list[int]


@dataclass(frozen=True)
class Hold:
    """A move that comes no sooner than `until`; None if nobody knows when."""

    event: str
    known: int
    until: int | None
    rule: Literal["delay", "stall", "forecast", "overdue"]


@dataclass(frozen=True)
class Span:
    """A closure of a place, or with `run` a speed restriction on it."""

    event: str
    place: Place
    known: int
    start: int
    until: int | None
    run: int = 0


@dataclass(frozen=True)
class Link:
    """The move `after` comes at least `seconds` after the move `before`."""

    rule: Literal["connection", "turnaround"]
    before: Move
    after: Move
    seconds: int
    max_wait: int | None = None


@dataclass(frozen=True)
class LostLink:
    """A connection or turnaround whose first train no longer gets there."""

    rule: Literal["connection", "turnaround"]
    trains: tuple[str, str]
    station: str


@dataclass(frozen=True)
class Lock:
    """A dispatcher's word on a move: its time, its track, or that it comes after another train's move."""

    rule: Literal["time lock", "track lock", "order lock"]
    event: str
    move: Move
    at: int = 0
    track: str = ""
    after: Move | None = None
    # For a track lock: whether it is any track but this one.
    avoids: bool = False
    # For an order lock: another that would do as well.
    otherwise: "Lock | None" = None

    @property
    def trains(self) -> tuple[str, ...]:
        return (self.after[0], self.move[0]) if self.after else (self.move[0],)


@dataclass(frozen=True, eq=False)
class Situation:
    map: RunningMap
    journeys: dict[str, Journey]
    # The whole journey of every train, cancelled or not.
    routes: dict[str, Journey]
    # None before the day has begun, and in hindsight.
    now: int | None = None
    hindsight: bool = False
    # How long something with no known end is taken to last, and the time at which it was still going on.
    estimate: int = 3600
    as_of: int | None = None
    reports: dict[str, dict[int, Report]] = field(default_factory=dict)
    set_aside: list[SetAside] = field(default_factory=list)
    # The trains that are known to run otherwise than the map says.
    usual: Mapping[str, Usual] = field(default_factory=dict)
    # By how many seconds a forecast for the next minutes is typically off. It is taken to be no less than this.
    noise: int = 30
    holds: dict[str, dict[int, Hold]] = field(default_factory=dict)
    closures: list[Span] = field(default_factory=list)
    restrictions: list[Span] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    lost_links: list[LostLink] = field(default_factory=list)
    # The oldest first.
    locks: list[Lock] = field(default_factory=list)
    # The events that have not been revoked, without the reports; and how many events each source has sent.
    incidents: dict[str, Event] = field(default_factory=dict)
    sources: dict[str, int] = field(default_factory=dict)
    revoked: Mapping[str, Event] = field(default_factory=dict)

    def asks_the_same_as(self, other: "Situation") -> bool:
        """Whether every plan that is right for one is right for the other."""

        def rules(own: Situation) -> tuple[object, ...]:
            return own.now, own.as_of, own.journeys, own.reports, own.set_aside, own.holds, own.incidents

        return self.map is other.map and rules(self) == rules(other)

    def lifted(self, name: str | None) -> Event | None:
        """The incident of that id, if it has been revoked, or is a delay that a later one has replaced."""
        event = self.revoked.get(name or "") or self.incidents.get(name or "")
        if event is None or event.type in ("position", "forecast"):
            return None
        if event.id in self.revoked:
            return event
        is_held = any(hold.event == name for holds in self.holds.values() for hold in holds.values())
        return event if event.type == "delay" and not is_held else None

    def assumed_end(self, start: int) -> int:
        """Moves on in whole estimates, half an estimate ahead of time, so the plan does not creep with each event."""
        elapsed = 0 if self.as_of is None else max(0, self.as_of - start)
        return start + self.estimate * ((elapsed + self.estimate // 2) // self.estimate + 1)

    def end_of(self, incident: Span | Hold) -> int:
        if incident.until is not None:
            return incident.until
        return self.assumed_end(incident.start if isinstance(incident, Span) else incident.known)

    def binds_from(self, span: Span) -> int:
        """A train that entered before this time could not have known of the span."""
        return -(1 << 40) if self.hindsight else span.known

    def last_known(self, train: str) -> int:
        """The last move that a report shows to have happened, or -1. A stalled train has entered its section."""
        stalls = (move - 1 for move, hold in self.holds.get(train, {}).items() if hold.rule == "stall")
        return max([-1, *self.reports.get(train, {}), *stalls])

    def reported_track(self, train: str, call: int) -> str | None:
        """Of an arrival and a departure that name different tracks, the one that was known later."""
        reports = self.reports.get(train, {})
        seen = [(reports[m].known, m) for m in (2 * call, 2 * call + 1) if m in reports and reports[m].track]
        return reports[max(seen)[1]].track if seen else None

    def pace(self, train: str) -> list[int]:
        """The time that plans allow from each move to the next."""
        usual = self.usual.get(train)
        return usual.pace if usual else self.journeys[train].least

    def place(self, train: str, move: int, tracks: list[str]) -> Place | None:
        """Where a train is after a move; None once it has left the line."""
        stations = self.journeys[train].stations
        call = move // 2
        if move % 2 == 0:
            return stations[call], tracks[call]
        return self.map.between[stations[call], stations[call + 1]].id if call + 1 < len(stations) else None

    def track_between(self, origin: str, destination: str) -> tuple[str, str]:
        """The same for all trains that must take turns on the way from one station to the next."""
        section = self.map.between[origin, destination]
        return section.id, origin if section.tracks == 2 else ""

    def entries(self, train: str, place: Place) -> list[int]:
        """The moves by which a train enters a section, or a track's station."""
        journey = self.journeys[train]
        if not isinstance(place, str):
            return (
                [2 * call for call, station in enumerate(journey.stations) if station == place[0]]
                if place[0] in journey.visited
                else []
            )
        ends = {self.map.section[place].from_, self.map.section[place].to}
        legs = pairwise(journey.stations) if ends <= journey.visited else ()
        return [2 * call + 1 for call, (here, there) in enumerate(legs) if here in ends and there in ends]

    def longest(self, train: str, move: int) -> int | None:
        """The longest that a train should take from a move to the next, if there is a limit."""
        journey = self.journeys[train]
        call = journey.calls[(move + 1) // 2]
        limits = [limit for limit in [call.max_run if move % 2 else call.max_dwell] if limit is not None]
        if journey.train.no_wait and 0 < move < len(journey.least) - 1:
            limits.append(max(journey.least[move], journey.timetable[move + 1] - journey.timetable[move]))
        if not limits or move % 2 == 0:
            return min(limits, default=None)
        # Crawling through a restriction is not waiting.
        section = self.place(train, move, [])
        slow = (s.run for s in self.restrictions if s.place == section and self.end_of(s) > journey.timetable[move])
        return max([min(limits), *slow])


def place_text(place: Place) -> str:
    return f"section {place}" if isinstance(place, str) else f"track {place[1]} at {place[0]}"
