"""Orders that the plan does without until they are accepted."""

import pytest

import meetpass
from models.errors import InputError
from models.railway.map.running_map import RunningMap
from tests.support.looped_line import looped_line
from tests.support.order_books import answer, desk_on, journal, order_of, standing, states
from tests.support.tiny import arrival, departure, event, train
from tests.support.track_and_stock import ids, railway, stations, stopper

DIVERT = "Divert 1 via E"
FROM_3 = "Form 2 from the stock of 3"
SPARE = "Form 2 from a spare unit at B"
CANCEL = "Cancel 2"


def offers(desk):
    return [order.text for order in desk.book.orders if order.offer and order.state == "proposed"]


def round_a_closure(until, *events, others=()):
    """The way through E takes 4 min longer than that through C."""
    source = RunningMap.model_validate(looped_line([stopper("1", "ABCD", "08:00"), *others]))
    return desk_on(source, event("07:00", "closure", section="B-C", until=until), *events, order_lead=600)


def test_a_way_round_is_offered_at_once_with_both_outcomes_and_the_journal_alone_keeps_it():
    desk = round_a_closure("09:00")
    assert (standing(desk), stations(desk.plan, "1")) == ([DIVERT], "ABCD")
    assert order_of(desk, DIVERT).why[:2] == [
        "By an estimate, it then reaches D 4 min late, without calling at C.",
        "Otherwise it reaches D 55 min late.",
    ]
    plan = desk.tell(answer(desk, "07:01", "accept", DIVERT))
    assert (stations(plan, "1"), arrival(plan, "1", "D"), states(desk)) == ("ABED", "08:19:00", {DIVERT: "accepted"})
    assert stations(meetpass.solve(desk.dispatcher.map, journal(desk), time_limit=0.1), "1") == "ABED"
    assert stations(desk.tell(answer(desk, "07:02", "decline", DIVERT)), "1") == "ABCD"
    assert offers(desk) == []


@pytest.mark.parametrize(("until", "offered"), [("08:29:00", [DIVERT]), ("08:28:59", [])])
def test_it_must_gain_ten_minutes_after_ten_for_the_stop_that_it_misses(until, offered):
    assert offers(round_a_closure(until)) == offered


def test_a_way_that_is_closed_too_is_not_offered():
    assert offers(round_a_closure("09:00", event("07:00", "closure", section="E-D", until="08:55"))) == []


def test_the_estimate_gives_way_to_a_train_that_is_planned_on_the_other_line():
    desk = round_a_closure("09:00", others=[train("5", "EB", "08:03", run=420)])
    assert order_of(desk, DIVERT).why[0] == "By an estimate, it then reaches D 9 min late, without calling at C."


def test_no_way_round_is_offered_to_a_train_whose_stock_comes_too_late_for_it():
    trains = [stopper("1", "ABCD", "08:00"), stopper("2", "DCBA", "08:20")]
    source = RunningMap.model_validate(looped_line(trains, turnarounds=[{"from": "1", "to": "2"}]))
    desk = desk_on(source, event("07:00", "closure", section="B-C", until="09:00"))
    assert offers(desk) == [DIVERT]
    desk.tell(answer(desk, "07:01", "accept", DIVERT))
    assert offers(desk) == ["Divert 2 via E"]


def without_stock(**third):
    """1 forms 2, which forms 5; and 3 forms 4."""
    trains = [train("1", "AB", "08:00"), train("2", "BC", "09:00"), train("5", "CD", "10:00")]
    trains += [train("3", "AB", "08:50", **third), train("4", "BA", "09:30")]
    ties = [{"from": one, "to": other, "seconds": 600} for one, other in ("12", "25", "34")]
    return desk_on(railway(trains, turnarounds=ties), event("06:00", "cancel", train="1"), order_lead=600)


def test_only_the_first_train_of_a_chain_has_a_choice_and_accepting_one_withdraws_the_others():
    desk = without_stock()
    assert (offers(desk), ids(desk.plan)) == ([FROM_3, SPARE, CANCEL], ["3", "4"])
    assert len({order.choice for order in desk.book.orders}) == 1
    assert order_of(desk, FROM_3).why[:2] == [
        "The stock is then ready for 2 to leave 5 min late.",
        "4 then needs other stock by 09:30.",
    ]
    plan = desk.tell(answer(desk, "06:01", "accept", FROM_3))
    assert (ids(plan), departure(plan, "2", "B")) == (["2", "5", "3"], "09:05:00")
    assert [states(desk)[text] for text in (FROM_3, SPARE, CANCEL)] == ["accepted", "withdrawn", "withdrawn"]
    assert offers(desk) == ["Form 4 from a spare unit at B", "Cancel 4"]
    assert ids(meetpass.solve(desk.dispatcher.map, journal(desk), time_limit=0.1)) == ["2", "5", "3"]


def test_cancelling_passes_the_choice_to_the_next_train_and_revoking_that_brings_it_back():
    desk = without_stock()
    desk.tell(accepted := answer(desk, "06:01", "accept", CANCEL))
    assert offers(desk) == ["Form 5 from a spare unit at C", "Cancel 5"]
    desk.tell(event("06:02", "revoke", event=accepted["id"]))
    assert sorted(offers(desk)) == sorted([FROM_3, SPARE, CANCEL])


def test_of_two_answers_to_one_choice_that_come_together_the_second_is_refused():
    desk = without_stock()
    with pytest.raises(InputError, match=f"order o2 has been accepted instead: {SPARE}"):
        desk.tell(answer(desk, "06:01", "accept", SPARE), answer(desk, "06:01", "accept", CANCEL))
    assert ids(desk.tell()) == ["2", "5", "3", "4"]


@pytest.mark.parametrize("third", [{"kind": "goods"}, {"run": 1900}])
def test_a_unit_of_another_kind_or_one_that_comes_too_late_is_not_offered(third):
    assert offers(without_stock(**third)) == [SPARE, CANCEL]


def test_stock_that_is_yet_to_come_is_moved_once_it_has_come():
    trains = [train("1", "AB", "08:00"), train("2", "BA", "08:30"), train("3", "ABC", "08:40")]
    source = railway(trains, tracks={"B": 1}, turnarounds=[{"from": "1", "to": "2"}])
    move = "Move the stock of 1 out of the way at B"
    desk = desk_on(source, event("07:00", "cancel", train="2"), order_lead=600)
    assert order_of(desk, move).why[0] == "Accepting says that it is gone by 08:10."
    plan = desk.tell(answer(desk, "07:01", "accept", move))
    assert (departure(plan, "1", "B"), plan.cost, plan.notices) == ("08:10:00", 0, [])
