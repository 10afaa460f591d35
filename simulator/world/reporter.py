"""Position reports as a real feed gives them: polled, a little off, and now and then late, missing or false."""

import heapq
import random
from itertools import count

from models.railway.events import Position
from models.railway.map.clock import clock_text
from models.railway.map.journey import Move
from models.railway.map.running_map import RunningMap
from simulator.world.noise import Noise
from simulator.world.railway import Movement

_LATE_SECONDS = 120, 600


class Reporter:
    """Each move's luck depends on the seed alone, and not on when the move is made."""

    def __init__(self, running_map: RunningMap, noise: Noise, seed: int) -> None:
        self._journeys, self._noise, self._seed = running_map.journeys, noise, seed
        # When each report is ready to be sent, and what it says.
        self._queue: list[tuple[int, Movement]] = []
        self._numbers = count(1)
        self._add_stale_reports()

    @property
    def is_empty(self) -> bool:
        return not self._queue

    def see(self, movement: Movement) -> None:
        name, move, time = movement
        noise, luck = self._noise, random.Random(f"report {self._seed} {name} {move}")
        # A feed knows nothing of a train before it leaves, or after it has arrived.
        if move in (0, len(self._journeys[name].timetable) - 1) or luck.random() < noise.missing:
            return
        stamp = time + luck.randint(-noise.stamp, noise.stamp)
        lag = luck.randint(*_LATE_SECONDS) if luck.random() < noise.late else 0
        if luck.random() < noise.wrong_train:
            name, move = luck.choice(self._lookalikes(name, move) or [(name, move)])
        heapq.heappush(self._queue, (time + lag, Movement(name, move, stamp)))

    def poll(self, now: int) -> list[Position]:
        reports = []
        while self._queue and self._queue[0][0] <= now:
            reports.append(self._written(heapq.heappop(self._queue)[1], now))
        return reports

    def _add_stale_reports(self) -> None:
        """A message of the day before comes again, as if it were new, some time before the train starts."""
        first = min((journey.timetable[0] for journey in self._journeys.values()), default=0)
        for name, journey in self._journeys.items():
            luck = random.Random(f"stale {self._seed} {name}")
            for move in range(1, len(journey.timetable) - 1):
                if luck.random() < self._noise.stale:
                    time = luck.randint(first, journey.timetable[0])
                    heapq.heappush(self._queue, (time, Movement(name, move, time)))

    def _lookalikes(self, name: str, move: int) -> list[Move]:
        """The same move of other trains at this station."""
        station = self._journeys[name].stations[move // 2]
        return [
            Move(other, own)
            for other, journey in self._journeys.items()
            for own in range(2 - move % 2, len(journey.timetable) - 1, 2)
            if other != name and journey.stations[own // 2] == station
        ]

    def _written(self, movement: Movement, now: int) -> Position:
        name, move, stamp = movement
        stations = self._journeys[name].stations
        station = stations[move // 2]
        return Position(
            id=f"report-{next(self._numbers)}",
            time=clock_text(now),
            train=name,
            station=station,
            visit=stations[: move // 2 + 1].count(station) if stations.count(station) > 1 else None,
            kind="departure" if move % 2 else "arrival",
            at=clock_text(max(0, min(stamp, now))),
        )
