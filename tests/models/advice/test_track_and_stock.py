"""Waits, decisions and what-ifs where roads, routes, stock and kinds of train matter."""

import pytest

from models.railway.plans.changes import compare
from tests.support.order_books import decided, desk_on, standing, waits
from tests.support.tiny import delay, event, position, train
from tests.support.track_and_stock import DOUBLE, railway, stopper, with_loop_line

# It shows that the way through E takes five minutes longer.
BY_THE_LOOP = train("9", "BEC", "06:00")


def test_on_a_shared_road_the_opposing_train_is_blamed_and_the_two_cross():
    source = railway([train("1", "ABCD", "08:00"), train("2", "DCBA", "08:02")], section=DOUBLE)
    # The other road opens in the very second in which 2 may go.
    closure = event("07:50", "closure", section="B-C", track="1", until="08:10:10")
    desk = desk_on(source, closure)
    assert waits(desk) == [("2 waits 3 min at C for 1.", 190, closure["id"])]
    assert decided(desk, "hold", "section_track") == [
        "Run 1 over track 2 from B to C",
        "Hold 2 at C 3 min for 1; a new crossing",
    ]
    assert standing(desk) == ["Run 1 over track 2 from B to C"]
    (incident,) = desk.adviser.advice.incidents
    assert (incident.section, incident.track) == ("B-C", "1")


def test_a_full_section_blames_the_train_that_must_come_out():
    trains = [train(str(minute + 1), "AB", f"08:0{minute}") for minute in range(3)]
    desk = desk_on(railway(trains, section={"tracks": 2, "headway": 60, "blocks": 2}))
    assert waits(desk) == [("3 waits 3 min at A for 1.", 190, None)]


def test_a_conflicting_move_blames_the_train_that_crosses_the_path():
    junction = {"conflicting_moves": [{"one": {"to": "C"}, "other": {"from": "C"}, "seconds": 90}]}
    source = railway([train("1", "ABC", "08:00"), train("2", "CB", "07:59:30")], {"B": junction}, section=DOUBLE)
    assert waits(desk_on(source)) == [("1 waits 1 min at B for 2.", 60, None)]


@pytest.mark.parametrize(
    ("gap", "trains", "expected"),
    [
        ("expedition", [train("1", "AB", "08:00"), train("F", "BA", "08:06", kind="goods")], ("F", "1")),
        ("reception", [train("F", "AB", "08:00", kind="goods", weight=9), train("2", "CB", "08:01")], ("2", "F")),
    ],
)
def test_reception_and_expedition_go_by_the_kind_of_train(gap, trains, expected):
    (wait,) = desk_on(railway(trains, {"B": {"by_kind": {"goods": {gap: 180}}}})).adviser.advice.waits
    assert ((wait.train, wait.for_train), wait.seconds) == (expected, 120)


def test_the_time_lost_by_a_stop_is_traced_to_what_the_train_stops_for():
    source = railway(
        [train("F", "ABC", "08:00", kind="goods")], train_kinds={"goods": {"stopping": 45, "starting": 120}}
    )
    held = delay("08:01", "F", "B", 600)
    desk = desk_on(source, position("08:00", "F", "departure", "A"), held)
    assert waits(desk) == [
        ("F loses 45 s before B by stopping and starting.", 45, held["id"]),
        ("F waits 9 min at B for its own delay.", 555, held["id"]),
        ("F loses 2 min before C by stopping and starting.", 120, held["id"]),
    ]


def test_the_time_lost_on_the_other_directions_road_is_traced_to_the_closure():
    closure = event("07:50", "closure", section="B-C", track="1", until="10:00")
    desk = desk_on(railway([train("1", "ABCD", "08:00")], section=DOUBLE | {"wrong_way_extra": 60}), closure)
    assert waits(desk) == [("1 loses 1 min before C on the other direction's track.", 60, closure["id"])]


def test_a_train_is_ordered_to_stay_at_its_platform_although_the_signal_would_let_it_go():
    trains = [stopper("1", "ABC", "08:00"), stopper("2", "ABC", "08:10")]
    stall = event("08:06", "stall", train="1", section="B-C", until="09:00")
    desk = desk_on(railway(trains, section=DOUBLE, station={"crossover": False}), stall)
    assert standing(desk) == ["Hold 2 at B for 1"]
    assert {(wait.for_train, wait.event) for wait in desk.adviser.advice.waits if wait.train == "2"} == {
        ("1", stall["id"])
    }


def test_a_wait_for_a_rescue_names_the_engine_and_the_failed_train():
    desk = desk_on(railway([train("1", "ABCD", "08:00"), train("2", "DCBA", "08:20")]))
    stall = event("08:06", "stall", train="1", section="B-C")
    rescue = event("08:07", "extra_train", train=train("R", "BC", "08:20", run=600), rescues="1")
    desk.tell(stall, rescue)
    assert waits(desk) == [("2 waits 5 min at C for R to bring 1 out.", 310, rescue["id"])]
    ends = {incident.id: incident.until[11:16] for incident in desk.adviser.advice.incidents}
    assert ends == {stall["id"]: "08:30", rescue["id"]: "08:30"}


def test_an_idle_unit_does_not_wait_but_is_waited_for():
    trains = [train("1", "AB", "08:00"), train("2", "BA", "08:30"), train("3", "ABC", "08:40")]
    cancel = event("07:50", "cancel", train="2")
    desk = desk_on(railway(trains, tracks={"B": 1}, turnarounds=[{"from": "1", "to": "2"}]), cancel)
    # With no known end, it is taken to stand from 08:05 until 09:05.
    assert waits(desk) == [("3 waits 20 min at A for the stock of 1 to be moved.", 1210, cancel["id"])]
    (incident,) = desk.adviser.advice.incidents
    assert (incident.until[11:16], incident.open_end) == ("09:05", True)


def test_a_diversion_is_told_and_a_wait_beyond_it_keeps_its_cause():
    held = delay("07:50", "1", "C", 900)
    desk = desk_on(with_loop_line([train("1", "ABCD", "08:00"), BY_THE_LOOP]), held)
    before = desk.revision
    desk.tell(divert := event("07:55", "divert", train="1", via=["B", "E", "C"]))
    assert sorted(waits(desk)) == [
        ("1 loses 5 min before C by its diversion.", 300, divert["id"]),
        ("1 waits 10 min at C for its own delay.", 600, held["id"]),
    ]
    assert decided(desk, "route", "hold", "release") == ["Divert 1 via E"]
    diverted = desk.revision
    desk.tell(event("07:56", "revoke", event=divert["id"]))
    assert decided(desk, "route") == ["Keep 1 on its timetabled route, and not via E"]
    (there,) = compare(desk.dispatcher.map, before, diverted).trains
    (back,) = compare(desk.dispatcher.map, diverted, desk.revision).trains
    assert (there.via, there.dropped, back.via, back.dropped) == (["B", "E", "C"], [], None, ["E"])


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (event("07:50", "section_track_lock", train="1", section="A-B", track="2"), []),
        (event("07:50", "section_track_lock", train="1", section="B-C", track="2"), [("section", ["1", "2"])]),
        (event("07:50", "closure", section="B-C", track="2", until="08:30"), [("closure", ["2"])]),
        (event("07:50", "divert", train="1", via=["B", "E", "C"]), []),
    ],
)
def test_a_what_if_knows_roads_tied_tracks_and_routes(edit, expected):
    trains = [train("1", "ABCD", "08:00"), train("2", "DCBA", "08:03"), BY_THE_LOOP]
    sides = {"E": {"tracks": [{"id": "1", "towards": ["B"]}, {"id": "2", "towards": ["C"]}]}}
    desk = desk_on(with_loop_line(trains, at=sides, section=DOUBLE | {"wrong_way_extra": 30}))
    assert [(conflict.rule, conflict.trains) for conflict in desk.preview(edit).conflicts] == expected
