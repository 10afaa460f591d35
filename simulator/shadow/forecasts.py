"""How far each plan's forecasts were from the real arrivals, beside simple forecasts made at the same moment."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from models.rescheduling.desk import Step
from simulator.shadow.drift import Drift, delay_at
from simulator.shadow.record import Record, reported_times
from simulator.shadow.results import DELAY_STAYS, MEETPASS, TIMETABLE, USUAL_DRIFT, Accuracy

MINUTES_AHEAD = (10, 30, 60)
# A forecast counts as made 30 minutes ahead if the train came 25 to 35 minutes later.
_LEEWAY_SECONDS = 300


class Sample(NamedTuple):
    """One real arrival, what each forecast had guessed for it so long before, and meetpass's range."""

    minutes_ahead: int
    real: int
    guesses: dict[str, float]
    range: tuple[int, int] | None


class ForecastJudge:
    """Collects samples from each plan of a replayed day."""

    def __init__(self, record: Record, drift: Drift | None) -> None:
        self._arrivals = {name: record.arrivals(name) for name in record.times}
        self._routes = record.situation.routes
        self._drift = drift
        self.samples: list[Sample] = []

    def watch(self, now: int, step: Step) -> None:
        """Only trains that have been reported are judged: the simple forecasts need a delay to go by."""
        for name in step.outcome.situation.reports:
            for arrival, real in self._arrivals.get(name, {}).items():
                for minutes in MINUTES_AHEAD:
                    if abs(real - now - 60 * minutes) <= _LEEWAY_SECONDS:
                        self._judge(step, name, arrival, real, minutes)

    def _judge(self, step: Step, name: str, arrival: int, real: int, minutes: int) -> None:
        situation = step.outcome.situation
        train = step.revision.trains[name]
        index = arrival // 2 - train.skipped
        if not 0 <= index < len(train.calls):
            return  # At this moment the train was to be turned short of it.
        call = train.calls[index]
        route = situation.routes[name]
        if route.via != self._routes[name].via:
            return  # Or it was to go another way, on which its calls are counted otherwise.
        seconds = situation.map.day.seconds
        last_move, last_time = max(reported_times(situation, name).items())
        stays = route.timetable[arrival] + delay_at(route, last_move, last_time)
        guesses: dict[str, float] = {
            MEETPASS: seconds(call.expected_arrival or call.arrival),
            TIMETABLE: route.timetable[arrival],
            DELAY_STAYS: stays,
        }
        if self._drift:
            guesses[USUAL_DRIFT] = stays + self._drift.between(route, last_move, arrival)
        span = None
        if call.arrival_range:
            low, high = call.arrival_range
            span = seconds(low), seconds(high)
        self.samples.append(Sample(minutes, real, guesses, span))


def accuracies(samples: Sequence[Sample]) -> list[Accuracy]:
    """For each distance ahead at which anything was forecast."""
    groups = ([sample for sample in samples if sample.minutes_ahead == minutes] for minutes in MINUTES_AHEAD)
    return [_accuracy(group) for group in groups if group]


def _accuracy(samples: list[Sample]) -> Accuracy:
    errors = {name: fmean(abs(each.guesses[name] - each.real) for each in samples) for name in samples[0].guesses}
    ranges = [(*each.range, each.real) for each in samples if each.range]
    in_range = None
    range_width = None
    if ranges:
        in_range = round(fmean(low <= real <= high for low, high, real in ranges), 3)
        range_width = round(fmean(high - low for low, high, _ in ranges), 1)
    return Accuracy(
        minutes_ahead=samples[0].minutes_ahead,
        forecasts=len(samples),
        errors={name: round(error, 1) for name, error in errors.items()},
        in_range=in_range,
        range_width=range_width,
    )
