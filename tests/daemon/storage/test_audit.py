"""Finding, showing and exporting the revisions of a state folder."""

from pathlib import Path

import orjson
import pytest
from typer.testing import CliRunner

import meetpass
from daemon.storage.audit import find_revision, stretch
from daemon.storage.history import reading
from meetpass.cli import app
from tests.support.live import dashboard
from tests.support.stepped import STATE, stepped_line
from tests.support.tiny import delay, event, position, running_map


def run(*arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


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


async def test_a_time_finds_the_revision_in_force_and_a_stretch_ends_with_its_last():
    events = [delay(time, "2", "D", 60) for time in ("07:50", "07:55", "07:58")]
    async with stepped_line() as line:
        for data in events:
            await line.tell(data, event(data["time"], "tick"))
    with reading(STATE) as history:
        times = ["07:49:59", "07:50", "07:54:59", "2026-03-02T06:55Z", "23:00", "3"]
        assert [find_revision(history, text) for text in times] == [1, 2, 2, 3, 4, 3]
        for first in (1, 2, 3):
            exported = stretch(history, first, 3)
            assert [each.id for each in exported.events] == [data["id"] for data in events[:2]]
            assert exported.left_out == 0
