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
    """Remembers when trains last passed each place, and so knows the earliest time for the next."""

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
        if left and entered and entered.kind == "station":
            self._arrivals[entered.place][origin] = time

    def clear_at(self, left: Berth | None, entered: Berth | None, origin: str) -> int:
        """The earliest time for a move from one berth to another. None is off the line."""
        if entered is None:
            return ANY_TIME
        if entered.kind == "section":
            return self._section_clear_at(entered, origin)
        clear = ANY_TIME
        if entered in self._last_out:
            clear = self._last_out[entered].time + self._clearance
        if left:
            clear = max(clear, self._after_reception(entered.place, origin), self._after_headway(left, origin))
        return clear

    def _after_reception(self, station: str, origin: str) -> int:
        """Trains from different sides do not arrive together."""
        reception = self._map.station[station].reception
        others = (time for side, time in self._arrivals[station].items() if side != origin)
        return max((time + reception for time in others), default=ANY_TIME)

    def _after_headway(self, section: Berth, origin: str) -> int:
        """A train that follows another keeps the headway at the section's exit too."""
        headway = self._map.section[section.place].headway
        in_front = self._last_out.get(section)
        if headway is None or in_front is None or in_front.origin != origin:
            return ANY_TIME
        return in_front.time + headway

    def _section_clear_at(self, berth: Berth, origin: str) -> int:
        headway = self._map.section[berth.place].headway
        last_in = self._last_in.get(berth)
        if headway is not None and last_in and last_in.origin == origin:
            return last_in.time + max(1, headway)
        last_out = self._last_out.get(berth)
        if last_out is None:
            return ANY_TIME
        gap = self._clearance
        if last_out.origin != origin:
            gap = max(gap, self._map.station[origin].expedition)
        return last_out.time + gap


def place_of(berth: Berth) -> Place:
    """As closures and speed restrictions name it."""
    if berth.kind == "section":
        return berth.place
    return berth.place, berth.track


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
