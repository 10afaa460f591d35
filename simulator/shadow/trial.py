"""Replays recorded days in order. The daemon hears each poll at its time; only the judges know the whole day."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, zip_longest
from typing import NamedTuple

from daemon.storage.service_days import RecordedDay
from models.learning.learner import with_reports
from models.learning.profile import Profile
from models.railway.events import Event, Position
from models.railway.events.base.answers import Answer
from models.railway.map.trains import number_of
from models.railway.state.situation import Doubt
from models.rescheduling.desk import Desk
from models.rescheduling.settings import EngineSettings
from simulator.script import count_reports
from simulator.shadow.choices import ChoiceJudge
from simulator.shadow.drift import Drift
from simulator.shadow.forecasts import ForecastJudge, Sample, accuracies
from simulator.shadow.record import Record
from simulator.shadow.results import DayResults, Remark, TrialResults
from simulator.shadow.survey import Survey
from simulator.shadow.workload import Workload

_DOUBTS: dict[Doubt, str] = {
    "early": "far ahead of the timetable, and no other report bears it out",
    "another day": "probably of another day's train",
    "impossible": "the train's other reports rule it out",
}


@dataclass(frozen=True)
class Conditions:
    """How meetpass is set up for a trial."""

    engine: EngineSettings
    # The search after each poll, in units of work, so that a trial repeats exactly.
    work: float
    profile: Profile | None = None
    learning: bool = True


class _Knowledge(NamedTuple):
    """What meetpass, and the simple forecast that learns, have from earlier days."""

    profile: Profile
    drift: Drift

    def with_day(self, record: Record) -> "_Knowledge":
        return _Knowledge(with_reports(self.profile, record.situation), self.drift.with_day(record))


class Trial:
    """A shadow trial. Go through `run`, and then ask for `results`."""

    def __init__(self, days: Sequence[RecordedDay], conditions: Conditions) -> None:
        """The days must be of one line, and in order of date."""
        self._days = [_in_order(day) for day in days]
        self._conditions = conditions
        self._survey = Survey()
        self._samples: list[Sample] = []
        self._results: list[DayResults] = []

    def run(self, on_events: Callable[[int], None] = lambda _: None) -> Iterator[DayResults]:
        """Yields each day as it ends. `on_events` is told how many more events have been replayed."""
        of_whole_days = _Knowledge(Profile(line=self._days[0].map.line), Drift())
        knowledge = of_whole_days
        for day, next_day in zip_longest(self._days, self._days[1:]):
            record = Record(day.map, day.events)
            results = self._replay(day, record, knowledge, on_events)
            self._results.append(results)
            yield results
            if next_day is None or not self._conditions.learning:
                continue
            earlier = of_whole_days
            of_whole_days = earlier.with_day(record)
            knowledge = of_whole_days
            # The last trains of this day may still be running when the next begins.
            heard = _heard_before(day, next_day)
            if len(heard) < len(day.events):
                knowledge = earlier.with_day(Record(day.map, heard))

    def results(self, left_out: Sequence[str] = ()) -> TrialResults:
        return TrialResults(
            line=self._days[0].map.line,
            learning=self._conditions.learning,
            stations={station.id: station.label for day in self._days for station in day.map.stations},
            caveats=[*self._caveats(), *left_out],
            forecasts=accuracies(self._samples),
            days=self._results,
            timings=self._survey.timings(),
            encounters=self._survey.encounters(),
        )

    def _profile_for(self, day: RecordedDay, learnt: Profile) -> Profile:
        """A given profile may have been learnt from this very day, or from later ones."""
        given = self._conditions.profile
        if given is None:
            return learnt
        earlier = [seen for seen in given.observations() if seen.day < day.map.service_date]
        if not earlier:
            return learnt
        return learnt.updated(earlier)

    def _replay(
        self, day: RecordedDay, record: Record, knowledge: _Knowledge, on_events: Callable[[int], None]
    ) -> DayResults:
        conditions = self._conditions
        engine = conditions.engine.model_copy(update={"threads": 1})
        desk = Desk(day.map, engine, conditions.work, self._profile_for(day, knowledge.profile), repeatable=True)
        forecasts = ForecastJudge(record, knowledge.drift if conditions.learning else None)
        choices = ChoiceJudge(record)
        workload = Workload()
        for now, together in groupby(day.events, lambda event: day.map.day.seconds(event.time)):
            poll = list(together)
            step = desk.tell(poll)
            forecasts.watch(now, step)
            choices.watch(now, desk.dispatcher)
            workload.watch(step)
            on_events(len(poll))
        self._survey.add(record)
        self._samples += forecasts.samples
        return DayResults(
            date=day.map.service_date,
            trains=len(record.situation.journeys),
            reports=count_reports(day.events),
            forecasts=accuracies(forecasts.samples),
            orders=workload.orders,
            alarms=workload.alarms,
            notices=workload.notices,
            pairs=choices.pairs,
            choices=choices.choices(),
            set_aside=list(_set_aside(record)),
            refused=[_refusal(day, event, reason) for event, reason in desk.refused],
        )

    def _caveats(self) -> Iterator[str]:
        generated = len([day for day in self._days if (day.map.note or "").startswith("Generated")])
        if generated:
            yield f"{generated} of the {len(self._days)} day(s) are generated, and say nothing of a real railway."
        given = self._conditions.profile
        first = self._days[0].map.service_date
        if given and any(day >= first for day in given.days):
            yield f"The profile reaches up to {given.days[-1]}. Each day was given only the part from before it."
        if given and any(day < first for day in given.days):
            yield "meetpass started with a profile, and the simple forecasts did not."


def _instant(day: RecordedDay, event: Event) -> int:
    return day.map.day.epoch + day.map.day.seconds(event.time)


def _heard_before(day: RecordedDay, next_day: RecordedDay) -> list[Event]:
    """The events of a day that were known when the first report of the next came."""
    first_report = next(event for event in next_day.events if isinstance(event, Position))
    start = _instant(next_day, first_report)
    return [event for event in day.events if _instant(day, event) < start]


def _in_order(day: RecordedDay) -> RecordedDay:
    """By the time at which each event became known."""
    events = sorted(day.events, key=lambda event: _instant(day, event))
    return RecordedDay(day.map, [_with_order_renamed(event) for event in events])


def _with_order_renamed(event: Event) -> Event:
    """A recorded answer still holds as a lock. But its order was in another book, which used the same numbers."""
    if not isinstance(event, Answer):
        return event
    return event.model_copy(update={"order": f"recorded {event.order}"})


def _set_aside(record: Record) -> Iterator[Remark]:
    for name, move, report, doubt in record.situation.set_aside:
        station = record.map.station[record.situation.routes[name].stations[move // 2]]
        verb = "left" if move % 2 else "reached"
        text = f"{number_of(name)} {verb} {station.label}: {_DOUBTS[doubt]}."
        yield Remark(time=record.map.day.iso(report.at), kind=doubt, text=text)


def _refusal(day: RecordedDay, event: Event, reason: str) -> Remark:
    time = day.map.day.iso(day.map.day.seconds(event.time))
    return Remark(time=time, kind=event.type, text=f"Event {event.id}: {reason}")
