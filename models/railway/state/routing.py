"""Which route each train takes: the timetabled one, or a diversion."""

import copy
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from models.errors import InputError
from models.railway.events.base.event import Event, Incident
from models.railway.map.journey import Journey, Via
from models.railway.map.kinds import Diversion
from models.railway.map.running_map import RunningMap


class Routing:
    """The whole journey of every train. A report outranks an ordered diversion, and that a plan's own choice."""

    def __init__(self, running_map: RunningMap) -> None:
        self._rerouter = running_map.rerouter
        self.timetabled = dict(running_map.journeys)
        self.current = dict(running_map.journeys)
        # By train and event: the routes that were ordered, whether they still hold or not.
        self._ordered: dict[str, dict[str, Journey]] = {}
        self._chosen: Mapping[str, Via] = {}
        # By the id of a part: the train that it is a part of.
        self._wholes: dict[str, str] = {}
        # Whether any train has ever had another route than its timetabled one, or could have had.
        self.has_diverted = False

    def copy(self) -> "Routing":
        twin = copy.copy(self)
        for name, value in vars(self).items():
            if isinstance(value, dict):
                setattr(twin, name, value.copy())
        return twin

    @property
    def ordered_trains(self) -> set[str]:
        return set(self._ordered)

    def add_train(self, journey: Journey) -> None:
        self.timetabled[journey.train.id] = self.current[journey.train.id] = journey

    def add_part(self, train: str, station: str) -> None:
        part = self.current[train].train.part_id(station)
        if part not in self.current:
            self._wholes[part] = train
            self.timetabled[part] = _as_part(self.timetabled[train], part)
            self.current[part] = _as_part(self.current[train], part)

    def note_order(self, event: str, train: str, diversion: Diversion | None) -> None:
        """With no diversion, the train is to keep its timetabled route."""
        self._ordered[train] = self._ordered.get(train, {}) | {event: self._ordered_route(train, diversion)}

    def choose(self, chosen: Mapping[str, Via]) -> list[str]:
        """Returns the trains for which the choice is another than before."""
        before = self._chosen
        self._chosen = dict(chosen)
        return [train for train in before.keys() | chosen.keys() if before.get(train) != chosen.get(train)]

    def other_routes(self, train: str) -> list[Journey]:
        """All that the train may take or has been told to, but for its present one. A part goes as its whole does."""
        timetabled = self.timetabled.get(train)
        if timetabled is None:
            return []
        if train in self._wholes:
            return [_as_part(route, train) for route in self.other_routes(self._wholes[train])]
        others = [*self._ordered.get(train, {}).values(), *self._rerouter.allowed(timetabled).values()]
        if not others:
            return []
        self.has_diverted = True
        return [route for route in (timetabled, *others) if route is not self.current[train]]

    def require_room_for(self, event: Incident, in_force: list[Incident], seen_at: Callable[[str], set[str]]) -> None:
        """Raises InputError if a train would then miss a station at which it is to start, end or pass stock on."""
        for train, station in event.needed_stations.items():
            if self.other_routes(train):
                whole = self._wholes.get(train, train)
                route = self._route(whole, [*in_force, event], seen_at(whole))
                if station not in route.visited:
                    raise InputError(f"train {train} takes a route that does not pass {station}")
        if event.diversion:
            train, diversion = event.diversion
            route = self._ordered_route(train, diversion)
            for other in in_force:
                needed = other.needed_stations.get(train)
                if needed is not None and needed not in route.visited:
                    raise InputError(f"train {train} would miss {needed}, where {other.id} needs it; revoke that first")

    def settle(self, train: str, in_force: list[Incident], seen_at: set[str]) -> list[str]:
        """Returns the trains whose route that changes. The oldest of the incidents in force comes first."""
        if train in self._wholes:
            return []
        route = self._route(train, in_force, seen_at)
        if route is self.current[train]:
            return []
        parts = [part for part, whole in self._wholes.items() if whole == train]
        self.current[train] = route
        self.current |= {part: _as_part(route, part) for part in parts}
        return [train, *parts]

    def _route(self, train: str, in_force: list[Incident], seen_at: set[str]) -> Journey:
        timetabled = self.timetabled[train]
        ordered = self._ordered.get(train, {})
        allowed = self._rerouter.allowed(timetabled)
        # The plan's own choice gives way to an event that needs the train somewhere.
        needed = {event.needed_stations[train] for event in in_force if train in event.needed_stations}
        free = [allowed.get(self._chosen.get(train, ()), timetabled), timetabled, *allowed.values()]
        free.sort(key=lambda route: not needed <= route.visited)
        latest = {event.subject or event.id: event.id for event in in_force}
        holding = [ordered[event] for event in reversed(latest.values()) if event in ordered]
        likeliest_first = [*holding, *free, *ordered.values()]
        return next((route for route in likeliest_first if seen_at <= route.visited), likeliest_first[0])

    def _ordered_route(self, train: str, diversion: Diversion | None) -> Journey:
        timetabled = self.timetabled[train]
        try:
            return self._rerouter.diverted(timetabled, diversion) if diversion else timetabled
        except ValueError as error:
            raise InputError(str(error)) from None


def ordered_routes(events: Iterable[Event]) -> dict[str, str]:
    """The trains whose route a dispatcher has settled, each with the event. The oldest of `events` comes first."""
    latest = {event.subject or event.id: event for event in events if isinstance(event, Incident)}
    return {event.diversion[0]: event.id for event in latest.values() if event.diversion}


def _as_part(whole: Journey, part: str) -> Journey:
    return replace(whole, train=whole.train.model_copy(update={"id": part}), of=whole.of or whole.train.id)
