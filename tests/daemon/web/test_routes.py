"""The HTTP routes, against a running daemon."""

import asyncio
import socket

import aiohttp
import jsonschema
import orjson
import pytest

from daemon.addresses import LOOPBACK
from daemon.schemas import documents
from daemon.settings import Settings
from daemon.web import streams
from daemon.web.guard import Guard
from tests.support.live import COMMAND, PATIENCE, dashboard, journal
from tests.support.paths import DOCS
from tests.support.tiny import delay, event, line, running_map, train

CANCEL = {"type": "cancel", "train": "2"}
TOKEN = "0123456789abcdef"


async def post(session, path, body, **headers):
    async with session.post(path, json=body, headers=headers) as response:
        return response.status, await response.json()


async def test_a_preview_stores_nothing_and_an_action_is_an_ordinary_event(mosquitto):
    late = {"id": "mine", "type": "delay", "train": "2", "station": "D", "seconds": 900}
    async with dashboard(running_map(), mosquitto.address) as (watcher, session):
        status, preview = await post(session, "/api/preview", late)
        assert (status, preview["decision"]["cost"], preview["decision"]["saved"], journal()) == (200, 900, 850, [])
        jsonschema.validate(preview, documents()["preview.schema.json"])
        for _ in range(2):
            assert await post(session, "/api/events", late) == (200, {"accepted": ["mine"]})
            assert journal() == [late | {"time": "2026-03-02T08:00:00+01:00", "source": "dashboard"}]
        plan = await watcher.settled(1)
    assert (plan["cost"], plan["sources"], watcher.all("plan")[1]["revision"]) == (900, {"dashboard": 1}, 2)


async def test_of_several_actions_none_is_taken_if_one_is_refused(mosquitto):
    async with dashboard(running_map(), mosquitto.address) as (_, session):
        for body, reason in (
            ([CANCEL, CANCEL | {"train": "22"}], "unknown train '22'"),
            ([], "from 1 to"),
            (3, "one JSON object"),
        ):
            status, answer = await post(session, "/api/events", body)
            assert (status, reason in answer["reason"], journal()) == (400, True, [])


async def test_other_origins_hosts_and_forms_are_refused(mosquitto):
    async with dashboard(running_map(), mosquitto.address) as (_, session):
        for path in ("/api/events", "/api/preview"):
            for headers in ({"Origin": "http://elsewhere.invalid"}, {"Origin": "null"}, {"Host": "elsewhere.invalid"}):
                assert (await post(session, path, CANCEL, **headers))[0] == 403
            assert (await post(session, path, CANCEL, **{"Content-Type": "text/plain"}))[0] == 415
        assert (await session.get("/api/plan", headers={"Host": "elsewhere.invalid"})).status == 403
        with pytest.raises(aiohttp.WSServerHandshakeError):
            await session.ws_connect("/api/view", origin="http://elsewhere.invalid")
        assert journal() == []


@pytest.mark.parametrize("token", [None, TOKEN])
async def test_behind_a_proxy_actions_need_the_token(mosquitto, token):
    async with dashboard(running_map(), mosquitto.address, http_hosts=["desk.invalid"], http_token=token) as (
        _,
        session,
    ):
        assert (await session.get("/api/plan", headers={"Host": "desk.invalid"})).status == 200
        tries = [{}, {"Authorization": "Bearer wrong"}, {"Authorization": f"Bearer {TOKEN}"}]
        statuses = [(await post(session, "/api/events", CANCEL, **headers))[0] for headers in tries]
    assert (statuses, len(journal())) == (([401, 401, 200], 1) if token else ([403] * 3, 0))


def test_beyond_loopback_actions_need_the_token():
    assert [Guard(host, Settings()).actions for host in ("127.0.0.1", "::1", "0.0.0.0", "::")] == [
        "open",
        "open",
        "off",
        "off",
    ]
    assert Guard("0.0.0.0", Settings(http_token=TOKEN)).actions == "token"


async def test_the_stream_has_what_mqtt_has_and_every_message_fits_its_schema(mosquitto):
    events = [event("07:50", "cancel", train="9"), delay("07:55", "1", "A", 720)]
    feeds = [{"name": "one", "format": "siri-et", "topic": "in"}]
    async with (
        dashboard(running_map(), mosquitto.address, feeds=feeds) as (watcher, session),
        session.get("/api/stream") as stream,
    ):
        await watcher.send(*events)
        plan = await watcher.settled(1)
        advice, streamed = await watcher.any("advice", revision=plan["revision"]), {}
        async with asyncio.timeout(PATIENCE):
            while streamed != {"plan": plan, "advice": advice, "status": {"state": "online"}}:
                if (message := await stream.content.readuntil(b"\n\n")).startswith(b"event: "):
                    name, data = message.removeprefix(b"event: ").split(b"\ndata: ")
                    streamed[name.decode()] = orjson.loads(data)
    assert "Hold 2 at B 1 min for 1; crossing moved from C" in [order["text"] for order in advice["decision"]["orders"]]
    seen = [(topic.split("s/")[0], body) for topic, body in watcher.seen] + [("event", events[1]), ("map", line())]
    for name, body in seen:
        jsonschema.validate(body, documents()[f"{name}.schema.json"])
    # Only a blockage has options; tests/daemon/recovery checks their plans against the schema.
    assert {name for name, _ in seen} >= documents()["asyncapi.json"]["channels"].keys() - {"recovery-plan"}
    assert not jsonschema.Draft202012Validator(documents()["event.schema.json"]).is_valid({"id": "a", "time": "08:00"})


def test_the_committed_schemas_are_those_of_the_models():
    committed = {path.name: orjson.loads(path.read_bytes()) for path in (DOCS / "api").iterdir()}
    assert committed == documents(), "run make schemas"


async def test_a_client_that_stops_reading_holds_nothing_up_and_is_dropped(mosquitto, monkeypatch):
    monkeypatch.setattr(streams, "WRITE_SECONDS", 0.2)
    monkeypatch.setattr(streams, "MOST_CLIENTS", 1)
    # More than any socket's buffers hold.
    monkeypatch.setattr(streams, "frame", lambda *_: bytes(30_000_000))
    async with dashboard(running_map(), mosquitto.address) as (watcher, session):
        with socket.create_connection((LOOPBACK, session._base_url.port)) as dead:
            upgrade = "Host: localhost\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\n"
            dead.sendall(f"GET /api/view HTTP/1.1\r\n{upgrade}Sec-WebSocket-Key: {'A' * 22}==\r\n\r\n".encode())
            assert b"101" in await asyncio.to_thread(dead.recv, 20)
            await watcher.send(delay("07:55", "2", "D", 900))
            assert (await watcher.settled(1))["cost"] == 900
            async with asyncio.timeout(PATIENCE):
                while (await session.get("/api/stream")).status != 200:
                    await watcher.send(event("07:56", "tick"))


async def test_reports_of_the_live_plan(mosquitto):
    async with dashboard(running_map(), mosquitto.address) as (_, session):
        for path, part in (
            ("/api/diagram.svg?station=B&station=D&from=08:00&until=09:00", b"tiny: B - D"),
            ("/api/timetable.csv?train=2", b'"D","1","","08:06:00"'),
            ("/api/timetable.html?station=C", b"<td>08:12:00</td>"),
            ("/api/timetable.html?station=Z", b"unknown station 'Z'"),
            ("/api/diagram.png?from=soon", b"'soon' is not a time"),
            ("/api/schemas/asyncapi.json", b"meetpass/{line}/advice"),
        ):
            async with session.get(path) as response:
                assert part in await response.read()


async def test_watch_tells_the_orders_and_no_name_steers_the_terminal(mosquitto):
    source = running_map([train("1", "ABCD", "08:00", {"C": 120}), train("2\x1b[2J", "DCBA", "08:06")])
    async with dashboard(source, mosquitto.address) as (watcher, _):
        process = await asyncio.create_subprocess_exec(
            *COMMAND, "watch", "tiny", "--broker", str(mosquitto.address), stdout=-1
        )
        try:
            await watcher.send(delay("07:55", "1", "A", 720))
            told = await asyncio.wait_for(process.stdout.readuntil(b"keeping the order"), PATIENCE)
            await watcher.send(event("08:05", "tick"))
            told += await asyncio.wait_for(process.stdout.readuntil(b"Order o1, due"), PATIENCE)
            await watcher.send(event("08:05", "decline", order="o1"))
            told += await asyncio.wait_for(process.stdout.readuntil(b"Order o1 declined"), PATIENCE)
        finally:
            process.terminate()
            await process.communicate()
    assert "Hold 2\ufffd[2J at B 1 min for 1; crossing moved from C." in told.decode()
    assert "Order o1, due 08:11, until 08:17: Cross 1 and 2\ufffd[2J at B instead of C." in told.decode()
    assert told.count(b"Order o1") == 2
    assert process.returncode == 0
