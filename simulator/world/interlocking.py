"""Allows a move only if all trains on the line can still get to their ends after it: the banker's algorithm.

Stock that stays on its track is in the way too, until it has left as its next train. So that train is counted in
beforehand wherever the line can be cleared with it. Where it cannot, the stock may have to be shunted away.
"""

from collections.abc import Sequence
from typing import NamedTuple

from models.railway.map.running_map import RunningMap
from simulator.world.occupancy import Occupancy
from simulator.world.routes import Route, Spot


class _Trip(NamedTuple):
    """Moves that one train makes in a row, while all others stand."""

    train: str
    way: list[Spot | None]


class Interlocking:
    """Keeps the line free of deadlock. It knows where the trains are, and nothing of time."""

    def __init__(self, running_map: RunningMap) -> None:
        self.occupancy = Occupancy()
        self._tracks = {
            station.id: [Spot("station", station.id, track.id) for track in station.tracks]
            for station in running_map.stations
        }
        # Trips that would clear the line. The search can miss a way, so the first move of these is always allowed.
        self._way_out: list[_Trip] = []
        # Until a train moves: each refused move, with the trains that it would lock together.
        self._refused: dict[tuple[str, tuple[Spot, ...]], set[str]] = {}
        # The trains that have been on the line, or whose stock has been shunted away. They are promised no track.
        self._settled: set[str] = set()
        # The trains for which the search has found no way since an event changed a route.
        self._doubtful: set[str] = set()

    def request(self, name: str, spots: Sequence[Spot], route: Route | None = None) -> set[str]:
        """Makes open moves and returns nothing, or returns the trains that they would bring into a deadlock.

        With `route`, the train takes that from now on.
        """
        key = name, tuple(spots)
        if spots and key in self._refused:
            return self._refused[key]
        unpromised = self._unpromised(name)
        if unpromised and self._adopt(self._after(name, spots, route, unpromised)):
            return set()
        after = self._after(name, spots, route, frozenset())
        if route is None and len(spots) == 1 and self._follow_way_out(name, spots[0]):
            self._become(after)
            return set()
        if self._adopt(after):
            return set()
        self._refused[key] = self._culprits(name, after)
        return self._refused[key]

    def leave(self, name: str) -> None:
        """Takes a train off the line, wherever it is, which is always safe."""
        after = self.occupancy.fork()
        route = after.routes[name]
        ahead = [other for move, own in route.forms.items() if move >= after.next_move.get(name, 0) for other in own]
        gone = {name, *after.promised.intersection(ahead)}
        after.promised -= gone
        after.make(name, None)
        self._way_out = [trip for trip in self._way_out if trip.train not in gone]
        self._settled.add(name)
        self._become(after)

    def place(self, name: str, spot: Spot, next_move: int) -> None:
        """Stock that stands on a track goes by another train's name from now on, which cannot be refused."""
        self.occupancy = self.occupancy.fork()
        self.occupancy.promised = frozenset()
        self.occupancy.make(name, spot, next_move)
        self.impose({})

    def impose(self, routes: dict[str, Route]) -> None:
        """Routes that events have changed, and so cannot be refused. What was promised is asked for anew."""
        after = self.occupancy.fork()
        after.routes = after.routes | routes
        after.promised = frozenset()
        self._settled -= routes.keys() - after.next_move.keys()
        self._way_out, self._doubtful = self._clear(after)
        self._become(after)

    def _unpromised(self, name: str) -> frozenset[str]:
        """The trains that this one will form, and that are not counted in yet."""
        occupancy = self.occupancy
        forms = occupancy.routes[name].forms
        ahead = {other for move, own in forms.items() if move >= occupancy.next_move.get(name, 0) for other in own}
        return frozenset(ahead - occupancy.promised - self._settled)

    def _after(self, name: str, spots: Sequence[Spot], route: Route | None, promises: frozenset[str]) -> Occupancy:
        after = self.occupancy.fork()
        after.promised |= promises
        if route:
            after.set_route(name, route)
        for spot in spots:
            after.make(name, spot)
        return after

    def _adopt(self, after: Occupancy) -> bool:
        """If the line can be cleared from there."""
        trips, stuck = self._clear(after)
        if not stuck <= self._doubtful:
            return False
        self._way_out = trips
        self._doubtful = stuck
        self._become(after)
        return True

    def _become(self, after: Occupancy) -> None:
        self.occupancy = after
        self._settled.update(after.next_move)
        self._refused = {}

    def _follow_way_out(self, name: str, spot: Spot) -> bool:
        """Strikes the move off the known way out, if that begins with it."""
        if not self._way_out:
            return False
        first, way = self._way_out[0]
        if (first, way[0]) != (name, spot):
            return False
        del way[0]
        if not way:
            del self._way_out[0]
        return True

    def _clear(self, start: Occupancy) -> tuple[list[_Trip], set[str]]:
        """Takes trains off the line one by one, and where none can leave, brings one to a passing place.

        Returns the trips, and the trains that are left.
        """
        trial = start.fork()
        trips = []
        while trip := self._next_trip(trial):
            trial.make(trip.train, trip.way[-1], len(trip.way))
            trips.append(trip)
        return trips, set(trial.next_move)

    def _culprits(self, name: str, locked: Occupancy) -> set[str]:
        """The trains that a move locks together, without those that would only queue behind them."""
        _, stuck = self._clear(locked)
        others = [other for other in locked.next_move if other != name]
        for other in sorted(others, key=lambda each: each in stuck):
            without = locked.fork()
            without.make(other, None)
            _, still_stuck = self._clear(without)
            if still_stuck:
                locked = without
        return {name, *locked.next_move}

    def _next_trip(self, trial: Occupancy) -> _Trip | None:
        """That of a train which can leave the line or form the next, or else the most useful to a passing place."""
        possible = []
        for name in trial.next_move:
            way = trial.way(name)
            if way and way[-1] is None:
                return _Trip(name, way)
            if way:
                possible.append(_Trip(name, way))
        for trip in possible if trial.promised else ():
            if trial.formed_by(trip.train, trial.next_move[trip.train] + len(trip.way) - 1):
                return trip
        return self._to_passing_place(trial, possible)

    def _to_passing_place(self, trial: Occupancy, possible: list[_Trip]) -> _Trip | None:
        in_the_way = [trip for trip in possible if self._free_tracks(trial, trial.spot[trip.train]) == 0]
        between_loops = [trip for trip in in_the_way if not self._is_loop(trial.spot[trip.train])]
        # Best is a trip that leaves a track free for others to pass, and worst one of a train that blocks nobody.
        for trips, tracks_needed in ((in_the_way, 2), (between_loops, 1), (in_the_way, 1), (possible, 1)):
            for name, way in trips:
                for index, spot in enumerate(way):
                    if spot and self._is_loop(spot) and self._free_tracks(trial, spot) >= tracks_needed:
                        return _Trip(name, way[: index + 1])
        return None

    def _is_loop(self, spot: Spot) -> bool:
        return spot.kind == "station" and len(self._tracks[spot.place]) > 1

    def _free_tracks(self, trial: Occupancy, spot: Spot) -> int:
        """At the spot's station. A section has none."""
        if spot.kind == "section":
            return 0
        return len([track for track in self._tracks[spot.place] if not trial.trains_in(track)])
