"""Units between trains, units that are left behind, and rescues."""

import pytest

import meetpass
from models.errors import InputError
from tests.support.tiny import Desk, arrival, call, delay, departure, event, notices, position, train
from tests.support.track_and_stock import DOUBLE, ids, planned, railway, roads, stations

SHUTTLES = [train("1", "AB", "08:00"), train("2", "BA", "09:00"), train("3", "AB", "08:20"), train("4", "BA", "08:35")]
TURNS = [{"from": "1", "to": "2", "seconds": 120}, {"from": "3", "to": "4", "seconds": 120}]


def terminus(**station):
    return railway(SHUTTLES, {"B": {"tracks": 1, **station}}, turnarounds=TURNS, section=DOUBLE)


def test_a_unit_goes_to_a_siding_only_when_its_track_is_needed():
    plan = Desk(terminus(sidings=1)).plan
    assert (plan.cost, planned(plan, "1").to_siding[11:19], planned(plan, "3").to_siding) == (0, "08:07:00", None)
    assert Desk(terminus()).plan.cost > 0


def test_a_unit_that_stands_at_its_platform_can_still_be_shunted():
    source = railway(
        [*SHUTTLES[:2], train("5", "ABC", "09:20")], {"B": {"tracks": 1, "sidings": 1}}, turnarounds=TURNS[:1]
    )
    desk = Desk(source)
    assert planned(desk.plan, "1").to_siding is None
    plan = desk.tell(delay("08:30", "2", "B", 3600))
    assert (planned(plan, "1").to_siding[11:19], planned(plan, "5").delay) == ("08:30:00", 0)
    plan = desk.tell(event("11:00", "tick"))
    assert (planned(plan, "1").to_siding[11:19], plan.notices) == ("08:30:00", [])


def test_a_train_that_is_cancelled_on_its_way_leaves_no_second_unit_where_it_started():
    trains = [train("1", "ABCD", "08:00"), train("2", "DCBA", "08:25")]
    desk = Desk(railway(trains, turnarounds=[{"from": "1", "to": "2"}]))
    plan = desk.tell(event("08:27", "cancel", train="2"))
    assert [notice.text.split(" until")[0] for notice in plan.notices] == ["The stock of 2 holds track 1 at C"]


def test_three_portions_arrive_in_the_order_in_which_they_are_to_be_coupled():
    trains = [
        train("1", "AB", "08:00"),
        train("2", "AB", "08:10"),
        train("3", "CB", "08:20"),
        train("4", "BA", "09:00"),
    ]
    desk = Desk(railway(trains, turnarounds=[{"from": name, "to": "4"} for name in "123"]))
    plan = desk.tell(delay("07:00", "2", "A", 1200))
    assert (arrival(plan, "2", "B"), arrival(plan, "3", "B")) == ("08:35:00", "08:35:00")


def test_both_trains_follow_a_lock_or_a_report_on_either():
    source = railway(SHUTTLES[:2], turnarounds=TURNS[:1])
    for news in (
        event("07:00", "track_lock", train="2", station="B", track="2"),
        position("08:05", "1", "arrival", "B", track="2"),
    ):
        plan = Desk(source).tell(news)
        assert [call(plan, name, "B").track for name in "12"] == ["2", "2"]


def test_portions_split_and_join_on_one_track():
    trains = [train("1", "ABC", "08:00", {"B": 120}), train("1b", "BA", "08:10")]
    trains += [train("2", "CB", "09:00"), train("2b", "AB", "09:02"), train("3", "BC", "09:10")]
    turns = [{"from": "1", "to": "1b", "station": "B", "seconds": 240}]
    turns += [{"from": name, "to": "3", "seconds": 180} for name in ("2", "2b")]
    desk = Desk(railway(trains, tracks={"B": 1}, turnarounds=turns))
    assert (desk.plan.cost, desk.plan.notices) == (0, [])
    plan = desk.tell(delay("07:00", "1", "A", 300), delay("07:00", "2b", "A", 600))
    assert (departure(plan, "1b", "B"), departure(plan, "3", "B")) == ("08:14:00", "09:20:00")
    assert "3" in ids(desk.tell(event("07:01", "cancel", train="2b")))


def diagram():
    trains = [
        train("1", "AB", "08:00"),
        train("2", "BA", "08:10"),
        train("3", "AB", "08:20"),
        train("4", "BA", "08:30"),
    ]
    turns = [{"from": one, "to": other, "seconds": 120} for one, other in ("12", "23", "34")]
    return railway([*trains, train("9", "CB", "08:00")], turnarounds=turns)


def test_a_unit_that_misses_a_round_trip_takes_up_its_diagram_again():
    desk = Desk(diagram())
    plan = desk.tell(event("07:00", "cancel", train="1"))
    assert (ids(plan), notices(plan)) == (["3", "4", "9"], [("no_stock", "stock", ["2", "1"])])
    assert meetpass.check(desk.dispatcher.map, plan, desk.dispatcher.ledger.incidents_in_force()).valid


@pytest.mark.parametrize(
    "news",
    [
        event("07:01", "new_stock", train="2"),
        event("07:01", "new_stock", train="2", from_="9"),
        position("08:10", "2", "departure", "B"),
    ],
)
def test_a_train_without_its_stock_runs_once_it_has_other_stock(news):
    desk = Desk(diagram())
    desk.tell(event("07:00", "cancel", train="1"))
    assert "2" in ids(desk.tell(news))


def test_a_train_whose_stock_is_given_away_has_none():
    plan = Desk(diagram()).tell(event("07:00", "new_stock", train="4", from_="1"))
    assert notices(plan)[0] == ("no_stock", "stock", ["2", "1"])


def test_a_train_that_is_cancelled_on_its_way_holds_a_track_until_it_is_moved():
    trains = [train("1", "ABCD", "08:00"), train("2", "DCBA", "08:20"), train("3", "ABCD", "08:25")]
    desk = Desk(railway(trains))
    assert desk.plan.cost == 20
    plan = desk.tell(event("08:02", "cancel", train="1"))
    assert [(notice.rule, notice.place) for notice in plan.notices] == [("stock", "track 1 at B")]
    assert ({call(plan, name, "B").track for name in "23"}, plan.cost > 20) == ({"2"}, True)
    plan = desk.tell(event("08:10", "stock_moved", train="1"))
    assert (plan.notices, plan.cost) == ([], 20)


@pytest.mark.parametrize(
    ("at_b", "fields", "leaves"),
    [({}, {}, "09:05:00"), ({"sidings": 1}, {}, "08:10:00"), ({}, {"stock_arranged": True}, "08:05:00")],
)
def test_a_train_that_is_turned_short_stays(at_b, fields, leaves):
    desk = Desk(railway([train("1", "ABCD", "08:00")], {"B": at_b}))
    assert departure(desk.tell(event("08:00", "short_turn", train="1", station="B", **fields)), "1", "B") == leaves


def test_an_idle_unit_that_nobody_reports_is_taken_to_be_gone_after_six_hours():
    desk = Desk(railway([train("1", "ABCD", "08:00")]))
    desk.tell(event("08:00", "short_turn", train="1", station="B"))
    assert notices(desk.tell(event("14:04", "tick"))) == [("open_end", "stock", ["1"])]
    plan = desk.tell(event("14:10", "tick"))
    assert (plan.notices, departure(plan, "1", "B") <= "14:10:00") == ([], True)


def failure(section=None, trains=()):
    desk = Desk(railway([train("1", "ABCD", "08:00"), *trains], section=section))
    desk.tell(event("08:08", "stall", train="1", section="B-C"))
    return desk


def engine(route, name="R"):
    return event("08:10", "extra_train", train=train(name, route, "08:20", run=900), rescues="1")


def test_a_train_behind_a_failed_one_stays_behind_it_when_that_is_cancelled():
    desk = failure({"headway": 60}, [train("3", "ABCD", "08:02")])
    for news in (event("08:15", "cancel", train="1"), event("08:30", "tick")):
        assert arrival(desk.tell(news), "3", "C") == "09:08:10"


@pytest.mark.parametrize("route", ["BC", "CB"])
def test_a_rescue_engine_goes_in_from_either_end_and_the_line_opens_when_it_is_out(route):
    desk = failure(trains=[train("2", "DCBA", "08:20")])
    plan = desk.tell(engine(route))
    assert (ids(plan), planned(plan, "R").delay, departure(plan, "2", "C")) == (["2", "R"], 0, "08:35:10")
    assert departure(desk.tell(delay("08:15", "R", route[0], 600)), "2", "C") == "08:45:10"


def test_a_rescue_engine_takes_the_failed_trains_track_while_others_pass_on_the_other():
    plan = failure(DOUBLE, [train("3", "ABCD", "08:15")]).tell(engine("CB"))
    assert (roads(plan, "R"), roads(plan, "3"), plan.cost) == ({"B": "1"}, {"C": "2"}, 0)


def test_a_rescue_needs_a_stall_on_the_engines_way():
    with pytest.raises(InputError, match="1 is in B-C, which R does not pass"):
        failure().tell(engine("AB"))
    with pytest.raises(InputError, match="1 is not stalled"):
        Desk().tell(engine("BC"))


def test_events_for_a_train_in_two_parts_reach_the_part_that_makes_the_move():
    desk = Desk(railway([train("1", "ABCD", "08:00"), train("2", "DCBA", "08:00")], section=DOUBLE))
    turns = [("1", "B", "2"), ("2", "C", "1")]
    desk.tell(*(event("08:03", "short_turn", train=one, station=at, into=other) for one, at, other in turns))
    plan = desk.tell(
        position("08:06", "2", "arrival", "C"), delay("08:06", "2", "B", 60), delay("08:06", "1-C", "C", 120)
    )
    assert {own.id: (stations(plan, own.id), own.of, own.delay) for own in plan.trains} == {
        "1": ("AB", None, 0),
        "1-C": ("CD", "1", 120),
        "2": ("DC", None, 60),
        "2-B": ("BA", "2", 60),
    }


def test_a_rescue_takes_away_only_the_part_of_a_train_that_has_failed():
    desk = Desk(railway([train("1", "ABCD", "08:00"), train("2", "DCBA", "08:00")], section=DOUBLE))
    turns = [("1", "B", "2"), ("2", "C", "1")]
    desk.tell(*(event("08:03", "short_turn", train=one, station=at, into=other) for one, at, other in turns))
    desk.tell(event("08:11", "stall", train="1", section="C-D"))
    plan = desk.tell(event("08:12", "extra_train", train=train("R", "DC", "08:20", run=900), rescues="1"))
    assert sorted(ids(plan)) == ["1", "2", "2-B", "R"]
