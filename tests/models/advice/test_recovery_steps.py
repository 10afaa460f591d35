"""The steps of a recovery option are told as one piece of news, and each says when it is due."""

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
