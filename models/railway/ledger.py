"""The accepted events of a day, and the situation that they add up to."""

import copy
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache

from models.errors import InputError
from models.railway.admission import CallEvent, LockEvent, admit, move_of, restricted_run
from models.railway.events import (
    Cancel,
    Closure,
    Delay,
    Event,
    ExtraTrain,
    Position,
    Revoke,
    ShortTurn,
    SpeedRestriction,
    Stall,
    Tick,
    TrackClosure,
)
from models.railway.journey import Journey, Runs
from models.railway.links import tie_trains
from models.railway.locks import locks_of
from models.railway.running_map import RunningMap
from models.railway.situation import Hold, Report, Situation, Span


class Ledger:
    def __init__(self, running_map: RunningMap, events: Iterable[Event] = ()) -> None:
        self.map = running_map
        self.latest: int | None = None
        self._events: dict[str, Event] = {}
        self._trains = dict(running_map.journeys)
        # Positions are most of a day's events, so they are summed up as they come. The rest is read anew each time.
        self._reports: dict[str, dict[int, Report]] = {}
        self._incidents: list[Event] = []
        self._revoked: set[str] = set()
        self._sources: Counter[str] = Counter()
        for event in events:
            self.accept(event)

    def __len__(self) -> int:
        return len(self._events)

    def __contains__(self, event: object) -> bool:
        return event in self._events

    def fork(self) -> "Ledger":
        """A ledger that can take more events without this one's knowing."""
        twin = copy.copy(self)
        vars(twin).update({name: own.copy() for name, own in vars(self).items() if isinstance(own, dict | list | set)})
        return twin

    def accept(self, event: Event, expected: Runs | None = None) -> Event | None:
        """Takes an event in and returns it as it should be stored, or None for a repeat.

        A refused event raises InputError and changes nothing.
        """
        if event.id in self._events:
            return None
        event = admit(event, self.map, self._trains, expected or {})
        if isinstance(event, Revoke) and event.event not in self._events:
            raise InputError(f"event: no event {event.event!r} has been accepted, so there is nothing to revoke")
        if isinstance(event, ShortTurn):
            self._require_not_passed(event)
        self.restore(event)
        return event

    def restore(self, event: Event) -> None:
        """Takes in an event that was accepted before."""
        self._events[event.id] = event
        if event.source:
            self._sources[event.source] += 1
        known = self._known(event)
        self.latest = known if self.latest is None else max(self.latest, known)
        if isinstance(event, ExtraTrain):
            self._trains[event.train.id] = Journey.whole(event.train)
        if isinstance(event, Position):
            self._report(event)
        elif isinstance(event, Revoke):
            self._apply_revocations()
        elif not isinstance(event, Tick):
            self._incidents.append(event)

    def situation(self, now: int | None, *, estimate: int = 3600, hindsight: bool = False) -> Situation:
        # Of two events about the same thing, the one that was known later holds, whichever came in first.
        incidents = sorted((event for event in self._incidents if event.id not in self._revoked), key=self._known)
        journeys = self._journeys(incidents)
        reports = {name: _shifted(self._reports[name], journeys[name]) for name in journeys if name in self._reports}
        links, lost = tie_trains(self.map, journeys, [event for event in incidents if isinstance(event, ShortTurn)])
        return Situation(
            self.map,
            journeys,
            dict(self._trains),
            now=now,
            hindsight=hindsight,
            estimate=estimate,
            as_of=self.latest if now is None else now,
            reports=reports,
            holds=self._holds(incidents, journeys, reports),
            closures=list(self._spans(event for event in incidents if not isinstance(event, SpeedRestriction))),
            restrictions=list(self._spans(event for event in incidents if isinstance(event, SpeedRestriction))),
            links=links,
            lost_links=lost,
            locks=locks_of([e for e in incidents if isinstance(e, LockEvent)], self.map, journeys, self._trains),
            incidents={event.id: event for event in incidents},
            sources=dict(self._sources),
        )

    def _known(self, event: Event) -> int:
        return self.map.day.seconds(event.time)

    def _move(self, event: CallEvent) -> int:
        return move_of(event, self.map, self._trains[event.train])

    def _require_not_passed(self, event: ShortTurn) -> None:
        furthest = max(self._reports.get(event.train, {}), default=0)
        if furthest > self._move(event) + 1:
            station = self._trains[event.train].stations[furthest // 2]
            raise InputError(f"train {event.train} has been reported at {station}, beyond {event.station}")

    def _report(self, event: Position) -> None:
        reports, move = self._reports.get(event.train, {}), self._move(event)
        report = Report(self.map.day.seconds(event.at or event.time), event.track, self._known(event), event.id)
        older, newer = sorted((reports.get(move, report), report), key=lambda report: report.known)
        # A new dictionary, because earlier situations still hold the old one.
        self._reports[event.train] = reports | {move: newer._replace(track=newer.track or older.track)}

    def _apply_revocations(self) -> None:
        before, self._revoked = self._revoked, set()
        # From the newest back, since a revocation can itself be revoked.
        for event in reversed(self._events.values()):
            if isinstance(event, Revoke) and event.id not in self._revoked:
                self._revoked.add(event.event)
        if any(isinstance(self._events[name], Position) for name in before ^ self._revoked):
            self._reports = {}
            for event in self._events.values():
                if isinstance(event, Position) and event.id not in self._revoked:
                    self._report(event)

    def _journeys(self, incidents: list[Event]) -> dict[str, Journey]:
        names = [train.id for train in self.map.trains] + [e.train.id for e in incidents if isinstance(e, ExtraTrain)]
        cancelled = {event.train for event in incidents if isinstance(event, Cancel)}
        firsts, ends = {}, {}
        for event in incidents:
            if isinstance(event, ShortTurn):
                ends[event.train] = self._move(event) // 2 + 1
                if event.into is not None:
                    firsts[event.into] = self._trains[event.into].stations.index(event.station)
        journeys = {}
        for name in names:
            whole = self._trains[name]
            first, end = firsts.get(name, 0), ends.get(name, whole.end)
            if name not in cancelled and end - first > 1:
                journeys[name] = whole if end - first == whole.end else _part(whole, first, end)
        return journeys

    def _holds(
        self, incidents: list[Event], journeys: dict[str, Journey], reports: dict[str, dict[int, Report]]
    ) -> dict[str, dict[int, Hold]]:
        holds: dict[str, dict[int, Hold]] = {}
        for event in incidents:
            if not isinstance(event, Delay | Stall) or event.train not in journeys:
                continue
            journey, known = journeys[event.train], self._known(event)
            move = self._move(event) - 2 * journey.first
            # A stall is over once the train is seen further on.
            over = isinstance(event, Stall) and max(reports.get(event.train, {}), default=-1) >= move
            if over or not 0 < move < len(journey.timetable):
                continue
            until = None if event.until is None else self.map.day.seconds(event.until)
            if event.seconds is not None:
                until = event.seconds + (known if isinstance(event, Stall) else journey.timetable[move])
            holds.setdefault(event.train, {})[move] = Hold(event.id, known, until)
        return holds

    def _spans(self, events: Iterable[Event]) -> Iterator[Span]:
        seconds = self.map.day.seconds
        for event in events:
            if isinstance(event, Closure | TrackClosure | SpeedRestriction):
                yield Span(
                    event.id,
                    place=(event.station, event.track) if isinstance(event, TrackClosure) else event.section,
                    known=self._known(event),
                    start=seconds(event.from_ or event.time),
                    until=None if event.until is None else seconds(event.until),
                    run=restricted_run(event, self.map) if isinstance(event, SpeedRestriction) else 0,
                )


# The same object each time tells the engine that a route has not changed.
@lru_cache(maxsize=1024)
def _part(whole: Journey, first: int, end: int) -> Journey:
    return Journey(whole.train, first, end)


def _shifted(reports: dict[int, Report], journey: Journey) -> dict[int, Report]:
    if len(journey.calls) == len(journey.train.calls):
        return reports
    start, end = 2 * journey.first, 2 * journey.end
    return {move - start: report for move, report in reports.items() if start <= move < end}
