"""The events for cancelled calls, and for an added train."""

import pytest

from models.feeds.matching import Matcher
from models.feeds.service_changes import added_train, at_move, cancellations
from models.feeds.updates import CallUpdate, Moment
from tests.support.updates import CANCELLED, aimed, gone, in_words, local, matched, stopping, update, valley, when


def changes(*calls, train=None, **fields):
    return [in_words(each) for each in cancellations(matched(update(*calls, **fields), valley(train or local())))]


def no_arrival(stop):
    return CallUpdate(stop, arrival=CANCELLED)


def no_departure(stop):
    return CallUpdate(stop, departure=CANCELLED)


def test_a_move_is_named_by_its_station_and_visit():
    journey = valley(local("ABCBA")).journeys["1"]
    assert at_move(journey, 3) == {"train": "1", "station": "B", "visit": 1, "kind": "departure"}
    assert at_move(journey, 6) == {"train": "1", "station": "B", "visit": 2, "kind": "arrival"}


@pytest.mark.parametrize(
    ("calls", "events"),
    [
        ([], []),
        ([CallUpdate("A"), CallUpdate("D")], []),
        ([gone("A")], ["late_start B"]),
        ([gone("A"), gone("B")], ["late_start C"]),
        ([gone("D")], ["short_turn C"]),
        ([gone("C"), gone("D")], ["short_turn B"]),
        ([gone("A"), gone("D")], ["late_start B", "short_turn C"]),
        ([gone("B"), gone("C")], ["skip_stop B", "skip_stop C"]),
        ([gone("B"), gone("D")], ["short_turn C", "skip_stop B"]),
        ([gone("A"), gone("B"), gone("C")], ["cancel"]),
        ([gone("B"), gone("C"), gone("D")], ["cancel"]),
        ([gone(stop) for stop in "ABCD"], ["cancel"]),
        # The first call has only a departure, and the last only an arrival.
        ([no_departure("A"), CallUpdate("B")], ["late_start B"]),
        ([CallUpdate("C"), no_arrival("D")], ["short_turn C"]),
        ([no_arrival("A"), no_departure("D")], []),
        # Half a call marks a new end, if the update has nothing beyond it that still runs.
        ([no_arrival("B")], ["late_start B"]),
        ([no_departure("C")], ["short_turn C"]),
        ([no_arrival("C"), CallUpdate("D")], ["late_start C"]),
        ([CallUpdate("A"), no_departure("B")], ["short_turn B"]),
        ([gone("B"), no_arrival("C")], ["late_start C"]),
        ([no_departure("B"), gone("C")], ["short_turn B"]),
        ([CallUpdate("A"), no_arrival("B")], []),
        ([no_departure("C"), CallUpdate("D")], []),
    ],
)
def test_cancelled_calls(calls, events):
    assert changes(*calls) == events


def test_a_cancelled_journey_needs_no_other_event():
    cancel = {"type": "cancel", "train": "1", "stock_arranged": True}
    assert cancellations(matched(update(gone("B"), cancelled=True))) == [cancel]


def test_a_train_does_not_begin_end_or_skip_where_it_only_passes():
    passes_b = local(changes={1: {"stop": False}})
    assert changes(gone("A"), train=passes_b) == ["late_start C"]
    assert changes(gone("B"), train=passes_b) == []
    assert changes(gone("D"), train=local(changes={2: {"stop": False}})) == ["short_turn B"]


def test_a_train_with_no_stops_still_has_its_ends():
    assert changes(train=local(changes={place: {"stop": False} for place in range(4)})) == []


def extra(*calls, source=None):
    return added_train(Matcher(source or valley()), update(*calls, trip_id="x", number="9"), "X")


def test_an_added_train_keeps_its_times_and_can_make_up_a_twentieth():
    calls = [
        CallUpdate("elsewhere", departure=aimed("11:00")),
        CallUpdate("D", departure=aimed("12:00")),
        CallUpdate("C1", aimed("12:10"), aimed("12:12"), passes=True),
        CallUpdate("A", arrival=aimed("12:32")),
    ]
    fields = extra(*calls)
    train = fields["train"]
    assert (fields["type"], train["id"], train["source"]) == ("extra_train", "X", {"trip_id": "x", "number": "9"})
    keys = ("station", "stop_id", "stop", "arrival", "departure", "run")
    assert [tuple(call.get(key) for key in keys) for call in train["calls"]] == [
        ("D", "D", True, None, "12:00:00", None),
        ("C", "C1", False, "12:10:00", "12:12:00", 570),
        ("B", None, False, "12:22:00", None, 570),
        ("A", "A", True, "12:32:00", "12:32:00", 570),
    ]


def test_an_added_trains_calls_need_a_time_and_half_that_is_not_cancelled():
    def cancelled(clock):
        return Moment(aimed=when(clock), cancelled=True)

    calls = [
        CallUpdate("A"),
        CallUpdate("B", cancelled("12:00"), aimed("12:00")),
        CallUpdate("C", aimed("12:10"), cancelled("12:10")),
        CallUpdate("D", cancelled("12:20"), cancelled("12:20")),
    ]
    assert [call["station"] for call in extra(*calls)["train"]["calls"]] == ["B", "C"]
    with pytest.raises(ValueError, match="fewer than two stations"):
        extra(*calls[2:])


@pytest.mark.parametrize(("run", "passes_b"), [(540, "12:09:00"), (0, "12:00:04")])
def test_passing_times_go_by_other_trains_and_an_unused_section_takes_three_minutes(run, passes_b):
    source = valley(stopping("1", "AB", changes={1: {"run": run}}))
    calls = CallUpdate("A", departure=aimed("12:00")), CallUpdate("C", arrival=aimed("12:12"))
    assert extra(*calls, source=source)["train"]["calls"][1]["arrival"] == passes_b
