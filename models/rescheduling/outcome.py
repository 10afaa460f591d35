"""A plan that has passed the checker, and its published form."""

from dataclasses import dataclass, field, replace
from typing import Literal

from models.learning.learner import Learner
from models.railway.checker.inspection import Inspection
from models.railway.map.clock import ServiceDay
from models.railway.map.journey import Journey, Run, Runs
from models.railway.plans.plan import Advised, Expectation, Notice, Plan, PlannedTrain, Revision, Stats
from models.railway.state.situation import Situation
from models.rescheduling.graph import GraphPlan


@dataclass(frozen=True, eq=False)
class Outcome:
    """A checked plan in seconds, with the situation that it was made for. `revision` writes it out."""

    situation: Situation
    runs: Runs
    cost: float
    applied: int
    notices: list[Notice]
    stats: Stats | None
    bound: float | None = None
    withdrawn: Runs = field(default_factory=dict)
    # What the next round can reuse.
    inspection: Inspection | None = None
    graph_plan: GraphPlan | None = None
    # Whether its search is over.
    settled: bool = False
    prices: float = 0
    advised: Advised = field(default_factory=dict)

    @classmethod
    def of_plan(cls, plan: Plan, situation: Situation) -> "Outcome":
        day = situation.map.day
        runs = {train.id: train.run(day) for train in plan.trains}
        withdrawn = {train.id: train.run(day) for train in plan.withdrawn}
        outcome = cls(situation, runs, plan.cost, plan.applied, plan.notices, plan.stats, plan.bound, withdrawn)
        advised = {train.id: own for train in plan.trains if (own := _advised_of(train, day))}
        return replace(outcome, settled=plan.settled, prices=plan.prices, advised=advised)

    @property
    def total(self) -> float:
        """What the search lowers, and the bound is about."""
        return self.cost + self.prices

    def has_times_of(self, other: "Outcome") -> bool:
        """Whether every train has the same times and tracks in both."""
        same_trains = self.runs.keys() == other.runs.keys()
        return same_trains and all(run.is_like(other.runs[name]) for name, run in self.runs.items())

    @property
    def assumed_until(self) -> int | None:
        """The first time at which the plan takes something to be over that may not be."""
        open_ended = (notice.time for notice in self.notices if notice.kind in ("open_end", "deadlock"))
        return min((self.situation.map.day.seconds(time) for time in open_ended if time), default=None)

    def delay(self, name: str) -> int:
        return max(0, self.runs[name].times[-2] - self.situation.journeys[name].timetable[-2])

    def plan(self, revision: int, *, settled: bool, learner: Learner | None = None) -> Plan:
        return self.revision(revision, settled=settled, learner=learner).plan

    def revision(
        self, number: int, *, settled: bool, previous: Revision | None = None, learner: Learner | None = None
    ) -> Revision:
        """With a learner, it has forecasts. Trains that are as in `previous` are taken from it, to save time."""
        expectations = learner.expectations(self.situation, self.runs, settled=settled) if learner else {}
        trains = [self._train(name, run, expectations.get(name), previous) for name, run in self.runs.items()]
        return Revision(self._plan(number, settled, trains), self.runs, expectations, self.advised)

    @property
    def _gap(self) -> float | None:
        if self.bound is None:
            return None
        if self._is_proved:
            return 0
        return round(1 - self.bound / self.total, 6)

    @property
    def _is_proved(self) -> bool:
        # Fractional weights leave rounding errors.
        return self.bound is not None and self.bound >= self.total - 1e-6

    @property
    def _status(self) -> Literal["optimal", "feasible", "deadlock"]:
        if any(notice.kind == "deadlock" for notice in self.notices):
            return "deadlock"
        return "optimal" if self._is_proved else "feasible"

    def _plan(self, revision: int, settled: bool, trains: list[PlannedTrain]) -> Plan:
        day = self.situation.map.day
        now = self.situation.now
        assumed_until = self.assumed_until
        return Plan(
            rules=self.situation.rules,
            line=self.situation.map.line,
            revision=revision,
            applied=self.applied,
            sources=self.situation.sources,
            settled=settled,
            cost=self.cost,
            prices=self.prices,
            status=self._status,
            bound=self.bound,
            gap=self._gap,
            now=None if now is None else day.iso(now),
            assumed_until=None if assumed_until is None else day.iso(assumed_until),
            stats=self.stats,
            notices=self.notices,
            trains=trains,
            withdrawn=[self._written(name, run, 0, None) for name, run in self.withdrawn.items()],
        )

    def _train(self, name: str, run: Run, expected: Expectation | None, previous: Revision | None) -> PlannedTrain:
        delay = self.delay(name)
        if previous is None or previous.expectations is None or name not in previous.runs:
            return self._written(name, run, delay, expected)
        if not previous.runs[name].is_like(run) or previous.expectations.get(name) != expected:
            return self._written(name, run, delay, expected)
        if previous.advised.get(name) != self.advised.get(name):
            return self._written(name, run, delay, expected)
        train = previous.trains[name]
        if train.delay == delay and train.passed == run.passed:
            return train
        return train.model_copy(update={"delay": delay, "passed": run.passed})

    def _written(self, name: str, run: Run, delay: int, expected: Expectation | None) -> PlannedTrain:
        iso = self.situation.map.day.iso
        route = self.situation.journeys.get(name) or self.situation.routes[name]
        stations = self.situation.routes[name].stations[run.first :]
        times = list(map(iso, run.times))
        calls: list[dict[str, object]] = [
            {"station": station, "track": track, "arrival": arrival, "departure": departure}
            for station, track, arrival, departure in zip(stations, run.tracks, times[::2], times[1::2], strict=False)
        ]
        if expected:
            forecasts = zip(expected.times, expected.below, expected.above, strict=True)
            for move, (time, below, above) in enumerate(forecasts, expected.first):
                call = calls[move // 2]
                if move % 2:
                    call["expected_departure"] = iso(time)
                else:
                    call["expected_arrival"] = iso(time)
                    call["arrival_range"] = (iso(below), iso(above))
        for index, road in run.roads.items():
            calls[index + 1]["section_track"] = road
        for index, time in self.advised.get(name, {}).items():
            calls[index]["advised_arrival"] = iso(time)
        for index in _other_stops(route, is_extra=(route.of or name) not in self.situation.map.journeys):
            if 0 <= index - run.first < len(calls):
                calls[index - run.first]["stop"] = route.train.calls[index].stop
        fields = {"id": name, "delay": delay, "passed": run.passed, "skipped": run.first, "calls": calls}
        to_siding = None if run.to_siding is None else iso(run.to_siding)
        fields |= {"of": route.of, "via": run.via or None, "to_siding": to_siding}
        return PlannedTrain.model_validate(fields)


def _other_stops(journey: Journey, *, is_extra: bool) -> list[int]:
    """The calls of the whole train at which it stops, or does not, against the timetable."""
    changed = [*journey.skipped, *journey.added]
    not_timetabled = journey.visited if is_extra else journey.via[1:-1]
    if not not_timetabled:
        return changed
    calls = enumerate(journey.train.calls)
    return [*changed, *(index for index, call in calls if call.stop and call.station in not_timetabled)]


def _advised_of(train: PlannedTrain, day: ServiceDay) -> dict[int, int]:
    return {index: day.seconds(call.advised_arrival) for index, call in enumerate(train.calls) if call.advised_arrival}
