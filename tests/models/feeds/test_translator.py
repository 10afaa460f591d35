"""Which events a snapshot makes, given what the translator and the ledger have heard before."""

import pytest

from models.errors import InputError
from models.feeds.updates import CallUpdate, Snapshot
from models.railway.map.clock import HOUR
from tests.support.tiny import Desk, event, position
from tests.support.updates import (
    CANCELLED,
    Listener,
    actual,
    aimed,
    gone,
    local,
    stopping,
    update,
    valley,
    when,
)

LEFT_A = CallUpdate("A", departure=actual("08:01"))
TO_TRACK_2 = CallUpdate("B", platform="2")
ADDED = (CallUpdate("D", departure=aimed("12:00")), CallUpdate("A", arrival=aimed("12:30")))


def reached_b(clock, stop="B", **fields):
    return update(CallUpdate(stop, arrival=actual(clock)), **fields)


def time_of(journey_update, now=None):
    """The time that an update's events get."""
    listener = Listener()
    listener.hear(journey_update, now=now)
    [time] = {each.time[11:19] for each in listener.tally.events}
    return time


def test_an_event_has_the_feeds_name_and_the_updates_time():
    listener = Listener(name="north")
    assert listener.hear(update(LEFT_A, CallUpdate("B2", actual("08:10")), at="08:11")) == [
        "position A departure 08:01:00",
        "position B arrival 08:10:00 2",
    ]
    first, _ = listener.tally.events
    assert (first.source, first.time, first.train) == ("north", "2026-03-02T08:11:00+01:00", "1")
    assert first.id.startswith("north-")
    assert (listener.tally.matched, listener.tally.unmatched, listener.tally.faults) == (1, [], [])


def test_the_same_messages_give_the_same_ids_and_a_return_to_an_earlier_state_a_new_one():
    def ids():
        listener = Listener()
        listener.hear(*(update(cancelled=cancelled, at="07:50") for cancelled in (True, False, True)))
        return [(each.type, each.id) for each in listener.tally.events]

    assert ids() == ids()
    assert [kind for kind, _ in ids()] == ["cancel", "revoke", "cancel"]


def test_no_stranger_and_no_fault_loses_the_rest_of_a_snapshot():
    listener = Listener(valley(local(), stopping("2")))
    journeys = [
        update(trip_id="?"),
        update(is_train=False),
        update(CallUpdate("A", departure=aimed("08:00")), trip_id="2", cancelled=True, recorded=10**18),
        update(LEFT_A, CallUpdate("B", actual("09:00")), at="08:05"),
    ]
    snapshot = Snapshot(journeys, faults=["from the reader"])
    tally = listener.translator.take(snapshot, None, listener.dispatcher.accept)
    assert tally.unmatched == ["?: not in the map", "local: not a train"]
    assert [fault.split(":")[0] for fault in tally.faults] == ["from the reader", "2", "local"]
    assert tally.faults[-1].startswith("local: left out 1 times")
    assert [each.type for each in tally.events] == ["position"]
    assert snapshot.faults == ["from the reader"]


def test_a_refused_event_is_a_fault_and_a_repeat_is_nothing():
    def accept(made):
        if made.station == "A":
            raise InputError("no")
        return made if made.kind == "departure" else None

    snapshot = Snapshot([update(LEFT_A, CallUpdate("B", actual("08:10"), actual("08:11")), at="08:11")])
    tally = Listener().translator.take(snapshot, None, accept)
    assert (tally.faults, [(each.station, each.kind) for each in tally.events]) == (["local: no"], [("B", "departure")])


# The time of an update.


def test_now_stands_in_only_for_a_missing_stamp():
    assert time_of(update(cancelled=True, at="07:50"), now="07:55") == "07:50:00"
    assert time_of(update(cancelled=True), now="07:55") == "07:55:00"
    assert time_of(update(cancelled=True)) == "00:00:00"


def test_an_actual_time_up_to_45_seconds_after_the_stamp_moves_the_stamp():
    assert time_of(reached_b("08:10:45", at="08:10")) == "08:10:45"
    assert time_of(update(CallUpdate("A", departure=actual("08:00:45")), at="08:00")) == "08:00:45"
    assert Listener().hear(reached_b("08:10:46", at="08:10")) == []


@pytest.mark.parametrize(
    ("stamp", "reports", "believed"),
    [
        (when("07:00:59"), 3, True),
        (when("07:01"), 3, False),
        (when("02:11:01"), 3, True),
        (when("02:11"), 3, False),
        (when("06:00"), 2, False),
    ],
)
def test_three_actual_times_from_one_to_six_hours_after_the_stamp_overrule_it(stamp, reports, believed):
    at_b = CallUpdate("B", *[actual("08:10"), actual("08:11")][: reports - 1])
    listener = Listener()
    listener.hear(update(LEFT_A, at_b, recorded=stamp))
    assert [each.time[11:19] for each in listener.tally.events] == (["08:11:00"] * 3 if believed else [])


# Reports.


def test_only_a_report_that_differs_is_sent_again():
    listener = Listener()
    listener.hear(reached_b("08:10", "B1", at="08:15"))
    assert listener.hear(reached_b("08:10", "B", at="08:15")) == []
    assert listener.hear(reached_b("08:10", "B1", at="08:15")) == []
    assert listener.hear(reached_b("08:10", "B2", at="08:15")) == ["position B arrival 08:10:00 2"]
    assert listener.hear(reached_b("08:10:01", "B", at="08:15")) == ["position B arrival 08:10:01"]


@pytest.mark.parametrize(("known", "events"), [("08:15", ["position B arrival 08:10:00"]), ("08:15:01", [])])
def test_a_newer_report_from_elsewhere_stands(known, events):
    listener = Listener()
    listener.tell(position(known, "1", "arrival", "B", at="08:12"))
    assert listener.hear(reached_b("08:10", at="08:15")) == events


def test_a_snapshot_that_comes_again_does_not_undo_a_persons_correction():
    listener = Listener()
    listener.hear(reached_b("08:10", at="08:15"))
    listener.tell(position("08:16", "1", "arrival", "B", at="08:12"))
    assert listener.hear(reached_b("08:10", at="08:17", version=10**6)) == []
    assert listener.tally.matched == 1


# The order of updates.


@pytest.mark.parametrize(
    ("newer", "older"),
    [({"at": "08:15"}, {"at": "08:14:59"}), ({"at": "08:15", "version": 8}, {"at": "08:16", "version": 7})],
)
def test_an_older_update_only_fills_gaps_however_often_it_comes(newer, older):
    listener = Listener()
    listener.hear(reached_b("08:10", **newer))
    calls = LEFT_A, CallUpdate("B", actual("08:12")), gone("D")
    assert listener.hear(update(*calls, **older)) == ["position A departure 08:01:00"]
    assert listener.hear(update(*calls[1:], **older)) == []
    assert listener.hear(update(*calls, **newer)) == ["short_turn C", "position B arrival 08:12:00"]


def test_each_train_has_its_own_newest_update():
    listener = Listener(valley(local(), stopping("2", start="09:00")))
    listener.hear(update(at="07:55"))
    assert listener.hear(update(trip_id="2", cancelled=True, at="07:50")) == ["cancel"]
    listener.hear(update(gone("D"), at="07:58"))
    assert listener.hear(update(cancelled=True, at="07:57")) == []


def test_a_new_map_is_followed_and_only_its_trains_are_remembered():
    def change_to(*trains):
        listener.dispatcher.become(listener.dispatcher.successor(valley(*trains)))

    other = stopping("2", start="09:00")
    listener = Listener()
    listener.hear(update(at="07:55"))
    change_to(local(), other)
    assert listener.hear(update(cancelled=True, at="07:50"), update(trip_id="2", cancelled=True, at="07:50")) == [
        "cancel"
    ]
    assert listener.tally.events[0].train == "2"
    change_to(other)
    listener.hear(update(at="07:55"))
    assert listener.tally.unmatched == ["local: not in the map"]
    change_to(local())
    assert listener.hear(update(cancelled=True, at="07:50")) == ["cancel"]


# Changes to the service, and taking them back.


@pytest.mark.parametrize(
    "fields",
    [
        {"cancelled": True},
        {"calls": (gone("A"),)},
        {"calls": (gone("B"),)},
        {"calls": (gone("D"),)},
        {"calls": (TO_TRACK_2,)},
    ],
)
def test_a_change_is_sent_once_even_after_a_restart_and_is_revoked_once(fields):
    said = update(*fields.get("calls", ()), cancelled="cancelled" in fields, at="07:50")
    listener = Listener()
    assert len(listener.hear(said)) == 1
    [change] = listener.tally.events
    assert Listener(dispatcher=listener.dispatcher).hear(said) == []
    assert listener.hear(update(at="07:50")) == ["revoke"]
    assert listener.tally.events[0].event == change.id
    assert listener.hear(update(CallUpdate("A"), at="07:51")) == []


def test_a_change_that_moves_is_revoked_before_the_new_one_is_sent():
    listener = Listener()
    listener.hear(update(gone("C"), gone("D"), at="07:50"))
    assert listener.hear(update(CallUpdate("B"), gone("D"), at="07:51")) == ["revoke", "short_turn C"]


def test_a_feed_revokes_only_its_own_changes_and_none_that_is_newer_than_the_update():
    listener = Listener()
    listener.tell(event("07:40", "skip_stop", train="1", station="B"))
    Listener(dispatcher=listener.dispatcher, name="other").hear(update(gone("D"), at="07:40"))
    assert listener.hear(update(gone("A"), at="07:50")) == ["late_start B"]
    assert Listener(dispatcher=listener.dispatcher).hear(update(at="07:49:59")) == []


@pytest.mark.parametrize(
    ("change", "stops", "complete", "is_revoked"),
    [
        (gone("C"), "C", False, True),
        (gone("C"), "B", False, False),
        (gone("C"), "", False, False),
        (gone("C"), "B", True, True),
        (gone("C"), "AD", True, True),
        (gone("C"), "D", True, False),
        (gone("A"), "AB", False, True),
        (gone("A"), "BC", True, False),
    ],
)
def test_silence_revokes_a_change_only_in_a_complete_update_and_ahead_of_the_train(change, stops, complete, is_revoked):
    listener = Listener()
    listener.hear(update(change, at="07:50"))
    events = listener.hear(update(*map(CallUpdate, stops), complete=complete, at="07:51"))
    assert events == (["revoke"] if is_revoked else [])


def test_any_update_that_has_the_train_running_revokes_its_cancellation():
    listener = Listener()
    listener.hear(update(cancelled=True, at="07:50"))
    assert listener.hear(update(CallUpdate("D"), complete=False, at="07:51")) == ["revoke"]


# Platforms.


@pytest.mark.parametrize(
    ("call", "events"),
    [
        (TO_TRACK_2, ["track_lock B 2"]),
        (CallUpdate("B2"), ["track_lock B 2"]),
        (CallUpdate("B1"), []),
        (CallUpdate("B"), []),
        # Track 3 has no platform.
        (CallUpdate("B", platform="3"), []),
        # The timetable has no track at C.
        (CallUpdate("C2"), []),
        (CallUpdate("C", assigned_stop="C2"), ["track_lock C 2"]),
        (CallUpdate("B2", arrival=CANCELLED), ["late_start B"]),
        (CallUpdate("B2", departure=CANCELLED), ["short_turn B"]),
    ],
)
def test_another_platform_than_the_timetables_is_locked(call, events):
    listener = Listener()
    assert listener.hear(update(call, at="07:50")) == events
    assert listener.tally.faults == []


def test_a_platform_is_locked_until_the_train_arrives_and_a_lock_outlasts_the_arrival():
    assert Listener().hear(reached_b("08:10", "B2", at="08:10")) == ["position B arrival 08:10:00 2"]
    assert Listener(valley(local("BCD", changes={0: {"track": "1"}}))).hear(update(TO_TRACK_2, at="07:50")) == [
        "track_lock B 2"
    ]
    listener = Listener()
    assert listener.hear(update(LEFT_A, TO_TRACK_2, at="08:01")) == ["track_lock B 2", "position A departure 08:01:00"]
    assert listener.hear(reached_b("08:10", "B2", at="08:10")) == ["position B arrival 08:10:00 2"]


@pytest.mark.parametrize("start", [[], [event("07:40", "late_start", train="1", station="B")]])
def test_a_platform_from_one_of_our_own_plans_is_an_echo(start):
    desk = Desk(valley(), seconds=0)
    desk.tell(*start, event("07:40", "tick"))
    assert Listener(dispatcher=desk.dispatcher.fork()).hear(update(TO_TRACK_2, at="07:50")) == ["track_lock B 2"]
    lock = event("07:41", "track_lock", train="1", station="B", track="2")
    desk.tell(lock)
    desk.tell(
        event("07:42", "revoke", event=lock["id"]), event("07:42", "track_lock", train="1", station="B", track="1")
    )
    assert Listener(dispatcher=desk.dispatcher).hear(update(TO_TRACK_2, at="07:50")) == []


def test_a_platform_at_a_call_that_our_plan_has_dropped_is_no_echo():
    desk = Desk(valley(), seconds=0)
    desk.tell(event("07:40", "short_turn", train="1", station="B"))
    call = CallUpdate("C", assigned_stop="C2")
    assert Listener(dispatcher=desk.dispatcher).hear(update(call, at="07:50")) == ["track_lock C 2"]


# Added trains.


def test_an_added_train_is_sent_once_and_followed_at_once():
    listener = Listener()
    calls = CallUpdate("D", departure=actual("12:00")), ADDED[1]
    assert listener.hear(update(*calls, trip_id="x", added=True, at="12:01")) == [
        "extra_train",
        "position D departure 12:00:00",
    ]
    assert listener.hear(update(*ADDED, trip_id="x", added=True, at="12:02")) == []
    assert (listener.tally.matched, list(listener.dispatcher.ledger.trains)) == (1, ["1", "x"])


def test_an_added_train_is_named_by_its_number_and_gets_a_suffix_if_that_is_taken():
    listener = Listener()
    for trip, start in (("x", "12:00"), ("y", "18:00")):
        calls = CallUpdate("D", departure=aimed(start)), CallUpdate("A", arrival=aimed(start, HOUR))
        listener.hear(update(*calls, trip_id=trip, number="1", added=True, at="11:00"))
    assert list(listener.dispatcher.ledger.trains) == ["1", "1-2", "1-3"]


@pytest.mark.parametrize(
    ("calls", "fields", "reason"),
    [
        (ADDED, {"added": False}, "not in the map"),
        (ADDED, {"cancelled": True}, "not in the map"),
        (ADDED, {"is_train": False}, "not a train"),
        (ADDED[:1], {}, "an added train that cannot run on this map: it has fewer than two stations"),
    ],
)
def test_journeys_that_are_not_added(calls, fields, reason):
    listener = Listener()
    assert listener.hear(update(*calls, trip_id="x", at="11:00", **{"added": True} | fields)) == []
    assert (listener.tally.matched, listener.tally.unmatched) == (0, [f"x: {reason}"])
