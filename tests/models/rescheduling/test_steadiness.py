"""Advice changes only for a gain that is clearly larger than the noise, and the nearer the decision the larger."""

import meetpass
from tests.support.tiny import Desk, delay, departure, running_map, train

# When 1 is 355 s late, sending 2 first saves 90 s.
TRAINS = [train("1", "AB", "10:00"), train("2", "BA", "10:05:10")]


def goes_first(plan):
    return "1" if departure(plan, "1", "A") < departure(plan, "2", "B") else "2"


def late(time, seconds=355):
    return delay(time, "1", "A", seconds)


def test_a_small_gain_changes_a_decision_that_is_far_off_and_not_one_that_is_near():
    assert goes_first(Desk(running_map(TRAINS)).tell(late("07:00"))) == "2"
    assert goes_first(Desk(running_map(TRAINS)).tell(late("09:59"))) == "1"


def test_a_clear_gain_changes_a_decision_that_is_near():
    assert goes_first(Desk(running_map(TRAINS)).tell(late("09:59", 500))) == "2"


def test_advice_that_has_changed_does_not_change_back_for_as_little():
    desk = Desk(running_map(TRAINS))
    desk.tell(late("09:58", 500))
    assert goes_first(desk.tell(late("09:59", 270))) == "2"


def test_without_steadiness_and_in_hindsight_any_gain_counts():
    assert goes_first(Desk(running_map(TRAINS), steadiness=0).tell(late("09:59"))) == "2"
    assert goes_first(meetpass.solve(running_map(TRAINS), [late("09:59")])) == "2"


def test_a_plan_that_is_kept_for_steadiness_is_not_called_optimal():
    plan = Desk(running_map(TRAINS)).tell(late("09:59"))
    assert (plan.status, plan.cost - plan.bound) == ("feasible", 90)


def noisy_line():
    """A profile of dwells that scatter by minutes, of a train that is not in the map."""
    seen = {f"2026-02-{day:02}": 60 + 120 * (day % 3) for day in range(1, 21)}
    rows = [
        {"measure": "start", "station": "D", "to": "C", "train": name, "stops": [True, True], "seen": seen}
        for name in "XY"
    ]
    return meetpass.Profile.model_validate({"line": "tiny", "rows": rows})


def test_a_noisier_line_takes_a_larger_gain():
    assert goes_first(Desk(running_map(TRAINS)).tell(late("09:59", 450))) == "2"
    assert goes_first(Desk(running_map(TRAINS), profile=noisy_line()).tell(late("09:59", 450))) == "1"
    assert goes_first(Desk(running_map(TRAINS), profile=noisy_line()).tell(late("09:59", 1200))) == "2"
