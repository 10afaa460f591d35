"""The order in which the dispatcher means to send trains into each section, and the tracks meant for them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from models.railway.constraints import Link, Lock
from models.railway.map.journey import Journey, Move, Run, Runs, Via
from models.railway.map.running_map import RunningMap
from simulator.world.layout import lane_of, road_of
from simulator.world.routes import Spot

# A dispatcher holds a train against the advice for at most so many seconds, and then comes round to it.
_INSISTENCE = 900


class WorkingOrder:
    """The plan's order of trains, except where the dispatcher goes against it.

    Until it is given a plan it has no preference, which is first come, first served.
    """

    def __init__(self, running_map: RunningMap) -> None:
        self._map = running_map
        self._runs: Runs = {}
        # Whether the plan knows of the incidents. If not, the signallers get round them as best they can.
        self.is_live = False
        # Whether the plan's departure times count too, as they must where turning trains fill the stations.
        self.holds_trains = False
        # For each planned entry into a section: all entries on the same road.
        self._rivals: dict[Move, list[Move]] = {}
        # Where the dispatcher goes against the plan: which of two moves comes first, and tracks not to be used.
        self._own_firsts: dict[frozenset[Move], Move] = {}
        self._avoided: dict[Move, str] = {}
        self._own_routes: dict[str, Via] = {}

    def follow(self, runs: Runs, journeys: Mapping[str, Journey] | None = None, *, is_live: bool = False) -> None:
        """`journeys` are those of the plan, if they are not the map's."""
        self.is_live = is_live
        if runs is self._runs:
            return
        self._runs = runs
        by_road: dict[tuple[str, str], list[Move]] = defaultdict(list)
        self._rivals = {}
        for name, run in runs.items():
            stations = (journeys or self._map.journeys)[name].stations
            for call, origin in enumerate(stations[:-1]):
                section = self._map.between[origin, stations[call + 1]]
                rivals = by_road[section.id, road_of(section, origin, lane_of(section, origin, run.roads.get(call)))]
                rivals.append(Move(name, 2 * call + 1))
                self._rivals[rivals[-1]] = rivals

    def planned(self, journey: Journey, move: int = 0) -> Run | None:
        """The plan's run for a train, if that has this move and counts its moves in the same way."""
        run = self._runs.get(journey.train.id)
        if run is None or (run.via, run.first) != (journey.via, journey.first) or move >= len(run.times):
            return None
        return run

    def diversion(self, name: str) -> Via | None:
        """The way that a train is meant to take. None if the plan says nothing of it."""
        run = self._runs.get(name)
        return self._own_routes.get(name, run.via if run else None)

    def insist(self, lock: Lock) -> None:
        """From now on this holds, whatever the plan says."""
        if lock.after:
            self._own_firsts[frozenset({lock.after, lock.move})] = lock.after
        elif lock.avoids:
            self._avoided[lock.move] = lock.track or lock.road

    def keep_route(self, name: str) -> None:
        """The train is not diverted, whatever the plan says."""
        self._own_routes[name] = ()

    def give_in(self, trains: list[str]) -> None:
        """The plan has the say about the order of these trains again."""
        self._own_firsts = {
            moves: first for moves, first in self._own_firsts.items() if {name for name, _ in moves} != set(trains)
        }

    def ahead_of(self, own: Move, waited: int) -> Iterator[Move]:
        """The entries of other trains that are to come before this one, which has waited so many seconds."""
        for other in self._rivals.get(own, ()):
            if self._own_firsts:
                first = self._own_first(own, other, waited) or min(own, other, key=self._planned)
            else:
                first = min(own, other, key=self._planned)
            if first == other and other.train != own.train:
                yield other

    def avoids(self, move: Move, track: str, waited: int) -> bool:
        """Whether the dispatcher still keeps a train off a track of a section."""
        return waited < _INSISTENCE and self._avoided.get(move) == track

    def reluctance(self, journey: Journey, move: int, spot: Spot) -> int:
        """Of the free station tracks, a train gets the one for which this is least."""
        run = self.planned(journey, move)
        if run is None:
            return 0
        if spot.track == self._avoided.get(Move(journey.train.id, move)):
            return 2
        if spot.track != run.tracks[move // 2]:
            return 1
        return 0

    def keeps(self, connection: Link, journeys: Mapping[str, Journey]) -> bool:
        """Whether the plan has the one train wait for the other."""
        feeder, onward = (self.planned(journeys[name], move) for name, move in (connection.before, connection.after))
        if feeder is None or onward is None:
            return True
        return onward.times[connection.after.number] >= feeder.times[connection.before.number] + connection.seconds

    def _own_first(self, own: Move, other: Move, waited: int) -> Move | None:
        pair = frozenset({own, other})
        if waited >= _INSISTENCE and self._own_firsts.get(pair) == other:
            del self._own_firsts[pair]
        return self._own_firsts.get(pair)

    def _planned(self, move: Move) -> tuple[int, str]:
        """For sorting. The name settles a tie."""
        name, number = move
        return self._runs[name].times[number], name
