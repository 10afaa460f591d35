"""The accepted events of a day, and the situation that they add up to."""

import copy
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from models.errors import InputError
from models.railway.admission import CallEvent, admit, move_of, require_times, restricted_run
from models.railway.events import (
    Cancel,
    Closure,
    Delay,
    Event,
    ExtraTrain,
    Forecast,
    LateStart,
    Position,
    Revoke,
    ShortTurn,
    SkipStop,
    SpeedRestriction,
    Stall,
    Tick,
    TrackClosure,
)
from models.railway.map.clock import ServiceDay
from models.railway.map.days import shifted
from models.railway.map.journey import Journey, Runs
from models.railway.map.running_map import RunningMap
from models.railway.state.links import tie_trains
from models.railway.state.locks import locks_of, without_dropped_connections
from models.railway.state.screening import Screened, screen, without_opposed_starts
from models.railway.state.situation import Hold, Report, Situation, Span

# Events of more sources than this are taken, but not counted by source.
MOST_SOURCES = 1000


class Tally(NamedTuple):
    """What a ledger has taken in all, with the events that it has since forgotten."""

    applied: int
    sources: dict[str, int]
    # The latest time of any, in seconds since 1970.
    latest: int | None


class Ledger:
    def __init__(self, running_map: RunningMap, events: Iterable[Event] = ()) -> None:
        self.map = running_map
        self.latest: int | None = None
        self._events: dict[str, Event] = {}
        self._trains = dict(running_map.journeys)
        # Positions are most of a day's events, so they are summed up as they come. The rest is read anew each time.
        self._reports: dict[str, dict[int, Report]] = {}
        self._screened: dict[str, Screened] = {}
        self._forecasts: dict[str, Forecast] = {}
        self._incidents: list[Event] = []
        self._revocations: list[Revoke] = []
        # When each revoked event was revoked.
        self._revoked: dict[str, int] = {}
        self._sources: Counter[str] = Counter()
        self._applied = 0
        # The same object each time tells the engine that a route has not changed.
        self._parts: dict[tuple[str, int, int, frozenset[int]], Journey] = {}
        for event in events:
            self.accept(event)

    def __len__(self) -> int:
        return self._applied

    def __contains__(self, event: object) -> bool:
        return event in self._events

    @property
    def trains(self) -> Mapping[str, Journey]:
        """The whole journey of every train, extra or cancelled too."""
        return self._trains

    @property
    def has_forgotten(self) -> bool:
        return len(self._events) < self._applied

    def reports(self, train: str) -> Mapping[int, Report]:
        """By the moves of the whole train, and whether they count or not."""
        return self._reports.get(train, {})

    def counted_reports(self, train: str) -> Mapping[int, Report]:
        """Without those that are set aside."""
        return self._screen(train).counted

    def forecast(self, train: str) -> tuple[int, Hold] | None:
        """The move of a train's latest forecast. The hold has no end if that forecast only withdrew one."""
        if (event := self._forecasts.get(train)) is None:
            return None
        until = None if event.at is None else self.map.day.seconds(event.at)
        return self._move(event), Hold(event.id, self._known(event), until, "forecast")

    def incidents_of(self, train: str) -> list[Event]:
        return [e for e in self._incidents if getattr(e, "train", None) == train and e.id not in self._revoked]

    def revoked_at(self, event: str) -> int | None:
        return self._revoked.get(event)

    def memorable(self) -> Iterator[Event]:
        """The events, without ticks, and without the reports and forecasts that later ones have replaced."""
        tracks = {report.event: report.track for own in self._reports.values() for report in own.values()}
        for name, event in self._events.items():
            if name in tracks:
                yield event.model_copy(update={"track": tracks[name]})
            elif not isinstance(event, Position | Forecast | Tick) or (
                isinstance(event, Forecast) and self._forecasts.get(event.train) is event
            ):
                yield event

    def tally(self) -> Tally:
        return Tally(
            self._applied, dict(self._sources), None if self.latest is None else self.map.day.epoch + self.latest
        )

    def count_from(self, tally: Tally) -> None:
        """Makes the events so far stand for all that another ledger had taken."""
        self._applied, self._sources = tally.applied, Counter(tally.sources)
        self.latest = None if tally.latest is None else tally.latest - self.map.day.epoch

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
        require_times(event, self.map)
        event = admit(event, self.map, self._trains, expected or {})
        if isinstance(event, Revoke) and event.event not in self._events:
            raise InputError(
                f"event: no event {event.event!r} has been accepted, or it is long over; so there is nothing to revoke"
            )
        if isinstance(event, ShortTurn):
            self._require_not_passed(event)
        self.restore(event)
        return event

    def restore(self, event: Event) -> None:
        """Takes in an event that was accepted before."""
        self._events[event.id] = event
        self._applied += 1
        if event.source and (event.source in self._sources or len(self._sources) < MOST_SOURCES):
            self._sources[event.source] += 1
        known = self._known(event)
        self.latest = known if self.latest is None else max(self.latest, known)
        if isinstance(event, ExtraTrain):
            own = ServiceDay(event.train.service_date or self.map.service_date, self.map.timezone)
            self._trains[event.train.id] = Journey.whole(shifted(event.train, own.epoch - self.map.day.epoch))
        if isinstance(event, Position | Forecast):
            self._report(event)
        elif isinstance(event, Revoke):
            self._revocations.append(event)
            self._apply_revocations()
        elif not isinstance(event, Tick):
            self._incidents.append(event)

    def situation(self, now: int | None, *, estimate: int = 3600, hindsight: bool = False) -> Situation:
        # Of two events about the same thing, the one that was known later holds, whichever came in first.
        incidents = sorted((event for event in self._incidents if event.id not in self._revoked), key=self._known)
        journeys = self._journeys(incidents)
        screened = {name: self._screen(name) for name in journeys if name in self._reports}
        screened = without_opposed_starts(screened, self._trains, self.map)
        reports = {name: _shifted(own.counted, journeys[name]) for name, own in screened.items() if own.counted}
        holds = self._holds(incidents, journeys, reports)
        incidents += self._add_forecasts(holds, journeys)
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
            set_aside=[each for own in screened.values() for each in own.set_aside],
            holds=holds,
            closures=list(self._spans(event for event in incidents if not isinstance(event, SpeedRestriction))),
            restrictions=list(self._spans(event for event in incidents if isinstance(event, SpeedRestriction))),
            links=without_dropped_connections(links, incidents, journeys),
            lost_links=lost,
            locks=locks_of(incidents, self.map, journeys, self._trains),
            incidents={event.id: event for event in incidents},
            sources=dict(self._sources),
            revoked={name: self._events[name] for name in self._revoked},
        )

    def _screen(self, train: str) -> Screened:
        if train not in self._screened:
            self._screened[train] = screen(self._trains[train], self._reports.get(train, {}))
        return self._screened[train]

    def _known(self, event: Event) -> int:
        return self.map.day.seconds(event.time)

    def _move(self, event: CallEvent) -> int:
        return move_of(event, self.map, self._trains[event.train])

    def _require_not_passed(self, event: ShortTurn) -> None:
        furthest = max(self.counted_reports(event.train), default=0)
        if furthest > self._move(event) + 1:
            station = self._trains[event.train].stations[furthest // 2]
            raise InputError(f"train {event.train} has been reported at {station}, beyond {event.station}")

    def _report(self, event: Position | Forecast) -> None:
        if isinstance(event, Forecast):
            self._forecasts[event.train] = max(event, self._forecasts.get(event.train, event), key=self._known)
            return
        reports, move = self._reports.get(event.train, {}), self._move(event)
        report = Report(self.map.day.seconds(event.at or event.time), event.track, self._known(event), event.id)
        older, newer = sorted((reports.get(move, report), report), key=lambda report: report.known)
        # A new dictionary, because earlier situations still hold the old one.
        self._reports[event.train] = reports | {move: newer._replace(track=newer.track or older.track)}
        self._screened.pop(event.train, None)

    def _apply_revocations(self) -> None:
        before, self._revoked = self._revoked, {}
        # From the newest back, since a revocation can itself be revoked.
        for revocation in reversed(self._revocations):
            if revocation.id not in self._revoked:
                self._revoked[revocation.event] = self._known(revocation)
        if any(isinstance(self._events[name], Position | Forecast) for name in before.keys() ^ self._revoked.keys()):
            self._reports, self._screened, self._forecasts = {}, {}, {}
            for event in self._events.values():
                if isinstance(event, Position | Forecast) and event.id not in self._revoked:
                    self._report(event)

    def _journeys(self, incidents: list[Event]) -> dict[str, Journey]:
        names = [train.id for train in self.map.trains] + [e.train.id for e in incidents if isinstance(e, ExtraTrain)]
        cancelled = {event.train for event in incidents if isinstance(event, Cancel)}
        firsts, ends, skipped = {}, {}, dict[str, frozenset[int]]()
        for event in incidents:
            if isinstance(event, LateStart):
                firsts[event.train] = self._move(event) // 2
            if isinstance(event, SkipStop):
                skipped[event.train] = skipped.get(event.train, frozenset()) | {self._move(event) // 2}
            if isinstance(event, ShortTurn):
                ends[event.train] = self._move(event) // 2 + 1
                if event.into is not None:
                    firsts[event.into] = self._trains[event.into].stations.index(event.station)
        journeys = {}
        for name in names:
            whole = self._trains[name]
            first, end = firsts.get(name, 0), ends.get(name, whole.end)
            if name not in cancelled and end - first > 1:
                passed_by = frozenset(call for call in skipped.get(name, ()) if first < call < end - 1)
                if (key := (name, first, end, passed_by)) not in self._parts:
                    self._parts[key] = _part(whole, first, end, passed_by)
                journeys[name] = self._parts[key]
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
            holds.setdefault(event.train, {})[move] = Hold(event.id, known, until, event.type)
        return holds

    def _add_forecasts(self, holds: dict[str, dict[int, Hold]], journeys: dict[str, Journey]) -> list[Event]:
        """A forecast holds until its move, or a later one, is reported. A delay or a stall at that move outranks it."""
        added: list[Event] = []
        for name in self._forecasts.keys() & journeys.keys():
            move, hold = self.forecast(name) or (0, None)
            own = move - 2 * journeys[name].first
            is_open = hold and hold.until is not None and move > max(self.counted_reports(name), default=-1)
            if hold and is_open and 0 < own < len(journeys[name].timetable) and own not in holds.get(name, {}):
                holds.setdefault(name, {})[own] = hold
                added.append(self._forecasts[name])
        return sorted(added, key=lambda event: event.id)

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


def _part(whole: Journey, first: int, end: int, skipped: frozenset[int]) -> Journey:
    if end - first == whole.end and not skipped:
        return whole
    passing = {"stop": False, "dwell": 0, "weight": 0}
    calls = [call.model_copy(update=passing) if n in skipped else call for n, call in enumerate(whole.calls)]
    return Journey(whole.train.model_copy(update={"calls": calls}) if skipped else whole.train, first, end, skipped)


def _shifted(reports: dict[int, Report], journey: Journey) -> dict[int, Report]:
    if len(journey.calls) == len(journey.train.calls):
        return reports
    start, end = 2 * journey.first, 2 * journey.end
    return {move - start: report for move, report in reports.items() if start <= move < end}
