"""The request in whole steps: as paths for the either-or model, and as legs for the space-time models."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from models.planning.maps import plain_station
from models.planning.pathing.path import ENDLESS, FIRST_DEPARTURE, Path, Timing
from models.planning.pathing.rules import Rules
from models.planning.profit.request import ProfitRequest, ProfitTrain
from models.railway.map.network import Section
from models.railway.rules.separation import Claim


class Leg(NamedTuple):
    """One train in one section. It may enter from `enter` to `enter + window`."""

    section: int
    # What it asks of the next train there.
    claim: Claim
    enter: int
    run: int
    window: int
    # What each step of delay costs here.
    rate: int


class Network:
    """The trains and the line of a request. A plan costs what it earns less than `full_profit`."""

    def __init__(self, request: ProfitRequest) -> None:
        self._request = request
        self.headway = None if request.headway is None else self._steps(request.headway)
        stations = [plain_station(name, 2) for name in request.stations]
        self.rules = Rules(stations, self.sections(self.headway), clearance=0)
        self.paths = [self._path(train) for train in request.trains]
        self.legs = [self._legs(path) for path in self.paths]
        self.full_profit = sum(train.profit * len(train.runs) for train in request.trains)

    def sections(self, headway: int | None) -> list[Section]:
        return [
            Section(id=f"{here}-{there}", from_=here, to=there, headway=headway)
            for here, there in pairwise(self._request.stations)
        ]

    def timing(self, train: int, delays: list[int]) -> Timing:
        """From the delay of each leg, which is that of its departure and of its arrival."""
        of_moves = [delays[0]]
        for delay in delays:
            of_moves += [delay, delay]
        of_moves.append(delays[-1])
        return Timing([time + delay for time, delay in zip(self.paths[train].free_running, of_moves, strict=True)])

    def _steps(self, seconds: int) -> int:
        # Rounded up, so that a timetable in coarse steps can still be run.
        return -(-seconds // self._request.step)

    def _path(self, train: ProfitTrain) -> Path:
        request = self._request
        route = request.routes[train.id]
        least = [0]
        for station, run in zip(route[1:], train.runs, strict=True):
            least += [self._steps(run), self._steps(train.stops.get(station, 0))]
        most = list(least)
        for call in range(1, len(route) - 1):
            most[2 * call] = ENDLESS
        start = self._steps(train.earliest)
        path = Path.leaving(train.id, route, least, most, (start, start), ENDLESS)
        window = request.window_of(train) // request.step
        return replace(
            path,
            latest=[time + window for time in path.earliest],
            costs=self._costs(train),
            drop_cost=train.profit * len(train.runs) if request.drop else None,
        )

    def _costs(self, train: ProfitTrain) -> dict[int, int]:
        """For each departure into a section, what a step of delay costs."""
        minutes = self._request.step // 60
        departures = [2 * call + 1 for call in range(len(train.runs))]
        costs = dict.fromkeys(departures, train.late_cost * minutes)
        # What a train waits on its way is the delay of its last departure less that of its first.
        costs[departures[0]] -= train.wait_cost * minutes
        costs[departures[-1]] += train.wait_cost * minutes
        return costs

    def _legs(self, path: Path) -> list[Leg]:
        places = [self._request.stations.index(station) for station in path.stations]
        window = path.latest[FIRST_DEPARTURE] - path.earliest[FIRST_DEPARTURE]
        legs = []
        for call, ends in enumerate(pairwise(places)):
            move = 2 * call + 1
            claim = self.rules.section_after(path, call)
            legs.append(Leg(min(ends), claim, path.earliest[move], path.least[move], window, path.costs[move]))
        return legs
