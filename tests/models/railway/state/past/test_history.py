"""The past that is worked out from reports, to the second. The guess is the timetable, and times are after 08:00."""

import pytest

from models.railway.map.journey import Run
from models.railway.state.past import History
from tests.support.situations import left, reached, situation_of
from tests.support.tiny import delay, event, running_map, train
from tests.support.written_plans import EIGHT, at


def history_of(trains, *events, now, tracks=None, **fields):
    """`tracks` has each train's planned track, which is 1 by default."""
    source = running_map(trains, fields.pop("station_tracks", None), **fields)
    plan = {
        name: Run(own.timetable, [(tracks or {}).get(name, "1")] * len(own.calls))
        for name, own in source.journeys.items()
    }
    return History(situation_of(*events, source=source, now=now), plan, {})


def moves(history):
    """Each train's times from its first departure on."""
    return {name: [time - EIGHT for time in run.times[1:]] for name, run in history.runs.items()}


def past(*arguments, **fields):
    return moves(history_of(*arguments, **fields))


# It is due at B at 300, stands there until 420, and reaches C at 720 and D at 1020.
ALONE = [train("1", "ABCD", "08:00", {"B": 120})]
SLOW = event("07:00", "speed_restriction", section="A-B", run=400, until="09:00")


@pytest.mark.parametrize(
    ("events", "now", "times"),
    [
        ([], 300, [0]),
        ([], 301, [0, 300]),
        # Later moves shift as little as they must, and the wait at B takes up a small delay.
        ([left("1", "A", 60)], 800, [60, 360, 420, 720, 720]),
        ([left("1", "A", 200)], 801, [200, 500, 500, 800, 800]),
        ([left("1", "A", 200)], 800, [200, 500, 500]),
        ([delay("08:10", "1", "A", 200)], 600, [200, 500, 500]),
        ([delay("08:10", "1", "A", 600)], 600, []),
        ([delay("08:10", "1", "A", 0)], 600, [0, 300, 420]),
        # A train that has left early runs on, but does not leave the next station early.
        ([left("1", "A", -100)], 500, [-100, 200, 420]),
        # Moves before a report came in time for it.
        ([reached("1", "C", 650)], 650, [0, 300, 350, 650]),
        ([reached("1", "C", 550)], 550, [-50, 250, 250, 550]),
        ([reached("1", "C", 900)], 900, [0, 300, 420, 900]),
        # Between reports that are too close, it was quicker all the way.
        ([left("1", "A", 0), reached("1", "D", 600)], 600, [0, 200, 200, 400, 400, 600]),
        # A stalled train had entered its section by then, and has not come out.
        ([event(at(350), "stall", train="1", section="B-C")], 2000, [0, 300, 350]),
        ([event(at(500), "stall", train="1", section="B-C", seconds=400)], 901, [0, 300, 420, 900, 900]),
        ([SLOW], 500, [0, 400, 420]),
        ([SLOW], 400, [0]),
        ([SLOW | {"time": at(1)}], 500, [0, 300, 420]),
        ([SLOW | {"until": at(50)}], 500, [0, 350, 420]),
        # It cannot have entered a place that was known to be closed.
        ([event(at(420), "closure", section="B-C", until=at(500))], 600, [0, 300, 500]),
        ([event(at(421), "closure", section="B-C", until=at(500))], 600, [0, 300, 420]),
        ([event(at(400), "closure", section="B-C", until=at(900))], 600, [0, 300]),
        ([event(at(400), "closure", section="B-C", until=at(500)), left("1", "B", 420)], 600, [0, 300, 420]),
        ([event(at(400), "closure", section="B-C", **{"from": at(500)})], 600, [0, 300, 420]),
    ],
)
def test_one_train(events, now, times):
    assert past(ALONE, *events, now=now) == {"1": times}


def test_a_train_that_no_plan_has_sent_on_has_made_only_its_reported_moves():
    source = running_map(ALONE)
    assert moves(History(situation_of(source=source, now=5000), {}, {})) == {"1": []}
    assert moves(History(situation_of(reached("1", "B", 300), source=source, now=5000), {}, {})) == {"1": [0, 300]}


def test_a_train_that_comes_back_into_the_plan_is_where_it_was_withdrawn():
    source = running_map(ALONE)
    withdrawn = {"1": Run(source.journeys["1"].timetable, ["2"] * 4, passed=3)}
    history = History(situation_of(source=source, now=5000), {}, withdrawn)
    assert (moves(history), history.runs["1"].tracks) == ({"1": [0, 300]}, ["2", "2"])


def test_a_reported_track_replaces_the_planned_one():
    assert history_of(ALONE, reached("1", "B", 300, track="2"), now=301).runs["1"].tracks == ["1", "2"]


FOLLOWING = [train("1", "AB", "08:00"), train("2", "AB", "08:06")]
OPPOSING = [train("1", "AB", "08:00"), train("2", "BA", "08:06")]
APART = {"2": "2"}


@pytest.mark.parametrize(
    ("trains", "fields", "first_left", "second"),
    [
        (FOLLOWING, {}, 50, [360]),
        (FOLLOWING, {}, 51, [361]),
        (FOLLOWING, {"section": {"headway": 120}}, 240, [360]),
        (FOLLOWING, {"section": {"headway": 120}}, 241, [361]),
        (OPPOSING, {}, 51, [361]),
        (OPPOSING, {"station": {"expedition": 45}}, 51, [396]),
        (OPPOSING, {"section": {"tracks": 2}}, 100, [360]),
        # The first has not come out yet, so the second has not left.
        (OPPOSING, {}, 250, []),
    ],
)
def test_a_train_that_was_assumed_to_follow_has_waited_by_the_rules(trains, fields, first_left, second):
    assert past(trains, left("1", "A", first_left), now=500, tracks=APART, **fields)["2"] == second


def test_the_headway_holds_at_the_exit_too():
    fields = {"section": {"headway": 120}, "tracks": APART}
    assert past(FOLLOWING, reached("1", "B", 600), now=900, **fields)["2"] == [360, 720, 720]


def test_reception_holds_an_assumed_arrival():
    trains = [train("1", "AB", "08:00"), train("2", "CB", "08:01")]
    assert past(trains, reached("1", "B", 340), now=900, tracks=APART, station={"reception": 60})["2"] == [60, 400, 400]


@pytest.mark.parametrize(
    ("second_left", "first"),
    [
        (310, [0, 300, 300]),
        # It can have come in time, if only by a stamp that is off.
        (305, [0, 300, 300]),
        # Otherwise it never left, and waits for the section.
        (100, []),
    ],
)
def test_a_train_is_reported_into_a_section_where_another_was_assumed(second_left, first):
    assert past(OPPOSING, left("2", "B", second_left), now=350, tracks=APART)["1"] == first


@pytest.mark.parametrize(("second_left", "first"), [(220, [-80, 220]), (219, [])])
def test_it_has_come_out_if_it_need_only_have_been_early_by_a_stamps_tolerance(second_left, first):
    assert past(OPPOSING, left("2", "B", second_left), now=second_left, tracks=APART)["1"] == first


@pytest.mark.parametrize(
    ("run", "second_left", "has_arrived"), [(300, 130, True), (300, 129, False), (800, 520, True), (800, 519, False)]
)
def test_a_reported_train_may_have_been_a_quarter_quicker_before_two_are_head_on(run, second_left, has_arrived):
    trains = [train("1", "AB", "08:00", run=run), train("2", "BA", "08:15")]
    found = past(trains, left("1", "A", 0), left("2", "B", second_left), now=second_left, tracks=APART)
    assert found["1"] == ([0, second_left] if has_arrived else [0])


def test_a_train_with_time_in_hand_came_out_just_in_time():
    slack = train("1", "AB", "08:00", run=500)
    slack["calls"][1]["run"] = 300
    assert past([slack, train("2", "BA", "08:10")], left("2", "B", 400), now=400, tracks=APART)["1"] == [0, 390]


def test_opposing_trains_wait_for_a_whole_stretch_of_halts():
    trains = [train("1", "ABC", "08:00"), train("2", "CBA", "08:11")]
    assert past(trains, left("1", "A", 400), now=1100, tracks={"2": "1"}, station_tracks={"B": 1})["2"][:1] == [1010]


SHARING_B = [train("1", "ABC", "08:00"), train("2", "AB", "08:06")]
STANDS = [reached("1", "B", 300, track="1"), left("1", "B", 800)]


def test_an_assumed_arrival_takes_a_free_track_and_else_waits():
    history = history_of(SHARING_B, *STANDS, now=900)
    assert (moves(history)["2"], history.runs["2"].tracks) == ([360, 660, 660], ["1", "2"])
    assert past(SHARING_B, *STANDS, now=900, station_tracks={"B": 1})["2"] == [360, 810, 810]


@pytest.mark.parametrize(
    ("span", "track"), [({}, "3"), ({"until": at(660)}, "2"), ({"from": at(660)}, "2"), ({"time": at(661)}, "2")]
)
def test_a_track_that_was_closed_is_not_free(span, track):
    closed = event("08:00", "track_closure", station="B", track="2") | span
    assert history_of(SHARING_B, *STANDS, closed, now=900, station_tracks={"B": 3}).runs["2"].tracks[1] == track


@pytest.mark.parametrize(("third_left", "track"), [(650, "2"), (651, "3")])
def test_a_track_is_free_a_clearance_after_another_train_has_left_it(third_left, track):
    trains = [*SHARING_B, train("3", "BC", "08:00")]
    third = [reached("3", "B", 0, track="2"), left("3", "B", third_left)]
    fields = {"station_tracks": {"B": 3}, "section": {"headway": 0}, "tracks": {"3": "2"}}
    assert history_of(trains, *STANDS, *third, now=900, **fields).runs["2"].tracks[1] == track


def test_a_reported_track_is_never_changed():
    history = history_of(SHARING_B, left("1", "B", 800), reached("2", "B", 660, track="1"), now=900)
    assert (history.runs["1"].tracks[1], history.runs["2"].tracks[1]) == ("2", "1")


@pytest.mark.parametrize(
    ("events", "second"),
    [
        ([reached("1", "B", 300)], [360]),
        ([reached("1", "B", 301)], [361]),
        ([left("1", "A", 250)], []),
        # It may have had other stock.
        ([left("1", "A", 250), left("2", "B", 360)], [360]),
    ],
)
def test_a_train_has_not_left_before_its_stock(events, second):
    trains = [train("1", "AB", "08:00"), train("2", "BC", "08:06")]
    found = past(trains, *events, now=500, tracks=APART, turnarounds=[{"from": "1", "to": "2", "seconds": 60}])
    assert found["2"] == second


def test_a_reported_departure_does_not_hurry_the_train_whose_stock_it_should_have():
    trains = [train("1", "AB", "08:00"), train("2", "BC", "08:06")]
    reports = [left("1", "A", 50), left("2", "B", 360)]
    found = past(trains, *reports, now=500, tracks=APART, turnarounds=[{"from": "1", "to": "2", "seconds": 60}])
    assert found == {"1": [50, 350, 350], "2": [360]}


def test_a_connection_does_not_take_back_an_assumed_departure():
    trains = [train("1", "AB", "08:00"), train("2", "BC", "08:06")]
    tie = {"from": "1", "to": "2", "station": "B"}
    assert past(trains, left("1", "A", 250), now=500, tracks=APART, connections=[tie])["2"] == [360]


def test_a_wait_is_passed_down_a_queue():
    trains = [*FOLLOWING, train("3", "AB", "08:12")]
    found = past(trains, left("1", "A", 200), now=900, tracks=APART)
    assert (found["2"], found["3"]) == ([510, 810, 810], [820])


def test_holding_back_takes_back_the_last_departure_from_a_passing_place():
    history = history_of(ALONE, left("1", "A", 0), now=800, station_tracks={"C": 1})
    assert history.last_guessed("1") == EIGHT + 720
    history.hold_back("1")
    assert (moves(history), history.last_guessed("1")) == ({"1": [0, 300]}, EIGHT + 300)
    history.hold_back("1")
    assert (moves(history), history.last_guessed("1")) == ({"1": [0]}, None)


def test_keeping_to_reports_takes_back_all_since_and_others_give_way():
    history = history_of(FOLLOWING, left("1", "A", 0), now=500, tracks=APART)
    history.keep_to_reports(["1"])
    assert moves(history) == {"1": [0], "2": []}


def test_a_pinned_train_has_done_exactly_that_and_others_give_way():
    history = history_of(FOLLOWING, left("1", "A", 0), now=500, tracks=APART)
    history.pin({"1": Run([EIGHT, EIGHT, EIGHT + 400], ["1", "2"], passed=3)})
    assert (moves(history), history.runs["1"].tracks) == ({"1": [0, 400], "2": [410]}, ["1", "2"])


def test_trains_that_the_last_plan_let_clash_are_left_alone():
    trains = [train("1", "AB", "08:00"), train("2", "AB", "08:01"), train("3", "CD", "08:00")]
    assert past(trains, left("3", "C", 20), now=100, tracks=APART)["2"] == [60]


def test_a_train_from_another_plan_is_checked_against_the_rest_from_its_start():
    source = running_map([train("1", "AB", "08:00"), train("2", "AB", "08:01"), train("3", "CD", "09:00")])
    plan = {name: Run(own.timetable, [APART.get(name, "1")] * 2) for name, own in source.journeys.items()}
    plan["2"] = Run([EIGHT + time for time in (60, 60, 700, 700)], ["2", "2"])
    history = History(situation_of(source=source, now=2000), plan, {}, suspects=["2"])
    assert moves(history)["2"] == [310, 700, 700]


def test_a_report_of_another_track_alone_moves_the_train_that_was_assumed_there():
    trains = [train("1", "ABC", "08:00", {"B": 600}), train("2", "AB", "08:06")]
    history = history_of(trains, reached("1", "B", 300, track="2"), now=3000, tracks=APART)
    assert history.runs["2"].tracks == ["2", "1"]


def test_a_train_that_finished_within_the_clearance_is_still_in_the_way():
    trains = [train("1", "AB", "08:00"), train("2", "BC", "08:10")]
    history = history_of(trains, reached("2", "B", 305, track="1"), now=700)
    assert history.runs["1"].tracks == ["1", "2"]


def test_a_train_whose_stock_never_started_has_not_left():
    trains = [train("1", "AB", "08:00"), train("2", "BC", "08:06"), train("3", "BC", "08:12")]
    ties = [{"from": "1", "to": "2"}]
    found = past(trains, delay("08:15", "1", "A", 3000), now=900, tracks={"2": "2", "3": "1"}, turnarounds=ties)
    assert (found["1"], found["2"]) == ([], [])


@pytest.mark.parametrize(("until", "leaves"), [(600, 600), (601, 420)])
def test_a_closure_moves_a_departure_only_if_the_next_report_leaves_room(until, leaves):
    closed = event(at(400), "closure", section="B-C", until=at(until))
    assert past(ALONE, closed, reached("1", "C", 900), now=900)["1"][2] == leaves


@pytest.mark.parametrize(("third_came", "track"), [(670, "2"), (669, "3")])
def test_a_track_is_free_until_a_clearance_before_another_train_comes(third_came, track):
    trains = [*SHARING_B, train("3", "BC", "08:20")]
    third = reached("3", "B", third_came, track="2")
    history = history_of(trains, *STANDS, third, now=900, station_tracks={"B": 3}, tracks={"3": "2"})
    assert history.runs["2"].tracks[1] == track


def test_a_closed_track_at_another_station_is_no_reason_to_avoid_this_ones():
    elsewhere = event("08:00", "track_closure", station="D", track="2")
    assert history_of(SHARING_B, *STANDS, elsewhere, now=900, station_tracks={"B": 3}).runs["2"].tracks[1] == "2"


def test_an_assumed_arrival_on_a_closed_track_takes_another():
    closed = event("08:00", "track_closure", station="B", track="1")
    assert history_of(ALONE, closed, now=400).runs["1"].tracks == ["1", "2"]


def test_the_follower_waits_as_long_as_its_next_report_allows_and_the_leader_makes_up_the_rest():
    slack = train("1", "AB", "08:00", run=500)
    slack["calls"][1]["run"] = 300
    found = past([slack, train("2", "BA", "08:10")], left("1", "A", 0), reached("2", "A", 700), now=700, tracks=APART)
    assert (found["1"][:2], found["2"][:2]) == ([0, 390], [400, 700])
    roomy = past(OPPOSING, left("1", "A", 100), reached("2", "A", 900), now=900, tracks=APART)
    assert (roomy["1"][:2], roomy["2"][:2]) == ([100, 400], [410, 900])


def test_in_hindsight_an_unreported_arrival_is_left_to_the_engine_if_there_is_room():
    def first(second_left):
        situation = situation_of(left("1", "A", 0), left("2", "B", second_left), source=running_map(OPPOSING))
        return moves(History(situation, {}, {}))["1"]

    assert (first(311), first(310)) == ([0], [0, 300])


def test_trains_that_wait_for_each_other_in_a_circle_have_not_moved():
    # Each was assumed onto the one track that the other has to leave first.
    trains = [train("1", "AB", "08:00"), train("2", "BA", "08:06")]
    source = running_map(trains, {"B": 1})
    plan = {
        "1": Run([EIGHT + t for t in (0, 0, 300, 300)], ["1", "1"]),
        "2": Run([EIGHT + t for t in (310, 360, 660, 660)], ["1", "2"]),
    }
    found = moves(
        History(situation_of(left("1", "A", 100), reached("2", "B", 310), source=source, now=50_000), plan, {})
    )
    assert found == {"1": [100], "2": []}


@pytest.mark.parametrize(("third_left", "track"), [(650, "2"), (651, "1")])
def test_with_no_track_free_for_a_whole_clearance_a_train_keeps_its_own(third_left, track):
    trains = [*SHARING_B, train("3", "BC", "08:00")]
    third = [reached("3", "B", 0, track="2"), left("3", "B", third_left)]
    history = history_of(trains, *STANDS, *third, now=900, section={"headway": 0}, tracks={"3": "2"})
    assert history.runs["2"].tracks[1] == track
