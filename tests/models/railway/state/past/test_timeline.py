"""One train's timeline. Its moves 0 to 7 are due at 0, 0, 300, 420, 720, 720, 1020 and 1020, and a run takes 300."""

import pytest

from models.railway.map.journey import Run
from models.railway.plans.occupancy import STILL_THERE
from models.railway.state.past.timeline import Timeline, agrees_with_news, assumed_part
from tests.support.situations import left, reached, situation_of
from tests.support.tiny import delay, event, running_map, train
from tests.support.written_plans import EIGHT, at

DUE = [0, 0, 300, 420, 720, 720, 1020, 1020]
SOURCE = running_map([train("1", "ABCD", "08:00", {"B": 120})])


def guess_of(times, passed=0):
    return Run([EIGHT + time for time in times], ["1"] * 4, passed)


def timeline(*events, now=2000, planned=DUE, passed=0):
    situation = situation_of(*events, source=SOURCE, now=now)
    guess = guess_of(planned, passed)
    return Timeline(situation, "1", guess, assumed_part(guess, situation.now), is_running=True)


def done(own):
    return [time - EIGHT for time in own.run.times]


def slow(**fields):
    return event("07:00", "speed_restriction", section="A-B", until="09:00", **fields)


@pytest.mark.parametrize(
    ("events", "now", "agrees"),
    [
        ([], 500, True),
        ([left("1", "A", 0, track="1")], 500, True),
        ([left("1", "A", 1)], 500, False),
        ([left("1", "A", 0, track="2")], 500, False),
        ([left("1", "B", 420)], 420, False),
        ([delay("07:00", "1", "B", 0)], 500, True),
        ([delay("07:00", "1", "B", 1)], 500, False),
        ([delay("07:00", "1", "B", 1)], 420, True),
        ([slow(run=300)], 500, True),
        ([slow(run=301)], 301, False),
        ([slow(run=301)], 300, True),
        ([slow(run=301)], 0, True),
    ],
)
def test_whether_the_assumed_moves_fit_the_news(events, now, agrees):
    situation = situation_of(*events, source=SOURCE, now=now)
    assert agrees_with_news(situation, "1", assumed_part(guess_of(DUE), situation.now)) == agrees


def test_a_move_came_at_the_latest_in_time_for_the_next_that_is_certain():
    own = timeline(reached("1", "B", 500), reached("1", "D", 1500))
    assert [own.latest(move) - EIGHT for move in range(7)] == [200, 200, 500, 900, 1200, 1200, 1500]
    assert own.latest(7) == STILL_THERE
    stalled = timeline(event(at(600), "stall", train="1", section="B-C"))
    assert [stalled.latest(move) - EIGHT for move in range(4)] == [300, 300, 600, 600]


def test_between_reports_that_are_too_close_a_move_has_no_room_to_be_later():
    own = timeline(left("1", "A", 0), reached("1", "C", 400))
    assert (done(own)[1:5], own.latest(2) - EIGHT) == ([0, 200, 200, 400], 200)


def test_a_move_came_at_the_soonest_by_running_freely_from_the_last_that_stays():
    late = [100, 100, 600, 900, 1300, 1400, 1800, 1800]
    own = timeline(planned=late)
    assert [own.soonest(move, None) - EIGHT for move in range(7)] == DUE[:7]
    assert [own.soonest(move, 1) - EIGHT for move in (2, 3, 4)] == [400, 420, 720]
    assert own.soonest(4, 3) - EIGHT == 1200
    assert timeline(left("1", "A", 200), planned=late).soonest(2, None) - EIGHT == 500
    assert timeline(reached("1", "B", 600), planned=late).soonest(2, None) - EIGHT == 600
    assert timeline(slow(run=450), planned=late).soonest(2, None) - EIGHT == 450
    assert timeline(delay("07:00", "1", "B", 80), planned=late).soonest(3, None) - EIGHT == 500
    # It is never later than it is taken to have been.
    assert timeline(reached("1", "C", 650)).soonest(3, None) - EIGHT == 350


def test_waiting_goes_only_as_far_as_the_reports_allow():
    own = timeline(reached("1", "C", 900), now=901)
    assert not own.wait(3, EIGHT + 420)
    assert own.wait(3, EIGHT + 500)
    assert done(own)[:5] == [0, 0, 300, 500, 900]
    assert own.wait(3, EIGHT + 800)
    assert done(own)[:5] == [0, 0, 300, 600, 900]
    assert not own.wait(3, EIGHT + 800)
    assert not own.wait(own.run.passed, EIGHT + 5000)


def test_hurrying_makes_a_move_certain_but_never_changes_a_report():
    own = timeline(left("1", "A", 0), now=250)
    assert not own.hurry(1, EIGHT - 10)
    assert own.hurry(2, EIGHT + 300)
    assert (done(own), own.certain) == ([0, 0, 300], 2)
    assert own.hurry(2, EIGHT + 240)
    assert not own.hurry(2, EIGHT + 240)
    assert done(own) == [0, 0, 240]
    assumed = timeline(now=500)
    assert not assumed.hurry(2, EIGHT + 300)
    assert assumed.certain == -1
    assert assumed.hurry(2, EIGHT + 299)


def test_a_hurried_move_is_not_before_the_report_before_it():
    own = timeline(left("1", "A", 100), now=150)
    own.hurry(2, EIGHT + 50)
    assert done(own) == [0, 100, 100]


def test_a_pinned_train_gives_way_no_more():
    own = timeline(left("1", "A", 0), now=600)
    own.pin(Run([EIGHT, EIGHT + 5, EIGHT + 400], ["1", "2"], passed=3))
    assert (done(own), own.latest(2) - EIGHT, own.soonest(2, None) - EIGHT) == ([0, 0, 400], 400, 400)
    assert not own.hurry(2, EIGHT + 350)
    assert not own.can_change_track(1)


def test_staying_forgets_that_it_made_way_and_keeps_a_stall():
    own = timeline(event(at(350), "stall", train="1", section="B-C", seconds=10), now=600)
    own.hurry(4, EIGHT + 590)
    own.stay()
    assert done(own) == [0, 0, 300, 350]


@pytest.mark.parametrize(
    ("leaves", "planned", "expected"),
    [
        # A late train keeps a wait that the plan has, and does not leave before a new delay or the timetable allows.
        (50, [0, 0, 300, 900, 1200, 1200, 1500, 1500], [350, 900]),
        (-50, [-100, -100, 200, 300, 600, 720, 1020, 1020], [250, 420]),
        # An early train is as much earlier at the next station, unless it was planned quicker than it can be.
        (-50, [0, 0, 400, 420, 720, 720, 1020, 1020], [350, 420]),
        (-50, [0, 0, 280, 420, 720, 720, 1020, 1020], [250, 420]),
        (-10, [0, 0, 280, 420, 720, 720, 1020, 1020], [280, 420]),
        # A train that runs as planned stays so, even where that plan has it too quick.
        (0, [0, 0, 280, 300, 600, 720, 1020, 1020], [280, 300]),
    ],
)
def test_the_moves_after_a_report_follow_the_plan(leaves, planned, expected):
    assert done(timeline(left("1", "A", leaves), planned=planned))[2:4] == expected


def test_what_a_plan_had_as_past_stays_so_although_it_is_not_before_now():
    assert done(timeline(left("1", "A", 0), now=300, passed=3)) == [0, 0, 300]
    assert done(timeline(left("1", "A", 1), now=300, passed=3)) == [0, 1]


def test_with_no_plan_a_reported_train_is_on_its_timetabled_track():
    own = train("1", "AB", "08:00")
    own["calls"][0]["track"] = "2"
    situation = situation_of(reached("1", "B", 300), source=running_map([own]))
    assert Timeline(situation, "1", Run(), Run(), is_running=False).run.tracks == ["2", "1"]
