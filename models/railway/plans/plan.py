"""The plan as it is published and stored."""

import operator
from collections.abc import Mapping
from functools import partial
from typing import Annotated, Literal, NamedTuple

from pydantic import BaseModel, Field

from models.railway.fields import Id, only_version
from models.railway.map.clock import ServiceDay
from models.railway.map.journey import Run, Runs

PLAN_VERSION = 1
# The edition of the rules. In the first, stock took up no track, and a train could stand anywhere for any time.
RULES = 2


# It is asked six times for each call of a plan, and this takes half as long as a function.
_is_none = partial(operator.is_, None)


class PlannedCall(BaseModel, coerce_numbers_to_str=True):
    """A train's track and times at one station. Times are ISO 8601, in the line's time zone."""

    station: str
    track: str
    arrival: str
    departure: str
    section_track: str | None = Field(
        default=None, exclude_if=_is_none, description="The track of the section before, if not the usual one."
    )
    stop: bool | None = Field(default=None, exclude_if=_is_none, description="If it differs from the timetable.")
    advised_arrival: str | None = Field(
        default=None, exclude_if=_is_none, description="For the driver: nothing is gained by arriving sooner."
    )
    expected_arrival: str | None = Field(
        default=None, exclude_if=_is_none, description="The best guess, which need not keep the rules."
    )
    expected_departure: str | None = Field(default=None, exclude_if=_is_none)
    arrival_range: tuple[str, str] | None = Field(
        default=None, exclude_if=_is_none, description="Four arrivals in five fall between these times."
    )


class PlannedTrain(BaseModel, coerce_numbers_to_str=True):
    """One train of a plan, with a call at each station that it passes."""

    id: Id
    delay: int = Field(default=0, description="Seconds late at the last call.")
    passed: int = Field(default=0, ge=0, description="How many of its arrivals and departures have happened.")
    skipped: int = Field(default=0, ge=0, description="Calls dropped from its start by a short-turn.")
    of: str | None = Field(default=None, exclude_if=_is_none, description="The train of which it runs a part.")
    via: list[str] | None = Field(default=None, exclude_if=_is_none, description="Its diversion, from end to end.")
    to_siding: str | None = Field(
        default=None, exclude_if=_is_none, description="When its stock leaves its last track for a siding."
    )
    calls: list[PlannedCall]

    def run(self, day: ServiceDay) -> Run:
        times = [day.seconds(time) for call in self.calls for time in (call.arrival, call.departure)]
        tracks = [call.track for call in self.calls]
        roads = {index: call.section_track for index, call in enumerate(self.calls[1:]) if call.section_track}
        to_siding = None if self.to_siding is None else day.seconds(self.to_siding)
        return Run(times, tracks, self.passed, self.skipped, roads, tuple(self.via or ()), to_siding)


class Notice(BaseModel):
    """Something that a dispatcher must know before trusting the times."""

    kind: Literal["contradiction", "given_up", "deadlock", "no_stock", "open_end", "overdue", "set_aside", "finding"]
    rule: str
    trains: list[str]
    place: str
    time: str | None = None
    event: str | None = Field(default=None, description="The lock, open end or report that it is about.")
    text: str


class Decisions(BaseModel):
    """How many pairs of trains have an order to decide: in all, and after each filter."""

    total: int
    after_filter_1: int
    after_filter_2: int


class Stats(BaseModel):
    """How a plan was found: by which stage of the engine, how soon, and what keeping the order would have cost."""

    stage: str
    seconds: float
    keep_order_cost: int | float | None
    changes: int
    decisions: Decisions


class Plan(BaseModel, coerce_numbers_to_str=True):
    """A track, an arrival and a departure for every call of every train, and what they cost.

    `revision` only rises. `applied` counts the events that it reflects. `settled` says that its search is over.
    `status` is "optimal" only if `bound`, a proved lower limit of the cost with the `prices`, has reached that.
    Read `notices` before trusting the times.
    """

    version: Annotated[int, only_version(PLAN_VERSION, "plans")] = PLAN_VERSION
    rules: int = Field(default=1, ge=1, le=RULES, description="The edition of the rules that it is checked by.")
    line: str
    revision: int = 0
    applied: int = 0
    sources: dict[str, int] = Field(default_factory=dict, description="How many applied events name each source.")
    settled: bool = True
    cost: int | float
    prices: int | float = Field(
        default=0, description="Of the connections dropped, and the stops missed by diversions."
    )
    status: Literal["optimal", "feasible", "deadlock"] = "feasible"
    bound: int | float | None = None
    gap: float | None = Field(default=None, description="The share of the cost that is above the bound.")
    now: str | None = None
    assumed_until: str | None = Field(default=None, description="The first assumed end of something open-ended.")
    stats: Stats | None = None
    notices: list[Notice] = Field(default_factory=list)
    trains: list[PlannedTrain]
    withdrawn: list[PlannedTrain] = Field(default_factory=list, description="Cancelled trains that had started.")


class Expectation(NamedTuple):
    """For a train's moves from `first` on: the best guess of each one's time, and the range around it."""

    first: int
    times: list[int]
    below: list[int]
    above: list[int]


# By train and call: the arrival that a driver should aim for.
Advised = Mapping[str, Mapping[int, int]]


class Revision:
    """A plan together with its times in seconds."""

    def __init__(
        self,
        plan: Plan,
        runs: Runs,
        expectations: Mapping[str, Expectation] | None = None,
        advised: Advised | None = None,
    ) -> None:
        self.plan = plan
        self.advised = advised or {}
        self.runs = runs
        # None if the plan was read back, and they are only in its texts.
        self.expectations = expectations
        self.trains = {train.id: train for train in plan.trains}
