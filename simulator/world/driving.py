"""A train's next move: past the signals, on to the best spot, and what that costs it in time."""

from typing import NamedTuple

from models.railway.map.journey import Journey
from simulator.world.fleet import Fleet
from simulator.world.holding import Holder
from simulator.world.layout import is_wrong_way
from simulator.world.roads import Signaller
from simulator.world.routes import Route, Spot
from simulator.world.signals import Step
from simulator.world.trains import TrueTrain
from simulator.world.waits import NEVER, Wait
from simulator.world.working_order import WorkingOrder

# A train that takes longer than this over a station, or loses more than that in a section, has come to a stand.
_PASSING_SECONDS = 30
_COASTING_SECONDS = 60


class Movement(NamedTuple):
    """A move that a train has made, and when."""

    train: str
    move: int
    time: int
    # The track of the section that it entered or left, if that has several.
    road: str | None = None
    # The train's calls, on which the move is counted, if they are not the map's.
    journey: Journey | None = None


class _Course(NamedTuple):
    """The lanes on which a train is to go on, and its route by them."""

    lanes: list[int]
    route: Route


class Driving:
    """Moves trains, and keeps a list of their moves."""

    def __init__(self, fleet: Fleet, order: WorkingOrder, holder: Holder) -> None:
        self._fleet = fleet
        self._order = order
        self._holder = holder
        self._signaller = Signaller(fleet, order)
        self.movements: list[Movement] = []
        # Until a train moves: those that keep to their roads, since any other would have held trains for ever.
        self._on_own_roads: set[str] = set()

    def keep_road(self, train: TrueTrain) -> None:
        self._on_own_roads.add(train.name)

    def try_to_move(self, train: TrueTrain) -> Wait | None:
        """Makes the train's next move and returns None, or returns why it cannot."""
        if wait := self._holder.wait(train, train.move, train.ready):
            return wait
        if train.move == train.last_move:
            train.times.append(self._fleet.now)
            return None
        if train.move == 0 and self._fleet.is_on_the_line(train.name):
            return self._form(train)
        if in_front := self._fleet.interlocking.occupancy.in_front_of(train.name):
            return Wait(NEVER, frozenset({*in_front, *self._trains_in_the_way(train, self._course(train, train.move))}))
        if train.move % 2 == 0 and not train.withdrawal:
            stopping, _ = self._fleet.map.stop_losses(train.journey, train.move // 2)
            if stopping and self._fleet.now < train.ready + stopping:
                return self._run_through(train, train.ready + stopping)
        return self._pass_signal(train)

    def _form(self, train: TrueTrain) -> Wait | None:
        """Its stock has held the track for it."""
        spot = self._fleet.interlocking.occupancy.spot[train.name]
        opens = self._fleet.troubles.open_at(spot, self._fleet.now, train.running.pace[0])
        if opens > self._fleet.now:
            return Wait(opens)
        self._note(train, None, spot)
        return None

    def _pass_signal(self, train: TrueTrain) -> Wait | None:
        """Moves the train on to the best spot that is clear, open and safe from deadlock, if there is one."""
        fleet = self._fleet
        left = fleet.interlocking.occupancy.spot.get(train.name)
        course = self._course(train, train.move)
        if train.move % 2 and (wait := self._signaller.wait_for_road(train, course.route.spots[train.move][0])):
            return wait
        in_the_way = self._trains_in_the_way(train, course)
        clears_at = NEVER
        for spot in self._open_spots(train, course, train.move):
            clear = self._clear_at(train, course, train.move, left, spot)
            if clear > fleet.now:
                clears_at = min(clears_at, clear)
                continue
            deadlocked = self._go(train, course, [spot])
            if not deadlocked:
                return None
            in_the_way |= deadlocked
        if clears_at < NEVER:
            return Wait(clears_at)
        return Wait(NEVER, frozenset(in_the_way - {train.name}), None if course.lanes == train.lanes else "road")

    def _run_through(self, train: TrueTrain, stands_at: int) -> Wait | None:
        """A heavy train comes in at speed only if it can go straight on. Otherwise it brakes, and comes in later."""
        fleet = self._fleet
        arrival = train.move
        departure = arrival + 1
        course = self._course(train, departure)
        roads = self._open_spots(train, course, departure)
        due = self._due(train, departure, fleet.now)
        wait = self._holder.wait(train, departure, due)
        if wait is None and roads:
            wait = self._signaller.wait_for_road(train, roads[0])
        if wait or not roads:
            return Wait(min(stands_at, wait.until if wait else NEVER))
        left = fleet.interlocking.occupancy.spot[train.name]
        look_again = stands_at
        for track in self._open_spots(train, course, arrival):
            way_in = self._clear_at(train, course, arrival, left, track)
            clear = max(way_in, self._clear_at(train, course, departure, track, roads[0]))
            if clear > fleet.now:
                look_again = min(look_again, clear)
            elif not self._go(train, course, [track, roads[0]]):
                return None
        return Wait(look_again)

    def _course(self, train: TrueTrain, move: int) -> _Course:
        present = _Course(train.lanes, self._fleet.interlocking.occupancy.routes[train.name])
        if move % 2 == 0 or train.name in self._on_own_roads:
            return present
        lanes = self._signaller.lanes_from(train, move // 2)
        if lanes == train.lanes:
            return present
        return _Course(lanes, self._fleet.route(train, lanes))

    def _open_spots(self, train: TrueTrain, course: _Course, move: int) -> list[Spot]:
        """The best first."""
        spots = self._fleet.interlocking.occupancy.open_spots(train.name, course.route, move)
        if len(spots) > 1:
            spots.sort(key=lambda spot: self._order.reluctance(train.journey, move, spot))
        return spots

    def _trains_in_the_way(self, train: TrueTrain, course: _Course) -> set[str]:
        occupancy = self._fleet.interlocking.occupancy
        return {name for spot in course.route.spots[train.move] for name in occupancy.trains_in(spot)} - {train.name}

    def _clear_at(self, train: TrueTrain, course: _Course, move: int, left: Spot | None, spot: Spot) -> int:
        fleet = self._fleet
        step = _step(train, move, left, spot)
        if move == course.route.rescue:
            clear = fleet.signals.paths_clear_at(step)
        else:
            others = set(fleet.interlocking.occupancy.trains_in(spot)) - {train.name}
            clear = fleet.signals.clear_at(step, len(others))
        return max(clear, fleet.troubles.open_at(spot, fleet.now, self._time_after(train, course.lanes, move)))

    def _go(self, train: TrueTrain, course: _Course, spots: list[Spot]) -> set[str]:
        """Makes the moves and returns nothing, or returns the trains that they would bring into a deadlock."""
        left = self._fleet.interlocking.occupancy.spot.get(train.name)
        new_route = None if course.lanes == train.lanes else course.route
        if deadlocked := self._fleet.interlocking.request(train.name, spots, new_route):
            return deadlocked
        train.lanes = course.lanes
        for spot in spots:
            self._note(train, left, spot)
            left = spot
        return set()

    def _note(self, train: TrueTrain, left: Spot | None, spot: Spot) -> None:
        fleet = self._fleet
        now = fleet.now
        move = train.move
        fleet.signals.note(now, _step(train, move, left, spot))
        self._on_own_roads.clear()
        if move % 2:
            ready = now + fleet.troubles.restricted_run(spot, now, self._time_after(train, train.lanes, move))
        else:
            train.tracks.append(spot.track)
            train.was_held_outside = move > 0 and self._was_held_outside(train)
            ready = self._due(train, move + 1, now)
        if move == 0:
            train.formed_from = tuple(set(fleet.interlocking.occupancy.trains_in(spot)) - {train.name})
        train.ready = ready
        train.times.append(now)
        if not train.withdrawal:
            self.movements.append(Movement(train.name, move, now, _road(train, move), train.journey))

    def _was_held_outside(self, train: TrueTrain) -> bool:
        stopping, _ = self._fleet.map.stop_losses(train.journey, train.move // 2)
        return self._fleet.now - train.ready > max(_COASTING_SECONDS, stopping)

    def _due(self, train: TrueTrain, departure: int, arrived: int) -> int:
        """The earliest time at which it could leave."""
        ready = arrived + train.running.pace[departure - 1]
        due = train.journey.calls[departure // 2].departure
        if departure == 1:
            due = train.journey.timetable[1] + train.running.late_start
        if due is None:
            return ready
        return max(ready, due - self._fleet.map.early_of(train.journey.train))

    def _time_after(self, train: TrueTrain, lanes: list[int], move: int) -> int:
        """From a move that it makes now to the next, with what the wrong way and a start from a stand add."""
        seconds = train.running.pace[move]
        if move % 2 == 0:
            return seconds
        call = move // 2
        if is_wrong_way(lanes[call]):
            seconds += train.section_after(call).wrong_way_extra
        is_in_station = train.move == move
        if is_in_station and (train.was_held_outside or self._fleet.now - train.times[-1] > _PASSING_SECONDS):
            _, starting = self._fleet.map.stop_losses(train.journey, call)
            seconds += starting
        return seconds


def _step(train: TrueTrain, move: int, left: Spot | None, entered: Spot) -> Step:
    step = Step(train.name, train.journey.train.kind, left, entered)
    if move == 0:
        return step
    call = (move - 1) // 2
    return step._replace(origin=train.journey.stations[call], destination=train.journey.stations[call + 1])


def _road(train: TrueTrain, move: int) -> str | None:
    call = (move - 1) // 2
    if move == 0 or train.section_after(call).is_single:
        return None
    return train.road(call)
