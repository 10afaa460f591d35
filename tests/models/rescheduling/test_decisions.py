"""What the dispatcher decides."""

from dataclasses import replace

import pytest

import meetpass
from models.engine.cpsat.solver import Solver
from models.engine.filters import Scope
from models.engine.recombine import load
from models.errors import NoPlanError
from models.railway.events import parse_event
from models.rescheduling.concessions import Concessions
from models.rescheduling.gate import pass_gate
from simulator.bundled import NAMES, find_map
from tests.support.tiny import Desk, arrival, call, delay, departure, event, line, notices, running_map, train


def test_the_crossing_moves_when_that_saves_delay():
    desk = Desk()
    plan = desk.tell(delay("07:55", "2", "D", 900))
    assert (desk.repaired.cost, desk.repaired.stats.stage) == (900 + 850, "repair")
    assert (plan.cost, plan.status, plan.stats.keep_order_cost) == (900, "optimal", 1750)
    assert departure(plan, "1", "C") == "08:12:00"


@pytest.mark.parametrize("name", NAMES)
def test_an_undisturbed_day_runs_exactly_to_its_timetable(name):
    source = meetpass.load_map(find_map(name))
    outcome = Desk(source).dispatcher.published
    assert outcome.cost == 0 and outcome.runs.keys() == source.journeys.keys()
    early = {each.id for each in source.trains if source.early_of(each)}
    # A train that is out of the way early may let another into a station some seconds sooner.
    moves = slice(1, -1, 2) if early else slice(None)
    for number in source.journeys.keys() - early:
        assert outcome.runs[number].times[moves] == source.journeys[number].timetable[moves]


def test_trains_that_nothing_affects_keep_their_times_and_tracks():
    desk = Desk(meetpass.load_map(find_map("coast")), 0.5)
    before = {t.id: t.calls for t in desk.plan.trains}
    plan = desk.tell(delay("05:00", "401", desk.plan.trains[0].calls[0].station, 1200))
    evening = [t for t in plan.trains if t.calls[0].departure[11:] > "12:00"]
    assert plan.cost > 0 and len(evening) > 10
    assert all(t.calls == before[t.id] for t in evening)


def test_a_train_waits_in_the_station_and_not_on_the_line_or_at_a_halt():
    source = running_map([train("1", "ABCD", "08:00")], {"C": 1})
    plan = Desk(source).tell(event("07:50", "closure", section="C-D", until="08:30"))
    assert (arrival(plan, "1", "B"), departure(plan, "1", "B"), arrival(plan, "1", "C")) == (
        "08:05:00",
        "08:25:00",
        "08:30:00",
    )


def test_a_change_penalty_keeps_the_order_unless_the_gain_is_larger():
    late = delay("07:55", "2", "D", 900)
    assert Desk(change_penalty=851).tell(late).cost == 1750
    assert Desk(change_penalty=400).tell(late).cost == 900


def test_a_change_penalty_prefers_a_short_wait_to_another_platform():
    source = running_map([train("1", "AB", "08:00")])
    closed = event("07:00", "track_closure", station="B", track="1", until="08:05:20")
    assert call(Desk(source).tell(closed), "1", "B").track == "2"
    assert call(Desk(source, change_penalty=30).tell(closed), "1", "B").track == "1"


def test_of_equally_good_plans_the_one_with_no_change_stays():
    desk = Desk(running_map([train("1", "AB", "08:00"), train("2", "BA", "08:00")]))
    first = min("12", key=lambda name: arrival(desk.plan, name, "B" if name == "1" else "A"))
    plan = desk.tell(event("07:00", "closure", section="A-B", until="08:10"))
    assert (plan.stats.changes, departure(plan, first, "A" if first == "1" else "B")) == (0, "08:10:00")


@pytest.mark.parametrize("favoured", [0, 1])
def test_priority_decides_who_waits_but_is_not_in_the_cost(favoured):
    trains = [train("1", "AB", "08:00", weight=2), train("2", "BA", "08:00")]
    trains[favoured]["priority"] = 1
    plan = Desk(running_map(trains)).plan
    assert [t.delay for t in plan.trains] == [[0, 310], [310, 0]][favoured]
    assert (plan.cost, plan.status, plan.bound) == ([310, 620][favoured], "feasible", None)


def test_fractional_weights():
    plan = Desk(running_map([train("1", "AB", "08:00", weight=0.5), train("2", "BA", "08:00", weight=0.25)])).plan
    assert (plan.cost, plan.status) == (77.5, "optimal")


def test_the_timetabled_track_is_used():
    data = line([train("1", "AB", "08:00")])
    data["trains"][0]["calls"][1]["track"] = "2"
    assert call(Desk(meetpass.RunningMap.model_validate(data)).plan, "1", "B").track == "2"


def test_a_later_delay_replaces_an_earlier_one_and_revoking_it_brings_that_back():
    desk = Desk(running_map([train("1", "AB", "08:00")]))
    second = delay("07:51", "1", "A", 60)
    assert desk.tell(delay("07:50", "1", "A", 600), second).cost == 60
    assert desk.tell(delay("07:40", "1", "A", 999)).cost == 60
    assert desk.tell(lifted := event("07:52", "revoke", event=second["id"])).cost == 600
    assert desk.tell(event("07:53", "revoke", event=lifted["id"])).cost == 60


def test_a_train_already_in_a_section_is_exempt_from_its_closure_but_not_in_hindsight():
    source, closure = running_map([train("1", "AB", "08:00")]), event("08:01", "closure", section="A-B", until="09:00")
    assert Desk(source).tell(closure).cost == 0
    assert meetpass.solve(source, [closure]).cost == 3600


def test_a_closure_with_no_known_end_holds_trains_until_it_is_revoked():
    desk = Desk(running_map([train("1", "ABC", "08:00")]))
    plan = desk.tell(closure := event("08:01", "closure", section="B-C"))
    assert (departure(plan, "1", "B"), notices(plan)) == ("09:01:00", [("open_end", "closure", [])])
    assert departure(desk.tell(event("08:20", "tick")), "1", "B") == "09:01:00"
    assert departure(desk.tell(event("12:00", "tick")), "1", "B") == "13:01:00"
    plan = desk.tell(event("15:00", "revoke", event=closure["id"]))
    assert (departure(plan, "1", "B"), plan.notices, plan.assumed_until) == ("15:00:00", [], None)


def test_a_speed_restriction_lengthens_the_run():
    desk = Desk(running_map([train("1", "AB", "08:00", no_wait=True)]))
    plan = desk.tell(event("07:00", "speed_restriction", section="A-B", speed=36, until="10:00"))
    assert (departure(plan, "1", "A"), arrival(plan, "1", "B"), plan.notices) == ("08:00:00", "08:10:00", [])


def test_a_stalled_train_blocks_its_section_until_it_is_seen_again():
    desk = Desk()
    plan = desk.tell(event("08:02", "stall", train="1", section="A-B"))
    assert (arrival(plan, "1", "B"), departure(plan, "2", "B")) == ("09:02:00", "09:02:10")
    plan = desk.tell(event("08:30", "position", train="1", kind="arrival", station="B"))
    assert (departure(plan, "2", "B"), plan.notices) == ("08:30:10", [])


def test_a_short_turn_ends_one_train_and_starts_another_from_its_stock():
    desk = Desk(running_map([train("1", "ABCD", "08:00"), train("2", "DCBA", "08:20")]))
    plan = desk.tell(event("08:02", "short_turn", train="1", station="B", into="2", seconds=1800))
    assert [[c.station for c in t.calls] for t in plan.trains] == [["A", "B"], ["B", "A"]]
    assert (departure(plan, "2", "B"), plan.cost) == ("08:35:00", 300)


def test_an_extra_train_is_fitted_in_and_a_cancelled_one_leaves():
    desk = Desk()
    plan = desk.tell(event("07:50", "extra_train", train=train("X", "AB", "08:01")))
    assert ([t.id for t in plan.trains], departure(plan, "X", "A")) == (["1", "2", "X"], "08:05:10")
    plan = desk.tell(event("07:51", "cancel", train="1"))
    assert ([t.id for t in plan.trains], plan.cost) == (["2", "X"], 0)


def test_a_cancellation_revoked_puts_the_train_back_where_it_was():
    desk = Desk(running_map([train("1", "ABCD", "08:00")]))
    desk.tell(cancel := event("08:07", "cancel", train="1"))
    plan = desk.tell(event("08:20", "revoke", event=cancel["id"]))
    assert (departure(plan, "1", "B"), arrival(plan, "1", "C")) == ("08:05:00", "08:20:00")


def test_an_event_at_a_station_called_twice_means_the_coming_call():
    desk = Desk(running_map([train("1", "ABCBA", "08:00")]))
    times = [c.departure[11:16] for c in desk.tell(delay("08:08", "1", "B", 600)).trains[0].calls]
    assert times == ["08:00", "08:05", "08:10", "08:25", "08:30"]


def test_a_no_wait_train_waits_at_its_origin():
    source = running_map([train("1", "ABC", "08:00", no_wait=True)])
    plan = Desk(source).tell(event("07:50", "closure", section="B-C", until="08:20"))
    assert (departure(plan, "1", "A"), plan.notices) == ("08:15:00", [])


def test_a_no_wait_train_under_way_gives_up_its_wish_only_where_it_must():
    source = running_map([train("1", "ABCD", "08:00", no_wait=True)])
    plan = Desk(source).tell(event("08:01", "closure", section="C-D", until="08:20"))
    assert (notices(plan), arrival(plan, "1", "D")) == ([("given_up", "no-wait", ["1"])], "08:25:00")


@pytest.mark.parametrize(
    ("news", "leaves", "said"),
    [
        (delay("07:55", "1", "A", 540), "08:20:00", []),
        (delay("07:55", "1", "A", 541), "08:15:00", [("given_up", "connection", ["1", "2"])]),
        (event("07:55", "cancel", train="1"), "08:15:00", [("given_up", "connection", ["1", "2"])]),
    ],
)
def test_a_connection_is_held_up_to_its_longest_wait(news, leaves, said):
    trains = [train("1", "ABC", "08:00"), train("2", "CD", "08:15")]
    connection = {"from": "1", "to": "2", "station": "C", "seconds": 60, "max_wait": 300}
    plan = Desk(running_map(trains, connections=[connection])).tell(news)
    assert (departure(plan, "2", "C"), notices(plan)) == (leaves, said)


def test_a_turnaround_passes_the_delay_on():
    trains = [train("1", "AB", "08:00"), train("2", "BA", "08:15")]
    desk = Desk(running_map(trains, turnarounds=[{"from": "1", "to": "2", "seconds": 300}]))
    assert departure(desk.tell(delay("07:55", "1", "A", 1200)), "2", "B") == "08:30:00"


def test_each_filter_leaves_fewer_decisions():
    source = meetpass.load_map(find_map("coast"))
    late = delay("05:00", "401", source.trains[0].calls[0].station, 1200)
    both, neither = (Desk(source, 0, filter_1=on, filter_2=on).tell(late).stats.decisions for on in (True, False))
    assert both.total > both.after_filter_1 > both.after_filter_2 > 0
    assert neither.total == neither.after_filter_1 == neither.after_filter_2 == both.total


@pytest.mark.parametrize(("reach", "cost"), [(0, 2040 + 2110), (3, 2040)])
def test_cpsat_alone_moves_a_crossing_as_far_as_filter_2_lets_it(reach, cost):
    desk = Desk(seconds=0)
    desk.dispatcher.accept(parse_event(delay("07:55", "1", "A", 2160)))
    workspace = desk.dispatcher.repair(desk.dispatcher.ledger.latest)._draft.workspace
    everyone = workspace.per_train(~workspace.board.ops["fixed"]) > 0
    answer = Solver().solve(workspace, Scope(everyone, everyone, reach), workspace.solution(), 10, 1000)
    assert (answer.proved, load(workspace, answer.guide).cost) == (True, cost)


def test_the_gate_refuses_a_plan_that_breaks_a_rule_or_changes_the_past():
    desk = Desk()
    desk.tell(event("08:01", "tick"))
    outcome = desk.dispatcher.published
    past = {n: replace(r, times=r.times[: r.passed], tracks=r.tracks[: r.passed // 2]) for n, r in outcome.runs.items()}
    assert pass_gate(outcome.situation, outcome.runs, past, Concessions()) == []
    for move, message in ((2, "breaks a rule: run"), (1, "changes what train 1 has already done")):
        times = [time - (index == move) for index, time in enumerate(outcome.runs["1"].times)]
        with pytest.raises(NoPlanError, match=message):
            pass_gate(
                outcome.situation, outcome.runs | {"1": replace(outcome.runs["1"], times=times)}, past, Concessions()
            )


def test_a_map_with_no_trains_has_a_plan():
    plan = Desk(running_map([])).tell(event("07:00", "closure", section="A-B", until="08:00"))
    assert (plan.trains, plan.cost, plan.status) == ([], 0, "optimal")
