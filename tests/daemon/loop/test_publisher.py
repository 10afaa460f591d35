"""Whatever is published is on disk first, and a restart goes on from it."""

import orjson

import meetpass
from daemon.storage.history import reading
from models.advice.adviser import Adviser
from tests.support.journals import column
from tests.support.stepped import STATE, fail_once, stepped_line
from tests.support.tiny import delay, event, position, running_map, train

LATE = delay("07:55", "2", "D", 900)


def watch_outbox(line, topic, look):
    """Calls `look` with each payload for a topic, at the moment at which it could first reach the broker."""
    retain = line.outbox.retain

    def watched(name, payload):
        if name == topic:
            look(payload)
        retain(name, payload)

    line.outbox.retain = watched


async def test_at_each_publication_another_connection_reads_the_same_plan_and_its_events():
    checked = []

    def look(payload):
        plan = meetpass.Plan.model_validate_json(payload)
        with reading(STATE) as history:
            assert history.plan(plan.revision) == plan
            assert len(list(history.events(0))) == plan.applied
        checked.append(plan.revision)

    extra = event("07:57", "extra_train", train=train("3", "AB", "09:00"))
    async with stepped_line() as line:
        watch_outbox(line, line.topics.plan, look)
        for data in (LATE, event("07:56", "cancel", train="1"), extra, position("08:21", "2", "departure", "D")):
            await line.tell(data)
    assert checked == [2, 3, 4, 5]
    assert column("SELECT base FROM plans") == [None, 1, 1, 1, 1]


async def test_while_the_disk_fails_no_part_of_the_plan_goes_out_and_no_revision_is_skipped(monkeypatch):
    meanwhile = []

    def look():
        meanwhile.extend(line.retained(topic)["revision"] for topic in ("plan", "advice", "trains/2"))
        meanwhile.append(line.sent("changes"))

    async with stepped_line() as line:
        fail_once(monkeypatch, "add_plan", look)
        await line.tell(LATE)
    assert meanwhile == [1, 1, 1, []]
    assert [(each["previous"], each["revision"]) for each in line.sent("changes")] == [(1, 2)]
    assert column("SELECT revision FROM plans") == [1, 2]


async def test_the_first_plan_and_only_that_is_stored_with_the_first_checkpoint():
    async with stepped_line() as line:
        await line.tell(LATE)
    assert column("SELECT revision FROM checkpoints") == [1]


async def test_a_restart_sends_the_last_plan_again_and_revisions_go_on_rising():
    async with stepped_line() as line:
        await line.tell(LATE, event("07:56", "cancel", train="1"))
        before = line.retained("plan")
    async with stepped_line() as line:
        assert line.retained("plan") == before
        assert line.retained("trains/2")["delay"] == 900
        assert line.retained("trains/1") == b""
        assert line.sent("changes") == []
        plan = await line.tell(event("07:57", "tick"))
    assert (before["revision"], plan.revision, plan.applied) == (2, 3, 3)


async def test_only_the_trains_that_change_are_sent_again():
    source = running_map([train("1", "AB", "08:00"), train("2", "CD", "08:00")])
    async with stepped_line(source) as line:
        # The first event gives both their forecasts.
        await line.tell(event("07:55", "tick"))
        await line.tell(delay("07:55", "2", "C", 60))
    assert [line.retained(f"trains/{name}")["revision"] for name in "12"] == [2, 3]


async def test_a_plan_goes_out_though_its_advice_fails(monkeypatch):
    async with stepped_line() as line:
        with monkeypatch.context() as patch:
            patch.setattr(Adviser, "follow", lambda *_: 1 / 0)
            await line.tell(LATE)
        assert line.retained("plan")["applied"] == 1
        assert line.retained("status")["problem"] == "the advice does not reflect the latest plan: division by zero"
        await line.tell(event("07:56", "tick"))
    assert (line.retained("advice")["revision"], line.retained("status")) == (3, {"state": "online"})


async def test_an_order_is_on_disk_before_it_is_published_and_keeps_its_id_after_a_restart():
    published = []

    def look(payload):
        with reading(STATE) as history:
            stored = [entry["id"] for entry in (history.note("orders") or {"entries": []})["entries"]]
        ids = [order["id"] for order in orjson.loads(payload)["orders"]]
        assert set(ids) <= set(stored)
        published.extend(ids)

    async with stepped_line(budget=5) as line:
        watch_outbox(line, line.topics.orders, look)
        await line.tell(delay("08:05", "1", "B", 720))
        assert published == []
        await line.settle()
        before = line.retained("orders")["orders"]
    assert published[0] == "o1"
    async with stepped_line() as line:
        assert line.retained("orders")["orders"] == before
