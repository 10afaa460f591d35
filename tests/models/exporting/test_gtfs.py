"""The timetable as a GTFS feed."""

import subprocess
import sys
from pathlib import Path

import orjson

import meetpass
from tests.support.samples import imported, run, write_feed


def validator_errors(feed):
    program = Path(sys.executable).with_name("gtfs-validator")
    report = subprocess.run(
        [program, "-i", feed, "--stdout", "--date", "2026-03-02"], capture_output=True, check=True
    ).stdout
    return [notice["code"] for notice in orjson.loads(report)["notices"] if notice["severity"] == "ERROR"]


def test_our_gtfs_is_valid_and_imports_as_the_same_timetable():
    source = imported()
    assert validator_errors(write_feed(name="bad.zip", agency="agency_name\nx")) != []
    run("export", "gtfs", "map.json", "--output", "ours.zip")
    run("import", "gtfs", "ours.zip", "--date", "2026-03-02", "--output", "again.json")
    assert [train.calls for train in meetpass.load_map("again.json").trains] == [train.calls for train in source.trains]
    assert "positions are made up" in run("export", "gtfs", "junction", "--output", "junction.zip")
    assert validator_errors("ours.zip") == validator_errors("junction.zip") == []
