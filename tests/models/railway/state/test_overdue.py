"""Reports that do not come. The plan is the timetable, and the grace is a minute."""

from dataclasses import replace

import pytest

from models.railway.map.journey import Run
from models.railway.state.overdue import with_overdue
from tests.support.situations import left, situation_of
from tests.support.tiny import event, running_map, train
from tests.support.written_plans import EIGHT, at

ALONE = running_map([train("1", "ABC", "08:00")])


def step(now, *events, planned=0, before=None, source=ALONE):
    plan = {name: Run(own.timetable, ["1"] * len(own.calls)) for name, own in source.journeys.items()}
    before = before or situation_of(source=source, now=planned)
    return with_overdue(situation_of(*events, source=source, now=now), before, plan, grace=60)


def held(situation):
    return {move: hold.until - EIGHT for move, hold in situation.holds.get("1", {}).items() if hold.rule == "overdue"}


@pytest.mark.parametrize(("now", "expected"), [(60, {}), (61, {1: 90}), (89, {1: 90}), (90, {1: 120}), (900, {1: 930})])
def test_a_move_is_overdue_after_the_grace_and_is_held_to_the_next_half_minute(now, expected):
    assert held(step(now)) == expected


def test_it_is_the_first_move_after_the_last_report():
    assert held(step(361, left("1", "A", 0))) == {2: 390}
    assert held(step(2000, left("1", "B", 300))) == {4: 2010}
    assert held(step(2000, event(at(600), "position", train="1", station="C", kind="arrival"))) == {}


@pytest.mark.parametrize(("planned", "move"), [(60, 1), (61, 2)])
def test_what_had_long_happened_when_the_plan_was_made_stays_so(planned, move):
    assert held(step(900, planned=planned)) == {move: 930}


def test_a_move_that_was_overdue_stays_so_until_it_is_reported():
    before = replace(step(61), now=EIGHT + 500)
    assert held(step(510, before=before)) == {1: 540}


@pytest.mark.parametrize(("until", "expected"), [(140, {}), (139, {1: 210})])
def test_a_delay_explains_the_silence_until_its_own_grace_is_over(until, expected):
    assert held(step(200, event("08:00", "delay", train="1", station="A", until=at(until)))) == expected


@pytest.mark.parametrize(("now", "expected"), [(21_600, {1: 21_630}), (21_601, {})])
def test_after_six_hours_a_train_is_taken_to_be_unreported(now, expected):
    assert held(step(now)) == expected


@pytest.mark.parametrize(("stop", "move"), [(False, 4), (True, 2)])
def test_no_report_is_expected_where_a_train_passes_with_no_time(stop, move):
    own = train("1", "ABC", "08:00")
    own["calls"][1] = {"station": "B", "run": 300, "stop": stop}
    assert held(step(900, left("1", "A", 0), source=running_map([own]))) == {move: 930}


def test_nothing_is_overdue_before_the_day_has_begun_or_of_a_train_that_the_plan_lacks():
    assert held(step(900, before=situation_of(source=ALONE))) == {}
    extra = event("08:00", "extra_train", train=train("9", "CD", "08:00"))
    assert list(step(900, extra).holds) == ["1"]


def test_an_overdue_move_stays_so_although_the_plan_has_since_put_it_later():
    before = step(61)
    pushed = {"1": Run([EIGHT + time for time in (0, 90, 390, 390, 690, 690)], ["1"] * 3)}
    assert held(with_overdue(situation_of(source=ALONE, now=95), before, pushed, grace=60)) == {1: 120}
