"""Feeds into a running daemon, from a broker, a mock server and files."""

import asyncio
from contextlib import asynccontextmanager
from datetime import date
from pathlib import Path

import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer
from google.transit import gtfs_realtime_pb2 as realtime

import meetpass
from daemon.settings import Settings
from models.feeds.offline import translate_files
from models.formats.gtfs import Feed
from models.importing.assembly import assemble
from models.importing.gtfs import Selection, read_gtfs
from models.importing.infrastructure import Infrastructure
from models.railway.map.clock import HOUR
from simulator.driver import Script
from simulator.simulation import simulate
from tests.support.live import COMMAND, PATIENCE, dashboard, journal
from tests.support.samples import at, gtfs_rt, imported, run, siri, siri_call, siri_journey, trip_update

COASTAL_LINE = "digitraffic/live-trains-coastal-line.json"
LATE = gtfs_rt("08:06", trip_update("local", at("A", departure="08:05")), trip_update("nobody"))


@asynccontextmanager
async def mock_server(*answers):
    """Gives each answer once, and then says that nothing has changed. An answer is a body or a status."""
    waiting, requests = list(answers), []

    async def answer(request):
        requests.append(request.headers)
        own = waiting.pop(0) if waiting else 304
        if own == "silence":
            await asyncio.sleep(PATIENCE)
        return web.Response(status=own) if isinstance(own, int) else web.Response(body=own, headers={"ETag": "one"})

    application = web.Application()
    application.router.add_get("/", answer)
    async with TestServer(application) as server:
        yield str(server.make_url("/?key=secret")), requests


async def test_a_topic_goes_in_and_trip_updates_come_out(mosquitto):
    feeds = [{"name": "control", "format": "siri-et", "topic": "in/+/siri"}]
    late = siri("08:06", siri_journey("local", siri_call("A", ActualDepartureTime="08:05")), siri_journey("nobody"))
    async with dashboard(imported(), mosquitto.address, feeds=feeds) as (watcher, session):
        for payload in (b"<broken", late, late):
            await watcher.client.publish("in//siri", payload, qos=1)
        status = await watcher.any("feeds/control", messages=2)
        plan = await watcher.settled(1)
        over_mqtt = await watcher.any("gtfs-rt", revision=plan["revision"])
        assert over_mqtt["payload"] == await (await session.get("/api/gtfs-rt")).read()
    assert (status["refused"], status["events"], status["unmatched_journeys"]) == (1, 1, ["nobody: not in the map"])
    assert "feed control: it is not well-formed" in watcher.all("rejected")[0]["reason"]
    assert (
        realtime.FeedMessage.FromString(over_mqtt["payload"]).entity[0].trip_update.stop_time_update[0].departure.delay
        == 300
    )


async def test_polling_outlives_errors_silence_and_too_much(mosquitto, monkeypatch):
    monkeypatch.setenv("FEED_KEY", "secret")
    async with mock_server(503, "silence", bytes(5000), LATE) as (url, requests):
        feed = {
            "name": "rt",
            "format": "gtfs-rt",
            "url": url,
            "interval": 0.05,
            "timeout": 1,
            "max_bytes": 4000,
            "headers": {"Key": "env:FEED_KEY"},
        }
        async with dashboard(imported(), mosquitto.address, feeds=[feed]) as (watcher, _), asyncio.timeout(PATIENCE):
            await watcher.settled(2)
            while len(requests) < 5:  # noqa: ASYNC110
                await asyncio.sleep(0.05)
    problems = [status.get("problem") for status in watcher.all("status")]
    assert problems[-3:] == [
        "feed rt: no whole answer came within 1 s",
        "feed rt: the answer has more than max_bytes, 4000",
        None,
    ]
    assert (requests[0]["Key"], requests[4]["If-None-Match"], "secret" in str(watcher.seen)) == ("secret", "one", False)


async def test_a_recording_feeds_a_daemon_and_the_simulator(mosquitto):
    source, cancel = imported(), gtfs_rt("08:10", trip_update("express", schedule_relationship="CANCELED"))
    async with mock_server(LATE, LATE, cancel) as (url, requests), asyncio.timeout(PATIENCE):
        options = "--url", url, "--format", "gtfs-rt", "--interval", "0.05", "--output", "day.rec"
        process = await asyncio.create_subprocess_exec(*COMMAND, "record", *options, stderr=-1)
        while len(requests) < 4:  # noqa: ASYNC110
            await asyncio.sleep(0.05)
        process.terminate()
        assert b"2 messages" in (await process.communicate())[1]
    async with dashboard(
        source, mosquitto.address, feeds=[{"name": "old", "format": "gtfs-rt", "file": "day.rec"}]
    ) as (watcher, _):
        # A report, the forecast that follows from it, a cancellation, and that forecast withdrawn.
        plan = await watcher.settled(4)
    Path("day.rec").write_bytes(Path("day.rec").read_bytes() + b'{"received": "20')
    with pytest.warns(meetpass.InputWarning, match="line 4 is cut off"):
        script = Script([tally.events for tally in translate_files(source, [Path("day.rec")])], recorded=True)
    results, day = await simulate(source, script, Settings(budget=0.2, http="off"))
    live = meetpass.Plan.model_validate(plan)
    assert [each.run(source.day) for each in day.last.trains] == [each.run(source.day) for each in live.trains]
    assert (results.position_reports, results.incidents) == (1, 3)


async def follow(source, broker, form, message):
    """Sends one real message to a daemon, checks the plan that comes of it, and returns the feed's status."""
    feeds = [{"name": "real", "format": form, "topic": "in"}]
    async with dashboard(source, broker.address, feeds=feeds, budget=0.2) as (watcher, _):
        await watcher.client.publish("in", message.read_bytes(), qos=1)
        status = await watcher.any("feeds/real", messages=1)
        plan = meetpass.Plan.model_validate(await watcher.settled(status["events"]))
    assert meetpass.check(source, plan, journal()).valid and plan.status != "deadlock"
    return status


@pytest.mark.parametrize(
    ("timetable", "form", "message", "trains", "matched"),
    [
        ("gtfs gtfs/caltrain-2023.zip --date 2023-11-07", "gtfs-rt", "gtfs-rt/caltrain-trip-updates.pb", 104, 19),
        (f"digitraffic {COASTAL_LINE}", "digitraffic", COASTAL_LINE, 29, 29),
    ],
)
async def test_real_messages_go_in_over_mqtt_and_give_a_valid_plan(
    data, mosquitto, timetable, form, message, trains, matched
):
    kind, file, *options = timetable.split()
    run("import", kind, data / "feeds" / file, *options, "--line", "tiny", "--output", "map.json")
    source = meetpass.load_map("map.json")
    status = await follow(source, mosquitto, form, data / "feeds" / message)
    assert (len(source.trains), status["matched"], status["unmatched"]) == (trains, matched, 0)


async def test_a_real_national_message_is_matched_and_gives_a_valid_plan(data, mosquitto):
    """It is matched against the whole day. The daemon gets the whole network, and the trains of the hours around it."""
    with Feed(data / "feeds/gtfs/nsb-2018.zip") as files:
        schedule = read_gtfs(files, "tiny", Selection(date(2018, 8, 28)))
    whole = assemble(schedule, Infrastructure(), margin=0.05).map
    message = data / "feeds/siri-et/banenor-2018-08-28.xml"
    [tally] = translate_files(whole, [message])
    assert (len(whole.trains), tally.matched, len(tally.unmatched)) == (1001, 87, 57)

    now = max(whole.day.seconds(event.time) for event in tally.events)
    near = [
        journey.train
        for journey in whole.journeys.values()
        if journey.timetable[0] < now + HOUR and journey.timetable[-1] > now - HOUR
    ]
    source = meetpass.RunningMap(**whole.model_dump(exclude={"trains"}), trains=near)
    status = await follow(source, mosquitto, "siri-et", message)
    assert (status["matched"], status["unmatched"]) == (87, 57)
