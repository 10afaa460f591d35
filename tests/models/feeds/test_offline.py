"""Saved messages and recordings as events."""

from datetime import UTC, datetime

import orjson
import pytest

from models.errors import InputError, InputWarning
from models.feeds.offline import translate_files
from models.formats import recording
from tests.support.samples import gtfs_rt, siri, siri_journey, trip_update
from tests.support.tiny import delay, event, running_map
from tests.support.updates import valley

CANCELS = siri_journey("local", Cancellation="true")
UNSTAMPED = f"<Siri>{CANCELS}</Siri>".encode()


def record(path, *messages):
    """Each message is the time at which it came, its source, its format and its payload."""
    lines = [
        recording.line_of(recording.Recorded(datetime.fromisoformat(f"2026-03-02T{clock}+01:00"), *rest))
        for clock, *rest in messages
    ]
    path.write_bytes(b"".join([recording.header(), *lines]))
    return path


def made(tallies):
    return [[(event.type, event.source, event.time[11:16]) for event in tally.events] for tally in tallies]


def test_single_messages_are_known_by_their_content_and_one_with_no_stamp_comes_at_the_latest_time(tmp_path):
    files = [tmp_path / "one", tmp_path / "two"]
    files[0].write_bytes(gtfs_rt("07:50", trip_update("local", {"stop_id": "B", "schedule_relationship": "SKIPPED"})))
    files[1].write_bytes(UNSTAMPED)
    assert made(translate_files(valley(), files)) == [
        [("skip_stop", "gtfs-rt", "07:50")],
        [("cancel", "siri-et", "07:50")],
    ]
    with pytest.raises(InputError, match="two: it is not a GTFS-Realtime message"):
        translate_files(valley(), files, "gtfs-rt")


def test_each_source_of_a_recording_has_its_own_translator(tmp_path):
    file = record(
        tmp_path / "day.rec",
        ("07:50", "north", "siri-et", UNSTAMPED),
        ("07:51", "south", "siri-et", siri("07:51", siri_journey("local"))),
        ("07:52", "north", "siri-et", siri("07:52", siri_journey("local"))),
        ("07:53", "north", "siri-et", siri("07:51", CANCELS)),
    )
    assert made(translate_files(valley(), [file])) == [
        [("cancel", "north", "07:50")],
        [],
        [("revoke", "north", "07:52")],
        [],
    ]


def test_a_recording_has_events_too_and_a_bad_message_in_it_is_only_a_fault(tmp_path):
    late = ("07:51", "events", "events", orjson.dumps(delay("07:51", "1", "A", 60)))
    file = record(tmp_path / "day.rec", ("07:50", "north", "siri-et", b"<html/>"), late, late)
    bad, first, repeat = translate_files(valley(), [file])
    assert bad.faults == ["the message of 07:50:00: it is XML, but not SIRI: it begins with html"]
    assert ([event.type for event in first.events], repeat.events) == (["delay"], [])


def test_a_recording_may_be_cut_off_but_not_damaged_or_of_another_version(tmp_path):
    file = record(tmp_path / "day.rec", ("07:50", "north", "siri-et", UNSTAMPED))
    header, line = file.read_bytes().splitlines(keepends=True)
    file.write_bytes(header + line[:30] + b"\n\n" + line)
    with pytest.warns(InputWarning, match="line 2 is cut off"):
        assert len(translate_files(valley(), [file])) == 1
    file.write_bytes(header + line + b"{}\n")
    with pytest.raises(InputError, match="line 3: received"):
        translate_files(valley(), [file])
    file.write_bytes(header.replace(b"1", b"2") + line)
    with pytest.raises(InputError, match="not a recording of version 1"):
        translate_files(valley(), [file])


def test_a_recorded_list_of_events_is_taken_all_or_none(tmp_path):
    payloads = [
        [event("07:00", "cancel", train="1"), event("07:00", "cancel", train="9")],
        [event("07:00", "cancel", train="2"), event("07:01", "tick")],
        [],
        event("07:02", "tick"),
    ]
    messages = (recording.Recorded(datetime.now(UTC), "events", "events", orjson.dumps(each)) for each in payloads)
    file = tmp_path / "day.rec"
    file.write_bytes(recording.header() + b"".join(map(recording.line_of, messages)))
    tallies = translate_files(running_map(), [file])
    assert [(len(tally.events), len(tally.faults)) for tally in tallies] == [(0, 1), (2, 0), (0, 1), (1, 0)]
