"""Reads a dispatcher's state as a scene."""

from collections import Counter

from models.railway.constraints import Link
from models.railway.events import ExtraTrain, NewStock, Revoke, ShortTurn
from models.railway.events.base.event import Incident
from models.railway.map.journey import Journey, Move, Run
from models.railway.state.situation import Situation
from models.recovery.applying import steps_in_force
from models.recovery.blockages import find_blockages, long_blockages
from models.recovery.fleet import Pool, Stocks, find_fleet
from models.recovery.scene import Scene
from models.recovery.trips import End, Route, Trip, Working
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
        self._pinned = self._pinned_moves()

    def scene(self, known_at: int, shortest_blockage: int) -> Scene:
        trips = {name: self._trip(name, journey) for name, journey in self._journeys.items()}
        trips |= {trip.name: trip for trip in self._extra_trips()}
        told = self._told(trips)
        timetabled_links = self._plain_links(self._base, trips)
        formed = {start.trip for start in timetabled_links} | {each.train for each in self._base.stockless}
        own_units = [trip for trip in trips.values() if not (trip.is_extra or trip.is_start_pinned)]
        own_units = [trip for trip in own_units if trip.name not in formed]
        fleet = find_fleet(self._map, self._stocks, trips.values(), own_units)
        in_berths = {berth.stands[0] for berth in self._base.berths}
        return Scene(
            map=self._map,
            known_at=known_at,
            now=self._now,
            blockages=self._blockages,
            long_blockages=long_blockages(self._present, shortest_blockage, known_at),
            trips=trips,
            fleet=fleet,
            told=told,
            links=self._plain_links(self._present, trips),
            timetabled_links=timetabled_links,
            on_the_map=frozenset(End(move.train, self._base.station_of(move)) for move in in_berths),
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
        """A train that is without stock may be given some. Extra trains that a person has added run as they are."""
        base = self._base
        journeys = base.journeys | {each.train: base.routes[each.train] for each in base.stockless}
        timetabled = ((name, own) for name, own in journeys.items() if (own.of or name) in self._map.journeys)
        return {name: journey for name, journey in timetabled if self._map.has_passengers(journey)}

    def _pinned_moves(self) -> set[Move]:
        """The arrivals and departures whose stock is not for an option to decide."""
        links = [link for link in self._base.links if link.rule == "turnaround"]
        uses = Counter(move.train for link in links for move in [link.before])
        sources = Counter(link.after.train for link in links)
        given = {name for name in map(_given_stock, self._base.incidents.values()) if name}
        pinned = {Move(name, 1) for name in given}
        for link in links:
            outward = self._base.journeys[link.after.train]
            is_plain = uses[link.before.train] == sources[link.after.train] == 1 and self._is_end_to_start(link)
            if not is_plain or link.after.train in given or outward.first > 0:
                pinned |= {link.before, link.after}
        pinned |= {Move(name, 1) for name, journey in self._journeys.items() if journey.first > 0}
        # Others see to the stock of such a train, so it needs none from the pool.
        lost = (each.trains[1] for each in self._base.lost_links if each.rule == "turnaround")
        return pinned | {Move(name, 1) for name in lost if not self._steps}

    def _is_end_to_start(self, link: Link) -> bool:
        inward = self._journeys.get(link.before.train)
        is_between_trips = inward is not None and link.after.train in self._journeys
        return (
            is_between_trips and inward is not None and link.before.call == inward.last_call and link.after.number == 1
        )

    def _trip(self, name: str, journey: Journey) -> Trip:
        ends = Move(name, 1), Move(name, 2 * journey.last_call)
        is_tied_on_the_way = any(move.train == name and move not in ends for move in self._pinned)
        is_whole = len(journey.calls) == len(journey.train.calls) and journey.of is None
        return Trip(
            name,
            tuple(self._route(name, own) for own in self._ways(name, journey, is_whole=is_whole)),
            self._stocks.of(journey),
            is_divisible=is_whole and not is_tied_on_the_way,
            is_start_pinned=ends[0] in self._pinned,
            is_end_pinned=ends[1] in self._pinned,
        )

    def _ways(self, name: str, journey: Journey, *, is_whole: bool) -> list[Journey]:
        """Where the plan has chosen its route, so may an option."""
        is_told = any(event.diversion and event.diversion[0] == name for event in self._base_incidents())
        if not is_whole or is_told or journey.skipped or journey.added:
            return [journey]
        timetabled = self._map.journeys[name]
        return [timetabled, *self._map.rerouter.allowed(timetabled).values()]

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
            Trip(own.train.id, (Route(own, own.timetable),), self._stocks.of(own), is_divisible=False, is_extra=True)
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
        route = route or Route(self._present.routes[trip.name], self._present.routes[trip.name].timetable)
        first = journey.first - route.journey.first
        last = first + journey.last_call
        passed = run.passed_by(self._now)
        added = {call - route.journey.first for call in journey.added - route.journey.added}
        stops = frozenset(call for call in added if first < call < last)
        if passed % 2 == 0 and 0 < passed < len(run.times) and self._is_in_a_blockage(journey, passed):
            # It may be behind a stalled train.
            route.floors[2 * first + passed] = run.times[passed]
        return Working(trip, route, first, last, run.times, passed, stops)

    def _is_in_a_blockage(self, journey: Journey, passed: int) -> bool:
        section = self._map.between[journey.stations[passed // 2 - 1], journey.stations[passed // 2]]
        return any(section.id in blockage.sections for blockage in self._blockages)

    def _plain_links(self, situation: Situation, trips: dict[str, Trip]) -> dict[End, End]:
        def end_of(move: Move) -> End:
            name = move.train if move.train in trips else situation.journeys[move.train].of
            return End(name or move.train, situation.station_of(move))

        links = {}
        for link in situation.links:
            if link.rule != "turnaround" or link.after.number != 1:
                continue
            start = end_of(link.after)
            source = end_of(link.before)
            trip = trips.get(start.trip)
            is_pinned = trip is not None and trip.is_start_pinned and start.station == trip.journey.stations[0]
            if trip and source.trip in trips and not is_pinned:
                links[start] = source
        return links

    def _lost_units(self, trips: dict[str, Trip], inferred: frozenset[str]) -> tuple[Pool, ...]:
        """Only of inferred stock: elsewhere the pool never counted them."""
        lost = []
        for name, run in self._published.withdrawn.items():
            route = self._present.routes[name]
            pool = Pool(route.stations[run.first], self._stocks.of(route))
            if run.passed > 1 and name not in trips and pool.stock in inferred:
                lost.append(pool)
        return tuple(lost)


def _given_stock(event: object) -> str | None:
    """The train whose stock an event names."""
    action = getattr(event, "action", None) or event
    if isinstance(action, NewStock):
        return action.train
    return action.into if isinstance(action, ShortTurn) else None
