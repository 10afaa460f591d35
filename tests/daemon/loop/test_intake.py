"""A message is acknowledged once, in order, and only when all that it says is on disk."""

import orjson
import pytest

from daemon.loop import checkpoints, intake
from daemon.storage.store import Store
from models.errors import InputError
from models.rescheduling.dispatcher import Dispatcher
from tests.support.journals import column
from tests.support.stepped import fail_once, stepped_line
from tests.support.tiny import delay, event, running_map


def stored_ids():
    return column("SELECT id FROM events ORDER BY number")


def tick(name, time="07:00", **fields):
    return event(time, "tick", **fields) | {"id": name}


async def test_at_each_acknowledgement_another_connection_sees_the_whole_burst_and_its_numbers():
    seen = []

    def look():
        seen.append((stored_ids(), column("SELECT body FROM notes WHERE name = 'sequences'")))

    burst = [tick("a", source="box", sequence=1), b"junk", tick("b", source="box", sequence=2)]
    async with stepped_line() as line:
        line.deliver(*burst, on_acknowledge=look)
        await line.control.step()
    assert line.acknowledged == burst
    assert seen == [(["a", "b"], ['{"box":{"last":2,"gaps":[]}}'])] * 3


async def test_a_burst_is_one_transaction_and_one_plan():
    statements = []
    async with stepped_line() as line:
        line.store._db.set_trace_callback(statements.append)
        plan = await line.tell(*(tick(str(number)) for number in range(50)))
    verbs = [statement.split()[0] for statement in statements]
    assert verbs[:55] == ["BEGIN", *["INSERT"] * 50, "COMMIT", "BEGIN", "INSERT", "COMMIT"]
    assert (plan.revision, plan.applied) == (2, 50)


async def test_while_the_disk_fails_nothing_is_acknowledged_and_then_the_event_is_stored_once(monkeypatch):
    meanwhile = []
    async with stepped_line() as line:
        fail_once(monkeypatch, "add_events", lambda: meanwhile.append((len(line.acknowledged), line.health.problem)))
        await line.tell(tick("a"))
    assert meanwhile == [(0, "cannot write the state: disk I/O error")]
    assert (len(line.acknowledged), stored_ids(), line.health.problem) == (1, ["a"], None)


async def test_a_message_that_comes_during_the_write_is_not_acknowledged_with_it(monkeypatch):
    add_events = Store.add_events
    async with stepped_line() as line:

        def write_slowly(*arguments):
            line.deliver(tick("later"))
            add_events(*arguments)

        monkeypatch.setattr(Store, "add_events", write_slowly)
        await line.tell(tick("a"))
    assert [data["id"] for data in line.acknowledged] == stored_ids() == ["a"]


async def test_a_refused_event_is_not_stored_but_its_sequence_number_is():
    async with stepped_line() as line:
        await line.tell(event("07:00", "cancel", train="9", source="box", sequence=4) | {"id": "bad"})
        assert line.store.note("sequences") == {"box": {"last": 4, "gaps": []}}
    assert (len(line.acknowledged), stored_ids(), line.plan.revision) == (1, [], 1)
    assert line.sent("rejected") == [{"id": "bad", "reason": line.refusals[0]}]
    assert "unknown train '9'" in line.refusals[0]


async def test_a_message_that_breaks_the_daemon_is_refused_and_does_not_come_back(monkeypatch):
    async with stepped_line() as line:
        monkeypatch.setattr(Dispatcher, "accept", lambda *_: 1 / 0)
        await line.tell(tick("a"))
    assert (len(line.acknowledged), line.refusals) == (1, ["meetpass failed on this message: division by zero"])


async def test_a_repeat_is_ignored_in_its_burst_later_and_after_a_restart():
    late = delay("07:55", "2", "D", 60) | {"id": 7}
    async with stepped_line() as line:
        await line.tell(late, late | {"seconds": 999})
        await line.tell(late | {"id": " 7 ", "train": "nonsense"})
        assert (len(line.acknowledged), line.refusals) == (3, [])
    async with stepped_line() as line:
        plan = await line.tell(late)
    assert (len(line.acknowledged), line.refusals, stored_ids()) == (1, [], ["7"])
    assert (plan.revision, plan.applied, plan.trains[1].delay) == (2, 1, 60)


async def test_a_repeat_is_ignored_when_a_checkpoint_has_forgotten_it(monkeypatch):
    monkeypatch.setattr(checkpoints, "EVENTS_APART", 2)
    async with stepped_line() as line:
        await line.tell(tick("a"), tick("b"))
        await line.control.step()
        assert "a" not in line.dispatcher.ledger
        plan = await line.tell(tick("a"), tick("c"))
    assert (plan.applied, stored_ids(), line.refusals) == (3, ["a", "b", "c"], [])


async def test_a_repeat_is_refused_when_pruning_has_removed_it():
    first = tick("first", "2026-03-02T09:00:00+01:00")
    later = ["02T21", "03T09", "03T21"]
    async with stepped_line(running_map(calendar={}), history_days=1) as line:
        for data in [first, *(tick(time, f"2026-03-{time}:00:00+01:00") for time in later)]:
            await line.tell(data)
            await line.step_at_once()
        assert stored_ids() == later
        plan = await line.tell(first)
    assert plan.applied == 4
    assert line.refusals == ["time: 2026-03-02T09:00:00+01:00 is older than the history, so the event may be a repeat"]


async def test_a_burst_pauses_at_the_horizon_and_the_rest_waits_unacknowledged():
    # The first train leaves at 08:00, so the map ends at 09:00 the next day, and cannot wait from 09:30 today.
    async with stepped_line(running_map(calendar={})) as line:
        await line.tell(tick("a", "09:29:59"), tick("b", "09:30"), tick("c", "09:31"))
        assert [data["id"] for data in line.acknowledged] == stored_ids() == ["a", "b"]
        await line.control.step()
        assert len(line.acknowledged) == 2
        await line.control.step()
    assert stored_ids() == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("limit", "value", "taken"),
    [
        ("MOST_BATCH_MESSAGES", 2, 2),
        ("MOST_BATCH_BYTES", 200, 2),
        ("MOST_BATCH_BYTES", 199, 1),
        ("MOST_BATCH_BYTES", 1, 1),
    ],
)
async def test_a_batch_is_bounded_but_never_empty(monkeypatch, limit, value, taken):
    monkeypatch.setattr(intake, limit, value)
    async with stepped_line() as line:
        await line.tell(*(orjson.dumps(tick(name)).ljust(100) for name in "abc"))
    assert len(line.acknowledged) == len(stored_ids()) == taken


def test_a_message_may_have_one_mebibyte_and_a_byte_order_mark():
    assert intake.parse_message(b"\xef\xbb\xbf{}".ljust(1 << 20)) == {}
    with pytest.raises(InputError, match="the limit is 1048576"):
        intake.parse_message(b"{}".ljust((1 << 20) + 1))
