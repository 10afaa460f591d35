"""The control loop, step by step, with searches that end when the test says so."""

import math
import threading
from contextlib import asynccontextmanager
from datetime import datetime
from types import SimpleNamespace

import pytest

from daemon.loop import checkpoints, clock, control, search
from daemon.loop.states import Failed, Repaired, Searching, Settled
from models.errors import InputError
from models.railway.events import parse_event
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.round import Round
from tests.support.journals import column
from tests.support.stepped import stepped_line
from tests.support.tiny import delay, event, running_map

LATE = delay("07:55", "2", "D", 900)
BUDGET = 100


class HeldSearches:
    """Stands in for `Round.search`. It finds nothing, and does not end until it is released."""

    def __init__(self):
        self.released = threading.Event()
        self._begun = threading.Semaphore(0)
        self.calls = []

    def run(self, current, seconds, **options):
        self.calls.append(SimpleNamespace(round=current, seconds=seconds, **options))
        self._begun.release()
        self.released.wait()

    def next_call(self):
        assert self._begun.acquire(timeout=30)
        return self.calls[-1]


@pytest.fixture
def held_line(monkeypatch):
    """A line with its first plan out, and its later searches."""
    monkeypatch.setattr(control, "_STARVED_SECONDS", math.inf)

    @asynccontextmanager
    async def open_line(**settings):
        searches = HeldSearches()
        async with stepped_line(budget=BUDGET, **settings) as line:
            monkeypatch.setattr(Round, "search", lambda *arguments, **options: searches.run(*arguments, **options))
            try:
                yield line, searches
            finally:
                searches.released.set()

    return open_line


def state_of(line):
    return type(line.control.state)


async def begin_search(line, *events):
    await line.tell(*events)
    await line.step_at_once()
    assert state_of(line) is Searching


async def test_an_event_leads_through_repaired_and_searching_back_to_settled(held_line):
    async with held_line() as (line, searches):
        assert state_of(line) is Settled
        plan = await line.tell(LATE)
        assert (state_of(line), plan.revision, plan.settled, searches.calls) == (Repaired, 2, False, [])
        await line.control.step()
        call = searches.next_call()
        assert (state_of(line), call.seconds, call.frozen_until, call.head_start) == (Searching, BUDGET, None, None)
        await line.step_at_once()
        assert (state_of(line), line.plan.revision) == (Searching, 2)
        searches.released.set()
        plan = await line.settle()
        assert (state_of(line), plan.revision, line.health.warnings) == (Settled, 3, {})


async def test_a_report_that_confirms_the_plan_starts_no_search(held_line):
    async with held_line() as (line, searches):
        searches.released.set()
        await line.tell(LATE)
        await line.settle()
        plan = await line.tell(event("07:56", "tick"))
        assert (state_of(line), plan.settled, plan.applied) == (Settled, True, 2)
        await line.tell(LATE | {"id": "the same again"})
        assert state_of(line) is Repaired


async def test_an_event_stops_the_search_and_the_next_starts_from_its_best_plan(held_line, monkeypatch):
    stopped = []
    async with held_line() as (line, searches):
        monkeypatch.setattr(Round, "stop", lambda current: stopped.append(current))
        await begin_search(line, LATE)
        first = searches.next_call()
        await begin_search(line, event("07:56", "tick"))
        second = searches.next_call()
        await begin_search(line, delay("07:57", "2", "D", 901))
        third = searches.next_call()
        assert stopped == [first.round, second.round]
    assert second.head_start == first.round.best_runs()
    assert 0 < second.seconds < BUDGET == third.seconds


async def test_a_refused_message_does_not_stop_the_search(held_line):
    async with held_line() as (line, _):
        await begin_search(line, LATE)
        running = line.control.state
        await line.tell(b"junk")
        assert line.control.state is running


async def test_a_suggestion_is_tried_once(held_line):
    async with held_line() as (line, searches):
        line.control.suggest({"previewed": None})
        await begin_search(line, LATE)
        assert searches.next_call().head_start == {"previewed": None}
        await begin_search(line, event("07:56", "tick"))
        assert list(searches.next_call().head_start) == ["1", "2"]


async def test_a_starved_search_starts_without_waiting_for_quiet(held_line, monkeypatch):
    async with held_line() as (line, _):
        monkeypatch.setattr(control, "_STARVED_SECONDS", -1)
        monkeypatch.setattr(control, "_RESERVED_SECONDS", 0)
        await line.tell(LATE)
        assert state_of(line) is Searching


async def test_with_two_searches_stuck_plans_are_only_repaired(held_line, monkeypatch):
    async with held_line() as (line, _):
        monkeypatch.setattr(search, "OVERRUN_SECONDS", -2 * BUDGET)
        for seconds in (900, 901):
            await begin_search(line, delay("07:55", "2", "D", seconds))
            await line.step_at_once()
            assert state_of(line) is Settled
            assert "the last search overran" in line.health.warnings["search"]
        await line.tell(delay("07:55", "2", "D", 902))
        await line.step_at_once()
        assert (state_of(line), line.plan.settled) == (Settled, True)
        assert "earlier searches have not ended" in line.health.warnings["search"]


async def test_a_plan_that_the_checker_refuses_is_not_published(held_line, monkeypatch):
    async with held_line() as (line, _):
        await begin_search(line, LATE)
        monkeypatch.setattr(Round, "best", lambda _: 1 / 0)
        await line.step_at_once()
        assert (state_of(line), line.plan.cost, line.plan.settled) == (Settled, 1750, True)
        assert "the last search's plan was refused" in line.health.warnings["search"]


async def test_a_failed_repair_keeps_the_event_and_the_last_plan_and_is_tried_again(held_line, monkeypatch):
    async with held_line() as (line, _):
        with monkeypatch.context() as patch:
            patch.setattr(Dispatcher, "repair", lambda *_: 1 / 0)
            plan = await line.tell(LATE)
        assert (state_of(line), plan.revision, column("SELECT id FROM events")) == (Failed, 1, [LATE["id"]])
        await line.step_at_once()
        assert (state_of(line), line.plan.applied, line.health.problem) == (Repaired, 1, None)


async def test_on_the_wall_clock_a_search_leaves_its_own_time_alone_and_must_not_outlast_it(held_line, monkeypatch):
    wall = SimpleNamespace(now=datetime.fromisoformat("2026-03-02T07:55:00+01:00").timestamp())
    monkeypatch.setattr(clock, "time", SimpleNamespace(time=lambda: wall.now))
    async with held_line(clock="wall") as (line, searches):
        await begin_search(line, LATE)
        assert searches.next_call().frozen_until == 7 * 3600 + 55 * 60 + BUDGET + 2
        wall.now += BUDGET + 2
        await line.step_at_once()
        assert state_of(line) is Searching
        wall.now += 1
        await line.step_at_once()
        assert (state_of(line), line.plan.cost) == (Settled, 1750)


async def test_a_rollover_waits_for_the_search_until_it_is_urgent(held_line, monkeypatch):
    monkeypatch.setattr(checkpoints, "EVENTS_APART", 2)
    async with held_line() as (line, _):
        await begin_search(line, LATE, event("07:56", "tick"))
        await line.tell(event("07:57", "tick"))
        assert column("SELECT applied FROM checkpoints") == [0]
        await line.control.step()
        assert (column("SELECT applied FROM checkpoints"), state_of(line)) == ([0, 3], Repaired)


async def test_a_rollover_that_fails_changes_nothing_and_events_wait(monkeypatch):
    async with stepped_line(running_map(calendar={})) as line:
        before = await line.tell(event("09:30", "tick"))
        monkeypatch.setattr(checkpoints, "successor", lambda *_: 1 / 0)
        await line.control.step()
        await line.tell(event("09:31", "tick"))
    assert line.health.problem == "the map could not be moved on: division by zero"
    assert (line.plan, len(line.acknowledged), column("SELECT revision FROM checkpoints")) == (before, 1, [1])


async def test_a_timetable_that_is_refused_leaves_the_search_running(held_line):
    async with held_line() as (line, _):
        await begin_search(line, LATE)
        verdict = line.control.load(running_map(line="other"))
        await line.control.step()
        with pytest.raises(InputError, match="it is a map of line other"):
            await verdict
        assert state_of(line) is Searching


async def test_a_restart_answers_an_event_that_was_stored_and_never_planned():
    async with stepped_line() as line:
        line.store.add_events([parse_event(LATE)], 1, {})
    async with stepped_line() as line:
        assert (line.plan.revision, line.plan.applied, line.plan.cost) == (2, 1, 1750)


async def test_a_restart_does_an_unfinished_search_again():
    async with stepped_line(budget=BUDGET) as line:
        await line.tell(LATE)
    async with stepped_line(budget=BUDGET) as line:
        assert state_of(line) is Repaired
        assert (await line.settle()).cost == 900
