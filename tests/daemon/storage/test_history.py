"""Reading a state folder beside its writer, and copying it."""

import resource
import sqlite3
from contextlib import contextmanager
from pathlib import Path

import pytest

import meetpass
from daemon.storage.history import JOURNAL, reading
from daemon.storage.store import Store
from tests.support.journals import checkpoint, column, encoded, planned, ticks
from tests.support.stepped import STATE
from tests.support.tiny import running_map


@pytest.fixture
def history(store):
    """Revisions 1 to 5 reflect 0, 2, 2, 3 and 5 events. 1 and 4 have checkpoints, and 4 a new timetable."""
    store.add_events(ticks(1, 6), 6, {})
    store.add_plan(encoded(1), checkpoint())
    store.add_plan(encoded(2, applied=2), None)
    store.add_plan(encoded(3, applied=2), None)
    store.add_plan(encoded(4, applied=3), checkpoint(applied=3, new_timetable=running_map(clearance=20)))
    store.add_plan(encoded(5, applied=5), None)
    with reading(STATE) as history:
        yield history


@contextmanager
def disk_with_room_for(size):
    """The system refuses to let any file grow beyond that."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_events_are_those_after_one_number_and_up_to_another(history):
    assert [(entry.number, entry.event.id) for entry in history.events(2, 4)] == [(3, "t3"), (4, "t4")]
    assert [entry.number for entry in history.events(5)] == [6]
    assert [history.number_of(name) for name in ("t1", "t6", "t7")] == [1, 6, None]


def test_each_revision_has_the_events_and_the_timetable_of_its_time(history):
    states = [history.state_at(revision) for revision in range(1, 6)]
    assert [plan.revision for _, plan in states] == [1, 2, 3, 4, 5]
    assert [len(ledger) for ledger, _ in states] == [0, 2, 2, 3, 5]
    assert [ledger.map.clearance for ledger, _ in states] == [10, 10, 10, 20, 20]
    assert [history.applied(revision) for revision in range(6)] == [0, 0, 2, 2, 3, 5]
    assert history.timetable().clearance == 20


def test_checkpoints_begin_with_the_one_in_force(history):
    def counts(*revisions):
        return [each.tally.applied for _, each in history.checkpoints(*revisions)]

    assert [counts(3, 3), counts(3, 4), counts(4, 4), counts(5), counts(1)] == [[0], [0, 3], [3], [3], [0, 3]]
    assert history.revisions_before_checkpoints() == [3, 5]


def test_the_last_revision_without_an_event_is_the_one_just_before_it(history, store):
    assert [history.last_revision_without(f"t{number}") for number in range(1, 8)] == [1, 1, 3, 4, 4, 5, None]
    ledger, plan = store.before("t3")
    assert (len(ledger), plan.revision) == (2, 3)
    assert store.before("never") is None


def test_a_head_is_a_plan_without_trains(history):
    head = history.head(2)
    assert (head["revision"], head["applied"]) == (2, 2)
    assert "trains" not in head and head["made"].endswith("+00:00")


@pytest.mark.parametrize("revision", [0, 6, 1 << 70])
def test_a_revision_that_is_not_kept_is_named(history, revision):
    with pytest.raises(meetpass.InputError, match=f"no revision {revision}; those from 1 to 5 are kept"):
        history.plan(revision)


def test_a_reader_sees_one_moment_and_does_not_hold_up_the_writer(history, store):
    store.add_events(ticks(7, 7), 7, {"name": 1})
    store.add_plan(encoded(6, applied=7), None)
    assert (history.revisions(), history.number_of("t7"), history.note("name")) == ((1, 5), None, None)
    with reading(STATE) as later:
        assert (later.revisions(), later.number_of("t7"), later.note("name")) == ((1, 6), 7, 1)


def test_a_reader_cannot_write_and_makes_no_journal(history):
    with pytest.raises(sqlite3.OperationalError, match="readonly"):
        history._db.execute("DELETE FROM events")
    with pytest.raises(meetpass.InputError, match=r"it has no journal\.sqlite"), reading(Path()):
        pass


def test_a_backup_has_all_of_its_moment_though_that_is_only_in_the_write_ahead_log(history, store):
    copy = Path("copy")
    copy.mkdir()
    store.add_events(ticks(7, 7), 7, {})
    history.copy_to(copy / JOURNAL)
    assert [file.name for file in copy.iterdir()] == [JOURNAL]
    assert column("PRAGMA integrity_check", copy) == ["ok"]
    with Store(copy, running_map(clearance=20)) as restored:
        stored = restored.read()
    assert ([event.id for event in stored.events], stored.plan.revision) == (["t4", "t5", "t6"], 5)


def test_a_backup_that_fails_leaves_nothing_that_passes_for_a_state_folder(history):
    Path("copy").mkdir()
    with pytest.raises(sqlite3.OperationalError), disk_with_room_for(10_000):
        history.copy_to(Path("copy", JOURNAL))
    assert list(Path("copy").iterdir()) == []


def test_a_file_is_written_whole_or_the_old_one_stays():
    Path("out").mkdir()
    file = Path("out/plan.json")
    old = encoded(1).plan
    meetpass.save_plan(old, file)
    larger = encoded(2, trains=[planned(str(number)) for number in range(1000)]).plan
    with pytest.raises(meetpass.InputError, match="cannot be written"), disk_with_room_for(10_000):
        meetpass.save_plan(larger, file)
    assert meetpass.load_plan(file) == old
    assert list(file.parent.iterdir()) == [file]
