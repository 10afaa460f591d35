"""When options are searched for, and what is shown meanwhile."""

import asyncio
import time
from datetime import UTC, datetime

import jsonschema
import pytest

from daemon.loop import checkpoints
from daemon.recovery import offers, pacing, search
from daemon.schemas import documents
from tests.support.journals import column
from tests.support.scripted_recovery import closure, scripted_line, until
from tests.support.tiny import event, running_map

WAITS = "Everyone waits"


@pytest.fixture
def no_rest(monkeypatch):
    for name in ("REST", "SHORTEST_REST", "REST_AFTER_TROUBLE"):
        monkeypatch.setattr(pacing, name, 0)


async def test_a_short_closure_starts_no_search_and_reports_bring_no_new_message(monkeypatch):
    async with scripted_line(monkeypatch) as desk:
        await desk.tell(closure(until="08:00"))
        await desk.tell(event("07:51", "tick"))
    assert (desk.shown, desk.line.recovery.message.applied, desk.searches) == (("none", []), 1, [])


async def test_switched_off_it_says_so(monkeypatch):
    async with scripted_line(monkeypatch, recovery={"enabled": False}) as desk:
        await desk.tell(closure())
    assert (desk.shown, desk.searches) == (("none", []), [])
    assert "switched off" in desk.line.recovery.message.text


async def test_offers_come_with_their_plans_and_the_list_holds_still_once_it_has_a_change(monkeypatch):
    monkeypatch.setattr(pacing, "STEADY_SECONDS", 1000)
    async with scripted_line(monkeypatch) as desk:
        line = desk.line
        await desk.tell(closure())
        seen = [desk.shown]
        for trains in ([], ["1"], ["2"]):
            await desk.hear("offer", *trains)
            seen.append(desk.shown)
        first = desk.id_of("Cancel 1")
        await desk.hear("end", "2")
    assert seen == [("working", titles) for titles in ([], [WAITS], ["Cancel 1", WAITS], ["Cancel 1", WAITS])]
    assert desk.shown == ("ready", ["Cancel 2", WAITS])
    plan = line.retained(f"recovery/options/{desk.id_of('Cancel 2')}")
    assert [train["id"] for train in plan["trains"]] == ["1"]
    jsonschema.validate(plan, documents()["recovery-plan.schema.json"])
    jsonschema.validate(line.retained("recovery"), documents()["recovery.schema.json"])
    assert line.retained(f"recovery/options/{first}") == b""
    assert list(line.recovery.option(first).outcome.runs) == ["2"]
    assert (len(desk.searches), desk.searches[0].frozen_until, line.plan.applied) == (1, None, 1)


async def test_a_replaced_option_is_forgotten_after_a_while(monkeypatch):
    monkeypatch.setattr(offers, "REPLACED_SECONDS", -1)
    async with scripted_line(monkeypatch) as desk:
        await desk.tell(closure())
        await desk.hear("offer", "1")
        first = desk.id_of("Cancel 1")
        await desk.hear("end", "2")
    assert desk.line.recovery.option(first) is None


async def test_when_the_line_opens_the_search_stops_and_no_option_is_left(monkeypatch):
    closed = closure()
    async with scripted_line(monkeypatch) as desk:
        await desk.tell(closed)
        await desk.hear("offer", "1")
        first = desk.id_of("Cancel 1")
        await desk.tell(event("07:52", "revoke", event=closed["id"]))
    assert (desk.shown, desk.searches[0].is_stopped, desk.line.recovery.option(first)) == (("none", []), True, None)


async def test_an_end_that_keeps_moving_interrupts_one_search_and_lets_the_next_run(monkeypatch):
    async with scripted_line(monkeypatch) as desk:
        await desk.tell(closure())
        await desk.tell(closure(until="11:00"))
        # However slow this machine is, the second search has only just begun.
        desk.line.recovery_task._search.began += 1000
        await desk.tell(closure(until="12:00"))
        assert [each.is_stopped for each in desk.searches] == [True, False]
        await desk.hear("end", "1")
        assert desk.shown == ("working", ["Cancel 1", WAITS])
        await desk.hear("end", "2")
    assert (desk.shown, [len(each.dispatcher.ledger) for each in desk.searches]) == (
        ("ready", ["Cancel 2", WAITS]),
        [1, 2, 3],
    )


async def test_once_it_is_too_late_to_decide_the_options_are_replaced_in_one_go(monkeypatch, no_rest):
    monkeypatch.setattr(pacing, "STEADY_SECONDS", 0)
    monkeypatch.setattr("daemon.recovery.survey.grounds", lambda *_: None)
    async with scripted_line(monkeypatch) as desk:
        await desk.tell(closure())
        await desk.hear("end", "1")
        await desk.tell(event("07:58", "tick"))
        assert len(desk.searches) == 1
        await desk.tell(event("07:58:01", "tick"))
        await desk.hear("offer", "2")
        assert desk.shown == ("working", ["Cancel 1", WAITS])
        # The new options are to be decided by 07:58 too, but another search of this moment would find the same.
        await desk.hear("end", "2")
        await desk.step()
    assert (desk.shown, len(desk.searches)) == (("ready", ["Cancel 2", WAITS]), 2)


async def test_grounds_that_change_with_each_report_neither_interrupt_the_search_nor_deny_it_rest(monkeypatch):
    monkeypatch.setattr("daemon.recovery.survey.grounds", lambda dispatcher, *_: len(dispatcher.ledger))
    monkeypatch.setattr(pacing, "SHORTEST_REST", 1000)
    async with scripted_line(monkeypatch) as desk:
        await desk.tell(closure())
        await desk.tell(event("07:51", "tick"))
        await desk.hear("end", "1")
        await desk.tell(event("07:52", "tick"))
        assert (desk.shown, len(desk.searches)) == (("ready", ["Cancel 1", WAITS]), 1)
        desk.line.recovery_task._pacing._ended.rest_until = 0
        await desk.step()
    assert len(desk.searches) == 2


async def test_a_rollover_starts_a_new_search(monkeypatch):
    async with scripted_line(monkeypatch) as desk:
        await desk.tell(closure())
        await desk.hear("end", "1")
        monkeypatch.setattr(checkpoints, "EVENTS_APART", 1)
        await desk.line.control.step()
        await desk.step()
    assert (desk.shown, len(desk.searches)) == (("working", ["Cancel 1", WAITS]), 2)


async def test_on_the_wall_clock_the_next_half_minute_is_left_alone(monkeypatch):
    # 07:50 in Madrid.
    monkeypatch.setattr(time, "time", datetime(2026, 3, 2, 6, 50, tzinfo=UTC).timestamp)
    async with scripted_line(monkeypatch, running_map(), clock="wall") as desk:
        await desk.tell(closure())
    assert desk.searches[0].frozen_until == 7 * 3600 + 50 * 60 + 30


async def test_a_crash_is_a_warning_and_the_search_is_tried_again_once_the_line_has_moved_on(monkeypatch, no_rest):
    async with scripted_line(monkeypatch) as desk:
        await desk.tell(closure())
        await desk.hear("fail", ZeroDivisionError("division by zero"))
        assert (desk.shown, len(desk.searches)) == (("ready", []), 1)
        assert desk.line.recovery.message.text == (
            "The search for recovery options failed: division by zero. The waiting plan stays."
        )
        warning = "the search for recovery options failed: division by zero"
        assert desk.line.retained("status") == {"state": "online", "warnings": [warning]}
        await desk.tell(event("07:51", "tick"))
        await desk.hear("end", "1")
    assert desk.line.retained("status") == {"state": "online"}


async def test_an_overrun_keeps_what_was_found_and_two_stuck_searches_are_the_last(monkeypatch, no_rest):
    async with scripted_line(monkeypatch) as desk:
        await desk.tell(closure())
        await desk.hear("offer", "1")
        desk.searches[0].is_deaf = True
        monkeypatch.setattr(search, "OVERRUN_SECONDS", -1000)
        await desk.step()
        assert desk.shown == ("ready", ["Cancel 1", WAITS])
        assert "overran. The waiting plan stays" in desk.line.recovery.message.text
        await desk.tell(event("07:51", "tick"))
        desk.searches[1].is_deaf = True
        await desk.step()
        await desk.tell(event("07:52", "tick"))
        assert len(desk.searches) == 2
    assert desk.line.health.warnings == {"recovery": "earlier searches for recovery options have not ended; restart"}


async def test_a_fault_outside_the_search_does_not_end_the_task(monkeypatch):
    async with scripted_line(monkeypatch) as desk:
        monkeypatch.setattr("daemon.recovery.survey.grounds", lambda *_: 1 / 0)
        await desk.line.tell(closure())
        task = asyncio.create_task(desk.line.recovery_task.run([]))
        await until(lambda: desk.line.health.warnings)
        assert task.cancel()
    assert desk.line.recovery.message.text.endswith("division by zero. The waiting plan stays.")


async def test_a_list_that_is_a_known_option_suggests_its_plan_and_withdraws_the_others(monkeypatch):
    suggested = []
    async with scripted_line(monkeypatch) as desk:
        line = desk.line
        monkeypatch.setattr(line.control, "suggest", suggested.append)
        await desk.tell(closure())
        await desk.hear("end", "1", "2")
        first, second, _ = line.recovery.listed.values()
        await desk.tell(first.option.events)
        assert (desk.shown, line.recovery.message.in_force.title) == (("working", []), "Cancel 1")
        await desk.tell(second.option.events)
        await desk.tell(line.recovery.message.in_force.undo)
    assert line.refusals == ["the option is out of date: another has been applied or undone since it was offered"]
    assert (suggested, line.recovery.message.in_force, len(line.plan.trains)) == ([first.outcome.runs], None, 2)


async def test_automatic_applies_one_option_for_each_state_of_the_blockage(monkeypatch):
    async with scripted_line(monkeypatch, recovery={"automatic": True}) as desk:
        line = desk.line
        assert "without asking anyone" in line.retained("status")["warnings"][0]
        await desk.tell(closure())
        await desk.hear("offer", "2")
        await asyncio.gather(desk.hear("end", "1"), line.control.step())
        await desk.step()
        await desk.hear("end", "2")
        assert (list(line.control.inbox.waiting), [train.id for train in line.plan.trains]) == ([], ["2"])
        await desk.tell(closure("07:51", until="11:00"))
        await asyncio.gather(desk.hear("end", "2"), line.control.step())
    assert (line.plan.trains, line.plan.sources) == ([], {"automatic recovery": 2})
    times = column("SELECT body ->> 'time' FROM events WHERE body ->> 'type' = 'cancel' ORDER BY number")
    assert times == ["2026-03-02T07:50:00+01:00", "2026-03-02T07:51:00+01:00"]
