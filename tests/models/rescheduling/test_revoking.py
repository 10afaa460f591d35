"""A revoked event leaves no trace."""

import pytest

import meetpass
from simulator.bundled import find_map
from tests.support.live import daemon, watching
from tests.support.tiny import Desk, arrival, delay, departure, event, position, running_map, shuttle, train


def revoke(time, revoked):
    return event(time, "revoke", event=revoked["id"])


def times(plan):
    return {each.id: [(c.track, c.arrival, c.departure) for c in each.calls] for each in plan.trains}


def test_a_wrong_report_that_is_revoked_gives_back_the_past_as_it_was():
    desk = Desk(shuttle())
    desk.tell(delay("07:55", "1", "A", 180))
    before = desk.tell(event("08:10", "tick"))
    desk.tell(wrong := position("08:10", "2", "departure", "B", at="08:07"))
    plan = desk.tell(revoke("08:10", wrong))
    assert (departure(plan, "2", "B"), plan.notices, plan.trains) == ("08:08:00", [], before.trains)


@pytest.mark.parametrize("when", ["08:21", "08:29"])
def test_a_stall_of_the_wrong_train_leaves_it_where_it_was(when):
    desk, stall = Desk(shuttle()), event("08:20", "stall", train="3", section="A-B", seconds=600)
    desk.tell(stall)
    plan = desk.tell(lifted := revoke(when, stall))
    assert (departure(plan, "3", "A"), plan.notices) == ("08:30:00", [])
    assert meetpass.check(shuttle(), plan, [stall, lifted]).valid


def test_revoking_a_true_stall_lets_the_train_go_on_from_where_it_stands():
    desk, stall = Desk(running_map([train("1", "AB", "08:00")])), event("08:02", "stall", train="1", section="A-B")
    desk.tell(stall)
    plan = desk.tell(revoke("08:40", stall))
    assert (departure(plan, "1", "A"), arrival(plan, "1", "B")) == ("08:00:00", "08:40:00")


def test_a_stall_in_the_wrong_section_leaves_no_trace_on_a_busy_line():
    desk = Desk(meetpass.load_map(find_map("coast")), 0.1)
    before = desk.tell(event("11:49", "tick"))
    desk.tell(stall := event("11:49", "stall", train="407", section="Saltena-Holdara", seconds=1200))
    assert desk.tell(revoke("11:49", stall)).trains == before.trains


@pytest.mark.parametrize("calls_ahead", [2, 5, 16, 19, 40])
def test_a_report_far_ahead_that_is_revoked_a_minute_later_leaves_the_plan_from_before(calls_ahead):
    desk = Desk(meetpass.load_map(find_map("coast")), 0.1)
    before = desk.tell(event("11:00", "tick"))
    (own,) = (each for each in before.trains if each.id == "407")
    station = own.calls[min(own.passed // 2 + calls_ahead, len(own.calls) - 1)].station
    desk.tell(wrong := position("11:00", "407", "arrival", station))
    plan = desk.tell(revoke("11:01", wrong))
    assert (times(plan), plan.cost, plan.notices) == (times(before), 0, [])


def test_an_incident_that_came_in_between_keeps_its_effect():
    desk = Desk(running_map([train("1", "ABCD", "08:00"), train("2", "DC", "07:50")]))
    desk.tell(wrong := position("07:52", "1", "departure", "A"))
    desk.tell(event("07:53", "stall", train="2", section="C-D", until="08:05"))
    plan = desk.tell(revoke("07:55", wrong))
    assert (departure(plan, "1", "A"), arrival(plan, "2", "C"), plan.notices) == ("08:00:00", "08:05:00", [])


async def test_a_revocation_after_a_restart_finds_the_plan_from_before_in_the_journal(mosquitto):
    stall = event("08:20", "stall", train="3", section="A-B", seconds=600)
    async with watching(mosquitto.address) as watcher:
        async with daemon(shuttle(), mosquitto.address):
            await watcher.settled(0)
            await watcher.send(stall)
            await watcher.settled(1)
        async with daemon(shuttle(), mosquitto.address):
            await watcher.send(revoke("08:21", stall))
            plan = meetpass.Plan.model_validate(await watcher.settled(2))
    assert (departure(plan, "3", "A"), plan.notices) == ("08:30:00", [])


@pytest.mark.parametrize(("lifted_at", "leaves"), [("08:07:00", "08:00:00"), ("08:07:01", "08:07:01")])
def test_revoking_a_later_event_does_not_bring_back_the_trace_of_an_earlier_one(lifted_at, leaves):
    desk = Desk(running_map([train("1", "ABCD", "08:00")]))
    desk.tell(slip := delay("08:02", "1", "A", 1200))
    desk.tell(other := event("08:03", "track_lock", train="1", station="D", track="2"))
    assert departure(desk.tell(revoke(lifted_at, slip)), "1", "A") == leaves
    assert departure(desk.tell(revoke("08:08", other)), "1", "A") == leaves


def test_revoking_an_extra_train_gives_back_the_very_plan_although_a_search_would_change_it():
    desk = Desk(seconds=0)
    before = desk.tell(delay("07:55", "2", "D", 900))
    desk.tell(extra := event("07:55", "extra_train", train=train("9", "AB", "12:00")))
    desk.seconds = 2
    assert (before.cost, desk.tell(revoke("07:55", extra)).trains) == (1750, before.trains)
