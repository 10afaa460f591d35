"""Several lines, handovers, what can be observed, history and studies."""

import asyncio
from contextlib import suppress
from pathlib import Path

import aiohttp
import orjson
import pytest
import structlog
from distributed import LocalCluster
from prometheus_client.parser import text_string_to_metric_families
from typer.testing import CliRunner

import meetpass
from daemon.addresses import LOOPBACK
from daemon.mqtt.embedded import free_port
from daemon.service import Daemon
from daemon.settings import Settings
from meetpass.cli import app
from simulator import study, workers
from simulator.bundled import find_map
from tests.support.live import daemon, dashboard, watching
from tests.support.tiny import delay, event, position, running_map, train

BOTH_WAYS = [
    {"line": "tiny", "to": "next", "station": "D", "to_station": "A", "seconds": 60},
    {"line": "next", "to": "tiny", "station": "A", "to_station": "D"},
]


def run(*arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


async def test_two_daemons_hand_a_late_train_over_and_take_it_back(mosquitto):
    onward = running_map([train("1", "ABCD", "08:20")], line="next")
    async with (
        watching(mosquitto.address) as here,
        watching(mosquitto.address, "next") as there,
        daemon(running_map(), mosquitto.address, handovers=BOTH_WAYS),
        daemon(onward, mosquitto.address, handovers=BOTH_WAYS, state="other"),
    ):
        await asyncio.gather(here.settled(0), there.settled(0))
        await here.send(late := delay("07:55", "1", "A", 1800))
        assert (await there.settled(1))["trains"][0]["calls"][0]["departure"][11:19] == "08:46:00"
        await here.send(event("07:56", "revoke", event=late["id"]))
        assert (await there.settled(2))["cost"] == 0
    assert here.all("rejected") == there.all("rejected") == []


async def test_two_trains_that_wait_for_each_other_across_the_boundary_do_not_ring(mosquitto):
    # On each line, the train that is handed on must wait for the other to have come back. No plan can satisfy both.
    def side(name, handed_on, taken):
        return running_map(
            [
                train("1" if name == "tiny" else "2", handed_on, "08:20"),
                train("2" if name == "tiny" else "1", taken, "08:00"),
            ],
            line=name,
            turnarounds=[{"from": "2" if name == "tiny" else "1", "to": "1" if name == "tiny" else "2"}],
        )

    async with (
        watching(mosquitto.address) as here,
        watching(mosquitto.address, "next") as there,
        daemon(side("tiny", "CD", "DC"), mosquitto.address, handovers=BOTH_WAYS),
        daemon(side("next", "BA", "AB"), mosquitto.address, handovers=BOTH_WAYS, state="other"),
    ):
        await asyncio.gather(here.settled(0), there.settled(0))
        await here.send(delay("07:00", "1", "C", 600))
        await here.settled(2)
        for watcher, applied in ((here, 3), (there, 2), (here, 4)):
            await asyncio.sleep(0.2)
            await watcher.send(event("07:01", "tick"))
            await watcher.settled(applied)
    assert [side.all("plan")[-1]["sources"] for side in (here, there)] == [{"handover next": 1}, {"handover tiny": 1}]


async def test_one_process_serves_several_lines(mosquitto):
    http = f"{LOOPBACK}:{free_port()}"
    maps = [(running_map(), None), (running_map(line="<b>/.."), None)]
    task = asyncio.create_task(Daemon(maps, Settings(broker=str(mosquitto.address), clock="events", http=http)).run())
    async with (
        watching(mosquitto.address) as one,
        watching(mosquitto.address, "<b>%2F..") as other,
        aiohttp.ClientSession(f"http://{http}") as session,
    ):
        await asyncio.gather(one.settled(0), other.settled(0))
        await other.send(delay("07:55", "2", "D", 900))
        await other.any("advice", revision=(await other.settled(1))["revision"])
        lines = await (await session.get("/api/lines")).json()
        assert [(await (await session.get(f"/{each['path']}api/plan")).json())["cost"] for each in lines] == [0, 900]
        assert "&lt;b&gt;" in await (await session.get("/")).text()
    task.cancel()
    with suppress(asyncio.CancelledError):
        await task
    assert "900" in run("history", "--line", "<b>/..")
    with pytest.raises(meetpass.InputError, match="choose one with --line"):
        run("history")


async def test_metrics_and_logs_follow_an_event(mosquitto):
    late, feeds = delay("07:55", "2", "D", 900), [{"name": "f", "format": "siri-et", "topic": "in"}]
    with structlog.testing.capture_logs() as logs:
        async with dashboard(running_map(), mosquitto.address, feeds=feeds) as (watcher, session):
            await watcher.send(b"junk", late)
            await watcher.any("advice", revision=(await watcher.settled(1))["revision"])
            text = await (await session.get("/metrics")).text()
    values = {sample.name: sample.value for family in text_string_to_metric_families(text) for sample in family.samples}
    wanted = {
        "reaction_seconds_count": 1,
        "backlog_messages": 0,
        "plan_cost": 900,
        "plan_gap_ratio": 0,
        "refusals_total": 1,
        "broker_connected": 1,
    }
    assert {name: values[f"meetpass_{name}"] for name in wanted} == wanted and values["meetpass_feed_age_seconds"] > 0
    assert [entry["event"] for entry in logs if entry.get("id") == late["id"]] == [
        "event accepted",
        "event planned",
        "event settled",
    ]


@pytest.mark.parametrize(("calendar", "day"), [({}, ""), ({"calendar": {}}, "@2026-03-02")])
async def test_history_has_every_revision_and_exports_what_replays(mosquitto, calendar, day):
    late = delay("07:55", "1", "A", 720)
    async with dashboard(running_map(**calendar), mosquitto.address) as (watcher, _):
        for applied, each in enumerate([late, position("08:13", "1", "departure", "A"), event("12:00", "tick")], 1):
            await watcher.send(each)
            await watcher.settled(applied)
        await watcher.any("trains/1@2026-03-03") if day else None
        run("backup", "--output", "copy")
    for plan in watcher.all("plan"):
        run("history", "--state", "copy", "--revision", str(plan["revision"]), "--output", "plan.json")
        assert orjson.loads(Path("plan.json").read_bytes()) == plan
    assert f"delay {late['id']}" in run("history") and "Train 1 is held at A" in run("history", "--event", late["id"])
    assert "Hold 2 at B 1 min for 1; crossing moved from C" in run("history", "--revision", "2026-03-02T08:00+01:00")
    run("history", "--from", "2026-03-02T08:13+01:00", "--export", "log.jsonl", "--map", "map.json")
    source = meetpass.load_map("map.json")
    events = meetpass.load_events("log.jsonl", source)
    assert ([each.type for each in events], meetpass.solve(source, events).cost) == (
        ["delay", "position"],
        (await watcher.settled(2))["cost"],
    )
    with pytest.raises(meetpass.InputError, match="there is no revision 99; those from 1 to"):
        run("history", "--revision", "99")


def test_a_study_is_the_same_in_this_process_in_others_and_on_dask():
    task = study.prepare(meetpass.load_map(find_map("junction")), study.Design(3, 4, 1, 0.02, Settings().engine))
    alone = study.summarise(task, list(workers.run_locally(task, 1)))
    assert study.summarise(task, list(workers.run_locally(task, 2))) == alone
    with LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host=LOOPBACK,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0"},
    ) as cluster:
        assert study.summarise(task, list(workers.run_on_dask(task, cluster.scheduler_address))) == alone
    assert len(set(alone.costs)) == 3 and alone.crossings[0].mean_wait > 0
    assert alone.cost.mean < alone.keep_order_cost.mean
