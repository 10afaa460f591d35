"""When a spot is clear for a train: the gaps between trains that the map asks for."""

from collections import defaultdict, deque
from collections.abc import Iterator
from typing import NamedTuple

from models.railway.map.network import StationMove
from models.railway.map.running_map import RunningMap
from simulator.world.routes import Spot
from simulator.world.waits import ANY_TIME


class Step(NamedTuple):
    """A train's move from one spot to another. None is off the line."""

    train: str
    kind: str | None
    left: Spot | None
    entered: Spot | None
    # The ends of the section that it enters or leaves, in its own direction.
    origin: str = ""
    destination: str = ""


class _Passing(NamedTuple):
    time: int
    # The station that the train came from.
    origin: str


class _Path(NamedTuple):
    """One side of one of a station's conflicting moves."""

    station: str
    conflict: int
    is_other: bool


class Signals:
    """Remembers when trains last passed each place, and so knows the earliest time for the next."""

    def __init__(self, running_map: RunningMap) -> None:
        self._map = running_map
        # Two trains never change places at one instant.
        self.clearance = max(1, running_map.clearance)
        self._last_in: dict[Spot, _Passing] = {}
        self._exits: dict[Spot, list[_Passing]] = defaultdict(list)
        # At each station, by neighbour: until when the arrivals from there keep others out.
        self._receiving: dict[str, dict[str, int]] = defaultdict(dict)
        # The last two trains over each path, with their times. One may be the train that asks.
        self._crossings: dict[_Path, deque[tuple[str, int]]] = defaultdict(lambda: deque(maxlen=2))

    def note(self, time: int, step: Step) -> None:
        if step.left:
            self._exits[step.left].append(_Passing(time, step.origin))
        if step.entered:
            self._last_in[step.entered] = _Passing(time, step.origin)
        if step.left and step.entered and step.entered.kind == "station":
            until = time + self._map.station[step.destination].reception_of(step.kind)
            receiving = self._receiving[step.destination]
            receiving[step.origin] = max(until, receiving.get(step.origin, until))
        for path in self._paths(step):
            self._crossings[path].append((step.train, time))

    def clear_at(self, step: Step, trains_there: int) -> int:
        """The earliest time for a step into a spot that has room for it, and so many trains in it already."""
        entered = step.entered
        assert entered is not None
        clear = self.paths_clear_at(step)
        if entered.kind == "section":
            return max(clear, self._section_clear_at(step, entered), self._block_clear_at(entered, trains_there))
        if self._exits[entered] and not trains_there:
            clear = max(clear, self._exits[entered][-1].time + self.clearance)
        if step.left:
            clear = max(clear, self._after_reception(step), self._after_headway(step.left, step.origin))
        return clear

    def paths_clear_at(self, step: Step) -> int:
        """A move comes some time after the last that crossed its path."""
        clear = ANY_TIME
        for path in self._paths(step):
            seconds = self._map.station[path.station].conflicting_moves[path.conflict].seconds
            for name, time in self._crossings[path._replace(is_other=not path.is_other)]:
                if name != step.train:
                    clear = max(clear, time + seconds)
        return clear

    def _paths(self, step: Step) -> Iterator[_Path]:
        if step.left is None or step.entered is None:
            return
        station = step.entered.place if step.entered.kind == "station" else step.left.place
        for number, conflict in enumerate(self._map.station[station].conflicting_moves):
            if _is_like(step, conflict.one):
                yield _Path(station, number, is_other=False)
            if _is_like(step, conflict.other):
                yield _Path(station, number, is_other=True)

    def _after_reception(self, step: Step) -> int:
        """Trains from different sides do not arrive together."""
        receiving = self._receiving[step.destination]
        return max((until for side, until in receiving.items() if side != step.origin), default=ANY_TIME)

    def _after_headway(self, road: Spot, origin: str) -> int:
        """A train that follows another keeps the headway at the section's exit too."""
        headway = self._map.section[road.place].headway
        exits = self._exits[road]
        if headway is None or not exits or exits[-1].origin != origin:
            return ANY_TIME
        return exits[-1].time + headway

    def _section_clear_at(self, step: Step, road: Spot) -> int:
        headway = self._map.section[road.place].headway
        last_in = self._last_in.get(road)
        if headway is not None and last_in and last_in.origin == step.origin:
            return last_in.time + max(1, headway)
        if not self._exits[road]:
            return ANY_TIME
        last_out = self._exits[road][-1]
        gap = self.clearance
        if last_out.origin != step.origin:
            gap = max(gap, self._map.station[step.origin].expedition_of(step.kind))
        return last_out.time + gap

    def _block_clear_at(self, road: Spot, trains_there: int) -> int:
        """A train that has left holds its block for the clearance."""
        blocks = self._map.section[road.place].blocks
        if blocks is None:
            return ANY_TIME
        empty = blocks - trains_there
        exits = self._exits[road]
        if len(exits) < empty:
            return ANY_TIME
        return exits[-empty].time + self.clearance


def _is_like(step: Step, move: StationMove) -> bool:
    assert step.left is not None and step.entered is not None
    if step.entered.kind == "station":
        is_that_way = move.from_ == step.origin
        track = step.entered.track
    else:
        is_that_way = move.to == step.destination
        track = step.left.track
    return is_that_way and (move.tracks is None or track in move.tracks)
