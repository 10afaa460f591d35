"""The control loop: take events in, repair at once, then search until the budget is spent."""

import asyncio
import math
import time
from contextlib import suppress
from dataclasses import dataclass

import structlog

from daemon.clock import Clock
from daemon.intake import Intake
from daemon.link import Delivery
from daemon.publisher import Publisher
from models.railway.events import Event, Position, Tick
from models.railway.journey import Runs
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.outcome import Outcome
from models.rescheduling.round import Round

# A search waits for this much quiet, so that a burst of events gets one search.
_QUIET_SECONDS = 0.02
# When events have kept the search from running for so long, they wait for it that long.
_STARVED_SECONDS, _RESERVED_SECONDS = 0.6, 0.15
_PUBLISH_SECONDS = 0.2
# On the wall clock a search leaves alone what happens while it runs, and this much longer.
_MARGIN_SECONDS = 2
_LONGEST_START = 5.0
_RETRY_SECONDS = 5.0
_LARGEST_BATCH = 5000

log = structlog.get_logger()


@dataclass
class _Search:
    round: Round
    task: "asyncio.Future[None]"
    began: float
    frozen_until: int | None


class ControlLoop:
    def __init__(
        self, dispatcher: Dispatcher, publisher: Publisher, clock: Clock, intake: Intake, budget: float
    ) -> None:
        self._intake = intake
        self._dispatcher, self._publisher, self._clock, self._budget = dispatcher, publisher, clock, budget
        self._inbox: list[Delivery] = []
        self._wake = asyncio.Event()
        # The round that is not settled yet, its search once that has begun, and the search time still due.
        self._round: Round | None = None
        self._search: _Search | None = None
        self._owed = 0.0
        self._head_start: Runs | None = None
        self._suggestion: Runs | None = None
        self._last_searched = time.monotonic()
        self._failed = False

    def deliver(self, delivery: Delivery) -> None:
        self._inbox.append(delivery)
        self._publisher.news.calm.clear()
        self._wake.set()

    def suggest(self, runs: Runs) -> None:
        """A plan for the next search to try, such as the one that a dispatcher saw in a preview."""
        self._suggestion = runs

    async def run(self) -> None:
        try:
            await self._begin()
            while True:
                await self._step()
        finally:
            self._interrupt_search()

    async def _begin(self) -> None:
        dispatcher, published = self._dispatcher, self._dispatcher.published
        if published is None:
            # Nobody is waiting yet, so the day starts from one searched plan and not from a rough one.
            timetable = await asyncio.to_thread(dispatcher.timetable)
            try:
                await asyncio.to_thread(timetable.search, min(self._budget, _LONGEST_START))
            finally:
                timetable.stop()
            # On the wall clock, trains are taken to have run by that plan so far.
            dispatcher.published = first = timetable.final()
            if self._clock.now() is None:
                await self._publish(first, settled=True)
            else:
                await self._replan(routine=True)
        elif published.applied < len(dispatcher.ledger) or not self._publisher.settled:
            await self._replan(routine=False)

    async def _step(self) -> None:
        if not self._inbox:
            self._publisher.news.calm.set()
        await self._wait(self._patience())
        events = await self._take_inbox()
        if events or self._failed or self._clock.seconds_to_review() <= 0:
            await self._replan(routine=bool(events) and all(isinstance(event, Position | Tick) for event in events))
            if self._round and time.monotonic() - self._last_searched > _STARVED_SECONDS:
                search = self._start_search(self._round)
                await asyncio.wait([search.task], timeout=_RESERVED_SECONDS)
                await self._follow_search(search)
        elif self._search:
            await self._follow_search(self._search)
        elif self._round:
            self._start_search(self._round)

    def _patience(self) -> float:
        if self._failed:
            return _RETRY_SECONDS
        if self._round:
            return _PUBLISH_SECONDS if self._search else _QUIET_SECONDS
        # Not longer than a minute, in case the system's clock is changed.
        return min(60.0, self._clock.seconds_to_review())

    async def _wait(self, seconds: float) -> None:
        if not self._inbox and not (self._search and self._search.task.done()):
            self._wake.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await self._wake.wait()

    async def _take_inbox(self) -> list[Event]:
        batch, self._inbox = self._inbox[:_LARGEST_BATCH], self._inbox[_LARGEST_BATCH:]
        events = await self._intake.take(batch)
        if events:
            self._interrupt_search()
            await self._publisher.journal(events)
        for delivery in batch:
            delivery.acknowledge()
        for event in events:
            (log.debug if isinstance(event, Position | Tick) else log.info)(
                "event accepted", id=event.id, type=event.type
            )
        return events

    async def _replan(self, *, routine: bool) -> None:
        """Routine events only report progress. If they leave the plan as it is, they earn no new search."""
        self._interrupt_search()
        before = self._dispatcher.published
        if self._round is None:
            self._last_searched = time.monotonic()
        try:
            self._round = current = await asyncio.to_thread(self._dispatcher.repair, self._clock.now())
        except Exception as error:
            log.exception("no plan; the last one stays")
            self._publisher.health.report("plan", f"the plan does not reflect the latest events: {error}")
            self._round, self._failed = None, True
            return
        if self._failed or not (routine and before and _same_times(before, current.first)):
            self._owed = self._budget
        self._failed = False
        await self._publish(current.first, settled=self._owed <= 0 or current.is_unbeatable)

    def _start_search(self, current: Round) -> _Search:
        now = self._clock.now()
        frozen_until = (
            now + math.ceil(self._owed) + _MARGIN_SECONDS if self._clock.is_wall and now is not None else None
        )
        head_start, self._suggestion = self._suggestion or self._head_start, None
        work = asyncio.to_thread(current.search, self._owed, frozen_until=frozen_until, head_start=head_start)
        task = asyncio.ensure_future(work)
        task.add_done_callback(self._search_ended)
        log.debug("search begins", seconds=round(self._owed, 3))
        self._search, self._head_start = _Search(current, task, time.monotonic(), frozen_until), None
        return self._search

    def _search_ended(self, task: "asyncio.Future[None]") -> None:
        if not task.cancelled() and (error := task.exception()):
            log.error("the search failed; the best plan so far stays", exc_info=error)
        self._wake.set()

    def _interrupt_search(self) -> None:
        search, self._search = self._search, None
        if search:
            search.round.stop()
            self._head_start = search.round.best_runs()
            spent = time.monotonic() - search.began
            self._owed -= spent
            if spent >= _RESERVED_SECONDS:
                self._last_searched = time.monotonic()

    async def _follow_search(self, search: _Search) -> None:
        done, published = search.task.done(), self._dispatcher.published
        assert published is not None
        try:
            outcome = await asyncio.to_thread(search.round.final if done else search.round.best)
        except Exception:
            log.exception("the search's plan was refused; the last one stays")
            outcome, done = published, True
        if search.frozen_until is not None and (self._clock.now() or 0) > search.frozen_until:
            log.warning("the search's plan came too late; the last one stays")
            outcome, done = published, True
        if done:
            self._interrupt_search()
        if done or not _same_times(published, outcome):
            await self._publish(outcome, settled=done)

    async def _publish(self, outcome: Outcome, *, settled: bool) -> None:
        if settled:
            self._round, self._owed, self._head_start, self._suggestion = None, 0.0, None, None
        await self._publisher.publish(outcome, settled=settled)
        self._dispatcher.published = outcome


def _same_times(one: Outcome, other: Outcome) -> bool:
    return one.runs.keys() == other.runs.keys() and all(run.is_like(other.runs[name]) for name, run in one.runs.items())
