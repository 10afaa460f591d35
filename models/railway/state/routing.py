"""Which route each train takes: the timetabled one, or a diversion."""

import copy
from collections.abc import Iterable, Mapping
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
        timetabled = self.timetabled[train]
        try:
            route = self._rerouter.diverted(timetabled, diversion) if diversion else timetabled
        except ValueError as error:
            raise InputError(str(error)) from None
        self._ordered[train] = self._ordered.get(train, {}) | {event: route}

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

    def settle(self, train: str, in_force: list[str], seen_at: set[str]) -> list[str]:
        """Returns the trains whose route that changes. `in_force` are the incidents that hold, the oldest first."""
        if train in self._wholes:
            return []
        timetabled = self.timetabled[train]
        ordered = self._ordered.get(train, {})
        allowed = self._rerouter.allowed(timetabled)
        chosen = allowed.get(self._chosen.get(train, ()), timetabled)
        likeliest_first = [*(ordered[event] for event in reversed(in_force) if event in ordered), chosen, timetabled]
        routes = [*likeliest_first, *allowed.values(), *ordered.values()]
        route = next((route for route in routes if seen_at <= route.visited), likeliest_first[0])
        if route is self.current[train]:
            return []
        parts = [part for part, whole in self._wholes.items() if whole == train]
        self.current[train] = route
        self.current |= {part: _as_part(route, part) for part in parts}
        return [train, *parts]


def ordered_routes(events: Iterable[Event]) -> dict[str, str]:
    """The trains whose route a dispatcher has settled, each with the event. The oldest of `events` comes first."""
    latest = {event.subject or event.id: event for event in events if isinstance(event, Incident)}
    return {event.diversion[0]: event.id for event in latest.values() if event.diversion}


def _as_part(whole: Journey, part: str) -> Journey:
    return replace(whole, train=whole.train.model_copy(update={"id": part}), of=whole.of or whole.train.id)
