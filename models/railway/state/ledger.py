"""The accepted events of a day."""

import copy
from collections import ChainMap, Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import islice, product
from typing import NamedTuple

from models.errors import InputError
from models.railway.constraints import Hold, Report
from models.railway.events import Event, Position, Stall, Tick
from models.railway.events.base.admission import Admission
from models.railway.events.base.context import Context
from models.railway.events.base.event import Incident, Observation
from models.railway.map.journey import Journey, Runs, Via
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Plan
from models.railway.state.building import SituationBuilder
from models.railway.state.last_plan import NO_PLAN, LastPlan
from models.railway.state.observations import Observations, StandingForecast
from models.railway.state.routing import Routing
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
        self._routing = Routing(running_map)
        self._observations = Observations(running_map)
        self._incidents: list[Incident] = []
        # The steps of recovery options, revoked or not, in the order in which they came.
        self.option_events: list[Event] = []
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
        event = self.admitted(event, expected)
        event.require_possible(self)
        if isinstance(event, Incident) and (event.needed_stations or event.diversion):
            self._routing.require_room_for(event, self._by_age(), self._seen_at)
        self.restore(event)
        return event

    def admitted(self, event: Event, expected: Runs | None = None) -> Event:
        """Raises InputError unless the event makes sense on some route that its train may take."""
        admission = Admission(self.map, self.trains, expected)
        admission.require_near_the_day(event.times())
        try:
            return event.admit(admission)
        except InputError:
            names = [name for name in event.named_trains().values() if name in self.trains]
            choices = ([self.trains[name], *self._routing.other_routes(name)] for name in names)
            for routes in islice(product(*choices), 1, None):
                rerouted = ChainMap(dict(zip(names, routes, strict=True)), self._routing.current)
                with suppress(InputError):
                    return event.admit(Admission(self.map, rerouted))
            raise

    def restore(self, event: Event) -> None:
        """Takes in an event that was accepted before."""
        self._events[event.id] = event
        self._applied += 1
        if event.recovery_option:
            self.option_events.append(event)
        if event.source and (event.source in self._sources or len(self._sources) < MOST_SOURCES):
            self._sources[event.source] += 1
        known = self._known(event)
        self.latest = known if self.latest is None else max(self.latest, known)
        if self._is_dormant(event):
            self._settle_routes(event.named_trains().values())
        else:
            event.record(self)

    def reroute(self, chosen: Mapping[str, Via]) -> None:
        """Notes the diversions that a plan has chosen. An order or a report outranks them."""
        self._settle_routes(self._routing.choose(chosen))

    def situation_of(self, plan: Plan, *, estimate: int = 3600, hindsight: bool = False) -> Situation:
        """The situation that a plan was made for. It raises InputError for a time that cannot be read."""
        last = LastPlan.of(plan, self.map.day)
        self.reroute(last.diversions)
        return self.situation(last.now, estimate=estimate, hindsight=hindsight, last=last)

    def situation(
        self, now: int | None, *, estimate: int = 3600, hindsight: bool = False, last: LastPlan = NO_PLAN
    ) -> Situation:
        """What the events in force add up to. `estimate` is how long something with no known end is taken to last."""
        # Of two events about the same thing, the one that was known later holds, whichever came in first.
        incidents = self._by_age()
        frame = Situation(
            self.map,
            journeys={},
            routes=dict(self.trains),
            rules=last.rules,
            now=now,
            hindsight=hindsight,
            estimate=estimate,
            as_of=self.latest if now is None else now,
            sources=dict(self._sources),
            revoked={name: self._events[name] for name in self._revoked},
            revoked_at=dict(self._revoked),
        )
        if self._routing.has_diverted:
            context = self.context
            incidents = [incident for incident in incidents if incident.is_on_route(context)]
        return self._builder.fill(frame, incidents, self._observations, last)

    def fork(self) -> "Ledger":
        """A ledger that can take more events without this one's knowing."""
        twin = copy.copy(self)
        for name, value in vars(self).items():
            if isinstance(value, dict | list | Observations | Routing | SituationBuilder):
                setattr(twin, name, value.copy())
        return twin

    # What it holds.

    @property
    def trains(self) -> Mapping[str, Journey]:
        """The whole journey of every train, extra or cancelled too, on the route that it now takes."""
        return self._routing.current

    def timetabled(self, train: str) -> Journey:
        return self._routing.timetabled[train]

    def reports(self, train: str) -> Mapping[int, Report]:
        """By the moves of the whole train, and whether they count or not."""
        return self._observations.reports.get(train, {})

    def counted_reports(self, train: str) -> Mapping[int, Report]:
        """Without those that are set aside."""
        return self._observations.screened(self.trains[train]).counted

    def forecast(self, train: str) -> tuple[int, Hold] | None:
        """The move of a train's latest forecast. The hold has no end if that forecast only withdrew one."""
        standing = self._observations.forecasts.get(train)
        return (standing.move, standing.hold) if standing else None

    def incidents_of(self, train: str) -> list[Event]:
        # A feed asks this for each journey of each message, so no dictionary of named trains is built.
        return [event for event in self.incidents_in_force() if getattr(event, "train", None) == train]

    def event(self, name: str) -> Event | None:
        """None if it was never accepted, or is forgotten."""
        return self._events.get(name)

    def revocations_in_force(self) -> Iterator[tuple[Event, Event]]:
        """Each `revoke` that still holds, and the event that it takes back."""
        for each in self._revocations:
            if each.id not in self._revoked:
                yield self._events[each.id], self._events[each.revoked]

    def revoked_at(self, event: str) -> int | None:
        return self._revoked.get(event)

    # What a checkpoint keeps of it.

    @property
    def has_forgotten(self) -> bool:
        return len(self._events) < self._applied

    def memorable(self) -> Iterator[Event]:
        """The events, without ticks, and without the observations that later ones have replaced."""
        # A report that names no track has inherited that of the one it replaced.
        reports = {report.event: report for own in self._observations.reports.values() for report in own.values()}
        forecasts = {standing.event.id for standing in self._observations.forecasts.values()}
        for name, event in self._events.items():
            if name in reports:
                yield event.model_copy(update={"track": reports[name].track, "section_track": reports[name].road})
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
        return Context(self.map, self.trains)

    def furthest_report(self, train: str) -> int:
        return max(self.counted_reports(train), default=0)

    def furthest_report_of_part(self, train: str, call: int) -> int:
        stations = self.trains[train].stations
        parts = (event.second_part for event in self._by_age())
        starts = [stations.index(part[1]) for part in parts if part and part[0] == train and part[1] in stations]
        if not starts or starts[-1] < call:
            return self.furthest_report(train)
        return max((move for move in self.reports(train) if move < 2 * starts[-1]), default=0)

    def add_incident(self, incident: Incident) -> None:
        self._incidents.append(incident)
        if incident.diversion:
            train, diversion = incident.diversion
            self._routing.note_order(incident.id, train, diversion)
        self._settle_routes(self._routing.ordered_trains | set(incident.named_trains().values()))

    def add_train(self, journey: Journey) -> None:
        self._routing.add_train(journey)

    def add_part(self, train: str, station: str) -> None:
        self._routing.add_part(train, station)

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
            self._observations = Observations(self.map)
            self._observe(self._observations_in_force())
        named = {train for name in changed for train in self._events[name].named_trains().values()}
        self._settle_routes(named | self._routing.ordered_trains)

    def _observations_in_force(self) -> Iterator[Event]:
        return (own for own in self._events.values() if isinstance(own, Observation) and own.id not in self._revoked)

    def _observe(self, observations: Iterable[Event]) -> None:
        for event in observations:
            if not self._is_dormant(event):
                event.record(self)

    def _is_dormant(self, event: Event) -> bool:
        """Whether it is news of a place that its train does not pass on its present route."""
        if not isinstance(event, Observation) or not self._routing.other_routes(getattr(event, "train", "")):
            return False
        return not event.is_on_route(self.context)

    def _settle_routes(self, trains: Iterable[str]) -> None:
        """Puts each train on the route that it is now taken to run, and reads its observations on that."""
        for train in trains:
            if not self._routing.other_routes(train):
                continue
            for name in self._routing.settle(train, self._by_age(), self._seen_at(train)):
                self._observations.forget(name)
                self._observe(self._observations_of(name))

    def _observations_of(self, train: str) -> list[Event]:
        return [event for event in self._observations_in_force() if getattr(event, "train", None) == train]

    def _seen_at(self, train: str) -> set[str]:
        """The stations at which it is reported, and the ends of the sections in which it has stalled."""
        seen = {event.station for event in self._observations_of(train) if isinstance(event, Position)}
        for event in self.incidents_of(train):
            if isinstance(event, Stall):
                section = self.map.section[event.section]
                seen |= {section.from_, section.to}
        return seen

    def _by_age(self) -> list[Incident]:
        """The incidents in force, the oldest first."""
        return sorted(self.incidents_in_force(), key=self._known)

    def incidents_in_force(self) -> Iterator[Incident]:
        return (event for event in self._incidents if event.id not in self._revoked)

    def _known(self, event: Event) -> int:
        return self.map.day.seconds(event.time)
