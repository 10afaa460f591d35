"""Seeded random days, with reports as a real railway sends them. MEETPASS_TEST_SEEDS=2000 runs more of them."""

import random
from contextlib import suppress

import pytest

import meetpass
from models.errors import InputError
from models.learning.learner import with_reports
from models.learning.profile import Profile
from models.railway.checker import check_runs
from models.railway.events import parse_event
from models.railway.map.clock import STAMP_TOLERANCE, clock_text
from models.railway.state.ledger import Ledger
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.settings import EngineSettings
from tests.support.random_days import EVERYTHING, SEEDS, accepted, day_of
from tests.support.random_lines import START, random_event, random_map
from tests.support.tiny import Desk, event

SLIPS = [kind for kind in EVERYTHING if kind != "tick"]


def real_day(chance, running_map):
    """A day that keeps every rule, with delays and a dispatcher that the daemon knows nothing of."""
    hidden = accepted(running_map, [random_event(chance, running_map, n, START, ["delay"]) for n in range(10)])
    dispatcher = Dispatcher(running_map, EngineSettings(), hindsight=True)
    for data in hidden:
        dispatcher.accept(parse_event(data))
    current = dispatcher.repair(None)
    truth = chance.choice([current.first, current.first_come_first_served()])
    assert check_runs(truth.situation, truth.runs) == []
    return truth.runs


def true_reports(chance, running_map, runs):
    share, with_tracks, lag = chance.choice([1, 0.8, 0.5, 0.2]), chance.random() < 0.3, chance.choice([0, 60, 400])
    reports = []
    for name, run in runs.items():
        stations = running_map.journeys[name].stations
        for move, time in enumerate(run.times):
            at = time + chance.choice([-1, 1, chance.uniform(-1, 1)]) * STAMP_TOLERANCE
            fields = {
                "train": name,
                "station": stations[move // 2],
                "visit": stations[: move // 2 + 1].count(stations[move // 2]),
                "kind": "departure" if move % 2 else "arrival",
                "at": clock_text(int(at)),
                "track": run.tracks[move // 2] if with_tracks else None,
            }
            if chance.random() < share:
                reports.append(event(clock_text(max(int(at), time + chance.randint(0, lag))), "position", **fields))
    return sorted(reports, key=lambda report: report["time"])


@pytest.mark.parametrize("seed", SEEDS)
def test_true_reports_never_give_a_deadlock_whichever_are_missing(seed):
    chance = random.Random(seed)
    running_map = random_map(chance, 6, 7, wishes=False, spread=chance.choice([1200, 3600]))
    desk = Desk(running_map, 0)
    for report in true_reports(chance, running_map, real_day(chance, running_map)):
        plan = desk.tell(report)
        assert [notice.text for notice in plan.notices if notice.kind in ("deadlock", "set_aside")] == []


@pytest.mark.parametrize("seed", SEEDS)
def test_with_no_report_or_stall_there_is_no_deadlock_however_late_the_news(seed):
    chance = random.Random(seed)
    running_map = random_map(chance, 6, 8, wishes=False, spread=1800)
    desk, told = Desk(running_map, 0), []
    for data in day_of(chance, running_map, ["delay", "delay", "delay", "closure", "tick"], 12, (0, 600, 1800)):
        told.append(desk.dispatcher.accept(parse_event(data)))
        plan = desk.tell()
        assert plan.status != "deadlock"
        if all(each.type != "closure" for each in told):
            assert meetpass.check(running_map, plan, told).broken == []


@pytest.mark.parametrize("seed", SEEDS)
def test_an_event_followed_at_once_by_its_revocation_changes_nothing(seed):
    chance = random.Random(seed)
    running_map = random_map(chance, 7, 8)
    desk = Desk(running_map, 0)

    def tell(data, search):
        desk.seconds = 0.005 if search else 0
        return desk.tell(data)

    for number, data in enumerate(day_of(chance, running_map, EVERYTHING, 12)):
        # Where the plan before was not searched, any search after the revocation would show.
        before = tell(event(data["time"], "tick"), search=number % 3 == 0)
        slip = random_event(chance, running_map, number, running_map.day.seconds(data["time"]), SLIPS)
        with suppress(InputError):
            tell(slip | {"id": f"slip{number}"}, search=number % 3 == 1)
            after = tell(event(data["time"], "revoke", event=f"slip{number}"), search=True)
            assert (after.trains, after.cost) == (before.trains, before.cost)
            assert {notice.text for notice in after.notices} == {notice.text for notice in before.notices}
        with suppress(InputError):
            tell(data, search=False)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_whatever_has_been_learnt_and_answered_there_is_a_plan_a_forecast_and_a_book(seed):
    chance = random.Random(seed)
    running_map = random_map(chance, 6, 7)
    reports = true_reports(chance, running_map, Desk(running_map, 0).revision.runs)
    ledger = Ledger(running_map, map(parse_event, reports))
    profile = with_reports(Profile(line="random"), ledger.situation(ledger.latest))
    desk = Desk(running_map, 0.005, profile)
    for data in day_of(chance, running_map, EVERYTHING, 15):
        with suppress(InputError):
            desk.tell(data)
        for order in desk.book.orders[:1]:
            if order.state == "proposed":
                answer = chance.choice(["accept", "decline"])
                desk.tell(event(data["time"], answer, order=order.id))
                (state,) = (each.state for each in desk.book.orders if each.id == order.id)
                assert state == "declined" if answer == "decline" else state != "proposed"
        for train in desk.plan.trains if desk.plan.now else ():
            coming = train.calls[(train.passed + 1) // 2 :]
            assert all(call.arrival_range[0] <= call.expected_arrival <= call.arrival_range[1] for call in coming)
            assert [call for call in coming[:-1] if call.expected_departure < call.expected_arrival] == []
