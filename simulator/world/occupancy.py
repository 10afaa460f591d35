"""Which train is on which track, and the moves that this leaves open. It knows nothing of time."""

import copy
from collections import Counter
from itertools import pairwise
from typing import Literal, NamedTuple

from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Train


class Berth(NamedTuple):
    """Somewhere that a train can be: a track of a station, or of a section."""

    kind: Literal["station", "section"]
    place: str
    # A single-track section has "". Each track of a double one goes by the station from which it is entered.
    track: str


class Route(NamedTuple):
    """The places that one train needs, move by move."""

    # For each move, the berths that it can lead to. The last move leaves the line, and has none.
    berths: list[list[Berth]]
    stations: list[str]
    # The moves into sections where a train may follow another.
    following: frozenset[int]


class Advance(NamedTuple):
    """A train's next move. The berth is None when it leaves the line."""

    train: str
    berth: Berth | None


def routes_of(running_map: RunningMap) -> dict[str, Route]:
    """Station tracks come in the order of their use to other trains, so that a short train leaves the long one free."""
    fitting = {train.id: _station_berths(running_map, train) for train in running_map.trains}
    users = Counter(berth for calls in fitting.values() for berths in calls for berth in berths)

    def least_used_first(berths: list[Berth]) -> list[Berth]:
        return sorted(berths, key=lambda berth: users[berth])

    routes = {}
    for name, journey in running_map.journeys.items():
        berths: list[list[Berth]] = []
        following = set()
        for call, (origin, destination) in enumerate(pairwise(journey.stations)):
            section = running_map.between[origin, destination]
            berths.append(least_used_first(fitting[name][call]))
            berths.append([Berth("section", section.id, "" if section.is_single else origin)])
            if section.headway is not None:
                following.add(2 * call + 1)
        berths.append(least_used_first(fitting[name][-1]))
        berths.append([])
        routes[name] = Route(berths, journey.stations, frozenset(following))
    return routes


def _station_berths(running_map: RunningMap, train: Train) -> list[list[Berth]]:
    """For each call, the tracks that the train fits."""
    return [
        [Berth("station", call.station, track) for track in running_map.fitting_tracks(train, call)]
        for call in train.calls
    ]


class Occupancy:
    """Where each train on the line is. A fork of it serves to try moves out."""

    def __init__(self, routes: dict[str, Route]) -> None:
        self.routes = routes
        # Of the trains on the line: the move that each makes next, and where it is.
        self.next_move: dict[str, int] = {}
        self.berth: dict[str, Berth] = {}
        # The trains in each berth, the foremost first.
        self._trains: dict[Berth, tuple[str, ...]] = {}

    def fork(self) -> "Occupancy":
        twin = copy.copy(self)
        twin.next_move = self.next_move.copy()
        twin.berth = self.berth.copy()
        twin._trains = self._trains.copy()
        return twin

    def trains_in(self, berth: Berth) -> tuple[str, ...]:
        return self._trains.get(berth, ())

    def in_front_of(self, name: str) -> tuple[str, ...]:
        """The trains that must come out of its section before it can."""
        if name not in self.berth:
            return ()
        trains = self._trains[self.berth[name]]
        return trains[: trains.index(name)]

    def open_moves(self, name: str) -> list[Advance]:
        """Each way in which a train could make its next move, as far as room goes."""
        move = self.next_move.get(name, 0)
        route = self.routes[name]
        if self.in_front_of(name):
            return []
        if not route.berths[move]:
            return [Advance(name, None)]
        return [Advance(name, berth) for berth in route.berths[move] if self._has_room(berth, route, move)]

    def road(self, name: str) -> list[Berth | None]:
        """Where each of a train's next moves could take it, for as far as it gets while all others stand."""
        if self.in_front_of(name):
            return []
        route = self.routes[name]
        road: list[Berth | None] = []
        for move in range(self.next_move[name], len(route.berths) - 1):
            for berth in route.berths[move]:
                if berth not in self._trains or self._trains[berth] == (name,):
                    road.append(berth)
                    break
            else:
                return road
        return [*road, None]

    def make(self, advance: Advance, moves: int = 1) -> None:
        """With `moves`, the advance is the last of so many in a row."""
        name, berth = advance
        old = self.berth.pop(name, None)
        if old is not None:
            self._trains[old] = tuple(other for other in self._trains[old] if other != name)
            if not self._trains[old]:
                del self._trains[old]
        if berth is None:
            del self.next_move[name]
            return
        self.berth[name] = berth
        self._trains[berth] = (*self.trains_in(berth), name)
        self.next_move[name] = self.next_move.get(name, 0) + moves

    def _has_room(self, berth: Berth, route: Route, move: int) -> bool:
        trains = self.trains_in(berth)
        if not trains:
            return True
        if move not in route.following:
            return False
        last = trains[-1]
        its_origin = self.routes[last].stations[self.next_move[last] // 2 - 1]
        return its_origin == route.stations[move // 2]
