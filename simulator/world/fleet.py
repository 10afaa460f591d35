"""The trains of the true railway, as incidents and diversions add them, change them and take them off."""

from collections import defaultdict
from collections.abc import Sequence

from models.errors import InputError
from models.railway.constraints import Link
from models.railway.events import Event
from models.railway.map.journey import Journey, Move, Runs, Via
from models.railway.map.running_map import RunningMap
from models.railway.state.situation import Situation
from simulator.world.changes import has_left_too_soon, needs_new_start, too_far_for
from simulator.world.interlocking import Interlocking
from simulator.world.noise import Noise
from simulator.world.routes import Route, Router
from simulator.world.running import draw_running
from simulator.world.signals import Signals, Step
from simulator.world.trains import TrueTrain, Withdrawal, timetabled_lanes
from simulator.world.troubles import Troubles


class Fleet:
    """Every train, with the time, the incidents and the signalling that all of them share."""

    def __init__(self, running_map: RunningMap, noise: Noise, seed: int) -> None:
        self.map = running_map
        self._noise = noise
        self._seed = seed
        self.now = 0
        self.troubles = Troubles(running_map)
        self.interlocking = Interlocking(running_map)
        self.signals = Signals(running_map)
        self.trains: dict[str, TrueTrain] = {}
        # Those that are yet to run, or whose stock is still on the line.
        self.active: dict[str, TrueTrain] = {}
        # By the departure that has to wait.
        self.links: dict[Move, list[Link]] = {}
        self._diverted: dict[str, Via] = {}
        self._take_stock()

    def route(self, train: TrueTrain, lanes: list[int] | None = None) -> Route:
        unberthed = frozenset({0}) if train.is_shunted else frozenset()
        return self._router.route(train.journey, lanes or train.lanes, unberthed)

    def is_on_the_line(self, name: str) -> bool:
        return name in self.interlocking.occupancy.spot

    def has_made(self, move: Move) -> bool:
        return self.trains[move.train].move > move.number

    def take_off(self, train: TrueTrain) -> None:
        """Its stock is no longer on the line, or no longer its own."""
        left = self.interlocking.occupancy.spot.get(train.name)
        origin = train.journey.stations[max(0, train.move - 1) // 2] if left and left.kind == "section" else ""
        self.signals.note(self.now, Step(train.name, None, left, None, origin))
        self.interlocking.leave(train.name)
        del self.active[train.name]
        train.is_gone = True

    def learn(self, events: Sequence[Event]) -> None:
        """Takes all or none. Raises InputError, and changes nothing, if a train has gone too far for them."""
        troubles = self.troubles.fork()
        troubles.learn(events, *self._outlook())
        after = troubles.situation
        option = events[0].recovery_option
        if option is None:
            if late := too_far_for(self.trains, after):
                raise InputError(f"event {events[0].id}: on this day, train {late} has gone too far for it")
            self._follow(troubles)
            return
        if late := too_far_for(self.trains, after) or has_left_too_soon(self.trains, after):
            raise InputError(f"option {option}: on this day, train {late} has gone too far for it")
        self._call_back_trains(after)
        self._follow(troubles)
        self._count_in_next_trains()

    def divert(self, train: TrueTrain, via: Via) -> bool:
        """Sends a train on another route, or back to its own, if that is still possible and safe."""
        if not self._is_before(train, (via or train.journey.via)[0]):
            return False
        troubles = self.troubles.fork()
        troubles.divert(self._diverted | {train.name: via}, *self._outlook())
        journey = troubles.situation.journeys.get(train.name)
        if journey is None or journey.via != via or too_far_for(self.trains, troubles.situation):
            return False
        if self.is_on_the_line(train.name):
            route = Router(troubles.situation).route(journey, self._lanes_on(train, journey))
            spot = self.interlocking.occupancy.spot[train.name]
            if spot not in route.spots[max(0, train.move - 1)] or self.interlocking.request(train.name, [], route):
                return False
        self._diverted[train.name] = via
        self._follow(troubles)
        return True

    def _is_before(self, train: TrueTrain, station: str) -> bool:
        return station in train.journey.stations[train.move // 2 :]

    def _outlook(self) -> tuple[Runs, Runs]:
        """Of the trains that run, and of those that were withdrawn."""
        runs: Runs = {}
        withdrawn: Runs = {}
        for name, train in self.trains.items():
            (withdrawn if train.withdrawal else runs)[name] = train.outlook(self.now)
        return runs, withdrawn

    def _call_back_trains(self, after: Situation) -> None:
        """A train that stands ready but is not to leave as it is becomes the stock again from which it was formed."""
        before = self.troubles.situation
        for train in list(self.active.values()):
            if train.has_left or train.withdrawal or not needs_new_start(train, before, after):
                continue
            spot = self.interlocking.occupancy.spot.get(train.name)
            self.take_off(train)
            del self.trains[train.name]
            for name in train.formed_from:
                inward = self.trains.get(name)
                if spot and inward and inward.has_ended and inward.is_gone:
                    inward.is_gone = False
                    self.active[name] = inward
                    self.interlocking.place(name, spot, inward.last_move)

    def _count_in_next_trains(self) -> None:
        """Stock that is in already has been given another train. No other may be sent into that one's way."""
        for inward in self.active.values():
            occupancy = self.interlocking.occupancy
            if inward.move < inward.last_move or inward.name not in occupancy.spot:
                continue
            for name in occupancy.routes[inward.name].forms.get(inward.last_move - 1, ()):
                outward = self.trains[name]
                if outward.move == 0 and not outward.is_shunted and not self.is_on_the_line(name):
                    self.interlocking.place(name, occupancy.spot[inward.name], next_move=1)

    def _follow(self, troubles: Troubles) -> None:
        journeys = troubles.situation.journeys
        for name, train in list(self.trains.items()):
            journey = journeys.get(name)
            if journey is None or (train.move <= 1 and journey.first != train.journey.first):
                self._withdraw(train, is_starting_elsewhere=journey is not None)
            elif journey is not train.journey:
                self._change(train, journey)
        self.troubles = troubles
        self._take_stock()

    def _withdraw(self, train: TrueTrain, *, is_starting_elsewhere: bool) -> None:
        """One that is on its way goes on to where others can get past it, unless it has failed."""
        if train.withdrawal or train.name not in self.active:
            return
        if is_starting_elsewhere or train.move == 0 or (train.move == 1 and not train.formed_from):
            self.take_off(train)
            del self.trains[train.name]
            return
        hold = self.troubles.situation.holds.get(train.name, {}).get(train.move)
        if hold and hold.rule == "stall" and (hold.until is None or hold.until > self.now):
            train.withdrawal = Withdrawal(self.now, train.move - 1, hold)
            return
        last_call = train.journey.last_call
        ahead = range(min(train.move // 2, last_call), last_call)
        loops = (call for call in ahead if not self.map.station[train.journey.stations[call]].is_halt)
        train.withdrawal = Withdrawal(self.now, 2 * next(loops, last_call) if train.move > 1 else 0)

    def _change(self, train: TrueTrain, journey: Journey) -> None:
        train.lanes = self._lanes_on(train, journey)
        train.take(journey, draw_running(self.map.line, journey, self._noise, self._seed))

    def _lanes_on(self, train: TrueTrain, journey: Journey) -> list[int]:
        """Its own, for as far as the two journeys are the same."""
        lanes = timetabled_lanes(self.map, journey)
        for call in range(min(len(lanes), len(train.lanes))):
            if journey.stations[call + 1] != train.journey.stations[call + 1]:
                break
            lanes[call] = train.lanes[call]
        return lanes

    def _take_stock(self) -> None:
        """Brings the trains, their routes and their ties into line with the situation."""
        situation = self.troubles.situation
        self._router = Router(situation)
        for name, journey in situation.journeys.items():
            if name not in self.trains:
                running = draw_running(self.map.line, journey, self._noise, self._seed)
                ready = journey.timetable[0] - self.map.early_of(journey.train)
                self.trains[name] = self.active[name] = TrueTrain(self.map, journey, running, ready)
        links = defaultdict(list)
        for link in situation.links:
            links[link.after].append(link)
        self.links = dict(links)
        self._unform()
        known = self.interlocking.occupancy.routes
        routes = {name: self.route(train) for name, train in self.active.items()}
        if changed := {name: route for name, route in routes.items() if route != known.get(name)}:
            self.interlocking.impose(changed)

    def _unform(self) -> None:
        """A train that is yet to be formed is no longer on a track whose stock is not its own any more."""
        occupancy = self.interlocking.occupancy
        for name, train in self.active.items():
            if train.move == 0 and name in occupancy.spot:
                mates = self.route(train).mates.get(0, frozenset())
                if mates.isdisjoint(occupancy.trains_in(occupancy.spot[name])):
                    self.interlocking.leave(name)
