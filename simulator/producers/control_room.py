"""What an operator knows of its trains at each moment: the true past, and a rough guess at the rest."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from models.railway.events import Cancel, Delay, Event, ShortTurn
from models.railway.map.journey import Journey, Runs
from models.railway.map.running_map import RunningMap

# A train is in the feeds from so long before it leaves.
_PREVIEW_SECONDS = 1800
# A move that is overdue is expected this long from now.
_SOON_SECONDS = 30


class LiftedCancellation(NamedTuple):
    """A train is announced as cancelled, and later runs after all."""

    train: str
    since: int
    until: int


class TrainState(NamedTuple):
    """One train as its operator sees it."""

    journey: Journey
    # For each move of the timetable: when it was made, or else when it is expected.
    times: tuple[int, ...]
    # How many moves it has made.
    made: int
    # The last call that it is to serve. None if it is cancelled.
    last_call: int | None

    @property
    def name(self) -> str:
        return self.journey.train.id

    @property
    def is_cancelled(self) -> bool:
        return self.last_call is None

    @property
    def has_ended(self) -> bool:
        return self.last_call is not None and self.has_made(2 * self.last_call)

    @property
    def stops(self) -> list[int]:
        """The calls that a passenger timetable lists."""
        ends = 0, self.journey.last_call
        return [index for index, call in enumerate(self.journey.calls) if call.stop or index in ends]

    def moves_at(self, call: int) -> list[int]:
        """A timetable has no arrival at the first call, and no departure from the last."""
        return [move for move in (2 * call, 2 * call + 1) if 0 < move <= 2 * self.journey.last_call]

    def has_made(self, move: int) -> bool:
        return move < self.made and self.is_to_make(move)

    def is_to_make(self, move: int) -> bool:
        return self.last_call is not None and move <= 2 * self.last_call

    def left_before(self, call: int, time: int) -> bool:
        departure = 2 * call + 1
        return self.has_made(departure) and self.times[departure] <= time


class ControlRoom:
    """Looks at a day that has been run, but never further than the moment that it is asked about."""

    def __init__(
        self, running_map: RunningMap, truth: Runs, incidents: Sequence[Event], lifted: Sequence[LiftedCancellation]
    ) -> None:
        self.map = running_map
        self.truth = truth
        self._lifted = lifted
        self._incidents: dict[str, list[tuple[int, Event]]] = defaultdict(list)
        for event in incidents:
            if isinstance(event, Cancel | Delay | ShortTurn):
                self._incidents[event.train].append((running_map.day.seconds(event.time), event))
        self._spans = {name: self._span(journey) for name, journey in running_map.journeys.items()}
        self.opens = min(start for start, _ in self._spans.values()) - _PREVIEW_SECONDS
        self.closes = max(end for _, end in self._spans.values())

    def trains(self, now: int, linger: int, *, stale: bool = False) -> list[TrainState]:
        """Those that are soon to leave, or ended under `linger` seconds ago. `stale` estimates are left to pass."""
        return [
            self._state(self.map.journeys[name], now, stale)
            for name, (start, end) in self._spans.items()
            if start - _PREVIEW_SECONDS <= now < end + linger
        ]

    def _span(self, journey: Journey) -> tuple[int, int]:
        run = self.truth.get(journey.train.id)
        if run is None:
            return journey.timetable[1], journey.timetable[-2]
        return min(journey.timetable[1], run.times[1]), run.times[-2]

    def _state(self, journey: Journey, now: int, stale: bool) -> TrainState:
        name = journey.train.id
        known = [event for time, event in self._incidents[name] if time <= now]
        is_withdrawn = any(each.train == name and each.since <= now < each.until for each in self._lifted)
        if is_withdrawn or any(isinstance(event, Cancel) for event in known):
            return TrainState(journey, tuple(journey.timetable), 0, None)
        turns = [journey.stations.index(event.station) for event in known if isinstance(event, ShortTurn)]
        run = self.truth.get(name)
        past = [time for time in run.times[:-1] if time <= now] if run else []
        times = _with_estimates(journey, past, _holds(journey, known), None if stale else now)
        return TrainState(journey, tuple(times), len(past), min(turns, default=journey.last_call))


def _holds(journey: Journey, known: Sequence[Event]) -> dict[int, int]:
    """By move: the time before which it is known not to be made."""
    holds = {}
    for event in known:
        if isinstance(event, Delay) and event.seconds:
            move = 2 * journey.stations.index(event.station) + 1
            holds[move] = journey.timetable[move] + event.seconds
    return holds


def _with_estimates(journey: Journey, past: list[int], holds: dict[int, int], now: int | None) -> list[int]:
    """As if the train had the line to itself. With `now`, no estimate lies in the past."""
    times = list(past) or [journey.timetable[0]]
    for move in range(len(times), len(journey.timetable)):
        time = max(times[-1] + journey.least[move - 1], holds.get(move, 0))
        if move == 1 or journey.calls[move // 2].stop:
            time = max(time, journey.timetable[move])
        if now is not None and time <= now:
            time = now + _SOON_SECONDS
        times.append(time)
    return times
