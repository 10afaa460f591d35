"""Which train is on which track, and the moves that this leaves open. It knows nothing of time."""

import copy

from simulator.world.routes import Route, Spot


class Occupancy:
    """Where each train on the line is. A fork of it serves to try moves out. A spot of None is off the line."""

    def __init__(self) -> None:
        self.routes: dict[str, Route] = {}
        # Of the trains on the line: the move that each makes next, and where it is.
        self.next_move: dict[str, int] = {}
        self.spot: dict[str, Spot] = {}
        # The trains that will be on the line as soon as their stock has come in, on its track.
        self.promised: frozenset[str] = frozenset()
        # The trains in each spot, the foremost first.
        self._trains: dict[Spot, tuple[str, ...]] = {}

    def fork(self) -> "Occupancy":
        twin = copy.copy(self)
        twin.next_move = self.next_move.copy()
        twin.spot = self.spot.copy()
        twin._trains = self._trains.copy()
        return twin

    def set_route(self, name: str, route: Route) -> None:
        """Forks share their routes until one changes."""
        self.routes = self.routes | {name: route}

    def trains_in(self, spot: Spot) -> tuple[str, ...]:
        return self._trains.get(spot, ())

    def in_front_of(self, name: str) -> tuple[str, ...]:
        """The trains that must come out of its section before it can."""
        spot = self.spot.get(name)
        if spot is None or spot.kind == "station":
            return ()
        trains = self._trains[spot]
        return trains[: trains.index(name)]

    def open_spots(self, name: str, route: Route, move: int) -> list[Spot]:
        """Where a move could take a train, as far as room goes. It joins its stock, if that is there."""
        spots = route.spots[move]
        if move in route.mates:
            shared = [spot for spot in spots if not route.mates[move].isdisjoint(self.trains_in(spot))]
            if shared:
                return shared
        return [spot for spot in spots if self._has_room(name, spot, route, move)]

    def way(self, name: str) -> list[Spot | None]:
        """Where a train's next moves could take it while all others stand, up to where it forms another."""
        if self.in_front_of(name):
            return []
        route = self.routes[name]
        way: list[Spot | None] = []
        trains = self._trains
        # Nearly all of a noisy day's time is spent in this loop.
        for move in range(self.next_move[name], len(route.spots) - 1):
            is_berth = move in route.mates
            for spot in self.open_spots(name, route, move) if is_berth else route.spots[move]:
                if is_berth or spot not in trains or trains[spot] == (name,):
                    way.append(spot)
                    break
            else:
                return way
            if is_berth and self.formed_by(name, move):
                return way
        return [*way, None]

    def formed_by(self, name: str, move: int) -> list[str]:
        """The promised trains whose stock comes in by this move."""
        return [other for other in self.routes[name].forms.get(move, ()) if other in self.promised]

    def make(self, name: str, spot: Spot | None, moves: int = 1) -> None:
        """With `moves`, it is the last of so many in a row."""
        old = self.spot.pop(name, None)
        if old is not None:
            self._trains[old] = tuple(other for other in self._trains[old] if other != name)
            if not self._trains[old]:
                del self._trains[old]
        if spot is None:
            self.next_move.pop(name, None)
            return
        self.spot[name] = spot
        self._trains[spot] = (*self.trains_in(spot), name)
        self.next_move[name] = self.next_move.get(name, 0) + moves
        if not self.promised:
            return
        for other in self.formed_by(name, self.next_move[name] - 1):
            self.promised -= {other}
            self.make(other, spot)

    def _has_room(self, name: str, spot: Spot, route: Route, move: int) -> bool:
        trains = [other for other in self.trains_in(spot) if other != name]
        if not trains or move == route.rescue:
            return True
        if len(trains) >= route.room.get(move, 1):
            return False
        origins = {self.routes[other].stations[self.next_move[other] // 2 - 1] for other in trains}
        return origins == {route.stations[move // 2]}
