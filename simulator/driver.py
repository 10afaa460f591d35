"""Drives the trains through a day by whatever plan the daemon last gave."""

import asyncio
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from models.errors import MeetpassError
from models.railway.events import Event, Position, Stall, Tick
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Plan, PlannedTrain
from simulator.client import DaemonClient
from simulator.cues import Cues, Passage, passage_of
from simulator.recovering.service import ends_short
from simulator.script import Script, count_reports

if TYPE_CHECKING:
    from simulator.recovering.over_mqtt import Chooser

# Simulated seconds between reports in lockstep; and during a blockage, whose assumed end may move.
_LOCKSTEP_STEP = 1800
_BLOCKED_STEP = 300
# At a speed: the least simulated seconds between reports, and the real seconds that are aimed for.
_SHORTEST_STEP = 5
_REAL_STEP = 0.5
# A quiet start is skipped up to so many steps before the first incident.
_LEAD_STEPS = 20


class Pace(NamedTuple):
    """How many times real time a day runs. With no speed it is lockstep: time waits until the daemon has settled."""

    speed: float | None = None
    # Whether to jump to shortly before the first incident.
    skip_quiet_start: bool = False
    # Whether to go on in lockstep once the line is back on its timetable after a blockage.
    skip_quiet_end: bool = False

    @property
    def step(self) -> int:
        """Simulated seconds between two batches of reports."""
        if self.speed is None:
            return _LOCKSTEP_STEP
        return max(_SHORTEST_STEP, round(self.speed * _REAL_STEP))


@dataclass(frozen=True)
class Answer:
    """An incident, the plan before it, and the best plan that the daemon had for it before the next."""

    incident: Event
    before: Plan
    first: Plan
    after: Plan
    # Seconds from sending the incident to `first`.
    reaction: float


class _OpenAnswer(NamedTuple):
    """An answer on which the daemon may still improve."""

    incident: Event
    before: Plan
    first: Plan
    reaction: float


@dataclass
class Day:
    """A day so far: its first and its latest plan, the answer to each incident, and how many reports were sent."""

    first: Plan
    last: Plan
    answers: list[Answer] = field(default_factory=list)
    reports: int = 0
    # The incidents at the times at which they came, with the steps of options; and the failures that never came.
    told: list[Event] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)


class Driver:
    """Plays a script against a daemon, in closed loop. Trains move as planned, and each move is reported."""

    def __init__(
        self,
        running_map: RunningMap,
        client: DaemonClient,
        pace: Pace,
        on_answer: Callable[[Answer], None],
        chooser: "Chooser | None" = None,
    ) -> None:
        self._map = running_map
        self._client = client
        self._pace = pace
        self._on_answer = on_answer
        self._chooser = chooser
        self._may_turn_trains = chooser is not None
        # Each train's moves so far, by their place in its whole route.
        self._made: dict[str, set[int]] = {}
        self._open: _OpenAnswer | None = None
        self._numbers = 0

    async def play(self, script: Script) -> Day:
        await self._begin()
        self._may_turn_trains |= any(event.recovery_option for event in script.events)
        if script.recorded:
            await self._replay(script.batches)
        else:
            await self._run(script.events)
        self._day.last = await self._client.plan(settled=True)
        self._close_answer()
        return self._day

    async def _begin(self) -> None:
        plan = await self._client.plan(settled=True)
        if plan.now is not None:
            raise MeetpassError("the daemon follows the wall clock; a simulation needs it run with --clock events")
        if {train.id for train in plan.trains} != self._map.journeys.keys():
            raise MeetpassError("the daemon has other trains than this map; it must run the same map, with no calendar")
        self._day = Day(plan, plan)

    async def _run(self, incidents: Sequence[Event]) -> None:
        seconds = self._map.day.seconds
        starts = [seconds(train.calls[0].arrival) for train in self._day.first.trains]
        if incidents:
            starts.append(seconds(incidents[0].time))
        now = min(starts, default=0)
        start = now
        if self._pace.skip_quiet_start and incidents:
            start = max(start, seconds(incidents[0].time) - _LEAD_STEPS * self._pace.step)
        began = time.monotonic()
        waiting = Cues(self._map, Script.of(incidents).batches)
        while waiting or not self._is_over():
            next_time = now + self._step()
            if waiting:
                next_time = min(max(next_time, start), waiting.next_time)
            now = max(now, next_time)
            await self._keep_pace(began, now - start)
            await self._move_trains(now)
            while waiting and waiting.next_time <= now:
                if batch := waiting.take(self._locate):
                    await self._inject(batch)
            if self._chooser:
                began += await self._attend(self._chooser, now)
        self._day.left_out = waiting.left_out

    def _step(self) -> int:
        if self._pace.speed is None and self._chooser and self._chooser.is_busy:
            return _BLOCKED_STEP
        return self._pace.step

    async def _attend(self, chooser: "Chooser", now: int) -> float:
        """Sees to the recovery options. Returns the real seconds for which that stopped the clock."""
        stopped = time.monotonic()
        if chooser.is_choice_due(self._day.last):
            # The answer to the incident is told before the options are.
            await self._follow(await self._client.plan(settled=True))
        await chooser.attend(self._day.last, now)
        await self._follow(await self._client.plan(settled=False))
        self._day.told += chooser.take_steps()
        if self._pace.skip_quiet_end and chooser.milestones.is_back:
            self._pace = Pace()
        return time.monotonic() - stopped

    def _locate(self, stall: Stall) -> Passage | None:
        train = next((train for train in self._day.last.trains if train.id == stall.train), None)
        if train is None:
            return None
        return passage_of(self._map, stall, [call.station for call in train.calls], train.run(self._map.day).times)

    async def _replay(self, batches: Sequence[Sequence[Event]]) -> None:
        """A recording has reports of its own, so none are made up."""
        times = [max(self._map.day.seconds(event.time) for event in batch) for batch in batches]
        began = time.monotonic()
        for batch, now in zip(batches, times, strict=True):
            await self._keep_pace(began, now - times[0])
            reports = count_reports(batch)
            self._day.reports += reports
            if reports == len(batch):
                self._day.told += batch
                await self._send(batch)
            else:
                await self._inject(batch)

    async def _keep_pace(self, began: float, simulated_seconds: int) -> None:
        if self._pace.speed is not None:
            await asyncio.sleep(began + simulated_seconds / self._pace.speed - time.monotonic())

    def _is_over(self) -> bool:
        """Something with no known end that the log never lifts would hold trains for ever."""
        plan = self._day.last
        may_yet_be_lifted = self._pace.speed is not None and plan.sources.get("dashboard")
        if plan.assumed_until is not None and not may_yet_be_lifted:
            return True
        return all(train.passed == 2 * len(train.calls) for train in plan.trains)

    async def _move_trains(self, now: int) -> None:
        # The tick goes first. Its answer says which revision was in force, even if a new one was on its way to us.
        stamp = self._map.day.iso(now)
        await self._send([Tick(id=self._new_id(), time=stamp)])
        reports = self._new_reports(stamp)
        self._day.reports += len(reports)
        await self._send(reports)

    def _new_reports(self, stamp: str) -> list[Position]:
        """Of the moves that the plan has in the past, and that are not yet reported."""
        reports = []
        for train in self._day.last.trains:
            made = self._made.setdefault(train.id, set())
            for move in range(train.passed):
                whole_move = move + 2 * train.skipped
                if whole_move not in made and not self._is_only_turning(train, move):
                    made.add(whole_move)
                    reports.append(self._report(train, move, stamp))
        return sorted(reports, key=lambda report: self._map.day.seconds(report.at or stamp))

    def _is_only_turning(self, train: PlannedTrain, move: int) -> bool:
        """A turned train does not leave its last station, or arrive at its first. Its other part may do so."""
        if not self._may_turn_trains:
            return False
        if move == 0:
            return train.skipped > 0
        return move == 2 * len(train.calls) - 1 and ends_short(self._map, train)

    def _report(self, train: PlannedTrain, move: int, stamp: str) -> Position:
        call = train.calls[move // 2]
        visit = None
        if not train.skipped:
            stations = [earlier.station for earlier in train.calls[: move // 2 + 1]]
            visit = stations.count(call.station)
        return Position(
            id=self._new_id(),
            time=stamp,
            train=train.id,
            station=call.station,
            visit=visit,
            track=call.track,
            section_track=_section_track(train, move),
            kind="departure" if move % 2 else "arrival",
            at=call.departure if move % 2 else call.arrival,
        )

    async def _inject(self, events: Sequence[Event]) -> None:
        """Of several events, the first that is not a mere report is the one that is told."""
        incident = next((event for event in events if not isinstance(event, Position)), events[-1])
        self._close_answer()
        if self._chooser:
            self._day.told += self._chooser.take_steps()
            self._chooser.note(events)
        self._day.told += events
        before = self._day.last
        sent = time.perf_counter()
        first = await self._client.send(events)
        self._open = _OpenAnswer(incident, before, first, self._client.answered_at - sent)
        await self._follow(first)

    async def _send(self, events: Sequence[Event]) -> None:
        await self._follow(await self._client.send(events))

    async def _follow(self, plan: Plan) -> None:
        if self._pace.speed is None:
            plan = await self._client.plan(settled=True)
        self._day.last = plan
        if plan.settled:
            self._close_answer()

    def _close_answer(self) -> None:
        if self._open is None:
            return
        incident, before, first, reaction = self._open
        self._open = None
        answer = Answer(incident, before, first, self._day.last, reaction)
        self._day.answers.append(answer)
        self._on_answer(answer)

    def _new_id(self) -> str:
        self._numbers += 1
        return f"simulator-{self._numbers}"


def _section_track(train: PlannedTrain, move: int) -> str | None:
    """Of the section that a move enters or leaves, if it is not the usual one."""
    far_end = (move + 1) // 2
    return train.calls[far_end].section_track if far_end < len(train.calls) else None
