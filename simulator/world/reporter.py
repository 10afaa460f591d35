"""Position reports as a real feed gives them: polled, a little off, and now and then late, missing or false."""

import heapq
import random
from itertools import count
from typing import NamedTuple

from models.railway.events import Position
from models.railway.map.clock import clock_text
from models.railway.map.journey import Journey, Move
from models.railway.map.running_map import RunningMap
from simulator.visits import station_visit
from simulator.world.driving import Movement
from simulator.world.noise import Noise

_LATE_SECONDS = 120, 600


class _Queued(NamedTuple):
    """When a report is ready to be sent, and what it says."""

    ready: int
    # The train, move and stamp, and then a count. They settle the order of reports that are ready together.
    rank: tuple[str, int, int, int]
    claimed: Movement


class Reporter:
    """The simulated feed. Each move's luck depends on the seed alone, and not on when the move is made."""

    def __init__(self, running_map: RunningMap, noise: Noise, seed: int) -> None:
        self._journeys = running_map.journeys
        self._noise = noise
        self._seed = seed
        self._queue: list[_Queued] = []
        self._numbers = count(1)
        self._queued = count()
        self._add_stale_reports()

    @property
    def is_empty(self) -> bool:
        return not self._queue

    def see(self, movement: Movement) -> None:
        """Queues the report of a move, unless it is to go missing."""
        name = movement.train
        move = movement.move
        journey = self._journey_of(movement)
        noise = self._noise
        luck = random.Random(f"report {self._seed} {name} {move}")
        # A feed knows nothing of a train before it leaves, or after it has arrived.
        if move in (0, len(journey.timetable) - 1) or luck.random() < noise.missing:
            return
        claimed = movement._replace(time=movement.time + luck.randint(-noise.stamp, noise.stamp))
        ready = movement.time
        if luck.random() < noise.late:
            ready += luck.randint(*_LATE_SECONDS)
        if luck.random() < noise.wrong_train and (others := self._lookalikes(journey, move)):
            claimed = Movement(*luck.choice(others), claimed.time)
        self._enqueue(ready, claimed)

    def poll(self, now: int) -> list[Position]:
        """The reports that have become ready since the last poll."""
        reports = []
        while self._queue and self._queue[0].ready <= now:
            queued = heapq.heappop(self._queue)
            reports.append(self._written(queued.claimed, now))
        return reports

    def _add_stale_reports(self) -> None:
        """A message of the day before comes again, as if it were new, some time before the train starts."""
        first = min((journey.timetable[0] for journey in self._journeys.values()), default=0)
        for name, journey in self._journeys.items():
            luck = random.Random(f"stale {self._seed} {name}")
            for move in range(1, len(journey.timetable) - 1):
                if luck.random() < self._noise.stale:
                    time = luck.randint(first, journey.timetable[0])
                    self._enqueue(time, Movement(name, move, time))

    def _enqueue(self, ready: int, claimed: Movement) -> None:
        rank = claimed.train, claimed.move, claimed.time, next(self._queued)
        heapq.heappush(self._queue, _Queued(ready, rank, claimed))

    def _journey_of(self, movement: Movement) -> Journey:
        return movement.journey or self._journeys[movement.train]

    def _lookalikes(self, true_journey: Journey, move: int) -> list[Move]:
        """The same move of other trains at this station."""
        name = true_journey.train.id
        station = true_journey.stations[move // 2]
        return [
            Move(other, own)
            for other, journey in self._journeys.items()
            for own in range(2 - move % 2, len(journey.timetable) - 1, 2)
            if other != name and journey.stations[own // 2] == station
        ]

    def _written(self, movement: Movement, now: int) -> Position:
        move = movement.move
        journey = self._journey_of(movement)
        station = journey.stations[move // 2]
        visit = None
        if len(journey.calls_at(station)) > 1:
            visit = station_visit(journey, move // 2)
        return Position(
            id=f"report-{next(self._numbers)}",
            time=clock_text(now),
            train=movement.train,
            station=station,
            visit=visit,
            kind="departure" if move % 2 else "arrival",
            at=clock_text(max(0, min(movement.time, now))),
            section_track=movement.road,
        )
