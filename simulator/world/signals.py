"""When a berth is clear for a train: the gaps between trains that the map asks for, and closures."""

from typing import NamedTuple

from models.railway.constraints import Place
from models.railway.map.running_map import RunningMap
from models.railway.state.situation import Situation
from simulator.world.occupancy import Berth

ANY_TIME = -(1 << 40)
NEVER = 1 << 40


class _Passing(NamedTuple):
    time: int
    # The station that the train came from.
    origin: str


class Signals:
    def __init__(self, running_map: RunningMap) -> None:
        self._map = running_map
        # Two trains never change places at one instant.
        self._clearance = max(1, running_map.clearance)
        self._last_in: dict[Berth, _Passing] = {}
        self._last_out: dict[Berth, _Passing] = {}
        # At each station, the last arrival from each neighbour.
        self._arrivals: dict[str, dict[str, int]] = {station.id: {} for station in running_map.stations}

    def note(self, time: int, left: Berth | None, entered: Berth | None, origin: str) -> None:
        """`origin` is the station that the train leaves, or last left."""
        if left:
            self._last_out[left] = _Passing(time, origin)
        if entered:
            self._last_in[entered] = _Passing(time, origin)
        if left and entered and entered[0] == "station":
            self._arrivals[entered[1]][origin] = time

    def clear_at(self, left: Berth | None, entered: Berth | None, origin: str) -> int:
        if entered is None:
            return ANY_TIME
        if entered[0] == "section":
            return self._section_clear_at(entered, origin)
        times = [self._last_out[entered].time + self._clearance] if entered in self._last_out else []
        if left:
            reception = self._map.station[entered[1]].reception
            times += [time + reception for side, time in self._arrivals[entered[1]].items() if side != origin]
            headway, in_front = self._map.section[left[1]].headway, self._last_out.get(left)
            if headway is not None and in_front and in_front.origin == origin:
                times.append(in_front.time + headway)
        return max(times, default=ANY_TIME)

    def _section_clear_at(self, berth: Berth, origin: str) -> int:
        headway = self._map.section[berth[1]].headway
        last_in, last_out = self._last_in.get(berth), self._last_out.get(berth)
        if headway is not None and last_in and last_in.origin == origin:
            return last_in.time + max(1, headway)
        if last_out is None:
            return ANY_TIME
        expedition = self._map.station[origin].expedition if last_out.origin != origin else 0
        return last_out.time + max(self._clearance, expedition)


def place_of(berth: Berth) -> Place:
    kind, name, track = berth
    return name if kind == "section" else (name, track)


def open_at(situation: Situation, berth: Berth, now: int, stay: int) -> int:
    """A train does not enter a place that is closed, or that will be before it has left."""
    ends = [
        NEVER if span.until is None else span.until
        for span in situation.closures
        if span.place == place_of(berth) and span.start < now + max(1, stay)
    ]
    return max(ends, default=ANY_TIME)


def restricted_run(situation: Situation, berth: Berth, now: int, run: int) -> int:
    """The running time of a train that enters a section now, and would otherwise take `run`."""
    slow = [
        span.run
        for span in situation.restrictions
        if span.place == place_of(berth) and span.start < now + run and (span.until is None or now < span.until)
    ]
    return max([run, *slow])
