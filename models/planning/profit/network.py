"""The request in whole steps: as paths for the either-or model, and as legs for the space-time models."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from models.planning.maps import plain_station
from models.planning.pathing.path import ENDLESS, Path, Timing
from models.planning.pathing.rules import Rules
from models.planning.profit.request import ProfitRequest, ProfitTrain
from models.railway.map.network import Section


class Leg(NamedTuple):
    """One train in one section. It may enter from `enter` to `enter + window`."""

    section: int
    direction: int
    enter: int
    run: int
    window: int
    # What each step of delay costs here.
    rate: int


class Network:
    def __init__(self, request: ProfitRequest) -> None:
        self._request = request
        self.headway = None if request.headway is None else self._steps(request.headway)
        self.paths = [self._path(train) for train in request.trains]
        self.legs = [self._legs(path) for path in self.paths]
        self.rules = Rules([plain_station(name, 2) for name in request.stations], self.sections(self.headway), 0)
        self.full_profit = sum(train.profit * len(train.runs) for train in request.trains)

    def sections(self, headway: int | None) -> list[Section]:
        return [Section(id=f"{a}-{b}", from_=a, to=b, headway=headway) for a, b in pairwise(self._request.stations)]

    def timing(self, train: int, delays: list[int]) -> Timing:
        """From the delay of each leg."""
        late = [delays[0], *(delay for delay in delays for _ in range(2)), delays[-1]]
        return Timing([time + delay for time, delay in zip(self.paths[train].free_running, late, strict=True)])

    def _steps(self, seconds: int) -> int:
        # Rounded up, so that a timetable in coarse steps can still be run.
        return -(-seconds // self._request.step)

    def _path(self, train: ProfitTrain) -> Path:
        request = self._request
        route, minutes, window = request.routes[train.id], request.step // 60, request.window_of(train) // request.step
        stands = [self._steps(train.stops.get(station, 0)) for station in route[1:]]
        least = [
            0,
            *(steps for run, stand in zip(train.runs, stands, strict=True) for steps in (self._steps(run), stand)),
        ]
        most = [steps if move % 2 or move in (0, len(least) - 1) else ENDLESS for move, steps in enumerate(least)]
        path = Path.leaving(train.id, route, least, most, (self._steps(train.earliest),) * 2, ENDLESS)
        # What a train waits on its way is the delay of its last departure less that of its first.
        costs = dict.fromkeys(range(1, len(least), 2), train.late_cost * minutes)
        costs[1] -= train.wait_cost * minutes
        costs[len(least) - 2] += train.wait_cost * minutes
        drop_cost = train.profit * len(train.runs) if request.drop else None
        return replace(path, latest=[time + window for time in path.earliest], costs=costs, drop_cost=drop_cost)

    def _legs(self, path: Path) -> list[Leg]:
        places = [self._request.stations.index(station) for station in path.stations]
        window = path.latest[1] - path.earliest[1]
        return [
            Leg(min(here, there), there - here, path.earliest[move], path.least[move], window, path.costs[move])
            for move, (here, there) in zip(path.costs, pairwise(places), strict=True)
        ]
