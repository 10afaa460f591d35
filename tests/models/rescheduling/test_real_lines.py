from itertools import product

import pytest

import meetpass
from tests.support.random_days import SEEDS
from tests.support.tiny import Desk

DAYS = ["a-short", "a-summer", "a-winter", "b-blockage", "c-day", "c-freight"]
# By default each day has one of its two logs. With more random days, it has both.
CASES = list(zip(DAYS, ["stress", "observed"] * 3, strict=True))
if len(SEEDS) > 20:
    CASES = list(product(DAYS, ["stress", "observed"]))


@pytest.mark.parametrize(("name", "log"), CASES)
def test_every_plan_of_a_real_day_is_valid(data, name, log):
    source = meetpass.load_map(data / "lines" / name / "map.json")
    events = meetpass.load_events(data / "lines" / name / f"{log}.jsonl", source)
    assert meetpass.check(source, meetpass.solve(source, events, time_limit=0.2), events).valid
    desk = Desk(source, 0.02)
    for event in events:
        verdict = meetpass.check(source, desk.tell(event.model_dump()), events)
        assert verdict.broken == []
        # News can catch a train between two platforms.
        assert all(each.rule == "standing" for each in verdict.excused)
