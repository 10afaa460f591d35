"""The steps of a recovery option are told as one piece of news, and each step and order says when it is due."""

from tests.support.order_books import desk_on, order_of
from tests.support.tiny import Desk, delay, event, running_map, train


def step(kind, **fields):
    return event("07:50", kind, recovery_option="plan-a", **fields)


def desk_with_option(*others):
    trains = [train("1", "ABCD", "08:00"), train("2", "DCBA", "08:10"), train("3", "ABCD", "09:00")]
    desk = Desk(running_map(trains), seconds=0)
    steps = [
        step("short_turn", train="1", station="B", into="2", note="Turn at B"),
        step("cancel", train="3", stock_arranged=True),
    ]
    desk.tell(*steps, *others)
    return desk, steps


def test_an_option_is_one_line_of_news_beside_other_incidents():
    desk, _ = desk_with_option(delay("07:50", "1", "A", 60))
    news = ["Recovery option applied: Turn at B. Steps: 2 new.", "Train 1 is held at A for 1 min."]
    assert desk.adviser.advice.decision.news == news


def test_so_is_its_undoing():
    desk, steps = desk_with_option()
    desk.tell(*(step("revoke", event=each["id"]) for each in steps))
    assert desk.adviser.advice.decision.news == ["Recovery option withdrawn. Steps: 2 taken back."]


def test_one_step_that_is_lifted_is_named():
    desk, steps = desk_with_option()
    desk.tell(event("07:51", "revoke", event=steps[1]["id"]))
    assert desk.adviser.advice.decision.news == ["Lifted: Train 3 is cancelled."]


def test_a_step_is_due_where_and_when_the_plan_has_it():
    desk, _ = desk_with_option(delay("07:50", "1", "A", 60))
    turn, cancellation, held = desk.adviser.advice.incidents
    assert (turn.recovery_option, turn.station, turn.due[11:16]) == ("plan-a", "B", "08:06")
    assert (cancellation.recovery_option, cancellation.station, cancellation.due[11:16]) == ("plan-a", "A", "09:00")
    assert (held.recovery_option, held.due) == (None, None)


def test_the_waits_that_an_option_does_away_with_are_not_told():
    desk = Desk(running_map([train("1", "ABCD", "08:00"), train("2", "DCBA", "08:10")]), seconds=0)
    desk.tell(event("07:50", "closure", section="B-C", until="10:00"))
    desk.tell(step("cut", train="2", station="C", to="B"), step("short_turn", train="1", station="B"))
    texts = [order.text for order in desk.adviser.advice.decision.orders]
    assert "End 1 at B" in texts
    assert not any("no longer" in text for text in texts)


def test_trains_that_pass_one_behind_a_closure_need_no_order_until_it_is_over():
    trains = [train("1", "AB", "08:00", weight=0.1), train("2", "AB", "08:20", weight=9), train("3", "AB", "08:40")]
    desk = desk_on(running_map(trains, tracks={"A": 3}), event("07:50", "closure", section="A-B", until="10:00"))
    # 3 leaves at 10:05, but from 10:00 on only that order holds 1.
    assert [order_of(desk, f"Send {name} from A ahead of 1").due[11:16] for name in "23"] == ["10:00", "10:00"]
