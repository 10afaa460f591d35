"""Single-line working, and the other ways in which a train takes another track of a section."""

from tests.support.tiny import Desk, arrival, call, delay, departure, event, notices, position, train
from tests.support.track_and_stock import DOUBLE, railway, roads, stopper


def closed(until="10:00", **fields):
    return event("07:00", "closure", section="B-C", track="1", until=until, **fields)


def test_the_very_first_plan_works_trains_over_the_other_track():
    desk = Desk(railway([train("1", "ABCD", "08:00")], section=DOUBLE | {"wrong_way_extra": 60}), 0)
    plan = desk.tell(closed())
    assert (roads(plan, "1"), plan.cost) == ({"C": "2"}, 60)


def test_the_very_first_plan_takes_another_platform_for_one_that_is_closed():
    desk = Desk(railway([train("1", "ABCD", "08:00")]), 0)
    plan = desk.tell(event("07:00", "track_closure", station="B", track=call(desk.plan, "1", "B").track, until="10:00"))
    assert (call(plan, "1", "B").track, plan.cost) == ("2", 0)


def test_a_short_delay_is_no_licence_to_stand_where_there_is_no_platform():
    express = stopper("1", "ABCD", "08:00")
    express["calls"][1]["stop"] = False
    source = railway([express], {"B": {"tracks": [{"id": 1, "platform": False}]}})
    closure = event("07:00", "closure", section="B-C", until="08:45")
    plan = Desk(source).tell(closure, delay("07:00", "1", "B", 1))
    assert (departure(plan, "1", "B"), plan.notices) == ("08:45:00", [])
    assert arrival(plan, "1", "B") >= "08:39:59"


def test_without_a_crossover_a_train_stays_on_the_other_side_and_uses_its_platform():
    sides = [{"id": "up", "towards": ["D"]}, {"id": "down", "towards": ["B"]}]
    source = railway([stopper("1", "ABCD", "08:00")], {"C": {"crossover": False, "tracks": sides}}, section=DOUBLE)
    desk = Desk(source)
    assert call(desk.plan, "1", "C").track == "up"
    plan = desk.tell(closed())
    assert (roads(plan, "1"), call(plan, "1", "C").track) == ({"C": "2", "D": "2"}, "down")


def test_trains_go_over_the_one_track_in_batches():
    trains = [train(f"{n}", "ABCD"[:: 1 if n % 2 else -1], f"08:0{n // 2 * 2}") for n in range(4)]
    plan = Desk(railway(trains, section=DOUBLE, tracks=dict.fromkeys("ABCD", 4))).tell(closed())
    # The second pair enters when the first is through: 300 s, a headway and the clearance after it was due.
    assert (plan.cost, plan.bound) == (2 * 430, 2 * 430)


def test_trains_keep_to_their_side_once_the_closure_is_long_over_or_revoked():
    trains = [train("1", "ABCD", "08:00"), train("3", "ABCD", "09:00"), train("5", "ABCD", "12:00")]
    desk = Desk(railway(trains, section=DOUBLE))
    closure = closed()
    plan = desk.tell(closure)
    assert [roads(plan, name) for name in "135"] == [{"C": "2"}, {"C": "2"}, {}]
    plan = desk.tell(event("08:07", "revoke", event=closure["id"]))
    assert ([roads(plan, name) for name in "135"], plan.notices) == ([{"C": "2"}, {}, {}], [])


def test_a_train_that_is_delayed_beyond_the_closure_goes_back_to_its_side():
    desk = Desk(railway([train("1", "ABCD", "08:00")], section=DOUBLE), 0)
    desk.tell(closed(until="08:30"))
    assert roads(desk.tell(delay("07:10", "1", "A", 3600)), "1") == {}


def test_a_fast_train_overtakes_only_where_the_line_is_signalled_both_ways():
    trains = [train("slow", "AB", "08:00", run=900), train("fast", "AB", "08:03")]
    assert Desk(railway(trains, section=DOUBLE)).plan.cost == 300
    plan = Desk(railway(trains, section=DOUBLE | {"both_ways": True})).plan
    assert (plan.cost, len(roads(plan, "slow") | roads(plan, "fast"))) == (0, 1)


def test_on_four_tracks_a_closure_moves_a_train_to_the_other_track_of_its_own_direction():
    plan = Desk(railway([train("1", "ABCD", "08:00")], section=DOUBLE | {"tracks": 4})).tell(closed())
    assert roads(plan, "1") == {"C": "3"}


def test_a_report_or_a_lock_names_the_track():
    desk = Desk(railway([train("1", "ABCD", "08:00"), train("2", "DCBA", "08:01")], section=DOUBLE))
    plan = desk.tell(event("07:00", "section_track_lock", train="2", section="A-B", track="1"))
    assert (roads(plan, "2"), plan.notices) == ({"A": "1"}, [])
    plan = desk.tell(position("08:05", "1", "departure", "B", section_track="2"))
    assert (roads(plan, "1"), departure(plan, "2", "C")) == ({"C": "2"}, "08:10:10")


def test_a_section_holds_as_many_trains_as_it_has_blocks():
    trains = [train(f"{n}", "AB", f"08:0{n}", run=600) for n in range(3)]
    plan = Desk(railway(trains, section={"headway": 60, "blocks": 2})).plan
    assert max(departure(plan, name, "A") for name in "012") == "08:10:10"


def test_passengers_wait_at_a_platform_and_are_told_of_when_they_cannot():
    trains = [stopper("1", "ABC", "08:00"), stopper("3", "ABC", "08:03"), stopper("5", "ABC", "08:10")]
    desk = Desk(railway(trains, section={"headway": 120}))
    plan = desk.tell(event("08:09", "stall", train="1", section="B-C", until="09:00"))
    assert (departure(plan, "3", "B"), arrival(plan, "3", "C")) == ("08:08:00", "09:02:00")
    assert (departure(plan, "5", "B"), notices(plan)) == ("08:59:00", [("given_up", "standing", ["3"])])


def test_a_queue_does_not_creep_through_the_sections_when_it_can_wait_further_back():
    trains = [stopper(f"{n}", "ABCD", f"08:{10 * n:02}") for n in range(4)]
    desk = Desk(railway(trains, section=DOUBLE))
    plan = desk.tell(event("07:00", "closure", section="C-D", until="10:00"))
    for own in plan.trains:
        times = own.run(desk.dispatcher.map.day).times
        assert [arrives - leaves for leaves, arrives in zip(times[1::2], times[2::2], strict=False)] == [300] * 3


def test_an_order_on_one_track_ends_when_each_train_has_its_own_again():
    desk = Desk(railway([train("1", "ABCD", "08:00"), train("2", "DCBA", "08:20")], section=DOUBLE))
    closure = closed()
    plan = desk.tell(closure, event("07:01", "order_lock", train="2", ahead_of="1", section="B-C", track="2"))
    assert departure(plan, "1", "B") == "08:30:10"
    plan = desk.tell(event("07:30", "revoke", event=closure["id"]))
    assert (departure(plan, "1", "B"), plan.notices) == ("08:05:00", [])


def test_a_train_that_makes_both_moves_of_a_conflict_can_be_put_in_order_with_another():
    crossing = {"conflicting_moves": [{"one": {"from": "A"}, "other": {"to": "C"}, "seconds": 60}]}
    trains = [train("1", "ABC", "08:00"), train("2", "BC", "08:05")]
    plan = Desk(railway(trains, {"B": crossing, "B-C": {"tracks": 4}}), 1).plan
    assert (plan.cost, plan.status) == (60, "optimal")


def test_a_train_that_splits_on_its_way_does_not_come_by_a_road_that_misses_its_platform():
    sides = [{"id": "up", "towards": ["D"]}, {"id": "down", "towards": ["B"]}]
    trains = [train("1", "ABCD", "08:00", {"C": 120}), train("3", "CD", "08:20")]
    split = {"from": "1", "to": "3", "station": "C"}
    source = railway(trains, {"C": {"crossover": False, "tracks": sides}}, section=DOUBLE, turnarounds=[split])
    plan = Desk(source).tell(closed(until="08:30"))
    assert (roads(plan, "1"), call(plan, "1", "C").track, plan.bound) == ({}, "up", None)
