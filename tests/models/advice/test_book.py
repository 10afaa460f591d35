"""The order book: what is in it, when, and what an answer does."""

import time

import pytest

import meetpass
from daemon.loop.clock import Clock
from models.errors import InputError
from models.railway.map.clock import DAY, parse_clock
from tests.support.live import daemon, watching
from tests.support.tiny import Desk, arrival, call, delay, departure, event, line, position, running_map, train


def book(desk):
    return [(order.id, order.state, order.text) for order in desk.book.orders]


def outlook(desk):
    return [prospect.text for prospect in desk.book.outlook]


def answer(when, verb, order="o1"):
    return event(when, verb, order=order)


def moved_crossing(**settings):
    """1 is twelve minutes late, so 2 comes on from C to B."""
    desk = Desk(**settings)
    desk.tell(delay("07:55", "1", "A", 720))
    desk.tell(event("08:02", "tick"))
    return desk


CROSS = "Cross 1 and 2 at B instead of C"


def test_a_day_on_time_has_no_orders():
    desk = Desk()
    desk.tell(event("08:05", "tick"))
    assert (book(desk), outlook(desk)) == ([], [])


def test_a_moved_crossing_is_an_outlook_then_an_order_and_then_done():
    desk = Desk()
    desk.tell(delay("07:55", "1", "A", 720))
    assert (book(desk), outlook(desk)) == ([], [CROSS])
    desk.tell(event("08:02", "tick"))
    (order,) = desk.book.orders
    assert (book(desk), outlook(desk)) == ([("o1", "proposed", CROSS)], [])
    assert (order.kind, order.trains, order.station, order.due[11:19]) == ("cross", ["2", "1"], "B", "08:11:00")
    assert order.why == [
        "1 is 12 min late.",
        "1 waits 12 min at A for its own delay.",
        "Train 1 is held at A for 12 min.",
    ]
    desk.tell(delay("08:12", "1", "A", 800))
    assert book(desk) == [("o1", "proposed", CROSS)]
    desk.tell(event("08:20", "tick"))
    assert book(desk) == [("o1", "done", CROSS)]
    desk.tell(event("08:40", "tick"))
    assert book(desk) == []


def test_an_order_that_the_plan_no_longer_has_is_withdrawn():
    desk = moved_crossing()
    desk.tell(delay("08:02", "1", "A", 120))
    assert book(desk) == [("o1", "withdrawn", CROSS)]
    with pytest.raises(InputError, match="o1 is already withdrawn"):
        desk.tell(answer("08:03", "accept"))
    with pytest.raises(InputError, match="there is no order 'o7'"):
        desk.tell(answer("08:03", "accept", "o7"))


def test_an_accepted_order_holds_like_a_lock_until_the_answer_is_revoked():
    desk = moved_crossing()
    desk.tell(accepted := answer("08:02", "accept"))
    plan = desk.tell(delay("08:03", "1", "A", 3000))
    assert book(desk) == [("o1", "accepted", CROSS)]
    assert departure(plan, "2", "B") > arrival(plan, "1", "B") == "08:55:00"
    assert f"Accepted: {CROSS}." in [incident.text for incident in desk.adviser.advice.incidents]
    plan = desk.tell(event("08:04", "revoke", event=accepted["id"]))
    assert (arrival(plan, "2", "A"), ("o1", "withdrawn", CROSS) in book(desk)) == ("08:21:00", True)


def test_a_declined_crossing_is_planned_around_and_not_offered_again():
    desk = moved_crossing()
    plan = desk.tell(answer("08:02", "decline"))
    assert departure(plan, "2", "C") > arrival(plan, "1", "C")
    for when, seconds in (("08:03", 730), ("08:04", 700), ("08:16", 760)):
        desk.tell(delay(when, "1", "A", seconds))
        assert CROSS not in outlook(desk) + [text for _, state, text in book(desk) if state != "declined"]


def test_a_declined_crossing_does_not_hold_a_train_for_an_hour_when_the_far_side_will_do():
    desk = moved_crossing()
    desk.tell(answer("08:02", "decline"))
    plan = desk.tell(delay("08:03", "1", "A", 3600))
    assert (arrival(plan, "2", "A"), plan.notices) == ("08:21:00", [])


def test_the_wait_that_a_dispatcher_has_chosen_by_declining_is_not_put_to_them_as_an_order():
    desk = Desk()
    desk.tell(delay("08:05", "2", "D", 900))
    desk.tell(answer("08:06", "decline"))
    assert (book(desk), outlook(desk)) == ([("o1", "declined", "Send 1 from C ahead of 2")], [])


def test_a_dispatcher_can_change_their_mind():
    desk = moved_crossing()
    desk.tell(answer("08:02", "decline"))
    plan = desk.tell(answer("08:03", "accept"))
    assert (("o1", "accepted", CROSS) in book(desk), arrival(plan, "2", "B")) == (True, "08:16:00")


def test_a_crossing_far_off_is_not_promised_before_the_train_is_sent_on():
    desk = Desk(running_map([train("1", "ABCD", "08:00", {"B": 120}), train("2", "DCBA", "07:56")]), order_lead=120)
    desk.tell(delay("07:50", "2", "D", 1800))
    desk.tell(event("08:05", "tick"))
    assert book(desk) == [("o1", "proposed", "Send 1 from B ahead of 2")]


def test_a_wait_that_the_signals_impose_is_no_order():
    desk = Desk()
    desk.tell(event("08:07", "stall", train="2", section="C-D", seconds=900))
    assert (departure(desk.plan, "1", "C"), book(desk), outlook(desk)) == ("08:22:10", [], [])


def test_holding_a_train_before_a_free_section_is_an_order_and_declining_it_sends_the_train_first():
    desk = Desk(running_map([train("1", "AB", "08:06"), train("2", "BA", "08:00", weight=20)]))
    desk.tell(delay("07:59", "2", "B", 420))
    assert book(desk) == [("o1", "proposed", "Hold 1 at A for 2")]
    assert desk.book.orders[0].until[11:19] == "08:12:10"
    assert departure(desk.tell(answer("08:00", "decline")), "1", "A") == "08:06:00"


def test_declining_a_hold_for_a_connection_lets_the_train_go():
    trains = [train("1", "ABC", "08:00"), train("2", "CD", "08:15")]
    desk = Desk(running_map(trains, connections=[{"from": "1", "to": "2", "station": "C", "seconds": 60}]))
    desk.tell(delay("08:06", "1", "B", 900))
    assert book(desk) == [("o1", "proposed", "Hold 2 at C for the connection from 1")]
    assert departure(desk.tell(answer("08:07", "decline")), "2", "C") == "08:15:00"


def test_another_track_than_the_timetables_is_an_order_and_declining_it_takes_a_third():
    data = line([train("1", "AB", "08:00")], {"B": 3})
    data["trains"][0]["calls"][1]["track"] = "1"
    desk = Desk(meetpass.RunningMap.model_validate(data))
    desk.tell(event("07:58", "track_closure", station="B", track="1", until="09:00"))
    assert book(desk) == [("o1", "proposed", "Put 1 on track 2 at B instead of 1")]
    plan = desk.tell(answer("07:59", "decline"))
    assert (call(plan, "1", "B").track, plan.cost, book(desk)[0][2]) == ("3", 0, "Put 1 on track 3 at B instead of 1")


def test_a_move_that_is_only_assumed_does_not_end_a_reported_trains_order_at_once():
    desk = moved_crossing()
    desk.tell(position("08:12", "1", "departure", "A"), position("08:11", "2", "departure", "C"))
    desk.tell(event("08:19", "tick"))
    desk.tell(position("08:20", "1", "arrival", "B"))
    assert book(desk) == [("o1", "proposed", CROSS)]


def test_the_log_of_an_answer_means_the_same_without_the_book():
    desk = moved_crossing()
    desk.tell(answer("08:02", "decline"))
    log = [each.model_dump(exclude_none=True) for each in desk.dispatcher.ledger.memorable()]
    plan = meetpass.solve(running_map(), log)
    assert departure(plan, "2", "C") > arrival(plan, "1", "C")


async def test_the_book_follows_every_settled_plan_and_survives_a_restart(mosquitto):
    async with watching(mosquitto.address) as watcher:
        async with daemon(running_map(), mosquitto.address):
            assert (await watcher.any("orders", revision=1))["orders"] == []
            await watcher.send(delay("08:02", "1", "A", 720))
            before = await watcher.any("orders", revision=(await watcher.settled(1))["revision"])
        watcher.seen.clear()
        async with daemon(running_map(), mosquitto.address):
            assert await watcher.any("orders") == before
            await watcher.send(answer("08:03", "accept"))
            after = await watcher.any("orders", revision=(await watcher.settled(2))["revision"])
    assert [(order["id"], order["state"], order["text"]) for order in after["orders"]] == [("o1", "accepted", CROSS)]


def test_on_the_wall_clock_an_order_comes_when_it_is_due_although_no_train_moves(monkeypatch):
    desk = Desk(running_map([train("1", "AB", "08:00")]))
    desk.tell(event("07:30", "closure", section="A-B", until="10:00"))
    monkeypatch.setattr(time, "time", lambda: desk.dispatcher.map.day.epoch + parse_clock("07:30"))
    assert outlook(desk) == ["Hold 1 at A for a closure"]
    assert Clock(desk.dispatcher, wall=True, horizon=DAY, history=DAY).seconds_to_review() == 1200
