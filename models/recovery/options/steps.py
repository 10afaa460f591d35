"""From a service to the events that ask for it: the new ones, and revocations of earlier steps that no longer fit."""

from collections.abc import Hashable, Iterator
from itertools import count
from typing import Any

from models.railway.events import Event, parse_event
from models.railway.events.base.event import Incident
from models.railway.map.clock import DAY, HOUR, ServiceDay, clock_text
from models.railway.map.days import local_date, shifted
from models.railway.map.trains import Train, number_of
from models.railway.state.ledger import Ledger
from models.railway.state.stock import LONGEST_LAYOVER
from models.recovery.applying import as_message, option_id, steps_in_force
from models.recovery.service.circulation import Circulation
from models.recovery.service.scene import Scene
from models.recovery.service.trips import EXTRA_STOP_SECONDS, End, Working, by_trip, shapes_of
from models.rescheduling.berth_unit import ALIGHTING_SECONDS

_Step = dict[str, Any]
# At a yard with no sidings on the map, a unit stays on its track for a layover of up to this.
_LONGEST_AT_A_PLATFORM = 1200
# Where any unit may form any train, a late one is named for its next if it has less than this in hand.
_MARGIN = 600
# What tells two steps apart. Their durations and times may drift from one option to the next.
_TELLING = ("type", "station", "into", "to", "from", "via")


class Steps:
    """`names` has the id in the plan of each working. `insisted` are starts whose unit is named in any case."""

    def __init__(self, scene: Scene, ledger: Ledger, circulation: Circulation, insisted: frozenset[End]) -> None:
        self._scene = scene
        self._ledger = ledger
        self._circulation = circulation
        self._insisted = insisted
        self._service = sorted(circulation.service, key=lambda working: (working.leaves, working.trip.name))
        self._by_trip = by_trip(self._service)
        self._by_end = {working.end: working for working in self._service}
        # Then the plan itself shows which units are late.
        self._stands = scene.is_revision and shapes_of(self._service) == shapes_of(scene.told)
        self._extra_trains = self._number_extra_trains()
        self.names = {working: self._name(working) for working in self._service}

    def events(self, title: str) -> tuple[str, list[Event]]:
        """The option's id, and its events."""
        wanted = {_signature(step): step for step in self._wanted()}
        in_force = [step for step in steps_in_force(self._ledger) if isinstance(step, Incident)]
        standing = {_signature(as_message(step)): step.id for step in in_force}
        steps: list[_Step] = [{"type": "revoke", "event": name} for own, name in standing.items() if own not in wanted]
        steps += (step for signature, step in wanted.items() if signature not in standing)
        time = self._scene.map.day.iso(self._scene.known_at)
        name = option_id(self._ledger, f"{time} {title} {steps}")
        # The title is on the first event, and on the first that stays in force.
        titled = {0, next((index for index, step in enumerate(steps) if step["type"] != "revoke"), 0)}
        events = []
        for number, step in enumerate(steps, 1):
            head = {"id": f"{name}-{number}", "time": time, "recovery_option": name}
            events.append(parse_event(head | step | {"note": title if number - 1 in titled else None}))
        return name, events

    def _wanted(self) -> Iterator[_Step]:
        """Every step of the service, with those in the past. A part is named only after the step that makes it."""
        yield from self._added_and_cancelled()
        for working in self._service:
            yield from self._route(working)
            yield from self._start(working)
        turned = {self._circulation.links.get(own.start) for own in self._service if self._is_turned_into(own)}
        for working in self._service:
            if working.ends_short and working.end not in turned and not self._is_cut(working):
                yield {"type": "short_turn", "train": self.names[working], "station": working.end.station}
            yield from self._stops(working)
        yield from self._idle_units()

    def _added_and_cancelled(self) -> Iterator[_Step]:
        for name, workings in self._by_trip.items():
            if workings[0].trip.is_extra:
                train = self._extra_trains.get(name) or workings[0].trip.journey.train
                yield {"type": "extra_train", "train": train.model_dump(mode="json", exclude_defaults=True)}
        for trip in self._scene.trips.values():
            if trip.name not in self._by_trip and not trip.is_extra:
                yield {"type": "cancel", "train": trip.name}

    def _route(self, working: Working) -> Iterator[_Step]:
        journey = working.route.journey
        if working.route is working.trip.routes[0] or working.starts_late:
            return
        for diversion in self._scene.map.diversions_of(working.trip.journey.train):
            if tuple(diversion.via) == journey.via and not self._is_the_plans_choice(working):
                yield {"type": "divert", "train": working.trip.name, **diversion.model_dump(exclude_none=True)}

    def _is_the_plans_choice(self, working: Working) -> bool:
        """Then it needs no order, and the plan stays free to choose again."""
        steps = steps_in_force(self._ledger)
        is_ordered = any(step.type == "divert" and working.trip.name in step.scope().trains for step in steps)
        told = self._scene.told_by_trip.get(working.trip.name, [])
        return not is_ordered and any(own.route is working.route for own in told)

    # Starts, and their stock.

    def _start(self, working: Working) -> Iterator[_Step]:
        inward = self._inward(working)
        trip = working.trip.name
        station = working.start.station
        if inward and self._is_turned_into(working):
            turn = {"type": "short_turn", "train": self.names[inward], "station": station, "into": trip}
            yield turn | self._terms(inward, working)
            return
        head = self._head(working)
        if head:
            yield {"type": "cut", "train": trip, "station": head.end.station, "to": station}
        elif working.starts_late:
            yield {"type": "late_start", "train": trip, "station": station}
        formed: _Step = {"type": "new_stock", "train": self.names[working]}
        if inward and self._must_name(inward, working):
            yield formed | {"from": self.names[inward]} | self._terms(inward, working)
        elif not inward and not head and working.needs_a_unit and self._was_to_be_formed(working):
            yield formed

    def _inward(self, working: Working) -> Working | None:
        source = self._circulation.links.get(working.start)
        return self._by_end.get(source) if source else None

    def _head(self, working: Working) -> Working | None:
        """The working that serves the trip's earlier calls."""
        first = self._by_trip[working.trip.name][0]
        return None if first is working else first

    def _is_turned_into(self, working: Working) -> bool:
        """Whether a short turn can say both where it starts and with what."""
        inward = self._inward(working)
        return working.starts_late and inward is not None and inward.trip is not working.trip

    def _is_cut(self, head: Working) -> bool:
        last = self._by_trip[head.trip.name][-1]
        return last is not head and not self._is_turned_into(last)

    def _was_to_be_formed(self, working: Working) -> bool:
        origin = End(working.trip.name, working.trip.journey.stations[0])
        is_portion = working.trip.splits_from is not None
        return is_portion or origin in self._scene.timetabled_links or working.trip.name in self._scene.stockless

    def _must_name(self, inward: Working, outward: Working) -> bool:
        scene = self._scene
        if scene.timetabled_links.get(outward.start) == inward.end:
            return False
        is_as_told = scene.links.get(outward.start) == inward.end
        if is_as_told or outward.start in self._insisted or not self._is_free_choice(inward, outward):
            return True
        return not self._stands and inward.delay > 0 and scene.fleet.ready(inward) + _MARGIN > outward.due

    def _is_free_choice(self, inward: Working, outward: Working) -> bool:
        """Whether the timetable ends the one and starts the other here, and leaves the unit to the station."""
        is_timetabled = not (inward.ends_short or outward.starts_late or inward.trip.is_extra or outward.trip.is_extra)
        return is_timetabled and outward.trip.stock in self._scene.fleet.inferred

    def _terms(self, inward: Working, outward: Working) -> _Step:
        terms: _Step = {"seconds": self._scene.fleet.turning_seconds(inward.end)}
        if self._is_stabled(inward, outward):
            terms["stabled"] = True
        return terms

    def _is_stabled(self, inward: Working, outward: Working) -> bool:
        scene = self._scene
        station = inward.end.station
        if self._is_shunted(inward, outward):
            return True
        if station not in scene.fleet.yards:
            return False
        longest = LONGEST_LAYOVER if scene.map.station[station].sidings else _LONGEST_AT_A_PLATFORM
        return self._is_free_choice(inward, outward) or outward.leaves - inward.arrives > longest

    def _is_shunted(self, inward: Working, outward: Working) -> bool:
        """Whether the unit has left its track already, or the other train stands on a track of its own."""
        scene = self._scene
        told = scene.told_by_trip.get(outward.trip.name, [])
        is_placed = any(own.start == outward.start and own.passed for own in told)
        return is_placed or (inward.has_ended and inward.end not in scene.in_berths)

    # The rest.

    def _stops(self, working: Working) -> Iterator[_Step]:
        journey = working.route.journey
        for call in range(working.first, working.last + 1):
            if working.stops_at(call) and not journey.calls[call].stop:
                # Where it is turned, it stands anyway.
                seconds = EXTRA_STOP_SECONDS if call in working.extra_stops else 0
                stop = {"train": working.trip.name, "station": journey.stations[call], "seconds": seconds}
                yield {"type": "extra_stop"} | stop

    def _idle_units(self) -> Iterator[_Step]:
        """Otherwise one that has no more to do would be taken to hold its track."""
        scene = self._scene
        for pool, units in self._circulation.at_night.items():
            for inward in (unit.brought_by for unit in units if unit.brought_by):
                is_idle = inward.ends_short or inward.end in scene.on_the_map
                if is_idle and not scene.map.station[pool.station].sidings:
                    gone = scene.map.day.iso(max(scene.now, inward.arrives + ALIGHTING_SECONDS))
                    yield {"type": "stock_moved", "train": self.names[inward], "at": gone}

    # Names.

    def _name(self, working: Working) -> str:
        if extra := self._extra_trains.get(working.trip.name):
            return extra.id
        if self._head(working):
            return working.trip.journey.train.part_id(working.start.station)
        return working.trip.name

    def _number_extra_trains(self) -> dict[str, Train]:
        """The new ones, each as X and its time, by the name of its trip."""
        taken = {number_of(name) for name in self._ledger.trains}
        trains = {}
        for working in self._service:
            if working.trip.name in self._ledger.trains:
                continue
            time = clock_text(working.due % DAY)[:5].replace(":", "")
            choices = (f"X{time}" if copy == 1 else f"X{time}.{copy}" for copy in count(1))
            number = next(choice for choice in choices if choice not in taken)
            taken.add(number)
            trains[working.trip.name] = self._dated(working.trip.journey.train, number, working.due)
        return trains

    def _dated(self, train: Train, number: str, leaves: int) -> Train:
        running_map = self._scene.map
        if not running_map.spans_days:
            return train.model_copy(update={"id": number})
        day = max(running_map.service_date, local_date(running_map.day.epoch + leaves - HOUR, running_map.day))
        own = shifted(train, running_map.day.epoch - ServiceDay(day, running_map.timezone).epoch)
        return own.model_copy(update={"id": f"{number}@{day}", "service_date": day})


def _signature(step: _Step) -> Hashable:
    train = step["train"]
    name = train["id"] if isinstance(train, dict) else train
    return name, *(str(step.get(field)) for field in _TELLING)
