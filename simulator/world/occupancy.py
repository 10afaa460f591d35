"""Which train is on which track, and the moves that this leaves open. It knows nothing of time."""

import copy
from itertools import pairwise
from typing import NamedTuple

from models.railway.map.running_map import RunningMap

# A station and one of its tracks; or a section, and on double track the station from which it is entered.
Berth = tuple[str, str, str]


class Route(NamedTuple):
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
    fitting = {
        train.id: [
            [("station", call.station, track) for track in running_map.fitting_tracks(train, call)]
            for call in train.calls
        ]
        for train in running_map.trains
    }
    users: dict[Berth, int] = {}
    for berth in (berth for calls in fitting.values() for berths in calls for berth in berths):
        users[berth] = users.get(berth, 0) + 1
    routes = {}
    for name, journey in running_map.journeys.items():
        berths: list[list[Berth]] = []
        following = set()
        for call, (origin, destination) in enumerate(pairwise(journey.stations)):
            section = running_map.between[origin, destination]
            berths.append(sorted(fitting[name][call], key=users.__getitem__))
            berths.append([("section", section.id, origin if section.tracks == 2 else "")])
            if section.headway is not None:
                following.add(2 * call + 1)
        berths += [sorted(fitting[name][-1], key=users.__getitem__), []]
        routes[name] = Route(berths, journey.stations, frozenset(following))
    return routes


class Occupancy:
    def __init__(self, routes: dict[str, Route]) -> None:
        self.routes = routes
        # Of the trains on the line: the move that each makes next, and where it is.
        self.next_move: dict[str, int] = {}
        self.berth: dict[str, Berth] = {}
        # The trains in each berth, the foremost first.
        self._trains: dict[Berth, tuple[str, ...]] = {}

    def fork(self) -> "Occupancy":
        twin = copy.copy(self)
        twin.next_move, twin.berth, twin._trains = self.next_move.copy(), self.berth.copy(), self._trains.copy()
        return twin

    def trains_in(self, berth: Berth) -> tuple[str, ...]:
        return self._trains.get(berth, ())

    def in_front_of(self, name: str) -> tuple[str, ...]:
        """The trains that must come out of its section before it can."""
        trains = self._trains[self.berth[name]] if name in self.berth else (name,)
        return trains[: trains.index(name)]

    def open_moves(self, name: str) -> list[Advance]:
        move, route = self.next_move.get(name, 0), self.routes[name]
        if self.in_front_of(name):
            return []
        if not route.berths[move]:
            return [Advance(name, None)]
        return [Advance(name, berth) for berth in route.berths[move] if self._has_room(berth, route, move)]

    def road(self, name: str) -> list[Berth | None]:
        """Where each of a train's next moves could take it, for as far as it gets while all others stand."""
        if self.in_front_of(name):
            return []
        route, road = self.routes[name], list[Berth | None]()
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
        if old := self.berth.pop(name, None):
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
        if not trains or move not in route.following:
            return not trains
        last = trains[-1]
        return self.routes[last].stations[self.next_move[last] // 2 - 1] == route.stations[move // 2]
