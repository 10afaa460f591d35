"""No order is given twice, no cause is false, and small differences from the map are no news."""

import meetpass
from simulator.bundled import find_map
from tests.support.tiny import Desk, delay, event, notices, position, running_map, train


def decided(desk):
    decision = desk.adviser.advice.decision
    return (
        [order for order in decision.orders if order.kind != "track"] if decision.revision == desk.plan.revision else []
    )


def test_a_hold_is_not_ordered_again_because_the_train_comes_later_to_it():
    trains = [train("1", "ABCD", "08:00", {"C": 120}, run=600), train("2", "DC", "07:56", run=1500, weight=5)]
    desk = Desk(running_map(trains))
    desk.tell(position("08:06", "2", "departure", "D", at="08:05:30"))
    assert [order.text for order in decided(desk)] == ["Hold 1 at C 9 min for 2"]
    desk.tell(position("08:13", "1", "departure", "B", at="08:12:50"))
    assert decided(desk) == []


def test_lifting_a_closure_early_sends_the_waiting_trains_on_and_says_why():
    trains = [
        train(name, route, start)
        for name, route, start in [
            ("1", "ABCD", "08:00"),
            ("2", "DCBA", "08:10"),
            ("3", "ABCD", "08:30"),
            ("4", "DCBA", "08:40"),
        ]
    ]
    desk = Desk(running_map(trains, section={"tracks": 2, "headway": 120}))
    desk.tell(closure := event("07:56", "closure", section="B-C", until="10:00"))
    assert [order.text for order in desk.book.orders] == ["Hold 1 at B for a closure"]
    desk.tell(event("09:00", "revoke", event=closure["id"]))
    cause = ["Lifted: The line is closed between B and C until 10:00."]
    sent = {("Send 1 on from B now", "09:00"), ("Send 2 on from C now", "09:00")}
    assert sent <= {(order.text, order.time[11:16]) for order in decided(desk) if order.chain == cause}
    assert sent <= {(order.text, order.due[11:16]) for order in desk.book.orders if order.why == cause}
    assert [order.text for order in decided(desk) if order.time < desk.plan.now] == []
    assert {wait.event for wait in desk.adviser.advice.waits} == {closure["id"]}
    assert ("Hold 1 at B for a closure", "withdrawn") in [(order.text, order.state) for order in desk.book.orders]


def test_a_train_kept_back_because_of_its_delay_further_on_does_not_blame_the_timetable():
    source = running_map([train("1", "ABC", "08:00"), train("2", "CBA", "08:15", weight=9)], {"B": 1})
    desk, late = Desk(source), delay("07:50", "1", "B", 660)
    desk.tell(late)
    (wait,) = (wait for wait in desk.adviser.advice.waits if wait.for_train)
    assert (wait.text, wait.event) == ("1 waits 25 min at A for 2.", late["id"])
    assert wait.chain == ["Train 1 is held at B for 11 min."]


def test_on_a_sound_timetable_every_chain_of_causes_ends_at_the_delay():
    for seconds in (0, 0.3):
        desk = Desk(meetpass.load_map(find_map("corridor")), seconds)
        desk.tell(late := event("07:25", "delay", train="903", station="Marcos", until="07:38:10"))
        assert {wait.event for wait in desk.adviser.advice.waits} == {late["id"]}


def reported_runs(*seconds):
    trains = [train(str(hour), "AB", f"{hour}:00", run=600) for hour in range(10, 10 + len(seconds))]
    desk = Desk(running_map(trains), 0)
    for hour, taken in enumerate(seconds, 10):
        at = f"{hour}:{taken // 60:02}:{taken % 60:02}"
        desk.tell(position(f"{hour}:00", str(hour), "departure", "A"), position(at, str(hour), "arrival", "B"))
    return desk.plan


def test_a_run_a_little_quicker_than_the_map_is_no_notice():
    assert reported_runs(599, 520, 610).notices == []


def test_many_quick_runs_are_one_finding():
    plan = reported_runs(560, 555, 570, 550, 605)
    assert notices(plan) == [("finding", "run", [])]
    assert plan.notices[0].text == "Trains take 40 s less from A to B than the map says (median of 5)."


def test_one_run_far_quicker_than_the_map_is_a_finding():
    assert reported_runs(360).notices[0].text == "1 train(s) took up to 4 min less from A to B than the map says."


def test_a_train_that_no_longer_waits_for_a_late_one_is_not_told_that_the_delay_is_lifted():
    desk = Desk(running_map([train("1", "AB", "08:00", weight=9), train("2", "BA", "08:06")]))
    desk.tell(delay("07:55", "1", "A", 900))
    desk.tell(event("07:56", "order_lock", train="1", ahead_of="2", section="A-B"))
    desk.tell(event("08:09", "order_lock", train="2", ahead_of="1", section="A-B"))
    assert [(order.text, order.chain) for order in decided(desk) if order.kind == "release"] == [
        ("Send 2 on from B now", [])
    ]
    assert "go" not in [order.kind for order in desk.book.orders]
