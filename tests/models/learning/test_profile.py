"""Profiles as files and in the state folder."""

import asyncio
import json
from pathlib import Path

import pytest

import meetpass
from daemon.storage.history import PROFILE_NOTE, reading
from models.formats.profile_file import load_profiles
from tests.support.learnt_days import SLOW, TRAINS, learnt, recorded
from tests.support.live import PATIENCE, daemon, watching
from tests.support.samples import run
from tests.support.tiny import arrival, event, line, running_map


def test_a_day_that_is_learnt_twice_counts_once_and_only_the_latest_twenty_stay():
    days = [recorded(TRAINS, day, everyone=SLOW) for day in range(22)]
    assert learnt([*days, days[-1], days[0]]).rows == learnt(days[2:]).rows


@pytest.mark.parametrize(
    ("document", "reason"),
    [({"version": 2, "line": "tiny"}, "profiles of version 1, not 2"), ({"line": "other"}, "profile of line other")],
)
def test_a_profile_of_another_version_or_line_is_refused(document, reason):
    Path("map.json").write_text(json.dumps(line()))
    Path("profile.json").write_text(json.dumps(document))
    with pytest.raises(meetpass.InputError, match=reason):
        run("solve", "map.json", "--profile", "profile.json", "--output", "plan.json")


def test_stations_of_a_profile_that_the_map_lacks_are_named():
    row = {"measure": "run", "station": "Ash", "to": "B", "train": "1", "seen": {"2026-02-02": 300}}
    Path("profile.json").write_text(json.dumps({"line": "tiny", "rows": [row]}))
    with pytest.warns(meetpass.InputWarning, match="lacks 1 of its stations, such as 'Ash'"):
        load_profiles([Path("profile.json")], [running_map()])


async def test_a_daemon_learns_from_its_reports_and_knows_it_on_another_day_after_a_restart(mosquitto):
    source, reports = recorded(TRAINS, 0, everyone=SLOW)
    async with watching(mosquitto.address) as watcher:
        async with daemon(running_map(TRAINS, service_date="2026-02-02", calendar={}), mosquitto.address, budget=0):
            await watcher.settled(0)
            await watcher.send(*(each | {"service_date": "2026-02-02"} for each in reports))
            await watcher.settled(len(reports))
            await watcher.send(event("2026-02-02T20:00+01:00", "tick"))
            async with asyncio.timeout(PATIENCE):
                while stored_runs() < 6:  # noqa: ASYNC110
                    await asyncio.sleep(0.05)
        async with daemon(running_map(TRAINS, service_date="2026-02-02", calendar={}), mosquitto.address, budget=0):
            await watcher.send(event("2026-02-03T07:00+01:00", "tick"))
            plan = meetpass.Plan.model_validate(await watcher.settled(len(reports) + 2))
    assert arrival(plan, "a@2026-02-03", "B") == "08:06:00"
    await asyncio.to_thread(run, "learn", "meetpass-state", "--output", "profile.json")
    runs = [row.seen for row in meetpass.load_profile("profile.json").rows if row.measure == "run"]
    assert runs == [{source.service_date: 360}] * 6


def stored_runs():
    with reading(Path("meetpass-state")) as history:
        return sum(row["measure"] == "run" for row in (history.note(PROFILE_NOTE) or {"rows": []})["rows"])
