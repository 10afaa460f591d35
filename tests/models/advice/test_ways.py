"""Orders about roads, routes, sidings and priced connections, and what answering them does."""

import meetpass
from models.advice.book.book import Pages
from tests.support.order_books import answer, desk_on, journal, order_of, standing, states
from tests.support.tiny import arrival, delay, departure, event, train
from tests.support.track_and_stock import DOUBLE, planned, railway, roads, stations, with_loop_line

OVER_TRACK_2 = "Run 1 over track 2 from B to D"
DIVERT = "Divert 1 via E"
SHUNT = "Shunt the stock of 1 to a siding at B, and back for 2"
DROP = "Send 2 from C without waiting for 1"


def one_track_closed():
    """C has no crossover."""
    sides = {"crossover": False, "tracks": [{"id": "1", "towards": ["D"]}, {"id": "2", "towards": ["B"]}]}
    one = train("1", "ABCD", "08:00")
    one["calls"][2]["track"] = "1"
    closure = event("07:50", "closure", section="C-D", track="1", until="09:00")
    return desk_on(railway([one], {"C": sides}, section=DOUBLE), closure), closure


def test_one_order_takes_a_train_from_crossover_to_crossover_and_accepting_it_locks_the_road():
    desk, closure = one_track_closed()
    (order,) = desk.book.orders
    assert (order.text, order.kind, order.via, order.section_track) == (OVER_TRACK_2, "section_track", [*"BCD"], "2")
    assert order.why == ["Track 1 is closed between C and D until 09:00."]
    plan = desk.tell(answer(desk, "07:51", "accept", OVER_TRACK_2), event("07:52", "revoke", event=closure["id"]))
    assert (roads(plan, "1"), states(desk)) == ({"C": "2", "D": "2"}, {OVER_TRACK_2: "accepted"})
    desk.tell(event("08:06", "tick"))
    assert states(desk) == {OVER_TRACK_2: "done"}


def test_a_train_whose_road_is_declined_waits_for_its_own():
    desk, _ = one_track_closed()
    plan = desk.tell(answer(desk, "07:51", "decline", OVER_TRACK_2))
    assert (roads(plan, "1"), arrival(plan, "1", "D")) == ({}, "09:05:00")


def test_holding_a_train_before_a_shared_road_is_an_order_that_ends_with_the_sharing():
    source = railway([train("1", "ABCD", "08:00"), train("2", "DCBA", "08:02", weight=9)], section=DOUBLE)
    closure = event("07:50", "closure", section="B-C", track="1", until="10:00")
    hold = "Hold 1 at B for 2"
    desk = desk_on(source, closure)
    assert standing(desk) == [hold, "Run 1 over track 2 from B to C"]
    assert departure(desk.tell(answer(desk, "07:51", "decline", hold)), "1", "B") == "08:05:00"
    assert journal(desk)[-1]["terms"]["locks"][0]["track"] == "2"
    desk = desk_on(source, closure)
    desk.tell(event("07:51", "revoke", event=closure["id"]))
    assert standing(desk) == []


def diverted_by_the_plan():
    one = train("1", "ABCD", "08:00", diversions=[{"via": [*"BEC"], "runs": [200, 220]}])
    closure = event("07:50", "closure", section="B-C", until="09:00")
    return desk_on(with_loop_line([one]), closure), closure


def test_a_diversion_that_the_plan_has_chosen_is_an_order_and_accepting_it_fixes_the_route():
    desk, closure = diverted_by_the_plan()
    (order,) = desk.book.orders
    assert (order.text, order.offer) == (DIVERT, False)
    assert order.why == ["It then reaches D 2 min late.", "The line is closed between B and C until 09:00."]
    plan = desk.tell(answer(desk, "07:51", "accept", DIVERT), event("07:52", "revoke", event=closure["id"]))
    assert (stations(plan, "1"), arrival(plan, "1", "D"), states(desk)) == ("ABECD", "08:17:00", {DIVERT: "accepted"})


def test_declining_it_keeps_the_train_on_its_route_until_the_dispatcher_thinks_again():
    desk, _ = diverted_by_the_plan()
    plan = desk.tell(answer(desk, "07:51", "decline", DIVERT))
    assert (stations(plan, "1"), standing(desk)) == ("ABCD", ["Hold 1 at B for a closure"])
    assert stations(meetpass.solve(desk.dispatcher.map, journal(desk), time_limit=0.1), "1") == "ABCD"
    assert stations(desk.tell(answer(desk, "07:52", "accept", DIVERT)), "1") == "ABECD"


def on_another_track_at_the_end(name, route):
    own = train(name, route, "08:00")
    own["calls"][-1]["track"] = "1"
    return own, event("07:50", "track_closure", station=route[-1], track="1", until="10:00")


def test_an_order_stays_about_its_station_when_the_train_is_diverted():
    one, closure = on_another_track_at_the_end("1", "ABCD")
    put = "Put 1 on track 2 at D instead of 1"
    desk = desk_on(with_loop_line([one]), closure)
    desk.tell(event("07:52", "divert", train="1", via=[*"BEC"], runs=[300, 300]))
    # Its fourth arrival is now at C, at 08:15.
    desk.tell(event("08:17", "tick"))
    assert [(order.id, order.text, order.state) for order in desk.book.orders] == [("o1", put, "proposed")]
    desk.tell(event("08:21", "tick"))
    assert states(desk) == {put: "done"}


def test_an_order_passes_to_the_part_of_a_train_that_makes_its_move():
    two, closure = on_another_track_at_the_end("2", "DCBA")
    source = railway([train("1", "ABCD", "08:00"), two], section=DOUBLE, tracks={"B": 3})
    turn = event("08:02", "short_turn", train="1", station="B", into="2")
    put = "Put 2 on track 2 at A instead of 1"
    desk = desk_on(source, closure)
    desk.tell(turn)
    assert (states(desk)[put], states(desk)["Put 2-B on track 2 at A instead of 1"]) == ("withdrawn", "proposed")
    desk = desk_on(source, closure)
    desk.tell(answer(desk, "07:51", "accept", put), turn)
    assert [(order.text, order.state) for order in desk.book.orders if order.kind == "track"] == [(put, "accepted")]


def test_a_book_that_was_stored_with_the_numbers_of_moves_is_followed():
    one, closure = on_another_track_at_the_end("1", "AB")
    desk = desk_on(railway([one]), closure)
    stored = desk.dispatcher.book.pages.model_dump(mode="json")
    (entry,) = stored["entries"]
    del entry["proposal"]["spots"]
    entry["proposal"]["moves"] = [["1", 2]]
    desk.dispatcher.book.pages = Pages.model_validate(stored)
    desk.tell(event("08:06", "tick"))
    assert [order.state for order in desk.book.orders] == ["done"]


def in_the_way_of_3():
    trains = [train("1", "AB", "08:00"), train("2", "BA", "09:00"), train("3", "ABC", "08:20")]
    source = railway(trains, {"B": {"sidings": 1}}, tracks={"B": 1}, turnarounds=[{"from": "1", "to": "2"}])
    return desk_on(source, event("07:50", "tick"))


def test_shunting_is_an_order_until_the_stock_is_back():
    desk = in_the_way_of_3()
    assert (standing(desk), order_of(desk, SHUNT).why) == ([SHUNT], ["3 needs track 1 at 08:25."])
    desk.tell(event("08:20", "tick"))
    assert states(desk) == {SHUNT: "proposed"}
    desk.tell(event("09:01", "tick"))
    assert states(desk) == {SHUNT: "done"}


def test_declining_it_leaves_the_stock_on_its_track():
    desk = in_the_way_of_3()
    assert planned(desk.tell(answer(desk, "07:51", "decline", SHUNT)), "1").to_siding is None


def late_for_a_cheap_connection():
    priced = {"from": "1", "to": "2", "station": "C", "seconds": 60, "price": 120}
    source = railway([train("1", "ABC", "08:00"), train("2", "CD", "08:15")], connections=[priced])
    return desk_on(source, delay("08:04", "1", "B", 900))


def test_a_connection_that_the_plan_drops_is_an_order():
    desk = late_for_a_cheap_connection()
    assert standing(desk) == [DROP]
    assert order_of(desk, DROP).why[0] == "Waiting 11 min would cost more than the connection is worth."
    desk.tell(answer(desk, "08:05", "accept", DROP))
    assert states(desk) == {DROP: "accepted"}


def test_declining_it_holds_the_train():
    desk = late_for_a_cheap_connection()
    assert departure(desk.tell(answer(desk, "08:06", "decline", DROP)), "2", "C") == "08:26:00"
