"""The control loop: take events in, repair at once, then search until the budget is spent.

`states.py` draws its states and transitions.
"""

import asyncio
import gc
import math
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, TypeVar

import structlog

from daemon.loop import states
from daemon.loop.checkpoints import DUE, URGENT, Checkpointer, Rollover
from daemon.loop.clock import Clock
from daemon.loop.intake import Intake
from daemon.loop.moments import Moments
from daemon.loop.publisher import Publisher
from daemon.loop.search import OVERRUN_SECONDS, Search, StoppedSearches
from daemon.loop.states import Failed, Repaired, Searching, Settled, Starting, State
from daemon.mqtt.inbox import Inbox
from models.errors import InputError
from models.railway.events import Event
from models.railway.map.journey import Runs
from models.railway.map.running_map import RunningMap
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.outcome import Outcome

# A search waits for this much quiet, so that a burst of events gets one search (debouncing).
_QUIET_SECONDS = 0.02
# When events have kept the search from running for so long, they must wait for it.
_STARVED_SECONDS = 0.6
# They then wait this long.
_RESERVED_SECONDS = 0.15
# How often a running search is asked for a better plan.
_PUBLISH_SECONDS = 0.2
# On the wall clock a search leaves alone what happens while it runs, and this much longer.
_MARGIN_SECONDS = 2
_LONGEST_FIRST_SEARCH = 5.0
_RETRY_SECONDS = 5.0
_SLOW_SECONDS = 10.0
_MOST_STUCK_SEARCHES = 2
_T = TypeVar("_T")

log = structlog.get_logger()


class _NewTimetable(NamedTuple):
    """A timetable that waits to be loaded, and where its sender waits for the answer."""

    map: RunningMap
    verdict: asyncio.Future[list[str]]


class ControlLoop:
    """Decides what one line does next. It does one thing at a time, and is the only writer of the line's plans."""

    def __init__(
        self,
        dispatcher: Dispatcher,
        publisher: Publisher,
        clock: Clock,
        intake: Intake,
        checkpointer: Checkpointer,
        budget: float,
    ) -> None:
        self._dispatcher = dispatcher
        self._publisher = publisher
        self._health = publisher.health
        self._clock = clock
        self._intake = intake
        self._checkpointer = checkpointer
        self._budget = budget

        self.state: State = Starting()
        self._stopped = StoppedSearches()
        self._last_searched = time.monotonic()
        self._no_rollover_before = 0.0

        # What other tasks hand in, whatever the state.
        self.inbox = Inbox(publisher.updates.caught_up)
        self._timetables: deque[_NewTimetable] = deque()
        self._suggestion: Runs | None = None
        self.moments = Moments(dispatcher, publisher, clock)
        # Each is called with each batch of events once it is on disk.
        self.on_events: list[Callable[[list[Event]], None]] = []

    def suggest(self, runs: Runs) -> None:
        """Gives the next search a plan to try, such as the one that a dispatcher saw in a preview."""
        self._suggestion = runs

    def load(self, timetable: RunningMap) -> asyncio.Future[list[str]]:
        """Ends with the events that the new timetable has no place for, or in an InputError if it is refused."""
        verdict: asyncio.Future[list[str]] = asyncio.get_running_loop().create_future()
        self._timetables.append(_NewTimetable(timetable, verdict))
        self.inbox.wake.set()
        return verdict

    async def run(self) -> None:
        try:
            await self.start()
            while True:
                await self.step()
        finally:
            self._interrupt_search()

    async def start(self) -> None:
        """Makes the first plan of a new state folder, or goes on where the last process stopped."""
        published = self._dispatcher.published
        if published is None:
            await self._start_afresh()
            return
        self._enter(Settled())
        if self._checkpointer.calendar_urgency() >= URGENT:
            await self._roll_over()
        elif published.applied < len(self._dispatcher.ledger) or not self._publisher.settled:
            await self._repair(routine=False)
        else:
            await self._publisher.tell_followers()

    async def step(self) -> None:
        """Waits until there is something to do, and does the most urgent thing."""
        if not self.inbox.waiting:
            self._publisher.updates.caught_up.set()
        await self._wait(self._longest_wait())
        self._health.heartbeat = time.monotonic()
        if self._timetables:
            await self._load(self._timetables.popleft())
        elif self._is_rollover_due():
            await self._roll_over()
        elif self._is_at_the_horizon():
            # The map cannot be moved on. Events wait at the broker, since their trains may not be in it.
            await asyncio.sleep(_QUIET_SECONDS)
        else:
            events = await self._intake.take(self.inbox, self._is_at_the_horizon, self._interrupt_search)
            for tell in self.on_events:
                tell(events)
            await self._advance(events)

    async def _advance(self, events: list[Event]) -> None:
        state = self.state
        if events or isinstance(state, Failed) or self._clock.seconds_to_review() <= 0:
            await self._repair(routine=all(event.is_routine for event in events))
            await self._search_if_starved()
        elif isinstance(state, Searching):
            await self._follow_search(state.search)
        elif isinstance(state, Repaired):
            await self._start_search(state)

    def _enter(self, state: State) -> None:
        self.state = state
        if isinstance(state, Settled):
            self._suggestion = None

    # Waiting.

    def _longest_wait(self) -> float:
        if self._timetables or self._is_rollover_due():
            return 0
        match self.state:
            case Failed():
                return _RETRY_SECONDS
            case Repaired():
                return _QUIET_SECONDS
            case Searching():
                return _PUBLISH_SECONDS
            case Starting() | Settled():
                # Not long, since the system's clock may be changed.
                return min(_RETRY_SECONDS, self._clock.seconds_to_review())

    async def _wait(self, seconds: float) -> None:
        has_search_ended = isinstance(self.state, Searching) and self.state.search.ended.is_set()
        if self.inbox.waiting or has_search_ended:
            return
        self.inbox.wake.clear()
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self.inbox.wake.wait()

    async def _in_thread(self, work: Callable[[], _T]) -> _T:
        slow = f"planning has taken more than {_SLOW_SECONDS:g} s"
        alarm = asyncio.get_running_loop().call_later(_SLOW_SECONDS, self._health.report, "slow", slow)
        try:
            return await asyncio.to_thread(work)
        finally:
            alarm.cancel()
            self._health.report("slow", None)

    # First plans.

    async def _start_afresh(self) -> None:
        """Nobody is waiting yet, so the day starts from one searched plan and not from a rough one."""
        timetable = await self._in_thread(self._dispatcher.timetable)
        search = Search(timetable, min(self._budget, _LONGEST_FIRST_SEARCH), on_end=lambda: None)
        try:
            await search.wait(search.seconds + OVERRUN_SECONDS)
        finally:
            self._stopped.stop(search)
        self._enter(Starting(head_start=timetable.best_runs()))
        first = timetable.first if search.trouble else timetable.final()
        # On the wall clock, trains are taken to have run by that plan so far.
        self._dispatcher.published = first
        if len(self._dispatcher.ledger) == 0:
            self._publisher.begin_with(self._checkpointer.first_checkpoint())
        if self._clock.now() is None:
            await self._settle(first)
        else:
            await self._repair(routine=True)

    async def _repair(self, *, routine: bool) -> None:
        """Publishes the first plan that reflects all events. Routine events are those that only report progress."""
        self._interrupt_search()
        before = self._dispatcher.published
        now = self._clock.now()
        if not states.is_unsettled(self.state):
            self._last_searched = time.monotonic()
        try:
            current = await self._in_thread(lambda: self._dispatcher.repair(now))
        except Exception as error:
            log.exception("no plan; the last one stays")
            self._health.report("plan", f"the plan does not reflect the latest events: {error}")
            self._enter(states.after_failed_repair(self.state))
            return
        confirms_plan = routine and before is not None and before.has_times_of(current.first)
        self._enter(states.after_repair(self.state, current, self._budget, confirms_plan=confirms_plan))
        await self._publish(current.first)

    async def _settle(self, outcome: Outcome) -> None:
        self._enter(states.after_search_end())
        await self._publish(outcome)

    async def _publish(self, outcome: Outcome) -> None:
        settled = isinstance(self.state, Settled)
        await self._publisher.publish(outcome, settled=settled)
        self._dispatcher.published = replace(outcome, settled=settled)
        self.moments.note_plan()

    # Searches.

    async def _start_search(self, state: Repaired) -> None:
        if self._stopped.count_stuck() >= _MOST_STUCK_SEARCHES:
            self._health.warn("search", "earlier searches have not ended, so plans are safe but not searched; restart")
            await self._settle(state.round.first)
            return
        seconds = state.due.seconds
        frozen_until = self._frozen_until(seconds)
        head_start = self._suggestion or state.due.head_start
        self._suggestion = None
        log.debug("search begins", seconds=round(seconds, 3))
        search = Search(state.round, seconds, self.inbox.wake.set, frozen_until, head_start)
        self._enter(states.after_search_start(search))

    def _frozen_until(self, search_seconds: float) -> int | None:
        """On the wall clock, a search must not change what will have happened by the time that it ends."""
        now = self._clock.now()
        if not self._clock.is_wall or now is None:
            return None
        return now + math.ceil(search_seconds) + _MARGIN_SECONDS

    async def _search_if_starved(self) -> None:
        """Otherwise a steady stream of events would get repairs only."""
        state = self.state
        if not isinstance(state, Repaired) or time.monotonic() - self._last_searched <= _STARVED_SECONDS:
            return
        await self._start_search(state)
        if isinstance(self.state, Searching):
            await self.state.search.wait(_RESERVED_SECONDS)
            await self._follow_search(self.state.search)

    def _interrupt_search(self) -> None:
        state = self.state
        if not isinstance(state, Searching):
            return
        self._stopped.stop(state.search)
        spent = time.monotonic() - state.search.began
        self._enter(states.after_interruption(state, spent))
        if spent >= _RESERVED_SECONDS:
            self._last_searched = time.monotonic()

    async def _follow_search(self, search: Search) -> None:
        """Publishes the search's plan if it is new or final."""
        published = self._dispatcher.published
        assert published is not None
        trouble = search.trouble
        is_over = search.ended.is_set() or trouble is not None
        try:
            outcome = await self._in_thread(search.round.final if is_over else search.round.best)
        except Exception as error:
            log.exception("the search's plan was refused; the last one stays")
            trouble = f"the last search's plan was refused, and the one before stays: {error}"
            outcome = published
            is_over = True
        if search.frozen_until is not None and (self._clock.now() or 0) > search.frozen_until:
            log.warning("the search's plan came too late; the last one stays")
            outcome = published
            is_over = True
        if is_over:
            self._interrupt_search()
            self._health.warn("search", trouble)
            await self._settle(outcome)
        elif not published.has_times_of(outcome):
            await self._publish(outcome)

    # Rollovers.

    def _is_at_the_horizon(self) -> bool:
        return self._checkpointer.calendar_urgency() >= URGENT

    def _is_rollover_due(self) -> bool:
        if time.monotonic() < self._no_rollover_before:
            return False
        urgency = self._checkpointer.urgency(self._publisher.revision)
        if states.is_unsettled(self.state) or self.inbox.waiting:
            return urgency >= URGENT
        return urgency >= DUE

    async def _roll_over(self) -> None:
        try:
            await self._commit_rollover(await self._prepare_rollover(None))
            self._health.report("rollover", None)
        except Exception as error:
            log.exception("the map could not be moved on; trying on")
            self._health.report("rollover", f"the map could not be moved on: {error}")
            self._no_rollover_before = time.monotonic() + _RETRY_SECONDS

    async def _load(self, timetable: _NewTimetable) -> None:
        try:
            rollover = await self._prepare_rollover(timetable.map)
        except InputError as error:
            timetable.verdict.set_exception(error)
        except Exception as error:
            timetable.verdict.set_exception(InputError(f"no plan was found for it: {error}"))
        else:
            await self._commit_rollover(rollover)
            timetable.verdict.set_result(rollover.dropped)

    async def _prepare_rollover(self, timetable: RunningMap | None) -> Rollover:
        fork = self._dispatcher.fork()
        now = self._clock.instant()
        return await self._in_thread(lambda: self._checkpointer.roll_over(fork, now, timetable))

    async def _commit_rollover(self, rollover: Rollover) -> None:
        """The dispatcher changes only once the checkpoint and its first plan are on disk."""
        self._interrupt_search()
        has_new_map = rollover.dispatcher.map is not self._dispatcher.map
        self._enter(states.after_rollover(self.state, rollover.round, self._budget, has_new_map=has_new_map))
        self._suggestion = None
        first = rollover.round.first
        settled = isinstance(self.state, Settled)
        await self._publisher.publish(first, settled=settled, new_checkpoint=rollover.new_checkpoint)
        self._dispatcher.become(rollover.dispatcher)
        self._dispatcher.published = replace(first, settled=settled)
        self._checkpointer.note_checkpoint(len(self._dispatcher.ledger), self._publisher.revision)
        self.moments.note_rollover()
        # The old map has cycles, and full collections are otherwise rare.
        asyncio.get_running_loop().call_later(_QUIET_SECONDS, gc.collect)
