"""The running map as the events so far have left it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from models.railway.constraints import (
    Berth,
    Hold,
    Link,
    Lock,
    LostLink,
    Obstruction,
    Place,
    Report,
    Rescue,
    Span,
    Stockless,
)
from models.railway.events import Event
from models.railway.events.base.event import Observation
from models.railway.map.journey import Journey, Move, Run, Runs
from models.railway.map.network import Section
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import RULES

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


@dataclass(frozen=True, eq=False)
class Situation:
    """All that a plan must respect at one moment. Moves are counted on `journeys`, and times in seconds of the day."""

    map: RunningMap
    # The trains that run, each with the calls that it still serves.
    journeys: dict[str, Journey]
    # The whole journey of every train, cancelled or not.
    routes: dict[str, Journey]
    # None before the day has begun, and in hindsight.
    now: int | None = None
    hindsight: bool = False
    # The edition of the rules. It is an earlier one only for reading a plan that was made by that.
    rules: int = RULES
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
    berths: list[Berth] = field(default_factory=list)
    stockless: list[Stockless] = field(default_factory=list)
    rescues: list[Rescue] = field(default_factory=list)
    obstructions: list[Obstruction] = field(default_factory=list)
    # The oldest first.
    locks: list[Lock] = field(default_factory=list)
    # For each event that adds, cancels or cuts a train: that train.
    service_changes: dict[str, str] = field(default_factory=dict)
    # The incidents that have not been revoked, and the forecasts that hold.
    incidents: dict[str, Event] = field(default_factory=dict)
    # How many events each source has sent.
    sources: dict[str, int] = field(default_factory=dict)
    # The events that have been revoked, and when.
    revoked: Mapping[str, Event] = field(default_factory=dict)
    revoked_at: Mapping[str, int] = field(default_factory=dict)

    @cached_property
    def berth_of(self) -> dict[Move, Berth]:
        """By the arrival of each train in one."""
        return {stand: berth for berth in self.berths for stand in berth.stands}

    def asks_the_same_as(self, other: "Situation") -> bool:
        """Whether every plan that is right for one is right for the other."""

        def rules(own: Situation) -> tuple[object, ...]:
            news = own.reports, own.set_aside, own.holds, own.closures
            return own.now, own.as_of, own.rules, own.journeys, own.incidents, news

        return self.map is other.map and rules(self) == rules(other)

    def lifted(self, name: str | None) -> Event | None:
        """The incident of that id, if it has been revoked, or is a delay that a later one has replaced."""
        event = self.revoked.get(name or "") or self.incidents.get(name or "")
        if event is None or isinstance(event, Observation):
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
        start = incident.start if isinstance(incident, Span) else incident.known
        return self.assumed_end(start)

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
        with_track = [reports[move] for move in (2 * call + 1, 2 * call) if move in reports and reports[move].track]
        if not with_track:
            return None
        return max(with_track, key=lambda report: report.known).track

    def reported_road(self, train: str, call: int) -> str | None:
        """The track of the section after a call, by the latest news that names one."""
        reports = self.reports.get(train, {})
        news = [reports.get(2 * call + 1), reports.get(2 * call + 2), self.holds.get(train, {}).get(2 * call + 2)]
        with_road = [each for each in news if each and each.road]
        if not with_road:
            return None
        return max(with_road, key=lambda each: each.known).road

    def road(self, departure: Move, run: Run) -> str:
        """The track of the section that a run enters by a departure, which must not be the train's last."""
        return run.roads.get(departure.call) or self.section_entered(departure).usual_road(self.station_of(departure))

    def held_until(self, move: Move) -> int | None:
        """The time before which its train's own incident, or a lock, lets it not make a move."""
        times = [lock.at for lock in self.locks if lock.rule == "time lock" and lock.move == move]
        if hold := self.holds.get(move.train, {}).get(move.number):
            times.append(self.end_of(hold))
        return max(times, default=None)

    def applies(self, lock: Lock, runs: Runs) -> bool:
        """An order on one track of a section does not, if either train takes another."""
        if lock.after is None or lock.shared_road is None:
            return True
        return all(self.road(entry, runs[entry.train]) == lock.shared_road for entry in (lock.after, lock.move))

    def is_closed_to(self, span: Span, move: Move, run: Run) -> bool:
        """Whether a span is about the very track on which a train is after a move."""
        if span.place != self.place(move.train, move.number, run.tracks):
            return False
        return span.road is None or span.road == self.road(move, run)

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
        if call + 1 == len(stations):
            return None
        return self.map.between[stations[call], stations[call + 1]].id

    def station_of(self, move: Move) -> str:
        return self.journeys[move.train].stations[move.call]

    def section_entered(self, departure: Move) -> Section:
        """The departure must not be the train's last."""
        stations = self.journeys[departure.train].stations
        return self.map.between[stations[departure.call], stations[departure.call + 1]]

    def entries(self, train: str, place: Place) -> list[int]:
        """The moves by which a train enters a section, or a track's station."""
        journey = self.journeys[train]
        if isinstance(place, str):
            return self.map.entries(journey, place)
        station, _ = place
        return [2 * call for call in journey.calls_at(station)]
