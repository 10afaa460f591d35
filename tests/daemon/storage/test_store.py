"""Each promise of the store: what is on disk when a write returns, and what a crash can leave."""

import shutil
import sqlite3
import zlib
from pathlib import Path

import orjson
import pytest

import meetpass
from daemon.storage.history import reading
from daemon.storage.store import Store
from tests.support.journals import allow_writes, checkpoint, column, encoded, planned, refuse_writes_to, ticks
from tests.support.stepped import STATE
from tests.support.tiny import line, running_map


def test_a_state_folder_serves_one_daemon_one_map_and_known_formats(tmp_path, monkeypatch):
    monkeypatch.setattr("daemon.storage.store.LOCK_SECONDS", 0)
    with Store(tmp_path, running_map()), pytest.raises(meetpass.InputError, match="another daemon"):
        Store(tmp_path, running_map())
    with pytest.raises(meetpass.InputError, match="another map"):
        Store(tmp_path, running_map(clearance=11))
    db = sqlite3.connect(tmp_path / "journal.sqlite")
    db.execute("PRAGMA user_version = 99")
    db.close()
    with pytest.raises(meetpass.InputError, match="format 99, from a newer meetpass"):
        Store(tmp_path, running_map())


def test_a_folder_is_free_again_after_its_store_has_closed_and_that_store_writes_no_more(store):
    store.close()
    with Store(STATE, running_map()), pytest.raises(sqlite3.ProgrammingError, match="closed"):
        store.add_notes({"name": 1})


def test_every_connection_that_writes_syncs_each_commit(monkeypatch):
    """A power cut cannot be staged, so this asks SQLite itself, just before each commit that has changes."""
    modes = []

    class Watched(sqlite3.Connection):
        def __exit__(self, *error):
            (journal_mode,) = self.execute("PRAGMA journal_mode").fetchone()
            (synchronous,) = self.execute("PRAGMA synchronous").fetchone()
            modes.append((journal_mode, synchronous))
            return super().__exit__(*error)

    connect = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", lambda *name, **options: connect(*name, **options, factory=Watched))
    with Store(STATE, running_map()) as store:
        store.add_events(ticks(1, 1), 1, {})
        # After a failure it connects anew.
        store._db.execute("PRAGMA query_only = 1")
        with pytest.raises(sqlite3.OperationalError):
            store.add_notes({"name": 1})
        store.add_notes({"name": 1})
        store.add_plan(encoded(1), checkpoint())
    full = 2
    assert modes == [("wal", full)] * 5


def test_each_write_is_visible_to_others_when_it_returns(store):
    store.add_events(ticks(1, 2), 2, {})
    store.add_events(ticks(3, 3), 3, {"with": [1]})
    assert column("SELECT number || id FROM events ORDER BY number") == ["1t1", "2t2", "3t3"]
    store.add_notes({"with": [2], "alone": {"a": None}})
    assert column("SELECT name || body FROM notes ORDER BY name") == ['alone{"a":null}', "with[2]"]
    assert [store.note(name) for name in ("with", "never")] == [[2], None]
    store.add_plan(encoded(1, applied=3), checkpoint(applied=3, now=77))
    assert column("SELECT revision || ' ' || applied FROM plans") == ["1 3"]
    assert column("SELECT revision || ' ' || applied || ' ' || now FROM checkpoints") == ["1 3 77"]


def test_a_write_that_got_through_can_be_tried_again(store):
    for _ in range(2):
        store.add_events(ticks(1, 2), 2, {})
        store.add_plan(encoded(1, applied=2), checkpoint())
    assert [event.id for event in store.read().events] == ["t1", "t2"]


def test_events_are_not_stored_without_their_notes(store):
    refuse_writes_to("notes")
    with pytest.raises(sqlite3.IntegrityError):
        store.add_events(ticks(1, 3), 3, {"sequences": 3})
    assert column("SELECT id FROM events") == []


@pytest.mark.parametrize("table", ["plans", "timetables", "checkpoints"])
def test_a_checkpoint_its_timetable_and_its_first_plan_are_stored_together_or_not_at_all(store, table):
    store.add_plan(encoded(1), checkpoint())
    refuse_writes_to(table)
    with pytest.raises(sqlite3.IntegrityError):
        store.add_plan(encoded(2), checkpoint(new_timetable=running_map(clearance=20)))
    assert [column(f"SELECT count(*) FROM {name}") for name in ("plans", "timetables", "checkpoints")] == [[1]] * 3


def test_a_log_that_is_cut_anywhere_opens_as_it_was_after_one_of_the_writes(store):
    """What a power cut leaves: the write-ahead log up to some point, in the middle of a page too."""
    log = STATE / "journal.sqlite-wal"
    begun = log.stat().st_size
    store.add_events(ticks(1, 100), 100, {"sequences": 100})
    store.add_plan(encoded(1, applied=100), checkpoint(applied=100, new_timetable=running_map(clearance=20)))
    whole = log.read_bytes()
    half_a_frame = (4096 + 24) // 2
    found = []
    for size in range(begun, len(whole) + 1, half_a_frame):
        folder = Path(f"cut-at-{size}")
        folder.mkdir()
        shutil.copy(STATE / "journal.sqlite", folder)
        (folder / log.name).write_bytes(whole[:size])
        with reading(folder) as history:
            events = len(list(history.events(0)))
            checkpoints = len(list(history.checkpoints(1)))
            state = events, history.note("sequences"), history.revisions(), checkpoints, history.timetable().clearance
        if state not in found[-1:]:
            found.append(state)
    assert found == [(0, None, None, 0, 10), (100, 100, None, 0, 10), (100, 100, (1, 1), 1, 20)]


def test_a_journal_that_has_vanished_is_not_begun_anew(store):
    store._disconnect()
    (STATE / "journal.sqlite").unlink()
    with pytest.raises(sqlite3.OperationalError):
        store.add_notes({"name": 1})
    assert not (STATE / "journal.sqlite").exists()


def test_plans_that_are_stored_as_differences_read_back_whole(store):
    a, b, c = map(planned, "abc")
    late_b = planned("b", delay=60)
    written = []
    last = None
    for revision, trains in enumerate([[a, b], [a, late_b], [a, late_b], [c, a, late_b], [a, c], [c, a], [], [b]], 1):
        last = encoded(revision, trains=trains, after=last)
        store.add_plan(last, None)
        written.append(last.plan)
    with reading(STATE) as history:
        assert [history.plan(plan.revision) for plan in written] == written
    assert store.read().plan == written[-1]
    bodies = [orjson.loads(zlib.decompress(body)) for body in column("SELECT body FROM plans ORDER BY revision")]
    assert ["".join(train["id"] for train in body["trains"]) for body in bodies] == [
        "ab",
        "b",
        "",
        "c",
        "",
        "",
        "",
        "b",
    ]
    assert ["ids" in body for body in bodies] == [False] * 3 + [True] * 5


def test_a_plan_that_failed_to_be_stored_is_no_base_for_a_difference(store):
    first = encoded(1, trains=[planned("a")])
    second = encoded(2, trains=[planned("a", delay=60)], after=first)
    store.add_plan(first, None)
    refuse_writes_to("plans")
    with pytest.raises(sqlite3.IntegrityError):
        store.add_plan(second, None)
    allow_writes()
    store.add_plan(second, None)
    assert store.read().plan == second.plan


def test_a_plan_is_whole_after_200_revisions_at_a_checkpoint_and_after_a_restart(store):
    for revision in (1, 2, 200, 201, 202):
        store.add_plan(encoded(revision), None)
    store.add_plan(encoded(203), checkpoint())
    store.add_plan(encoded(204), None)
    store.close()
    with Store(STATE, running_map()) as restarted:
        restarted.add_plan(encoded(205), None)
    assert column("SELECT base FROM plans ORDER BY revision") == [None, 1, 1, None, 201, None, 203, None]


@pytest.mark.parametrize(
    ("forget_before", "first_revision", "first_event", "timetables"),
    [
        (None, 1, 1, [1, 2, 3]),
        (2000, 1, 1, [1, 2, 3]),
        (2001, 3, 3, [2, 3]),
        (3000, 3, 3, [2, 3]),
        (3001, 5, 5, [3]),
    ],
)
def test_history_is_cut_at_the_last_checkpoint_that_is_old_enough(
    store, forget_before, first_revision, first_event, timetables
):
    """Revision n reflects n - 1 events, and the odd ones have a checkpoint."""
    new_checkpoints = {
        1: checkpoint(applied=0, now=1000),
        3: checkpoint(applied=2, now=2000, new_timetable=running_map(clearance=20)),
        5: checkpoint(applied=4, now=3000, new_timetable=running_map(clearance=30)),
        7: checkpoint(applied=6, now=4000, forget_before=forget_before),
    }
    store.add_events(ticks(1, 7), 7, {"orders": "kept"})
    trains = [planned("a")]
    last = None
    for revision in range(1, 8):
        last = encoded(revision, applied=revision - 1, trains=trains, after=last)
        store.add_plan(last, new_checkpoints.get(revision))

    assert column("SELECT revision FROM checkpoints") == list(range(first_revision, 8, 2))
    assert column("SELECT number FROM timetables") == timetables
    assert store.known([f"t{number}" for number in range(9)]) == {f"t{number}" for number in range(first_event, 8)}
    assert store.note("orders") == "kept"
    with reading(STATE) as history:
        assert history.revisions() == (first_revision, 7)
        assert history.applied(first_revision - 1) == first_event - 1
        for revision in range(first_revision, 8):
            ledger, plan = history.state_at(revision)
            assert (len(ledger), plan.trains) == (revision - 1, trains)
    stored = store.read()
    assert (stored.checkpoint.tally.applied, [event.id for event in stored.events]) == (6, ["t7"])


@pytest.mark.parametrize(("revision", "first_kept"), [(200_002, 1), (200_003, 2)])
def test_history_is_cut_after_200_000_revisions_whatever_the_time(store, revision, first_kept):
    for number in (1, 2, revision):
        store.add_plan(encoded(number), checkpoint())
    assert column("SELECT min(revision) FROM plans") == [first_kept]


@pytest.mark.parametrize("lost", [3, 4, 5])
def test_a_journal_that_lacks_an_event_since_its_checkpoint_is_refused(store, lost):
    store.add_events(ticks(1, 5), 5, {})
    store.add_plan(encoded(1, applied=2), checkpoint(applied=2))
    # Where the plan does not miss it, the gap in the numbers must show it.
    store.add_plan(encoded(2, applied=5 if lost == 5 else 2), None)
    assert [event.id for event in store.read().events] == ["t3", "t4", "t5"]
    column(f"DELETE FROM events WHERE number = {lost}")
    with pytest.raises(meetpass.InputError, match="events are missing from its journal"):
        store.read()


def test_a_damaged_plan_is_refused_in_words(store):
    store.add_plan(encoded(1), None)
    column("UPDATE plans SET body = x'00'")
    with pytest.raises(meetpass.InputError, match="state folder meetpass-state: "):
        store.read()


def test_the_same_map_in_other_words_is_the_folders_own(store):
    store.close()
    column(f"UPDATE timetables SET body = '{orjson.dumps(line(), option=orjson.OPT_INDENT_2).decode()}'")
    given = running_map()
    with Store(STATE, given) as reopened:
        assert reopened.timetable is given


@pytest.mark.parametrize(
    ("changes", "permission", "is_taken"),
    [
        ({"clearance": 20}, "any_timetable", True),
        ({"line": "other"}, "any_timetable", False),
        ({"calendar": {}}, "may_gain_calendar", True),
        ({"clearance": 20}, "may_gain_calendar", False),
    ],
)
def test_another_map_needs_permission_and_is_not_in_force_until_it_is_loaded(store, changes, permission, is_taken):
    store.close()
    if is_taken:
        with Store(STATE, running_map(**changes), **{permission: True}) as reopened:
            assert reopened.timetable.document() == running_map().document()
    else:
        with pytest.raises(meetpass.InputError, match="belongs to another map"):
            Store(STATE, running_map(**changes), **{permission: True})
    assert column("SELECT number FROM timetables") == [1]
