"""Reads a dispatcher's state as a scene."""

from dataclasses import replace

from models.railway.events import ExtraTrain, Revoke
from models.railway.events.base.event import Incident
from models.railway.map.journey import Journey, Move, Run
from models.railway.state.situation import Situation
from models.recovery.applying import steps_in_force
from models.recovery.blockages import find_blockages, long_blockages
from models.recovery.service.fleet import Pool, Stocks, find_fleet
from models.recovery.service.scene import Links, Scene
from models.recovery.service.ties import Ties
from models.recovery.service.trips import End, Route, Trip, Working
from models.rescheduling.dispatcher import Dispatcher


def read_scene(dispatcher: Dispatcher, now: int, shortest_blockage: int, frozen_until: int | None = None) -> Scene:
    """What the published plan does before `now`, or before `frozen_until`, counts as done."""
    return _Reader(dispatcher, max(now, frozen_until or now)).scene(now, shortest_blockage)


class _Reader:
    """`present` is the situation of the published plan, and `base` the same without the steps of any option."""

    def __init__(self, dispatcher: Dispatcher, now: int) -> None:
        assert dispatcher.published is not None
        self._map = dispatcher.map
        self._now = now
        self._published = dispatcher.published
        self._present = self._published.situation
        self._steps = [step for step in steps_in_force(dispatcher.ledger) if isinstance(step, Incident)]
        self._base = self._without_steps(dispatcher)
        self._stocks = Stocks(self._map)
        self._blockages = find_blockages(self._present)
        self._journeys = self._passenger_journeys()
        self._ties = Ties(self._base, self._journeys)

    def scene(self, known_at: int, shortest_blockage: int) -> Scene:
        trips = {name: self._trip(name, journey) for name, journey in self._journeys.items()}
        trips |= {trip.name: trip for trip in self._extra_trips()}
        told = self._told(trips)
        timetabled_links = self._plain_links(self._base, trips)
        links = self._plain_links(self._present, trips)
        fleet = find_fleet(
            self._map, self._stocks, trips.values(), self._with_own_units(trips, timetabled_links, links)
        )
        return Scene(
            map=self._map,
            known_at=known_at,
            now=self._now,
            blockages=self._blockages,
            long_blockages=long_blockages(self._present, shortest_blockage, known_at),
            trips=trips,
            fleet=fleet,
            told=told,
            links=links,
            timetabled_links=timetabled_links,
            in_berths=self._in_berths(self._present),
            on_the_map=self._in_berths(self._base),
            stockless=frozenset(each.train for each in self._base.stockless),
            lost_units=self._lost_units(trips, fleet.inferred),
        )

    def _without_steps(self, dispatcher: Dispatcher) -> Situation:
        if not self._steps:
            return self._present
        plain = dispatcher.fork()
        for step in self._steps:
            plain.ledger.restore(Revoke(id=f"without {step.id}"[:200], time=step.time, event=step.id))
        return plain.situation(self._present.now)

    # Trips.

    def _passenger_journeys(self) -> dict[str, Journey]:
        """A train that is without stock may be given some, unless it was to come from another line.

        Extra trains that a person has added run as they are.
        """
        base = self._base
        stockless = (each.train for each in base.stockless if each.inward in base.routes)
        journeys = base.journeys | {name: base.routes[name] for name in stockless}
        timetabled = ((name, own) for name, own in journeys.items() if (own.of or name) in self._map.journeys)
        return {name: journey for name, journey in timetabled if self._map.has_passengers(journey)}

    def _with_own_units(self, trips: dict[str, Trip], timetabled: Links, present: Links) -> list[Trip]:
        """Those that no other train forms. One whose stock does not come has its own, unless an option names one."""
        formed = {start.trip for start in timetabled} | {each.train for each in self._base.stockless}
        deprived = {lost.trains[1] for lost in self._base.lost_links if lost.rule == "turnaround"}
        formed |= deprived & {start.trip for start in present}
        others = (trip for trip in trips.values() if not (trip.is_extra or trip.is_start_pinned or trip.splits_from))
        return [trip for trip in others if trip.name not in formed]

    def _trip(self, name: str, journey: Journey) -> Trip:
        ties = self._ties
        ends = Move(name, 1), Move(name, 2 * journey.last_call)
        is_tied_on_the_way = any(move.train == name and move not in ends for move in ties.pinned)
        is_whole = len(journey.calls) == len(journey.train.calls) and journey.of is None
        return Trip(
            name,
            tuple(self._route(name, own) for own in self._ways(name, journey, is_whole=is_whole)),
            self._stocks.of(journey),
            is_divisible=is_whole and not is_tied_on_the_way,
            is_start_pinned=ends[0] in ties.pinned,
            is_end_pinned=ends[1] in ties.pinned,
            splits_from=ties.splits.get(name),
            joins=ties.joins.get(name),
        )

    def _ways(self, name: str, journey: Journey, *, is_whole: bool) -> list[Journey]:
        """Where the plan has chosen its route, so may an option."""
        is_told = any(event.diversion and event.diversion[0] == name for event in self._base_incidents())
        if not is_whole or is_told or journey.skipped or journey.added:
            return [journey]
        timetabled = self._map.journeys[name]
        needed = self._ties.stations_of(name)
        return [timetabled, *(own for own in self._map.rerouter.allowed(timetabled).values() if needed <= own.visited)]

    def _base_incidents(self) -> list[Incident]:
        return [event for event in self._base.incidents.values() if isinstance(event, Incident)]

    def _route(self, name: str, journey: Journey) -> Route:
        floors = list(journey.timetable)
        planned = self._base.journeys.get(name)
        if planned is None or planned.via != journey.via:
            return Route(journey, floors)
        for move, hold in self._base.holds.get(name, {}).items():
            if hold.rule != "stock":
                floors[move] = max(floors[move], self._base.end_of(hold))
        return Route(journey, floors)

    def _extra_trips(self) -> list[Trip]:
        names = [step.train.id for step in self._steps if isinstance(step, ExtraTrain)]
        journeys = [self._present.routes[name] for name in names]
        return [
            Trip(
                own.train.id,
                (Route(own, list(own.timetable)),),
                self._stocks.of(own),
                is_divisible=False,
                is_extra=True,
            )
            for own in journeys
        ]

    # The service as it stands.

    def _told(self, trips: dict[str, Trip]) -> list[Working]:
        told = []
        for name, run in self._published.runs.items():
            journey = self._present.journeys[name]
            if trip := trips.get(name) or trips.get(journey.of or ""):
                told.append(self._working(trip, journey, run))
        return told

    def _working(self, trip: Trip, journey: Journey, run: Run) -> Working:
        route = next((own for own in trip.routes if own.journey.via == journey.via), None)
        route = route or self._route(trip.name, self._present.routes[trip.name])
        first = journey.first - route.journey.first
        last = first + journey.last_call
        passed = run.passed_by(self._now)
        added = {call - route.journey.first for call in journey.added - route.journey.added}
        stops = frozenset(call for call in added if first < call < last)
        if (move := self._way_out(journey, passed)) is not None:
            route.floors[2 * first + move] = run.times[move]
        return self._coupled(Working(trip, route, first, last, run.times, passed, stops), journey)

    def _coupled(self, working: Working, journey: Journey) -> Working:
        """As a portion, if it is one. It has not ended until its main train has taken it on."""
        if working.trip.splits_from is None and working.trip.joins is None:
            return working
        name = journey.train.id
        links = [link for link in self._present.links if link.rule == "turnaround"]
        sources = {self._trip_of(link.before, self._present) for link in links if link.after == (name, 1)}
        if split := working.trip.splits_from:
            working = replace(working, is_split_off=split.main in sources)
        for link in links:
            join = working.trip.joins
            if (
                join
                and link.before == (name, 2 * journey.last_call)
                and self._trip_of(link.after, self._present) == join.main
            ):
                is_taken = self._published.runs[link.after.train].passed_by(self._now) > link.after.number
                passed = working.passed if is_taken else min(working.passed, len(working.times) - 1)
                working = replace(working, is_joining=True, passed=passed)
        return working

    def _trip_of(self, move: Move, situation: Situation) -> str:
        """A part that a person has made is a trip of its own."""
        if move.train in self._journeys:
            return move.train
        return situation.journeys[move.train].of or move.train

    def _way_out(self, journey: Journey, passed: int) -> int | None:
        """For a train that is in a blocked section, or past the last crossover before one: the arrival at its end.

        Only the plan knows whether it is on the blocked track.
        """
        blocked = {section for blockage in self._blockages for section in blockage.sections}
        total = {section for blockage in self._blockages if blockage.is_total for section in blockage.sections}
        for call in range((passed - 1) // 2, journey.last_call) if passed > 1 else ():
            is_yet_to_leave = 2 * call + 1 >= passed
            section = self._map.between[journey.stations[call], journey.stations[call + 1]].id
            if is_yet_to_leave and (self._map.station[journey.stations[call]].has_crossover or section in total):
                return None
            if section in blocked:
                return 2 * call + 2
        return None

    def _plain_links(self, situation: Situation, trips: dict[str, Trip]) -> dict[End, End]:
        links = {}
        for link in situation.links:
            if link.rule != "turnaround" or link.after.number != 1:
                continue
            start = End(self._trip_of(link.after, situation), situation.station_of(link.after))
            source = End(self._trip_of(link.before, situation), start.station)
            if start.trip in trips and source.trip in trips and _is_from_the_pool(trips, start, source):
                links[start] = source
        return links

    def _in_berths(self, situation: Situation) -> frozenset[End]:
        return frozenset(End(self._trip_of(berth.stands[0], situation), berth.station) for berth in situation.berths)

    def _lost_units(self, trips: dict[str, Trip], inferred: frozenset[str]) -> tuple[Pool, ...]:
        """Only of inferred stock: elsewhere the pool never counted them."""
        routes = self._present.routes
        origins = {name: run.first for name, run in self._published.withdrawn.items() if run.passed > 1}
        origins |= {each.train: 0 for each in self._base.stockless}
        gone = (name for name in origins if name not in trips and self._map.has_passengers(routes[name]))
        pools = (Pool(routes[name].stations[origins[name]], self._stocks.of(routes[name])) for name in gone)
        return tuple(pool for pool in pools if pool.stock in inferred)


def _is_from_the_pool(trips: dict[str, Trip], start: End, source: End) -> bool:
    outward = trips[start.trip]
    couplings = (outward.splits_from, source.trip), (trips[source.trip].joins, start.trip)
    if any(own and (own.main, own.station) == (main, start.station) for own, main in couplings):
        return False
    return not (outward.is_start_pinned and start.station == outward.journey.stations[0])
