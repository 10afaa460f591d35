"""Drives the trains through a day by whatever plan the daemon last gave."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from models.errors import MeetpassError
from models.railway.events import Event, Position, Tick
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Plan
from simulator.client import DaemonClient

# Simulated seconds between reports in lockstep; and at a speed, the least of them and the real seconds aimed for.
_LOCKSTEP_STEP = 1800
_SHORTEST_STEP, _REAL_STEP = 5, 0.5
_LEAD_STEPS = 20
_REPORTS_TOGETHER = 50


class Script(NamedTuple):
    """The events of a day, in the batches in which they come."""

    batches: Sequence[Sequence[Event]]
    recorded: bool = False

    @classmethod
    def of(cls, incidents: Sequence[Event]) -> "Script":
        return cls([[incident] for incident in incidents])

    @classmethod
    def of_log(cls, events: Sequence[Event]) -> "Script":
        """A log that is mostly reports has the trains' running in it, so the simulator makes up none."""
        if 2 * sum(isinstance(event, Position) for event in events) <= len(events):
            return cls.of(events)
        batches: list[list[Event]] = []
        for event, last in zip(events, [None, *events], strict=False):
            if isinstance(event, Position) and isinstance(last, Position) and len(batches[-1]) < _REPORTS_TOGETHER:
                batches[-1].append(event)
            else:
                batches.append([event])
        return cls(batches, recorded=True)

    @property
    def events(self) -> list[Event]:
        return [event for batch in self.batches for event in batch]

    @property
    def incidents(self) -> list[Event]:
        return [event for event in self.events if not (self.recorded and isinstance(event, Position))]


class Pace(NamedTuple):
    """With no speed it is lockstep: time stands still until the daemon has settled."""

    speed: float | None = None
    # Whether to jump to shortly before the first incident.
    skip_quiet_start: bool = False


@dataclass(frozen=True)
class Answer:
    """An incident, the plan before it, and the best plan that the daemon had for it before the next."""

    incident: Event
    before: Plan
    first: Plan
    after: Plan
    reaction: float


@dataclass
class Day:
    first: Plan
    last: Plan
    answers: list[Answer] = field(default_factory=list)
    reports: int = 0


class Driver:
    def __init__(
        self, running_map: RunningMap, client: DaemonClient, pace: Pace, on_answer: Callable[[Answer], None]
    ) -> None:
        speed, self._skip_quiet_start = pace
        self._map, self._client, self._speed, self._on_answer = running_map, client, speed, on_answer
        self._step = _LOCKSTEP_STEP if speed is None else max(_SHORTEST_STEP, round(speed * _REAL_STEP))
        # Each train's moves so far, by their place in its whole route.
        self._made: dict[str, set[int]] = {}
        self._open: tuple[Event, Plan, Plan, float] | None = None
        self._numbers = 0

    async def play(self, script: Script) -> Day:
        return await (self._replay(script.batches) if script.recorded else self._run(script.events))

    async def _run(self, incidents: Sequence[Event]) -> Day:
        plan, seconds = await self._begin(), self._map.day.seconds
        waiting = deque(incidents)
        starts = [seconds(train.calls[0].arrival) for train in plan.trains] + [seconds(e.time) for e in incidents[:1]]
        start = now = min(starts, default=0)
        if self._skip_quiet_start and incidents:
            start = max(start, seconds(incidents[0].time) - _LEAD_STEPS * self._step)
        began = time.monotonic()
        while waiting or not self._is_over():
            now = max(now, min(max(now + self._step, start), seconds(waiting[0].time))) if waiting else now + self._step
            if self._speed is not None:
                await asyncio.sleep(began + (now - start) / self._speed - time.monotonic())
            await self._move_trains(now)
            while waiting and seconds(waiting[0].time) <= now:
                await self._inject([waiting.popleft()])
        return await self._end()

    async def _replay(self, batches: Sequence[Sequence[Event]]) -> Day:
        """A recording has reports of its own, so none are made up."""
        await self._begin()
        times = [max(self._map.day.seconds(event.time) for event in batch) for batch in batches]
        began = time.monotonic()
        for batch, now in zip(batches, times, strict=True):
            if self._speed is not None:
                await asyncio.sleep(began + (now - times[0]) / self._speed - time.monotonic())
            self._day.reports += sum(isinstance(event, Position) for event in batch)
            await (
                self._send(list(batch)) if all(isinstance(event, Position) for event in batch) else self._inject(batch)
            )
        return await self._end()

    async def _begin(self) -> Plan:
        plan = await self._client.plan(settled=True)
        if plan.now is not None:
            raise MeetpassError("the daemon follows the wall clock; a simulation needs it run with --clock events")
        if {train.id for train in plan.trains} != self._map.journeys.keys():
            raise MeetpassError("the daemon has other trains than this map; it must run the same map, with no calendar")
        self._day = Day(plan, plan)
        return plan

    async def _end(self) -> Day:
        self._day.last = await self._client.plan(settled=True)
        self._close_answer()
        return self._day

    def _is_over(self) -> bool:
        """Something with no known end that the log never lifts would hold trains for ever."""
        plan = self._day.last
        # A dispatcher who has acted may yet lift it.
        stuck = plan.assumed_until is not None and (self._speed is None or not plan.sources.get("dashboard"))
        return stuck or all(train.passed == 2 * len(train.calls) for train in plan.trains)

    async def _move_trains(self, now: int) -> None:
        # The tick goes first. Its answer says which revision was in force, even if a new one was on its way to us.
        stamp = self._map.day.iso(now)
        await self._send([Tick(id=self._new_id(), time=stamp)])
        reports = self._new_reports(stamp)
        self._day.reports += len(reports)
        await self._send(reports)

    def _new_reports(self, stamp: str) -> list[Event]:
        reports: list[Position] = []
        for train in self._day.last.trains:
            made = self._made.setdefault(train.id, set())
            for move in range(train.passed):
                if move + 2 * train.skipped in made:
                    continue
                call = train.calls[move // 2]
                made.add(move + 2 * train.skipped)
                at = call.departure if move % 2 else call.arrival
                kind, visit = "departure" if move % 2 else "arrival", None
                if not train.skipped:
                    visit = sum(earlier.station == call.station for earlier in train.calls[: move // 2 + 1])
                fields = {"train": train.id, "station": call.station, "visit": visit, "kind": kind, "track": call.track}
                reports.append(Position.model_validate({"id": self._new_id(), "time": stamp, "at": at, **fields}))
        return [*sorted(reports, key=lambda report: self._map.day.seconds(report.at or stamp))]

    async def _inject(self, events: Sequence[Event]) -> None:
        """Of several events, the first that is not a mere report is the one that is told."""
        incident = next((event for event in events if not isinstance(event, Position)), events[-1])
        self._close_answer()
        before, sent = self._day.last, time.perf_counter()
        first = await self._client.send(events)
        self._open = incident, before, first, self._client.answered_at - sent
        await self._follow(first)

    async def _send(self, events: list[Event]) -> None:
        await self._follow(await self._client.send(events))

    async def _follow(self, plan: Plan) -> None:
        self._day.last = plan if self._speed is not None else await self._client.plan(settled=True)
        if self._day.last.settled:
            self._close_answer()

    def _close_answer(self) -> None:
        if self._open:
            (incident, before, first, reaction), self._open = self._open, None
            self._day.answers.append(Answer(incident, before, first, self._day.last, reaction))
            self._on_answer(self._day.answers[-1])

    def _new_id(self) -> str:
        self._numbers += 1
        return f"simulator-{self._numbers}"
