"""Applying and undoing a recovery option over HTTP."""

import asyncio
from contextlib import asynccontextmanager

import aiohttp

from daemon.observe.metrics import Metrics
from daemon.web.server import serving
from tests.support.live import journal
from tests.support.scripted_recovery import closure, scripted_line, until
from tests.support.tiny import event

UNDO = "/api/recovery/undo"


@asynccontextmanager
async def offering(monkeypatch, **settings):
    """It is 07:55. "Cancel 1" has been replaced by "Cancel 2". Yields their paths too."""
    async with scripted_line(monkeypatch, http="127.0.0.1:0", **settings) as desk:
        await desk.tell(closure())
        await desk.hear("offer", "1")
        replaced = desk.id_of("Cancel 1")
        await desk.hear("end", "2")
        await desk.tell(event("07:55", "tick"))
        paths = [f"/api/recovery/options/{name}" for name in (replaced, *desk.line.recovery.listed)]
        loop = asyncio.create_task(desk.line.control.run())
        async with serving([desk.line], desk.line.settings, Metrics()) as page, aiohttp.ClientSession(page) as session:
            try:
                yield desk, session, paths
            finally:
                loop.cancel()


async def post(session, path, body=None):
    async with session.post(path, json=body or {}) as response:
        return response.status, await response.json()


async def test_an_option_that_was_just_replaced_is_applied_once_as_of_now_and_undone_once(monkeypatch):
    async with offering(monkeypatch) as (desk, session, (first, second, waiting)):
        assert await (await session.get("/api/recovery")).json() == desk.line.retained("recovery")
        assert [train["id"] for train in (await (await session.get(first)).json())["trains"]] == ["2"]
        assert await post(session, waiting) == (200, {"accepted": []})
        answers = [await post(session, first) for _ in range(2)]
        (step,) = journal()[2:]
        assert answers == [(200, {"accepted": [step["id"]]})] * 2
        assert (step["train"], step["time"], step["source"]) == ("1", "2026-03-02T07:55:00+01:00", "dashboard")

        await desk.step()
        assert [(await post(session, path))[0] for path in (second, waiting)] == [409, 409]
        assert (await post(session, UNDO, {"id": "another"}))[0] == 409
        assert (await post(session, UNDO, {"option": "another"}))[0] == 400
        assert (await post(session, UNDO, {"id": step["recovery_option"]}))[0] == 200
        assert await post(session, UNDO) == (409, {"reason": "no option is in force"})
        assert (await post(session, first))[0] == 409
    assert [each["type"] for each in journal()[2:]] == ["cancel", "revoke"]


async def test_an_option_that_is_unknown_or_too_late_is_refused_with_the_reason(monkeypatch):
    async with offering(monkeypatch) as (desk, session, (first, *_)):
        assert (await session.get("/api/recovery/options/none")).status == 404
        assert (await post(session, "/api/recovery/options/none"))[0] == 404
        desk.line.deliver(event("08:01", "tick"))
        await until(lambda: desk.line.plan.applied == 3)
        assert await post(session, first) == (409, {"reason": "the option is out of date: train 1 has left A"})
    assert len(journal()) == 3


async def test_applying_and_undoing_need_the_right_to_act(monkeypatch):
    async with offering(monkeypatch, http_token="0123456789abcdef") as (_, session, (first, *_)):
        assert [(await post(session, path))[0] for path in (first, UNDO)] == [401, 401]
    assert len(journal()) == 2


async def test_the_events_route_takes_a_long_list_as_one_message(monkeypatch):
    async with offering(monkeypatch) as (desk, session, _):
        status, answer = await post(session, "/api/events", [{"type": "tick"}] * 500)
        await until(lambda: desk.line.plan.applied > 2)
    assert (status, len(answer["accepted"]), desk.line.plan.applied) == (200, 500, 502)
