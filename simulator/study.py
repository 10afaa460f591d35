"""How robust a timetable is, over many seeded days. The same design gives the same results wherever it runs."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from pydantic import BaseModel

from models.advice.adviser import Adviser
from models.engine.warm_up import warm_up
from models.learning.profile import Profile
from models.railway.events import Event
from models.railway.map.running_map import RunningMap
from models.railway.plans.meetings import Pair, find_meetings
from models.railway.plans.plan import Plan, Revision
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.outcome import Outcome
from models.rescheduling.round import Round
from models.rescheduling.settings import EngineSettings
from simulator.baselines import KEEP_THE_ORDER, replay
from simulator.disturbances import random_incidents
from simulator.results import PUNCTUAL_SECONDS, Handling
from simulator.world.day import Scenario, play
from simulator.world.noise import Noise

_FIRST_PLAN_WORK = 1.0
_PERCENTILES = (50, 75, 90, 95, 99, 100)
_MOST_LISTED = 20


@dataclass(frozen=True)
class Design:
    runs: int
    incidents: int
    seed: int
    # The search after each incident, in units of work and not of time.
    work: float
    engine: EngineSettings
    profile: Profile | None = None
    noise: Noise | None = None

    @property
    def seeds(self) -> range:
        return range(self.seed, self.seed + self.runs)


class Task(NamedTuple):
    """Plain data, which travels to any worker."""

    map_json: str
    plan_json: str
    design: Design


class DayResult(NamedTuple):
    cost: float
    keep_order_cost: float
    delays: dict[str, int]
    meetings: dict[Pair, str]
    # Seconds that the two trains of each pair waited for each other.
    waits: dict[frozenset[str], int]
    # Only of a noisy day: what became of the orders, and all that the daemon was told.
    handling: Handling | None = None
    events: Sequence[Event] = ()


class Spread(BaseModel):
    mean: float
    percentiles: dict[int, float]

    @classmethod
    def of(cls, values: Sequence[float]) -> "Spread":
        ordered = sorted(values) or [0]
        ranks = {share: max(0, -(-share * len(ordered) // 100) - 1) for share in _PERCENTILES}
        return cls(
            mean=round(statistics.fmean(ordered), 1),
            percentiles={share: ordered[rank] for share, rank in ranks.items()},
        )


class Fragility(BaseModel):
    kind: str
    trains: tuple[str, str]
    station: str
    # The share of days on which the trains met elsewhere, and the mean seconds that one waited for the other.
    moved: float
    mean_wait: float


class Study(BaseModel):
    version: int = 1
    line: str
    runs: int
    incidents: int
    seed: int
    work: float
    cost: Spread
    keep_order_cost: Spread
    # Of every train on every day, at its last call.
    delay: Spread
    punctuality: float
    latest_trains: dict[str, float]
    crossings: list[Fragility]
    costs: list[float]
    # Only for noisy days. `handling` has one entry for each.
    noise: Noise | None = None
    handling: list[Handling] = []


def _searched(current: Round, work: float) -> Outcome:
    if work and not current.is_unbeatable:
        current.search(work, repeatable=True)
    return current.final()


def _engine(design: Design) -> EngineSettings:
    # Only one thread repeats exactly. The days are the unit of parallel work.
    return design.engine.model_copy(update={"threads": 1, "report_grace": None})


def prepare(running_map: RunningMap, design: Design) -> Task:
    dispatcher = Dispatcher(running_map, _engine(design), profile=design.profile)
    plan = _searched(dispatcher.timetable(), _FIRST_PLAN_WORK).plan(1, settled=True)
    return Task(running_map.model_dump_json(exclude_defaults=True), plan.model_dump_json(), design)


@lru_cache(1)
def _opened(map_json: str, plan_json: str) -> tuple[RunningMap, Plan]:
    return RunningMap.model_validate_json(map_json), Plan.model_validate_json(plan_json)


def run_day(task: Task, seed: int) -> DayResult:
    warm_up()
    (running_map, first), design = _opened(task.map_json, task.plan_json), task.design
    incidents = random_incidents(running_map, design.incidents, seed)
    if design.noise:
        day = play(Scenario(running_map, incidents, design.noise, seed), design.engine, design.work, design.profile)
        return _result(day.truth, day.baselines[KEEP_THE_ORDER].cost)._replace(handling=day.handling, events=day.events)
    dispatcher = Dispatcher(running_map, _engine(design), profile=design.profile)
    dispatcher.restore([], first)
    for incident in incidents:
        dispatcher.accept(incident)
        dispatcher.published = _searched(dispatcher.repair(dispatcher.ledger.latest), design.work)
    assert dispatcher.published is not None
    batches = [[incident] for incident in incidents]
    kept = replay(running_map, first, batches, KEEP_THE_ORDER, _engine(design), design.profile)
    return _result(dispatcher.published, kept.cost)


def _result(last: Outcome, keep_order_cost: float) -> DayResult:
    advice = Adviser(last.situation, Revision(last.plan(2, settled=True), last.runs)).advice
    waits = Counter[frozenset[str]]()
    for wait in advice.waits:
        if wait.for_train:
            waits[frozenset({wait.train, wait.for_train})] += wait.seconds
    meetings = {Pair(meeting.kind, *meeting.trains): meeting.station for meeting in advice.meetings}
    return DayResult(last.cost, keep_order_cost, {name: last.delay(name) for name in last.runs}, meetings, dict(waits))


def summarise(task: Task, days: list[DayResult]) -> Study:
    (running_map, first), design = _opened(task.map_json, task.plan_json), task.design
    planned = find_meetings(
        running_map, Revision(first, runs := {t.id: t.run(running_map.day) for t in first.trains}), runs
    )
    crossings = [
        Fragility(
            kind=pair.kind,
            trains=pair[1:],
            station=station,
            moved=round(statistics.fmean(day.meetings.get(pair) != station for day in days), 4),
            mean_wait=round(statistics.fmean(day.waits.get(frozenset(pair[1:]), 0) for day in days), 1),
        )
        for pair, station in planned.items()
    ]
    by_train: dict[str, list[int]] = defaultdict(list)
    for name, delay in (each for day in days for each in day.delays.items()):
        by_train[name].append(delay)
    delays = [delay for own in by_train.values() for delay in own]
    means = sorted(((round(statistics.fmean(own), 1), name) for name, own in by_train.items()), reverse=True)
    return Study(
        line=running_map.line,
        runs=design.runs,
        incidents=design.incidents,
        seed=design.seed,
        work=design.work,
        cost=Spread.of([day.cost for day in days]),
        keep_order_cost=Spread.of([day.keep_order_cost for day in days]),
        delay=Spread.of(delays),
        punctuality=round(statistics.fmean([delay <= PUNCTUAL_SECONDS for delay in delays] or [1]), 4),
        latest_trains={name: mean for mean, name in means[:_MOST_LISTED]},
        crossings=sorted(crossings, key=lambda each: (-each.mean_wait, -each.moved, each.trains))[:_MOST_LISTED],
        costs=[day.cost for day in days],
        noise=design.noise,
        handling=[day.handling for day in days if day.handling],
    )
