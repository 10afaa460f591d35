"""The request as paths, in minutes, and their times as a running map."""

from dataclasses import replace
from itertools import pairwise

from models.planning.freight.request import FreightRequest, FreightTrain
from models.planning.maps import origin, plain_station, running_map, timed, with_tracks
from models.planning.pathing.path import ENDLESS, FIRST_DEPARTURE, Path, Timings, running
from models.planning.pathing.patterns import weight_of
from models.planning.pathing.rules import Rules
from models.railway.map.journey import Journey
from models.railway.map.network import Section
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Call, Train

# By the two ends of a section, in either order.
_Headways = dict[frozenset[str], int]


class Corridor:
    """The paths and the rules of a freight request."""

    def __init__(self, request: FreightRequest) -> None:
        self._request = request
        self.paths = [self._path(train) for train in request.trains]
        stations = [plain_station(station.id, 2) for station in request.stations]
        room = {station.id: station.tracks for station in request.stations if station.tracks}
        self.rules = Rules(stations, self._sections({}), clearance=0, room=room)
        # The objective if every train ran free from the start of its window.
        self.free_running = sum(
            rate * path.free_running[move] for path in self.paths for move, rate in path.costs.items()
        )

    def running_map(self, timings: Timings) -> RunningMap:
        request = self._request
        seconds = {name: [60 * time for time in timing.times] for name, timing in running(timings).items()}
        placed, needed = with_tracks(request.routes, seconds)
        stations = [
            plain_station(station.id, station.tracks or max(2, needed.get(station.id, 0)), station.km)
            for station in request.stations
        ]
        trains = [timed(self._pattern(train), train.id, placed[train.id]) for train in request.trains]
        return running_map(request, stations, self._sections(self._least_safety_times()), trains)

    def _least_safety_times(self) -> _Headways:
        """A map has one headway for each section, and every train keeps this one."""
        least: _Headways = {}
        for train in self._request.trains:
            sections = map(frozenset, pairwise(self._request.routes[train.id]))
            for ends, safety in zip(sections, self._request.safety_of(train), strict=True):
                least[ends] = min(safety, least.get(ends, safety))
        return least

    def _sections(self, headways: _Headways) -> list[Section]:
        return [
            Section(id=f"{here}-{there}", from_=here, to=there, headway=headways.get(frozenset((here, there)), 0))
            for here, there in pairwise(station.id for station in self._request.stations)
        ]

    def _pattern(self, train: FreightTrain) -> Train:
        first, *rest = self._request.routes[train.id]
        calls = [origin(first, train.work_at(first).seconds)]
        for station, run in zip(rest, train.runs, strict=True):
            calls.append(Call(station=station, run=run, dwell=train.work_at(station).seconds))
        return Train(id=train.id, kind="freight" if train.capacity else None, weight=train.priority, calls=calls)

    def _path(self, train: FreightTrain) -> Path:
        request = self._request
        least = [seconds // 60 for seconds in Journey.whole(self._pattern(train)).least]
        at_origin, *on_the_way, at_end = least
        most = [at_origin, *[ENDLESS] * len(on_the_way), at_end]
        opens, closes = train.departure
        # Its work at the origin cannot begin before 00:00.
        window = max(at_origin, opens // 60), closes // 60
        path = Path.leaving(train.id, request.routes[train.id], least, most, window, request.max_wait_of(train) // 60)
        weight = weight_of(train.priority)
        costs = {
            "travel": {FIRST_DEPARTURE: -weight, path.last_arrival: weight},
            "departure": {FIRST_DEPARTURE: weight},
            "arrival": {path.last_arrival: weight},
        }
        headways = [seconds // 60 for seconds in request.safety_of(train)]
        return replace(path, costs=costs[request.objective], headways=headways)
