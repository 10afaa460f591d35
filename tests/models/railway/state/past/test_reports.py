"""A report beats an assumption, whichever train it is about; and a report that cannot be true is set aside."""

import pytest

import meetpass
from models.engine.cpsat.solver import Solver
from simulator.bundled import find_map
from tests.support.calendars import Office
from tests.support.live import daemon, watching
from tests.support.tiny import (
    Desk,
    arrival,
    call,
    delay,
    departure,
    event,
    line,
    notices,
    position,
    running_map,
    shuttle,
    train,
)


def passed(plan):
    return {each.id: each.passed for each in plan.trains}


def test_a_train_that_was_due_has_arrived_when_the_opposing_one_is_reported_to_leave():
    desk, report = Desk(shuttle()), position("08:06", "2", "departure", "B")
    plan = desk.tell(report)
    assert (arrival(plan, "1", "B"), passed(plan)["1"], plan.notices) == ("08:06:00", 3, [])
    plan = desk.tell(tick := event("12:00", "tick"))
    assert (plan.cost, departure(plan, "3", "A"), plan.notices) == (0, "08:30:00", [])
    assert meetpass.check(shuttle(), plan, [report, tick]).valid


def test_a_train_that_cannot_have_arrived_never_left():
    events = [delay("07:55", "1", "A", 180), position("08:06", "2", "departure", "B")]
    desk = Desk(shuttle())
    plan = [desk.tell(each) for each in events][-1]
    assert (departure(plan, "1", "A"), passed(plan)["1"], plan.notices) == ("08:11:00", 1, [])
    assert meetpass.check(shuttle(), plan, events).valid


@pytest.mark.parametrize("is_seen_leaving", [True, False])
def test_at_a_crossing_a_departure_stamped_just_before_the_arrival_is_no_deadlock(is_seen_leaving):
    source = running_map([train("1", "ABC", "08:00", {"B": 50}), train("2", "CBA", "08:01"), train("3", "AB", "08:20")])
    events = [position("08:01", "2", "departure", "C")] * is_seen_leaving + [
        position("08:05:50", "1", "departure", "B")
    ]
    desk = Desk(source)
    plan = [desk.tell(each) for each in events][-1]
    assert (arrival(plan, "2", "B"), departure(plan, "3", "A"), plan.notices) == ("08:05:50", "08:20:00", [])
    assert meetpass.check(source, plan, events).valid
    plan = desk.tell(position("08:06:10", "2", "arrival", "B"))
    assert (arrival(plan, "2", "B"), plan.notices, plan.stats.changes) == ("08:06:10", [], 0)


def test_a_train_only_assumed_to_have_left_towards_a_full_station_has_not():
    source = running_map([train("1", "ABC", "08:00"), train("3", "ABC", "08:10"), train("2", "CBA", "08:21")])
    events = [event("08:04", "delay", train="1", station="B", until="08:40"), delay("08:22", "3", "B", 600)]
    desk = Desk(source)
    plan = [desk.tell(each) for each in events][-1]
    assert (passed(plan), departure(plan, "3", "B"), plan.notices) == ({"1": 3, "3": 3, "2": 1}, "08:25:00", [])
    assert meetpass.check(source, plan, events).valid


def test_a_train_whose_stock_is_held_has_not_left():
    source = meetpass.load_map(find_map("junction"))
    late = event("08:23", "delay", train="203", station="Gartena", until="08:30")
    desk = Desk(source, 0.3)
    plan = desk.tell(late)
    assert passed(plan)["204"] <= 1
    assert departure(plan, "204", "Pencos") > arrival(plan, "203", "Pencos") > "08:30"
    assert plan.status != "deadlock" and meetpass.check(source, plan, [late]).valid


def test_reported_trains_that_would_be_stuck_where_they_were_last_seen_have_moved_on():
    # The plan has 1 and 3 wait at B for 2. In truth 3 went on, and nobody said so.
    trains = [train("1", "ABC", "08:00"), train("3", "ABC", "08:06"), train("2", "CBA", "08:20")]
    desk = Desk(running_map(trains))
    desk.tell(
        position("08:05", "1", "arrival", "B"),
        event("08:05", "delay", train="1", station="B", until="08:40"),
        event("08:05", "time_lock", train="3", station="B", kind="departure", at="08:30"),
    )
    desk.tell(position("08:11", "3", "arrival", "B"))
    plan = desk.tell(position("08:20", "2", "departure", "C"))
    assert (arrival(plan, "3", "C"), arrival(plan, "2", "B")) == ("08:16:00", "08:25:00")
    assert [notice.kind for notice in plan.notices] == ["given_up"]


def deadlocked(**settings):
    """1 and 3 are held at B, and fill it. 2 is reported on its way there."""
    trains = [
        train("1", "ABC", "08:00"),
        train("3", "ABC", "08:06"),
        train("2", "CBA", "08:20"),
        train("4", "DC", "09:00"),
    ]
    desk = Desk(running_map(trains), **settings)
    desk.tell(position("08:05", "1", "arrival", "B"), event("08:05", "delay", train="1", station="B", until="08:40"))
    desk.tell(position("08:11", "3", "arrival", "B"), event("08:11", "delay", train="3", station="B", until="08:40"))
    desk.tell(position("08:20", "2", "departure", "C"))
    return desk


def test_a_deadlock_that_the_facts_force_is_declared_and_its_trains_stand():
    desk = deadlocked()
    plan = desk.plan
    assert (plan.status, notices(plan)) == ("deadlock", [("deadlock", "deadlock", ["1", "2", "3"])])
    assert (arrival(plan, "2", "B"), departure(plan, "4", "D")) == ("09:20:00", "09:00:00")
    plan = desk.tell(event("11:00", "tick"))
    assert (plan.status, passed(plan)["2"]) == ("deadlock", 2)
    plan = desk.tell(event("11:05", "cancel", train="2", stock_arranged=True))
    assert (plan.notices, min(departure(plan, name, "B") for name in "13")) == ([], "11:05:00")


@pytest.mark.parametrize("tracks", [{}, {"B": 1}])
def test_two_trains_reported_head_on_are_an_alarm_and_the_rest_of_the_day_stands(tracks):
    route = "ABC" if tracks else "AB"
    trains = [
        train("1", route, "08:00", run=900),
        train("2", route[::-1], "08:31", run=900),
        train("3", route, "09:30"),
    ]
    desk = Desk(running_map(trains, tracks))
    desk.tell(position("08:00", "1", "departure", "A"))
    plan = desk.tell(position("08:01:30", "2", "departure", route[-1]))
    assert (plan.status, notices(plan)[0]) == ("deadlock", ("deadlock", "deadlock", ["1", "2"]))
    assert (plan.cost, departure(plan, "3", "A")) == (0, "09:30:00")
    plan = desk.tell(event("12:00", "tick"))
    assert (plan.cost, departure(plan, "3", "A")) == (0, "09:30:00")
    assert any(kind == "contradiction" and set(names) == {"1", "2"} for kind, _, names in notices(plan))


def early_freight():
    data = line([train("1", "CBA", "08:20", {"B": 60}, run=600), train("9", "ABC", "11:00", run=600)])
    data["trains"][1]["calls"][1] = {"station": "B", "run": 600}
    return meetpass.RunningMap.model_validate(data)


def test_a_train_that_starts_hours_early_runs_on_at_its_pace_and_waits_at_a_station():
    report = position("08:00", "9", "departure", "A")
    for plan in (Desk(early_freight()).tell(report), meetpass.solve(early_freight(), [report])):
        assert (arrival(plan, "9", "B"), departure(plan, "9", "B"), plan.cost) == ("08:10:00", "11:10:00", 0)
        assert meetpass.check(early_freight(), plan, [report]).valid


def test_a_very_early_start_gives_way_to_the_report_of_a_train_that_it_would_have_met():
    desk = Desk(early_freight())
    desk.tell(position("08:31", "1", "departure", "B"))
    plan = desk.tell(position("08:32", "9", "departure", "A"))
    assert (notices(plan), departure(plan, "9", "A")) == ([("set_aside", "early", ["9"])], "11:00:00")


def test_a_lone_report_far_ahead_of_the_timetable_counts_once_another_bears_it_out():
    desk, lone = Desk(running_map([train("1", "ABCD", "11:00")])), position("08:05", "1", "arrival", "B")
    plan = desk.tell(lone)
    assert (notices(plan), plan.notices[0].event, passed(plan)) == (
        [("set_aside", "early", ["1"])],
        lone["id"],
        {"1": 0},
    )
    plan = desk.tell(position("08:11", "1", "arrival", "C"))
    assert (arrival(plan, "1", "B"), notices(plan)) == ("08:05:00", [("contradiction", "early", ["1"])])


def test_yesterdays_reports_under_todays_date_never_count():
    desk = Desk(running_map([train("1", "ABCD", "21:00")]))
    plan = desk.tell(position("04:00", "1", "departure", "A"), position("04:05", "1", "arrival", "B"))
    assert (notices(plan), passed(plan)) == ([("set_aside", "another day", ["1"])], {"1": 0})


def test_a_report_that_the_trains_other_reports_rule_out_is_set_aside():
    desk = Desk(running_map([train("1", "ABCD", "08:00", run=600)]))
    desk.tell(position("08:00", "1", "departure", "A"))
    plan = desk.tell(position("08:03", "1", "arrival", "D"))
    assert (notices(plan), arrival(plan, "1", "D")) == ([("set_aside", "impossible", ["1"])], "08:30:00")


def test_a_false_report_that_was_believed_is_outvoted_by_true_ones():
    desk = Desk(running_map([train("1", "ABCD", "08:00", run=600)]))
    assert passed(desk.tell(position("08:21", "1", "departure", "C"))) == {"1": 6}
    desk.tell(position("08:30", "1", "departure", "A"))
    plan = desk.tell(position("08:40", "1", "arrival", "B", track="2"))
    assert (call(plan, "1", "B").track, arrival(plan, "1", "D")) == ("2", "09:00:00")
    assert notices(plan) == [("set_aside", "impossible", ["1"])]


async def test_another_days_reports_are_a_warning_in_the_status(mosquitto):
    async with (
        watching(mosquitto.address) as watcher,
        daemon(running_map([train("1", "AB", "21:00")]), mosquitto.address),
    ):
        await watcher.settled(0)
        await watcher.send(position("04:00", "1", "departure", "A"))
        while not (warnings := watcher.all("status")[-1].get("warnings") if watcher.all("status") else None):
            await watcher.next("status")
    assert "repeat another day's reports" in warnings[0]


def test_a_report_and_its_revocation_behind_a_long_closure_give_no_deadlock(data):
    source = meetpass.RunningMap.model_validate(
        meetpass.load_map(data / "lines/c-day/map.json").document() | {"calendar": {}}
    )
    office = Office(source)
    office.tell(event("2014-03-26T11:20+01:00", "closure", section="S9-S10"))
    office.tell(event("2014-03-26T20:00+01:00", "tick"))
    office.tell(wrong := position("2014-03-26T20:00+01:00", "42", "departure", "S6", at="13:45"))
    office.tell(event("2014-03-26T20:00+01:00", "revoke", event=wrong["id"]))
    assert [notice.kind for notice in office.tell(event("2014-03-27T04:00+01:00", "tick")).notices] == ["open_end"]


def test_before_the_first_plan_cp_sat_has_a_limit_by_the_clock_and_a_small_one(monkeypatch):
    asked, solve = [], Solver.solve

    def noting(solver, workspace, scope, plan, seconds, *rest, **options):
        asked.append((solver._repeatable, seconds))
        return solve(solver, workspace, scope, plan, seconds, *rest, **options)

    monkeypatch.setattr(Solver, "solve", noting)
    assert deadlocked(seconds=0).plan.status == "deadlock"
    assert asked and all(not by_work and seconds <= 0.2 for by_work, seconds in asked)


def test_a_very_early_start_is_set_aside_once_the_train_is_seen_on_time_further_on():
    desk = Desk(running_map([train("1", "AB", "09:00"), train("2", "BA", "08:30")]))
    desk.tell(position("07:30", "1", "departure", "A"))
    desk.tell(position("08:30", "2", "departure", "B"), position("08:35", "2", "arrival", "A"))
    plan = desk.tell(position("09:05", "1", "arrival", "B"))
    assert (departure(plan, "1", "A"), notices(plan)) == ("09:00:00", [("set_aside", "early", ["1"])])


def test_in_hindsight_too_a_train_is_out_of_a_section_when_the_opposing_one_is_reported_into_it():
    source = running_map([train("1", "AB", "08:00"), train("2", "BA", "08:06")])
    events = [position("08:02", "1", "departure", "A"), position("08:06", "2", "departure", "B")]
    plan = meetpass.solve(source, events, time_limit=0.2)
    verdict = meetpass.check(source, plan, events)
    assert (arrival(plan, "1", "B"), verdict.broken) == ("08:06:00", [])
    assert "run" in [each.rule for each in verdict.excused]
    # With nobody reported at B, the same hurry is a fault.
    assert "run" in [each.rule for each in meetpass.check(source, plan, events[:1]).broken]
