import pytest

import meetpass
from tests.support.tiny import Desk, delay, event, position, running_map, train


def orders(desk):
    return [order.text for order in desk.adviser.advice.decision.orders if order.kind != "track"]


def waits(desk):
    return {(wait.train, wait.station): wait for wait in desk.adviser.advice.waits}


def test_a_moved_crossing_is_one_order_with_its_cause_and_its_saving():
    desk, late = Desk(), delay("07:55", "1", "A", 720)
    desk.tell(late)
    decision = desk.adviser.advice.decision
    assert orders(desk) == ["Hold 2 at B 1 min for 1; crossing moved from C"]
    assert decision.news == ["Train 1 is held at A for 12 min."]
    assert (decision.settled, decision.cost_before, decision.saved) == (True, 0, desk.repaired.cost - desk.plan.cost)
    assert decision.saved > 0
    wait = waits(desk)["2", "B"]
    assert (wait.seconds, wait.for_train, wait.event) == (70, "1", late["id"])
    assert wait.chain == ["1 waits 12 min at A for its own delay.", "Train 1 is held at A for 12 min."]
    assert [(m.kind, m.trains, m.station) for m in desk.adviser.advice.meetings] == [("crossing", ("1", "2"), "B")]


def test_lifting_an_incident_releases_the_hold():
    desk, late = Desk(), delay("07:55", "1", "A", 720)
    desk.tell(late)
    desk.tell(event("07:56", "revoke", event=late["id"]))
    assert desk.adviser.advice.decision.news == ["Lifted: Train 1 is held at A for 12 min."]
    assert orders(desk) == ["1 and 2 cross at C instead of B", "2 no longer waits at B for 1"]
    assert desk.adviser.advice.waits == desk.adviser.advice.incidents == []


def test_a_knock_on_is_traced_through_every_train_to_the_closure():
    trains = [train("1", "AB", "08:00"), train("2", "BC", "08:10"), train("3", "CD", "08:20")]
    ties = {
        "connections": [{"from": "2", "to": "3", "station": "C", "seconds": 60}],
        "turnarounds": [{"from": "1", "to": "2"}],
    }
    desk, closure = Desk(running_map(trains, **ties)), event("07:50", "closure", section="A-B", until="08:30")
    desk.tell(closure)
    wait = waits(desk)["3", "C"]
    assert (wait.text, wait.event) == ("3 waits 21 min at C for the connection from 2.", closure["id"])
    assert wait.chain == [
        "2 waits 25 min at B for the stock of 1.",
        "1 waits 30 min at A for a closure.",
        "The line is closed between A and B until 08:30.",
    ]


def test_a_wait_before_a_halt_is_blamed_on_the_train_beyond_it():
    desk = Desk(running_map([train("1", "ABC", "08:00"), train("2", "CBA", "07:45", weight=9)], tracks={"B": 1}))
    late = delay("07:40", "2", "C", 600)
    desk.tell(late)
    assert (waits(desk)["1", "A"].for_train, waits(desk)["1", "A"].event) == ("2", late["id"])


@pytest.mark.parametrize(
    ("incident", "cause"),
    [
        (event("07:50", "speed_restriction", section="A-B", run=600, until="08:30"), "speed_restriction"),
        (event("08:01", "stall", train="1", section="A-B", seconds=600), "stall"),
        (event("07:50", "time_lock", train="1", station="A", kind="departure", at="08:05"), "lock"),
        (position("08:09", "1", "arrival", "B"), "report"),
    ],
)
def test_each_kind_of_incident_is_named_as_the_beginning(incident, cause):
    desk = Desk()
    desk.tell(incident)
    found = desk.adviser.advice.waits
    assert (found[0].cause, {wait.event for wait in found}, len(found) > 1) == (cause, {incident["id"]}, True)


def test_what_has_happened_keeps_its_cause_after_that_is_lifted():
    desk, closure = Desk(running_map([train("1", "ABCD", "08:00")])), event("07:50", "closure", section="A-B")
    desk.tell(closure)
    desk.tell(event("08:20", "revoke", event=closure["id"]))
    desk.tell(event("08:25", "tick"), delay("08:25", "1", "C", 1500))
    assert waits(desk)["1", "A"].chain == ["The line is closed between A and B until further notice."]


def test_a_conflict_in_the_timetable_is_told_as_such():
    (wait,) = Desk(running_map([train("1", "AB", "08:00"), train("2", "BA", "08:03")])).adviser.advice.waits
    assert (wait.event, wait.chain) == (None, ["The timetable itself leaves no room for both 2 and 1."])


def test_a_preview_names_the_conflict_and_the_cost_and_changes_nothing():
    desk = Desk()
    before = desk.dispatcher.published, desk.adviser.advice
    preview = desk.preview(event("07:50", "time_lock", train="1", station="B", kind="departure", at="08:09"))
    (conflict,) = preview.conflicts
    assert (conflict.trains, conflict.section, conflict.time[11:19]) == (["1", "2"], "B-C", "08:11:00")
    assert (preview.decision.cost_before, preview.decision.cost, len(preview.trains)) == (0, 310, 2)
    assert (desk.dispatcher.published, desk.adviser.advice, len(desk.dispatcher.ledger)) == (*before, 0)
    assert desk.tell(event("07:51", "tick")).cost == 0


@pytest.mark.parametrize(
    ("edit", "rules"),
    [
        (event("07:50", "time_lock", train="1", station="B", kind="departure", at="08:05:30"), []),
        (event("07:50", "time_lock", train="1", station="A", kind="departure", at="07:55"), ["early"]),
        (event("07:50", "closure", section="C-D", until="08:11"), ["closure"]),
        (event("07:50", "extra_train", train=train("3", "BA", "08:02")), ["section"]),
        (event("07:50", "cancel", train="2"), []),
    ],
)
def test_every_edit_is_checked(edit, rules):
    assert [conflict.rule for conflict in Desk().preview(edit).conflicts] == rules


@pytest.mark.parametrize("line", ["a-summer", "b-blockage", "c-freight"])
def test_on_real_lines_every_coming_wait_has_a_cause(data, line):
    source = meetpass.load_map(data / "lines" / line / "map.json")
    desk = Desk(source, 0.05)
    for incident in meetpass.load_events(data / "lines" / line / "stress.jsonl", source):
        desk.tell(incident.model_dump(exclude_none=True))
        assert [w.text for w in desk.adviser.advice.waits if not w.chain and w.until > desk.plan.now] == []
    assert desk.adviser.advice.waits
