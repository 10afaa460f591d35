"""The checks from which each kind of event builds its own. Each raises InputError, and names the cause."""

from collections.abc import Mapping

from models.errors import InputError
from models.railway.events.base.context import Context
from models.railway.fields import LONGEST_DURATION, unknown
from models.railway.map.clock import DAY
from models.railway.map.journey import Journey, Runs
from models.railway.map.running_map import RunningMap


class Admission(Context):
    """What an event is checked against. `planned` tells which visit is meant where a train passes a place twice."""

    def __init__(self, running_map: RunningMap, trains: Mapping[str, Journey], planned: Runs | None = None) -> None:
        super().__init__(running_map, trains)
        self._planned = planned or {}

    def require_train(self, name: str) -> None:
        _require("train", name, self.trains)

    def require_station(self, name: str) -> None:
        _require("station", name, self.map.station)

    def require_section(self, name: str) -> None:
        _require("section", name, self.map.section)

    def require_track(self, station: str, track: str) -> None:
        self.require_station(station)
        tracks = [own.id for own in self.map.station[station].tracks]
        if track not in tracks:
            raise InputError(f"{station} has no track {track!r}, only {', '.join(tracks)}")

    def require_road(self, section: str, road: str) -> None:
        self.require_section(section)
        roads = self.map.section[section].roads
        if road not in roads:
            raise InputError(f"section {section} has no track {road!r}, only {', '.join(roads)}")

    def require_near_the_day(self, times: Mapping[str, str]) -> None:
        """`times` are by field."""
        for field, text in times.items():
            if abs(self.seconds(text)) > LONGEST_DURATION + DAY:
                name = field.rstrip("_")
                raise InputError(f"{name}: {text} is over a month from the service date, {self.map.service_date}")

    def require_end_after(self, until: str | None, field: str, start: str) -> None:
        """`field` is the one that gives the start."""
        if until is not None and self.seconds(until) <= self.seconds(start):
            raise InputError(f"until: {until} is not after {field} {start}")

    def expected_times(self, train: str) -> list[int]:
        """For each move of the whole train, its time in the plan, or else in the timetable."""
        times = list(self.trains[train].timetable)
        run = self._planned.get(train)
        if run and run.via == self.trains[train].via:
            first_move = 2 * run.first
            times[first_move : first_move + len(run.times)] = run.times
        return times


def _require(what: str, name: str, known: Mapping[str, object]) -> None:
    if name not in known:
        raise InputError(unknown(what, name, known))
