"""Allows a move only if all trains on the line can still get to their ends after it: the banker's algorithm."""

from typing import NamedTuple

from models.railway.map.running_map import RunningMap
from simulator.world.occupancy import Advance, Berth, Occupancy, routes_of


class _Trip(NamedTuple):
    """Moves that one train makes in a row, while all others stand."""

    train: str
    road: list[Berth | None]


class Interlocking:
    """Keeps the line free of deadlock. It knows where the trains are, and nothing of time."""

    def __init__(self, running_map: RunningMap) -> None:
        self.occupancy = Occupancy(routes_of(running_map))
        self._tracks: dict[str, list[Berth]] = {
            station.id: [Berth("station", station.id, track.id) for track in station.tracks]
            for station in running_map.stations
        }
        # Trips that would clear the line. The search can miss a way, so the first move of these is always allowed.
        self._way_out: list[_Trip] = []
        # Until a train moves: each refused move, with the trains that it would lock together.
        self._refused: dict[Advance, set[str]] = {}

    def request(self, advance: Advance) -> set[str]:
        """Makes an open move and returns nothing, or returns the trains that it would bring into a deadlock."""
        if advance in self._refused:
            return self._refused[advance]
        if not self._follow_way_out(advance):
            trial = self.occupancy.fork()
            trial.make(advance)
            trips = self._clear(trial)
            if trial.next_move:
                return self._refused.setdefault(advance, self._culprits(advance, set(trial.next_move)))
            self._way_out = trips
        self.occupancy.make(advance)
        self._refused = {}
        return set()

    def _follow_way_out(self, advance: Advance) -> bool:
        """Strikes the move off the known way out, if that begins with it."""
        if not self._way_out:
            return False
        name, road = self._way_out[0]
        if advance != (name, road[0]):
            return False
        del road[0]
        if not road:
            del self._way_out[0]
        return True

    def _clear(self, trial: Occupancy) -> list[_Trip]:
        """Takes trains off the line one by one, and where none can leave, brings one to a passing place."""
        trips = []
        trip = self._next_trip(trial)
        while trip is not None:
            trial.make(Advance(trip.train, trip.road[-1]), len(trip.road))
            trips.append(trip)
            trip = self._next_trip(trial)
        return trips

    def _culprits(self, advance: Advance, stuck: set[str]) -> set[str]:
        """The trains that a move locks together, without those that would only queue behind them."""
        locked = self.occupancy.fork()
        locked.make(advance)
        others = [name for name in locked.next_move if name != advance.train]
        for name in sorted(others, key=lambda other: other in stuck):
            without = locked.fork()
            without.make(Advance(name, None))
            trial = without.fork()
            self._clear(trial)
            if trial.next_move:
                locked = without
        return set(locked.next_move)

    def _next_trip(self, trial: Occupancy) -> _Trip | None:
        """That of a train which can leave the line, or else the most useful one to a passing place."""
        possible = []
        for name in trial.next_move:
            road = trial.road(name)
            if road and road[-1] is None:
                return _Trip(name, road)
            if road:
                possible.append(_Trip(name, road))
        in_the_way = [trip for trip in possible if self._free_tracks(trial, trial.berth[trip.train]) == 0]
        between_loops = [trip for trip in in_the_way if not self._is_loop(trial.berth[trip.train])]
        # Best is a trip that leaves a track free for others to pass, and worst one of a train that blocks nobody.
        for trips, tracks_needed in ((in_the_way, 2), (between_loops, 1), (in_the_way, 1), (possible, 1)):
            for name, road in trips:
                for index, berth in enumerate(road):
                    if berth and self._is_loop(berth) and self._free_tracks(trial, berth) >= tracks_needed:
                        return _Trip(name, road[: index + 1])
        return None

    def _is_loop(self, berth: Berth) -> bool:
        return berth.kind == "station" and len(self._tracks[berth.place]) > 1

    def _free_tracks(self, trial: Occupancy, berth: Berth) -> int:
        """At the berth's station. A section has none."""
        if berth.kind == "section":
            return 0
        return len([track for track in self._tracks[berth.place] if not trial.trains_in(track)])
