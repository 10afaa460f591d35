"""The request as paths, in minutes, and their times as a running map."""

from dataclasses import replace
from itertools import pairwise

from models.planning.freight.request import FreightRequest, FreightTrain
from models.planning.maps import origin, plain_station, running_map, timed, with_tracks
from models.planning.pathing.path import ENDLESS, Path, Timings
from models.planning.pathing.patterns import weight_of
from models.planning.pathing.rules import Rules
from models.railway.map.network import Section
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Call, Train


class Corridor:
    def __init__(self, request: FreightRequest) -> None:
        self._request = request
        self.paths = [self._path(train) for train in request.trains]
        room = {station.id: station.tracks for station in request.stations if station.tracks}
        self.rules = Rules([plain_station(station.id, 2) for station in request.stations], self._sections({}), 0, room)
        # The objective if every train ran free from the start of its window.
        self.free_running = sum(rate * p.free_running[move] for p in self.paths for move, rate in p.costs.items())

    def running_map(self, timings: Timings) -> RunningMap:
        request = self._request
        times = {name: [60 * time for time in timing.times] for name, timing in timings.items() if timing}
        placed, needed = with_tracks(request.routes, times)
        stations = [plain_station(s.id, s.tracks or max(2, needed.get(s.id, 0)), s.km) for s in request.stations]
        # A map has one headway for each section, and the trains' own safety times are no shorter than the shortest.
        shortest: dict[frozenset[str], int] = {}
        for train in request.trains:
            for ends, safety in zip(
                map(frozenset, pairwise(request.routes[train.id])), request.safety_of(train), strict=True
            ):
                shortest[ends] = min(safety, shortest.get(ends, safety))
        trains = [timed(self._pattern(train), train.id, placed[train.id]) for train in request.trains]
        return running_map(request, stations, self._sections(shortest), trains)

    def _sections(self, headways: dict[frozenset[str], int]) -> list[Section]:
        ends = pairwise(station.id for station in self._request.stations)
        return [Section(id=f"{a}-{b}", from_=a, to=b, headway=headways.get(frozenset((a, b)), 0)) for a, b in ends]

    def _pattern(self, train: FreightTrain) -> Train:
        calls = [
            Call(station=station, run=run, dwell=train.work_at(station).seconds)
            for station, run in zip(self._request.routes[train.id][1:], train.runs, strict=True)
        ]
        calls.insert(0, origin(train.from_, train.work_at(train.from_).seconds))
        return Train(id=train.id, kind="freight" if train.capacity else None, weight=train.priority, calls=calls)

    def _path(self, train: FreightTrain) -> Path:
        request, weight = self._request, weight_of(train.priority)
        least = [seconds // 60 for call in self._pattern(train).calls for seconds in (call.run or 0, call.dwell)][1:]
        most = [least[0], *[ENDLESS] * (len(least) - 2), least[-1]]
        window = max(least[0], train.departure[0] // 60), train.departure[1] // 60
        path = Path.leaving(train.id, request.routes[train.id], least, most, window, request.max_wait_of(train) // 60)
        arrival = len(least) - 1
        costs = {"travel": {1: -weight, arrival: weight}, "departure": {1: weight}, "arrival": {arrival: weight}}
        return replace(path, costs=costs[request.objective], headways=[time // 60 for time in request.safety_of(train)])
