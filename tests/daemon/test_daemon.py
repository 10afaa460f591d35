"""The daemon over real brokers."""

import asyncio
import sqlite3
from pathlib import Path

import aiohttp
import aiomqtt
import orjson

import meetpass
from daemon.addresses import LOOPBACK, BrokerAddress
from daemon.loop import control, publisher
from daemon.mqtt.embedded import free_port
from daemon.storage.store import Store
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.round import Round
from tests.support.live import PATIENCE, daemon, daemon_process, watching
from tests.support.tiny import delay, event, line, position, running_map, train


async def test_an_event_gets_a_repair_then_a_settled_plan_with_changes_and_timetables(broker):
    late = delay("07:55", "2", "D", 900)
    async with watching(broker) as watcher, daemon(running_map(), broker):
        await watcher.any("status", state="online")
        assert (await watcher.settled(0))["cost"] == 0
        await watcher.send(late, below="/feed/one")
        plan = await watcher.settled(1)
        changes = await watcher.any("changes", revision=watcher.all("plan")[2]["revision"])
        await watcher.any("trains/1", delay=0, revision=changes["revision"])
    assert [(p["cost"], p["settled"]) for p in watcher.all("plan")[:2]] == [(0, True), (1750, False)]
    assert (plan["cost"], plan["status"]) == (900, "optimal")
    assert meetpass.check(running_map(), meetpass.Plan.model_validate(plan), [late]).valid
    assert next((t["id"], t["delay_before"], t["delay"]) for t in changes["trains"]) == ("1", 850, 0)
    assert [meeting["text"] for meeting in changes["meetings"]] == ["1 and 2 no longer cross at C"]
    async with watching(broker) as latecomer:
        assert (await latecomer.any("plan"))["revision"] == plan["revision"]
        assert (await latecomer.any("trains/2"))["calls"] == plan["trains"][1]["calls"]
        await latecomer.any("status", state="offline")


BAD = [
    (b"not json", None, "not JSON"),
    (b"\xff\xfe\x00", None, "not JSON"),
    (b"[" * 100_000, None, "not JSON"),
    (b" " * 2_000_000, None, "the limit is"),
    (b"[]", None, "one JSON object"),
    ({"id": "a", "time": "23:00", "type": "weather"}, "a", "'weather' is not known"),
    ({"id": "b", "time": "23:00", "type": "cancel", "train": "11"}, "b", "unknown train '11'; did you mean '1'?"),
]


async def test_bad_messages_get_a_reason_and_repeats_are_ignored(broker):
    late = delay("07:55", "2", "D", 60)
    async with watching(broker) as watcher, daemon(running_map(), broker):
        await watcher.settled(0)
        for payload, name, reason in BAD:
            await watcher.send(payload)
            refusal = await watcher.next("rejected")
            assert refusal["id"] == name and reason in refusal["reason"]
        await watcher.send(late, late, late | {"seconds": 999}, event("07:56", "tick"))
        plan = await watcher.settled(2)
    assert (plan["now"][11:19], plan["trains"][1]["delay"], len(watcher.all("rejected"))) == ("07:56:00", 60, len(BAD))


async def test_a_burst_leads_to_one_search(mosquitto, monkeypatch):
    searches, search = [], Round.search
    monkeypatch.setattr(Round, "search", lambda *arguments, **options: searches.append(search(*arguments, **options)))
    # However slow the machine, the burst arrives within the quiet time.
    monkeypatch.setattr(control, "_QUIET_SECONDS", 1.0)
    monkeypatch.setattr(control, "_STARVED_SECONDS", PATIENCE)
    async with watching(mosquitto.address) as watcher, daemon(running_map(), mosquitto.address):
        await watcher.settled(0)
        searches.clear()
        await watcher.send(*(delay("07:55", "2", "D", 801 + n) for n in range(100)))
        assert (await watcher.settled(100))["cost"] == 900
        await watcher.send(position("08:00", "1", "departure", "A"))
        await watcher.settled(101)
    assert len(searches) == 1


async def test_many_trains_make_no_noise_in_the_log(mosquitto, caplog):
    source = running_map([train(str(number), "AB", f"{number}:00") for number in range(40)])
    async with watching(mosquitto.address) as watcher, daemon(source, mosquitto.address):
        await watcher.any("trains/39")
    assert caplog.messages == []


async def test_names_cannot_alter_a_topic_and_a_cancelled_train_loses_its_own(mosquitto):
    source = running_map([train("a/+#%", "AB", "08:00")])
    async with watching(mosquitto.address) as watcher, daemon(source, mosquitto.address):
        await watcher.any("trains/a%2F%2B%23%25", id="a/+#%")
        await watcher.send(event("07:00", "cancel", train="a/+#%"))
        assert await watcher.next("trains/a%2F%2B%23%25") == {}


async def test_after_kill_9_it_resumes_with_the_same_past_and_the_events_it_missed(broker):
    Path("map.json").write_bytes(orjson.dumps(line()))
    options = ["--broker", str(broker), "--state", "state"]
    async with watching(broker) as watcher:
        async with daemon_process(*options):
            await watcher.settled(0)
            await watcher.send(position("08:07", "1", "arrival", "B", track="2"), event("08:09", "tick"))
            before = await watcher.settled(2)
        await watcher.any("status", state="offline")
        await watcher.send(delay("08:10", "2", "C", 600))
        async with daemon_process(*options) as process:
            after = await watcher.settled(3)
            process.terminate()
            assert await process.wait() == 0
    assert after["revision"] > before["revision"]
    assert after["trains"][0]["calls"][:2] == before["trains"][0]["calls"][:2]
    assert after["trains"][0]["calls"][1]["track"] == "2"


async def test_an_event_is_not_acknowledged_until_it_is_on_disk(mosquitto, monkeypatch):
    def full(*_):
        raise sqlite3.OperationalError("database or disk is full")

    async with watching(mosquitto.address) as watcher:
        with monkeypatch.context() as patch:
            patch.setattr(Store, "add_events", full)
            async with daemon(running_map(), mosquitto.address):
                await watcher.settled(0)
                await watcher.send(delay("07:55", "2", "D", 900))
                await watcher.any("status", problem="cannot write the state: database or disk is full")
        assert {plan["applied"] for plan in watcher.all("plan")} == {0}
        async with daemon(running_map(), mosquitto.address):
            assert (await watcher.settled(1))["cost"] == 900


async def test_a_plan_is_not_published_until_it_is_on_disk(mosquitto, monkeypatch):
    add_plan, failures = Store.add_plan, []

    def flaky(store, encoded, new_checkpoint):
        if encoded.plan.applied and len(failures) < 3:
            failures.append(encoded)
            raise sqlite3.OperationalError("disk I/O error")
        add_plan(store, encoded, new_checkpoint)

    monkeypatch.setattr(Store, "add_plan", flaky)
    monkeypatch.setattr(publisher, "_RETRY_SECONDS", 0.05)
    async with watching(mosquitto.address) as watcher, daemon(running_map(), mosquitto.address):
        await watcher.settled(0)
        await watcher.send(delay("07:55", "2", "D", 900))
        await watcher.next("plan", applied=1)
        assert len(failures) == 3
        assert [status.get("problem") for status in watcher.all("status")][-2:] == [
            "cannot write the state: disk I/O error",
            None,
        ]


async def test_when_planning_fails_it_says_so_and_tries_again(mosquitto, monkeypatch):
    monkeypatch.setattr(control, "_RETRY_SECONDS", 0.05)
    async with watching(mosquitto.address) as watcher, daemon(running_map(), mosquitto.address):
        await watcher.settled(0)
        with monkeypatch.context() as patch:
            patch.setattr(Dispatcher, "repair", lambda *_: 1 / 0)
            await watcher.send(delay("07:55", "2", "D", 900))
            await watcher.any("status", problem="the plan does not reflect the latest events: division by zero")
        assert (await watcher.settled(1))["cost"] == 900


async def test_without_a_broker_it_starts_its_own_and_can_serve_the_plan():
    address, http = BrokerAddress(LOOPBACK, free_port()), f"{LOOPBACK}:{free_port()}"
    async with (
        daemon(running_map(), address, broker=None, embedded_port=address.port, http=http),
        asyncio.timeout(PATIENCE),
    ):
        plan = None
        while plan is None:
            try:
                async with watching(address) as watcher:
                    plan = await watcher.settled(0)
            except aiomqtt.MqttError:
                await asyncio.sleep(0.05)
        async with aiohttp.ClientSession() as session, session.get(f"http://{http}/api/plan") as response:
            assert await response.json() == plan
