"""How robust a timetable is, by Monte Carlo simulation of many seeded days.

The same design gives the same results wherever it runs.
"""

import math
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
from simulator.cues import Cues
from simulator.disturbances import random_incidents
from simulator.results import Handling, punctuality_of
from simulator.world.day import Scenario, play
from simulator.world.noise import Noise

_FIRST_PLAN_WORK = 1.0
_PERCENTILES = (50, 75, 90, 95, 99, 100)
_MOST_LISTED = 20


@dataclass(frozen=True)
class Design:
    """How many days to run, with how many incidents each, and how meetpass is set up for them."""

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
    """All that a worker needs for any day of a study. It is plain data, so that it can travel."""

    map_json: str
    plan_json: str
    design: Design


class DayResult(NamedTuple):
    """What a worker sends back of one day."""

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
    """A distribution: its mean, and its percentiles by nearest rank."""

    mean: float
    percentiles: dict[int, float]

    @classmethod
    def of(cls, values: Sequence[float]) -> "Spread":
        ordered = sorted(values) or [0]
        percentiles = {}
        for percent in _PERCENTILES:
            rank = math.ceil(percent * len(ordered) / 100)
            percentiles[percent] = ordered[rank - 1]
        return cls(mean=round(statistics.fmean(ordered), 1), percentiles=percentiles)


class Fragility(BaseModel):
    """How a crossing or an overtaking of the timetable fared over all days."""

    kind: str
    trains: tuple[str, str]
    station: str
    # The share of days on which the trains met elsewhere, and the mean seconds that one waited for the other.
    moved: float
    mean_wait: float


class Study(BaseModel):
    """The results of all days, as `simulate --runs --output` writes them."""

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
    """Makes the first plan, once for all days."""
    dispatcher = Dispatcher(running_map, _engine(design), profile=design.profile)
    plan = _searched(dispatcher.timetable(), _FIRST_PLAN_WORK).plan(1, settled=True)
    return Task(running_map.model_dump_json(exclude_defaults=True), plan.model_dump_json(), design)


@lru_cache(1)
def _opened(map_json: str, plan_json: str) -> tuple[RunningMap, Plan]:
    return RunningMap.model_validate_json(map_json), Plan.model_validate_json(plan_json)


def run_day(task: Task, seed: int) -> DayResult:
    """One day of a study. This is what runs on a worker."""
    warm_up()
    running_map, first = _opened(task.map_json, task.plan_json)
    design = task.design
    incidents = random_incidents(running_map, design.incidents, seed)
    if design.noise:
        return _noisy_day(Scenario(running_map, incidents, design.noise, seed), design)
    return _exact_day(running_map, first, incidents, design)


def _noisy_day(scenario: Scenario, design: Design) -> DayResult:
    day = play(scenario, design.engine, design.work, design.profile, baselines=[KEEP_THE_ORDER])
    result = _result(day.truth, day.baselines[KEEP_THE_ORDER].cost)
    return result._replace(handling=day.handling, events=day.events)


def _exact_day(running_map: RunningMap, first: Plan, incidents: list[Event], design: Design) -> DayResult:
    """The trains run as the latest plan says."""
    dispatcher = Dispatcher(running_map, _engine(design), profile=design.profile)
    dispatcher.restore([], first)
    batches = [[incident] for incident in incidents]
    for (incident,) in Cues(running_map, batches).as_planned(dispatcher):
        dispatcher.accept(incident)
        dispatcher.published = _searched(dispatcher.repair(dispatcher.ledger.latest), design.work)
    assert dispatcher.published is not None
    kept = replay(running_map, first, batches, KEEP_THE_ORDER, _engine(design), design.profile)
    return _result(dispatcher.published, kept.cost)


def _result(last: Outcome, keep_order_cost: float) -> DayResult:
    advice = Adviser(last.situation, Revision(last.plan(2, settled=True), last.runs)).advice
    waits = Counter[frozenset[str]]()
    for wait in advice.waits:
        if wait.for_train:
            waits[frozenset({wait.train, wait.for_train})] += wait.seconds
    meetings = {Pair(meeting.kind, *meeting.trains): meeting.station for meeting in advice.meetings}
    delays = {name: last.delay(name) for name in last.runs}
    return DayResult(last.cost, keep_order_cost, delays, meetings, dict(waits))


def _fragility(pair: Pair, station: str, days: list[DayResult]) -> Fragility:
    kind, one, other = pair
    moved = [day for day in days if day.meetings.get(pair) != station]
    waits = [day.waits.get(frozenset({one, other}), 0) for day in days]
    return Fragility(
        kind=kind,
        trains=(one, other),
        station=station,
        moved=round(len(moved) / len(days), 4),
        mean_wait=round(statistics.fmean(waits), 1),
    )


def _most_fragile(running_map: RunningMap, first: Plan, days: list[DayResult]) -> list[Fragility]:
    runs = {train.id: train.run(running_map.day) for train in first.trains}
    planned = find_meetings(running_map, Revision(first, runs), runs)
    crossings = [_fragility(pair, station, days) for pair, station in planned.items()]
    crossings.sort(key=lambda each: (-each.mean_wait, -each.moved, each.trains))
    return crossings[:_MOST_LISTED]


def _latest_trains(days: list[DayResult]) -> dict[str, float]:
    """Their mean delays, the latest first."""
    by_train: dict[str, list[int]] = defaultdict(list)
    for day in days:
        for name, delay in day.delays.items():
            by_train[name].append(delay)
    means = sorted(((round(statistics.fmean(own), 1), name) for name, own in by_train.items()), reverse=True)
    return {name: mean for mean, name in means[:_MOST_LISTED]}


def summarise(task: Task, days: list[DayResult]) -> Study:
    running_map, first = _opened(task.map_json, task.plan_json)
    design = task.design
    delays = [delay for day in days for delay in day.delays.values()]
    return Study(
        line=running_map.line,
        runs=design.runs,
        incidents=design.incidents,
        seed=design.seed,
        work=design.work,
        cost=Spread.of([day.cost for day in days]),
        keep_order_cost=Spread.of([day.keep_order_cost for day in days]),
        delay=Spread.of(delays),
        punctuality=round(punctuality_of(delays), 4),
        latest_trains=_latest_trains(days),
        crossings=_most_fragile(running_map, first, days),
        costs=[day.cost for day in days],
        noise=design.noise,
        handling=[day.handling for day in days if day.handling],
    )
