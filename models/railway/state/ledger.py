"""The accepted events of a day."""

import copy
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from models.railway.constraints import Hold, Report
from models.railway.events import Event, Tick
from models.railway.events.base.admission import Admission
from models.railway.events.base.context import Context
from models.railway.events.base.event import Incident, Observation
from models.railway.map.journey import Journey, Runs
from models.railway.map.running_map import RunningMap
from models.railway.state.building import SituationBuilder
from models.railway.state.observations import Observations, StandingForecast
from models.railway.state.situation import Situation

# Events of more sources than this are taken, but not counted by source.
MOST_SOURCES = 1000


class Tally(NamedTuple):
    """What a ledger has taken in all, with the events that it has since forgotten."""

    applied: int
    sources: dict[str, int]
    # The latest time of any, in seconds since 1970.
    latest: int | None


class _Revocation(NamedTuple):
    id: str
    known: int
    revoked: str


class Ledger:
    """Takes events in, refuses those that make no sense, and adds the rest up to a `Situation`.

    Observations are most of a day's events, so they are summed up as they come. Incidents are read anew each time.
    """

    def __init__(self, running_map: RunningMap, events: Iterable[Event] = ()) -> None:
        self.map = running_map
        # The latest time of any event.
        self.latest: int | None = None
        self._events: dict[str, Event] = {}
        self._trains = dict(running_map.journeys)
        self._observations = Observations()
        self._incidents: list[Incident] = []
        self._revocations: list[_Revocation] = []
        # When each revoked event was revoked.
        self._revoked: dict[str, int] = {}
        self._sources: Counter[str] = Counter()
        self._applied = 0
        self._builder = SituationBuilder()
        for event in events:
            self.accept(event)

    def __len__(self) -> int:
        """How many events it has accepted, the forgotten ones too."""
        return self._applied

    def __contains__(self, event: object) -> bool:
        return event in self._events

    def accept(self, event: Event, expected: Runs | None = None) -> Event | None:
        """Takes an event in and returns it as it should be stored, or None for a repeat.

        A refused event raises InputError and changes nothing. `expected` is the plan in force.
        """
        if event.id in self._events:
            return None
        admission = Admission(self.map, self._trains, expected)
        admission.require_near_the_day(event.times())
        event = event.admit(admission)
        event.require_possible(self)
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
        event.record(self)

    def situation(self, now: int | None, *, estimate: int = 3600, hindsight: bool = False) -> Situation:
        """What the events in force add up to. `estimate` is how long something with no known end is taken to last."""
        # Of two events about the same thing, the one that was known later holds, whichever came in first.
        incidents = sorted(self._incidents_in_force(), key=self._known)
        frame = Situation(
            self.map,
            journeys={},
            routes=dict(self._trains),
            now=now,
            hindsight=hindsight,
            estimate=estimate,
            as_of=self.latest if now is None else now,
            sources=dict(self._sources),
            revoked={name: self._events[name] for name in self._revoked},
            revoked_at=dict(self._revoked),
        )
        return self._builder.fill(frame, incidents, self._observations)

    def fork(self) -> "Ledger":
        """A ledger that can take more events without this one's knowing."""
        twin = copy.copy(self)
        for name, value in vars(self).items():
            if isinstance(value, dict | list | Observations | SituationBuilder):
                setattr(twin, name, value.copy())
        return twin

    # What it holds.

    @property
    def trains(self) -> Mapping[str, Journey]:
        """The whole journey of every train, extra or cancelled too."""
        return self._trains

    def reports(self, train: str) -> Mapping[int, Report]:
        """By the moves of the whole train, and whether they count or not."""
        return self._observations.reports.get(train, {})

    def counted_reports(self, train: str) -> Mapping[int, Report]:
        """Without those that are set aside."""
        return self._observations.screened(self._trains[train]).counted

    def forecast(self, train: str) -> tuple[int, Hold] | None:
        """The move of a train's latest forecast. The hold has no end if that forecast only withdrew one."""
        standing = self._observations.forecasts.get(train)
        return (standing.move, standing.hold) if standing else None

    def incidents_of(self, train: str) -> list[Event]:
        # A feed asks this for each journey of each message, so no dictionary of named trains is built.
        return [event for event in self._incidents_in_force() if getattr(event, "train", None) == train]

    def revoked_at(self, event: str) -> int | None:
        return self._revoked.get(event)

    # What a checkpoint keeps of it.

    @property
    def has_forgotten(self) -> bool:
        return len(self._events) < self._applied

    def memorable(self) -> Iterator[Event]:
        """The events, without ticks, and without the observations that later ones have replaced."""
        # A report that names no track has inherited that of the one it replaced.
        tracks = {report.event: report.track for own in self._observations.reports.values() for report in own.values()}
        forecasts = {standing.event.id for standing in self._observations.forecasts.values()}
        for name, event in self._events.items():
            if name in tracks:
                yield event.model_copy(update={"track": tracks[name]})
            elif name in forecasts or not isinstance(event, Observation | Tick):
                yield event

    def tally(self) -> Tally:
        latest = None if self.latest is None else self.map.day.epoch + self.latest
        return Tally(self._applied, dict(self._sources), latest)

    def count_from(self, tally: Tally) -> None:
        """Makes the events so far stand for all that another ledger had taken."""
        self._applied = tally.applied
        self._sources = Counter(tally.sources)
        self.latest = None if tally.latest is None else tally.latest - self.map.day.epoch

    # What events call: see `Records`.

    @property
    def context(self) -> Context:
        return Context(self.map, self._trains)

    def furthest_report(self, train: str) -> int:
        return max(self.counted_reports(train), default=0)

    def add_incident(self, incident: Incident) -> None:
        self._incidents.append(incident)

    def add_train(self, journey: Journey) -> None:
        self._trains[journey.train.id] = journey

    def add_report(self, train: str, move: int, report: Report) -> None:
        self._observations.add_report(train, move, report)

    def add_forecast(self, forecast: Event, train: str, move: int, hold: Hold) -> None:
        self._observations.add_forecast(train, StandingForecast(forecast, move, hold))

    def add_revocation(self, revocation: Event, revoked: str) -> None:
        self._revocations.append(_Revocation(revocation.id, self._known(revocation), revoked))
        before = self._revoked
        self._revoked = {}
        # From the newest back, since a revocation can itself be revoked.
        for each in reversed(self._revocations):
            if each.id not in self._revoked:
                self._revoked[each.revoked] = each.known
        changed = before.keys() ^ self._revoked.keys()
        if any(isinstance(self._events[name], Observation) for name in changed):
            self._observe_anew()

    def _observe_anew(self) -> None:
        self._observations = Observations()
        for event in self._events.values():
            if isinstance(event, Observation) and event.id not in self._revoked:
                event.record(self)

    def _incidents_in_force(self) -> Iterator[Incident]:
        return (event for event in self._incidents if event.id not in self._revoked)

    def _known(self, event: Event) -> int:
        return self.map.day.seconds(event.time)
