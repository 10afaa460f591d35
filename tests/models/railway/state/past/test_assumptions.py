"""Reports that come late, twice, out of order, or against the plan and the rules."""

from tests.support.tiny import Desk, arrival, call, delay, departure, event, notices, position, running_map, train

ALONE = [train("1", "ABCD", "08:00")]


def test_the_past_stays_and_the_rest_comes_from_now():
    plan = Desk().tell(delay("08:11:30", "1", "C", 600))
    assert (departure(plan, "1", "B"), arrival(plan, "2", "C"), departure(plan, "1", "C")) == (
        "08:05:00",
        "08:11:00",
        "08:22:00",
    )
    assert [t.passed for t in plan.trains] == [5, 4]


def test_a_report_overrules_what_was_assumed():
    plan = Desk(running_map(ALONE)).tell(position("08:12", "1", "arrival", "B", track="2"))
    assert (arrival(plan, "1", "B"), call(plan, "1", "B").track, arrival(plan, "1", "D")) == (
        "08:12:00",
        "2",
        "08:22:00",
    )
    assert (departure(plan, "1", "A"), plan.notices) == ("08:00:00", [])


def test_a_late_report_shifts_the_assumed_past_by_no_more_than_it_must():
    plan = Desk(running_map(ALONE)).tell(position("08:14", "1", "departure", "A", at="08:00:30"))
    assert (arrival(plan, "1", "C"), plan.cost) == ("08:10:30", 30)


def test_a_late_delay_undoes_an_assumed_departure_and_what_depended_on_it():
    plan = Desk().tell(delay("08:09", "1", "B", 1200))
    assert (departure(plan, "1", "B"), departure(plan, "2", "D"), plan.notices) == ("08:25:00", "08:06:00", [])
    assert arrival(plan, "2", "A") == "08:21:00"


def test_a_train_that_was_waiting_for_a_late_one_cannot_have_left():
    plan = Desk().tell(position("08:14", "2", "arrival", "C"))
    assert (departure(plan, "1", "C"), plan.notices) == ("08:14:10", [])


def test_a_train_held_at_a_halt_keeps_opposing_trains_out_of_its_stretch():
    source = running_map([train("1", "ABC", "08:00"), train("2", "CBA", "08:11")], {"B": 1})
    plan = Desk(source).tell(delay("08:13", "1", "B", 1200))
    assert (departure(plan, "2", "C"), plan.notices) == ("08:30:10", [])


def test_a_closure_reported_late_undoes_an_assumed_entry():
    desk = Desk(running_map(ALONE))
    desk.tell(event("08:08", "tick"))
    plan = desk.tell(event("08:02", "closure", section="B-C", until="08:30"))
    assert (departure(plan, "1", "B"), plan.notices) == ("08:30:00", [])


def test_reports_out_of_order_give_the_same_plan():
    reports = [
        position("08:02", "1", "departure", "A"),
        position("08:08", "1", "arrival", "B", at="08:07:30"),
        position("08:09", "1", "arrival", "B", at="08:07:40"),
    ]
    plans = []
    for order in (reports, reports[::-1]):
        desk = Desk(running_map(ALONE))
        plans.append([desk.tell(report) for report in order][-1])
    assert plans[0].trains == plans[1].trains
    assert arrival(plans[0], "1", "B") == "08:07:40"


def test_a_report_against_the_plan_reverses_the_order():
    desk = Desk(running_map([train("1", "AB", "08:00", weight=9), train("2", "BA", "08:00")]))
    desk.tell(delay("07:59", "1", "A", 60))
    plan = desk.tell(position("08:00:30", "2", "departure", "B"))
    assert (departure(plan, "1", "A"), plan.notices) == ("08:05:40", [])


def test_a_train_reported_early_is_flagged_and_planned_on():
    plan = Desk(running_map(ALONE)).tell(position("07:58", "1", "departure", "A"))
    assert (departure(plan, "1", "A"), notices(plan)) == ("07:58:00", [("contradiction", "early", ["1"])])


def test_two_trains_reported_in_one_section_are_flagged_and_come_out_in_order():
    desk = Desk(running_map([train("1", "ABC", "08:00", run=600), train("2", "ABC", "08:01", weight=9)]))
    plan = desk.tell(
        position("08:00", "1", "departure", "A", track="1"), position("08:01", "2", "departure", "A", track="2")
    )
    assert notices(plan) == [("contradiction", "section", ["1", "2"])]
    assert (arrival(plan, "1", "B"), arrival(plan, "2", "B")) == ("08:10:00", "08:10:10")


def test_trains_reported_into_one_section_are_a_deadlock_until_the_report_is_revoked():
    desk = Desk(running_map([train("1", "AB", "08:00", run=600), train("2", "BA", "08:11", run=600)]))
    plan = desk.tell(position("08:00", "1", "departure", "A"), wrong := position("08:02", "2", "departure", "B"))
    assert {("deadlock", "deadlock"), ("contradiction", "section")} <= {notice[:2] for notice in notices(plan)}
    plan = desk.tell(event("08:03", "revoke", event=wrong["id"]))
    assert (plan.cost, plan.notices) == (0, [])
