"""The order in which the dispatcher means to send trains into each section, and the tracks meant for them."""

from collections import defaultdict
from collections.abc import Iterator

from models.railway.constraints import Link, Lock
from models.railway.map.journey import Move, Runs, time_of
from simulator.world.occupancy import Berth, Route

# A dispatcher holds a train against the advice for at most so many seconds, and then comes round to it.
_INSISTENCE = 900


class WorkingOrder:
    """The plan's order of trains, except where the dispatcher goes against it.

    Until it is given a plan it has no preference, which is first come, first served.
    """

    def __init__(self, routes: dict[str, Route]) -> None:
        self._runs: Runs = {}
        self._routes = routes
        self._entries: dict[Berth, list[Move]] = defaultdict(list)
        for name, route in routes.items():
            for entry in range(1, len(route.berths) - 1, 2):
                self._entries[route.berths[entry][0]].append(Move(name, entry))
        # Where the dispatcher goes against the plan: which of two moves comes first, and tracks not to be used.
        self._own_firsts: dict[frozenset[Move], Move] = {}
        self._avoided: dict[Move, str] = {}

    def follow(self, runs: Runs) -> None:
        self._runs = runs

    def insist(self, lock: Lock) -> None:
        """From now on this holds, whatever the plan says."""
        if lock.after:
            self._own_firsts[frozenset({lock.after, lock.move})] = lock.after
        elif lock.avoids:
            self._avoided[lock.move] = lock.track

    def give_in(self, trains: list[str]) -> None:
        """The plan has the say about the order of these trains again."""
        self._own_firsts = {
            moves: first for moves, first in self._own_firsts.items() if {name for name, _ in moves} != set(trains)
        }

    def ahead_of(self, name: str, entry: int, waited: int) -> Iterator[Move]:
        """The entries of other trains that are to come before this one, which has waited so many seconds."""
        if not self._runs:
            return
        own = Move(name, entry)
        for other in self._entries[self._routes[name].berths[entry][0]]:
            if waited >= _INSISTENCE:
                self._give_up_waiting(own, other)
            first = self._own_firsts.get(frozenset({own, other})) or min(own, other, key=self._planned)
            if first == other and other.train != name:
                yield other

    def reluctance(self, name: str, move: int, berth: Berth | None) -> int:
        """Of the free tracks, a train gets the one for which this is least."""
        if berth is None or not self._runs:
            return 0
        if berth.track == self._avoided.get(Move(name, move)):
            return 2
        if berth.track != self._runs[name].tracks[move // 2]:
            return 1
        return 0

    def keeps(self, connection: Link) -> bool:
        """Whether the plan has the one train wait for the other."""
        if not self._runs:
            return True
        arrival = time_of(connection.before, self._runs)
        departure = time_of(connection.after, self._runs)
        return departure >= arrival + connection.seconds

    def _give_up_waiting(self, own: Move, other: Move) -> None:
        if self._own_firsts.get(frozenset({own, other})) == other:
            del self._own_firsts[frozenset({own, other})]

    def _planned(self, move: Move) -> tuple[int, str]:
        """For sorting. The name settles a tie."""
        name, number = move
        return self._runs[name].times[number], name
