"""The control loop: take events in, repair at once, then search until the budget is spent."""

import asyncio
import gc
import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import structlog

from daemon.loop.checkpoints import Checkpointer, Rollover
from daemon.loop.clock import Clock
from daemon.loop.intake import Intake
from daemon.loop.publisher import Publisher
from daemon.loop.search import OVERRUN_SECONDS, Search
from daemon.mqtt.inbox import Inbox
from models.errors import InputError
from models.railway.events import Event
from models.railway.map.journey import Runs
from models.railway.map.running_map import RunningMap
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
_SLOW_SECONDS = 10.0
_MOST_STUCK_SEARCHES = 2
_DUE, _URGENT = 1.0, 1.5
_T = TypeVar("_T")

log = structlog.get_logger()


class ControlLoop:
    def __init__(
        self,
        dispatcher: Dispatcher,
        publisher: Publisher,
        clock: Clock,
        intake: Intake,
        checkpointer: Checkpointer,
        budget: float,
    ) -> None:
        self._dispatcher, self._publisher, self._clock, self._budget = dispatcher, publisher, clock, budget
        self._intake, self._checkpointer, self._health = intake, checkpointer, publisher.health
        self.inbox = Inbox(publisher.updates.caught_up)
        # Told of each batch of events once it is on disk.
        self.on_events: Callable[[list[Event]], None] = lambda _: None
        # The round that is not settled yet, its search once that has begun, and the search time still due.
        self._round: Round | None = None
        self._search: Search | None = None
        self._owed = 0.0
        self._stopping: list[Search] = []
        self._head_start: Runs | None = None
        self._suggestion: Runs | None = None
        self._last_searched = time.monotonic()
        self._failed = False
        self._no_turn_before = 0.0
        self._timetables: list[tuple[RunningMap, asyncio.Future[list[str]]]] = []

    def suggest(self, runs: Runs) -> None:
        """A plan for the next search to try, such as the one that a dispatcher saw in a preview."""
        self._suggestion = runs

    def load(self, timetable: RunningMap) -> "asyncio.Future[list[str]]":
        """Ends with the events that the new timetable has no place for, or in an InputError if it is refused."""
        self._timetables.append((timetable, asyncio.get_running_loop().create_future()))
        self.inbox.wake.set()
        return self._timetables[-1][1]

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
            timetable, seconds = await self._work(dispatcher.timetable), min(self._budget, _LONGEST_START)
            self._search = search = Search(timetable, seconds, lambda: None)
            await search.wait(seconds + OVERRUN_SECONDS)
            self._interrupt_search()
            # On the wall clock, trains are taken to have run by that plan so far.
            dispatcher.published = first = timetable.first if search.trouble else timetable.final()
            if not len(dispatcher.ledger):
                self._publisher.begin_with(self._checkpointer.first_checkpoint())
            if self._clock.now() is None:
                await self._publish(first, settled=True)
            else:
                await self._replan(routine=True)
        elif self._checkpointer.calendar_urgency() >= _URGENT:
            await self._turn()
        elif published.applied < len(dispatcher.ledger) or not self._publisher.settled:
            await self._replan(routine=False)
        else:
            await self._publisher.tell_followers()

    async def _step(self) -> None:
        if not self.inbox.waiting:
            self._publisher.updates.caught_up.set()
        await self._wait(self._patience())
        self._health.heartbeat = time.monotonic()
        if self._timetables:
            await self._load(*self._timetables.pop(0))
        elif self._turn_is_due():
            await self._turn()
        elif self._checkpointer.calendar_urgency() < _URGENT:
            await self._answer(await self._intake.take(self.inbox, self._is_at_the_horizon, self._interrupt_search))
        else:
            # The map cannot be moved on. Events wait at the broker, since their trains may not be in it.
            await asyncio.sleep(_QUIET_SECONDS)

    async def _answer(self, events: list[Event]) -> None:
        self.on_events(events)
        if events or self._failed or self._clock.seconds_to_review() <= 0:
            await self._replan(routine=all(event.is_routine for event in events))
            if self._round and time.monotonic() - self._last_searched > _STARVED_SECONDS:
                await self._search_briefly(self._round)
        elif self._search:
            await self._follow_search(self._search)
        elif self._round:
            await self._start_search(self._round)

    def _is_at_the_horizon(self) -> bool:
        return self._dispatcher.until is not None and self._checkpointer.calendar_urgency() >= _URGENT

    def _turn_is_due(self) -> bool:
        quiet = self._round is None and not self.inbox.waiting
        return time.monotonic() >= self._no_turn_before and self._checkpointer.urgency(self._publisher.revision) >= (
            _DUE if quiet else _URGENT
        )

    def _patience(self) -> float:
        if self._timetables or self._turn_is_due():
            return 0
        if self._failed:
            return _RETRY_SECONDS
        if self._round:
            return _PUBLISH_SECONDS if self._search else _QUIET_SECONDS
        # Not long, since the system's clock may be changed.
        return min(_RETRY_SECONDS, self._clock.seconds_to_review())

    async def _wait(self, seconds: float) -> None:
        if not self.inbox.waiting and not (self._search and self._search.ended.is_set()):
            self.inbox.wake.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await self.inbox.wake.wait()

    async def _work(self, work: Callable[[], _T]) -> _T:
        slow = f"planning has taken more than {_SLOW_SECONDS:g} s"
        alarm = asyncio.get_running_loop().call_later(_SLOW_SECONDS, self._health.report, "slow", slow)
        try:
            return await asyncio.to_thread(work)
        finally:
            alarm.cancel()
            self._health.report("slow", None)

    async def _replan(self, *, routine: bool) -> None:
        """Routine events only report progress. If they leave the plan as it is, they earn no new search."""
        self._interrupt_search()
        before, now = self._dispatcher.published, self._clock.now()
        if self._round is None:
            self._last_searched = time.monotonic()
        try:
            self._round = current = await self._work(lambda: self._dispatcher.repair(now))
        except Exception as error:
            log.exception("no plan; the last one stays")
            self._health.report("plan", f"the plan does not reflect the latest events: {error}")
            self._round, self._failed = None, True
            return
        if self._failed or not (routine and before and before.has_times_of(current.first)):
            self._owed = self._budget
        self._failed = False
        await self._publish(current.first, settled=self._owed <= 0 or current.is_unbeatable)

    async def _turn(self) -> None:
        try:
            await self._take_turn(await self._prepare_turn(None))
            self._health.report("turn", None)
        except Exception as error:
            log.exception("the map could not be moved on; trying on")
            self._health.report("turn", f"the map could not be moved on: {error}")
            self._no_turn_before = time.monotonic() + _RETRY_SECONDS

    async def _load(self, timetable: RunningMap, verdict: "asyncio.Future[list[str]]") -> None:
        try:
            turn = await self._prepare_turn(timetable)
        except Exception as error:
            verdict.set_exception(
                error if isinstance(error, InputError) else InputError(f"no plan was found for it: {error}")
            )
        else:
            await self._take_turn(turn)
            verdict.set_result(turn.dropped)

    async def _prepare_turn(self, timetable: RunningMap | None) -> Rollover:
        fork, now = self._dispatcher.fork(), self._clock.instant()
        return await self._work(lambda: self._checkpointer.roll_over(fork, now, timetable))

    async def _take_turn(self, turn: Rollover) -> None:
        self._interrupt_search()
        if turn.dispatcher.map is not self._dispatcher.map:
            self._owed = self._budget
        settled = self._owed <= 0 or turn.round.is_unbeatable
        self._round, self._head_start, self._suggestion, self._failed = (
            None if settled else turn.round,
            None,
            None,
            False,
        )
        await self._publisher.publish(turn.round.first, settled=settled, new_checkpoint=turn.new_checkpoint)
        self._dispatcher.become(turn.dispatcher)
        self._dispatcher.published = replace(turn.round.first, settled=settled)
        self._checkpointer.note_checkpoint(len(self._dispatcher.ledger), self._publisher.revision)
        # The old map has cycles, and full collections are otherwise rare.
        asyncio.get_running_loop().call_later(_QUIET_SECONDS, gc.collect)

    async def _start_search(self, current: Round) -> Search | None:
        self._stopping = [search for search in self._stopping if not search.ended.is_set()]
        if sum(search.has_overrun for search in self._stopping) >= _MOST_STUCK_SEARCHES:
            self._health.warn("search", "earlier searches have not ended, so plans are safe but not searched; restart")
            await self._publish(current.first, settled=True)
            return None
        now = self._clock.now()
        frozen_until = (
            now + math.ceil(self._owed) + _MARGIN_SECONDS if self._clock.is_wall and now is not None else None
        )
        head_start, self._suggestion, self._head_start = self._suggestion or self._head_start, None, None
        log.debug("search begins", seconds=round(self._owed, 3))
        self._search = Search(current, self._owed, self.inbox.wake.set, frozen_until, head_start)
        return self._search

    async def _search_briefly(self, current: Round) -> None:
        if search := await self._start_search(current):
            await search.wait(_RESERVED_SECONDS)
            await self._follow_search(search)

    def _interrupt_search(self) -> None:
        search, self._search = self._search, None
        if search:
            search.round.stop()
            self._stopping += [] if search.ended.is_set() else [search]
            self._head_start = search.round.best_runs()
            spent = time.monotonic() - search.began
            self._owed -= spent
            if spent >= _RESERVED_SECONDS:
                self._last_searched = time.monotonic()

    async def _follow_search(self, search: Search) -> None:
        trouble, published = search.trouble, self._dispatcher.published
        done = search.ended.is_set() or trouble is not None
        assert published is not None
        try:
            outcome = await self._work(search.round.final if done else search.round.best)
        except Exception as error:
            log.exception("the search's plan was refused; the last one stays")
            outcome, done, trouble = (
                published,
                True,
                f"the last search's plan was refused, and the one before stays: {error}",
            )
        if search.frozen_until is not None and (self._clock.now() or 0) > search.frozen_until:
            log.warning("the search's plan came too late; the last one stays")
            outcome, done = published, True
        if done:
            self._interrupt_search()
            self._health.warn("search", trouble)
        if done or not published.has_times_of(outcome):
            await self._publish(outcome, settled=done)

    async def _publish(self, outcome: Outcome, *, settled: bool) -> None:
        if settled:
            self._round, self._owed, self._head_start, self._suggestion = None, 0.0, None, None
        await self._publisher.publish(outcome, settled=settled)
        self._dispatcher.published = replace(outcome, settled=settled)
