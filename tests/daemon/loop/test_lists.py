"""A list of events is taken all or none."""

import jsonschema
import pytest

from daemon.loop import checkpoints, intake
from daemon.schemas import documents
from tests.support.journals import column
from tests.support.stepped import stepped_line
from tests.support.tiny import delay, event, running_map, train


def stored_ids():
    return column("SELECT id FROM events ORDER BY number")


def tick(name, time="07:00", **fields):
    return event(time, "tick", **fields) | {"id": name}


async def test_a_list_is_one_transaction_and_one_plan_and_may_build_on_itself():
    listed = [event("07:00", "extra_train", train=train("9", "AB", "10:00")), delay("07:00", "9", "A", 120)]
    jsonschema.validate(listed, documents()["event-list.schema.json"])
    statements = []
    async with stepped_line() as line:
        line.store._db.set_trace_callback(statements.append)
        plan = await line.tell(listed)
    assert [statement.split()[0] for statement in statements[:4]] == ["BEGIN", "INSERT", "INSERT", "COMMIT"]
    assert (plan.revision, plan.applied, plan.trains[2].delay, line.acknowledged) == (2, 2, 120, [listed])


@pytest.mark.parametrize(
    ("second", "name", "reason"),
    [
        (event("07:00", "cancel", train="9") | {"id": "bad"}, "bad", "event 2 of 3: unknown train '9'"),
        ({"id": "bad", "type": "tick"}, "bad", "event 2 of 3: time: "),
        (tick("bad", "2026-03-09T07:00:00+01:00"), "bad", "event 2 of 3: time: 2026-03-09T07:00:00+01:00 is too far"),
        ([tick("inner")], None, "event 2 of 3: an event must be one JSON object"),
    ],
)
async def test_one_refused_event_is_named_and_takes_its_list_with_it_but_not_its_neighbours(second, name, reason):
    listed = [event("07:30", "cancel", train="1"), second, tick("third")]
    async with stepped_line() as line:
        plan = await line.tell(tick("before"), listed, tick("after"))
    (rejection,) = line.sent("rejected")
    assert (rejection["id"], rejection["reason"][: len(reason)]) == (name, reason)
    assert (stored_ids(), len(line.acknowledged)) == (["before", "after"], 3)
    assert (len(plan.trains), plan.now) == (2, "2026-03-02T07:00:00+01:00")


async def test_a_list_has_from_one_to_five_thousand_events():
    ticks = [tick(str(number)) for number in range(5001)]
    async with stepped_line() as line:
        await line.tell([], ticks)
    limits = "send one JSON object, or from 1 to 5000 in a list"
    assert line.refusals == [f"the list has 0 events; {limits}", f"the list has 5001 events; {limits}"]


async def test_a_batch_ends_with_the_list_that_fills_it(monkeypatch):
    monkeypatch.setattr(intake, "MOST_BATCH_MESSAGES", 2)
    async with stepped_line() as line:
        await line.tell([tick("a"), tick("b"), tick("c")], tick("d"))
    assert (stored_ids(), len(line.acknowledged)) == (["a", "b", "c"], 1)


async def test_a_list_that_comes_again_is_a_repeat_even_after_a_checkpoint_and_a_restart(monkeypatch):
    monkeypatch.setattr(checkpoints, "EVENTS_APART", 2)
    listed = [tick("a"), tick("b")]
    async with stepped_line() as line:
        await line.tell(listed, listed)
        await line.control.step()
        assert (line.refusals, "a" in line.dispatcher.ledger) == ([], False)
    async with stepped_line() as line:
        plan = await line.tell(listed, [tick("b"), tick("c")])
    assert (plan.applied, stored_ids(), line.refusals) == (3, ["a", "b", "c"], [])


async def test_the_numbers_of_a_refused_list_have_come_and_those_of_a_repeat_do_not_start_the_count_again():
    first = [tick("a", source="box", sequence=1), tick("b", source="box", sequence=2)]
    refused = [tick("c", "soon", source="box", sequence=3), tick("d", source="box", sequence=4)]
    async with stepped_line() as line:
        await line.tell(first, refused, [first[0], tick("e", source="box", sequence=5)])
        assert line.store.note("sequences") == {"box": {"last": 5, "gaps": []}}
    assert stored_ids() == ["a", "b", "e"]


async def test_on_a_calendar_each_event_of_a_list_gets_its_day():
    async with stepped_line(running_map(calendar={})) as line:
        plan = await line.tell([delay("07:55", "2", "D", 60), event("07:55", "cancel", train="1")])
    delays = {each.id: each.delay for each in plan.trains}
    assert (delays["2@2026-03-02"], "1@2026-03-02" in delays, "1@2026-03-03" in delays) == (60, False, True)


@pytest.mark.parametrize("as_sent", [lambda step: step, lambda step: [tick("first"), step]], ids=["alone", "listed"])
async def test_a_step_of_an_option_that_comes_too_late_is_refused(as_sent):
    async with stepped_line() as line:
        await line.tell(tick("under way", "08:01"))
        await line.tell(as_sent(event("07:50", "cancel", train="1", recovery_option="mine")))
    assert (line.refusals, stored_ids()) == (["the option is out of date: train 1 has left A"], ["under way"])
