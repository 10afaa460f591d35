"""Feeds about trains that pass stock on, are diverted, run in two parts, or may run early."""

import pytest

from models.feeds.updates import CallUpdate, Moment
from tests.support.tiny import Desk, departure, event, notices
from tests.support.track_and_stock import ids, railway, stations, stopper, with_loop_line
from tests.support.updates import CANCELLED, Listener, actual, expected, gone, matched, update, when

VIA = {"via": ["B", "E", "C"], "runs": [300, 300]}
ROUND_C = {"via": ["B", "E", "D"], "runs": [300, 400]}


class Watched:
    """A desk and a feed. The tiny line's clocks read as those of the updates."""

    def __init__(self, source):
        self.desk = Desk(source, seconds=0)
        self.feed = Listener(dispatcher=self.desk.dispatcher)

    def hear(self, *calls, train="1", **fields):
        heard = self.feed.hear(update(*calls, trip_id=train, **fields))
        assert (self.feed.tally.faults, self.feed.tally.unmatched) == ([], [])
        self.plan = self.desk.tell()
        return heard


def shuttle():
    trains = [stopper("1", "ABCD", "08:00"), stopper("2", "DCBA", "08:30"), stopper("3", "ABCD", "09:00")]
    turnarounds = [{"from": "1", "to": "2"}, {"from": "2", "to": "3"}]
    return Watched(railway(trains, turnarounds=turnarounds, tracks={"C": 1, "D": 1}))


def round_c(**fields):
    sections = [{"id": "B-E", "from": "B", "to": "E"}, {"id": "E-D", "from": "E", "to": "D"}]
    trains = [stopper("1", "ABCD", "08:00", **fields)]
    return Watched(railway(trains, more_stations=[{"id": "E", "tracks": 2}], more_sections=sections))


def diverted():
    watched = round_c()
    watched.hear(at="07:40")
    watched.desk.tell(event("07:50", "divert", train="1", **ROUND_C))
    return watched


def test_a_cancellation_takes_no_later_train_off():
    watched = shuttle()
    assert watched.hear(cancelled=True, at="07:00") == ["cancel"]
    assert (ids(watched.plan), watched.plan.cost) == (["2", "3"], 0)


def test_a_short_turn_leaves_no_unit_on_the_only_track():
    watched = shuttle()
    assert watched.hear(gone("D"), at="08:01") == ["short_turn C"]
    assert (ids(watched.plan), watched.plan.cost) == (["1", "2", "3"], 0)
    assert {kind for kind, _, _ in notices(watched.plan)} <= {"given_up"}
    assert watched.hear(gone("D"), CallUpdate("A"), at="08:02") == []


def test_a_cancellation_that_an_earlier_release_stored_is_said_anew():
    watched = shuttle()
    watched.feed.tell(event("07:00", "cancel", train="1", source="feed"))
    assert watched.hear(cancelled=True, at="07:01") == ["revoke", "cancel"]
    assert ids(watched.plan) == ["2", "3"]


def test_a_diverted_train_is_followed_on_its_new_route():
    watched = diverted()
    calls = CallUpdate("E", actual("08:10")), gone("C"), CallUpdate("D", expected("08:25"))
    assert watched.hear(*calls, at="08:11") == ["position E arrival 08:10:00", "forecast D arrival 08:25:00"]


def test_a_sequence_number_is_that_of_the_timetable():
    watched = Watched(with_loop_line([stopper("1", "ABCD", "08:00")]))
    watched.desk.tell(event("07:50", "divert", train="1", **VIA))
    third = CallUpdate(None, actual("08:15"), sequence=3)
    assert watched.hear(third, at="08:15") == ["position C arrival 08:15:00"]


def test_missed_stops_are_no_news_but_a_cut_is():
    assert diverted().hear(gone("C"), at="07:55") == []
    assert diverted().hear(gone("C"), gone("D"), at="07:55") == ["short_turn B"]


def test_a_skip_from_before_the_diversion_stays_until_the_feed_takes_it_back():
    watched = round_c()
    assert watched.hear(gone("C"), at="07:40") == ["skip_stop C"]
    watched.desk.tell(event("07:50", "divert", train="1", **ROUND_C))
    assert watched.hear(gone("C"), at="07:55") == []
    assert watched.hear(CallUpdate("C"), at="07:56") == ["revoke"]


@pytest.mark.parametrize(
    ("moment", "route"), [(actual("08:10"), "ABCD"), (Moment(expected=when("08:10"), true_once_past=True), "ABED")]
)
def test_a_measured_time_outranks_an_ordered_diversion_and_a_guess_does_not(moment, route):
    watched = diverted()
    watched.hear(CallUpdate("C", moment), at="08:11")
    assert stations(watched.plan, "1") == route


def test_a_train_that_is_seen_on_a_route_that_it_may_take_is_on_it():
    watched = round_c(diversions=[ROUND_C])
    heard = watched.hear(CallUpdate("B", departure=actual("08:05")), CallUpdate("E", actual("08:10")), at="08:11")
    assert heard == ["position E arrival 08:10:00", "position B departure 08:05:00"]
    assert stations(watched.plan, "1") == "ABED"


def test_our_own_time_for_the_route_before_is_an_echo():
    watched = Watched(with_loop_line([stopper("1", "ABCD", "08:00")]))
    held = watched.desk.tell(event("07:40", "closure", section="B-C", until="10:00"))
    watched.desk.tell(event("07:50", "divert", train="1", **VIA))
    assert departure(held, "1", "C") == "10:05:00"
    assert watched.hear(CallUpdate("C", departure=expected("10:05")), at="07:55") == []


def in_two_parts():
    """B-C is closed. 2 comes from D and ends at C, and the unit of 1 takes it on from B."""
    watched = Watched(railway([stopper("1", "ABCD", "08:00"), stopper("2", "DCBA", "08:00")], section={"tracks": 2}))
    watched.desk.tell(event("08:02", "closure", section="B-C", until="11:00"))
    watched.desk.tell(
        event("08:02", "short_turn", train="1", station="B", into="2"),
        event("08:02", "short_turn", train="2", station="C", into="1"),
    )
    assert sorted(ids(watched.desk.plan)) == ["1", "1-C", "2", "2-B"]
    return watched


def test_the_times_of_two_parts_need_not_run_forward_from_one_to_the_other():
    watched = in_two_parts()
    calls = (
        CallUpdate("C", actual("08:12")),
        CallUpdate("B", departure=actual("08:10")),
        CallUpdate("A", expected("08:20")),
    )
    assert watched.hear(*calls, train="2", at="08:12") == [
        "position C arrival 08:12:00",
        "position B departure 08:10:00",
        "forecast A arrival 08:20:00",
    ]
    assert [each.train for each in watched.feed.tally.events] == ["2", "2-B", "2-B"]
    assert watched.hear(*calls, CallUpdate("D", CANCELLED), train="2", at="08:13") == []


def test_a_feed_that_has_not_seen_the_second_part_does_not_hold_it():
    watched = in_two_parts()
    assert watched.hear(CallUpdate("B", expected("11:05"), expected("11:05")), train="2", at="08:03") == []
    assert departure(watched.plan, "2-B", "B") == "08:10:00"


def test_the_id_of_a_part_is_no_trip():
    feed = in_two_parts().feed
    feed.hear(update(trip_id="2-B", cancelled=True, at="08:03"))
    assert feed.tally.unmatched == ["2-B: not in the map"]


@pytest.mark.parametrize(("early", "is_found"), [(0, False), (14_400, True)])
def test_a_train_that_may_run_early_is_found_by_its_number_hours_ahead(early, is_found):
    source = railway([stopper("1", "ABCD", "12:00", early=early)])
    seen = update(CallUpdate("A", departure=actual("08:30")), trip_id=None, number="1")
    assert isinstance(matched(seen, source), str) != is_found
