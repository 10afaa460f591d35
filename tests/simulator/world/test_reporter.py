"""The simulated feed and its faults."""

import pytest

from models.railway.map.clock import parse_clock
from simulator.world.driving import Movement
from simulator.world.noise import Noise
from simulator.world.reporter import Reporter
from tests.support.tiny import running_map, train


def reports_with(noise):
    """Of 200 trains that leave A at 08:00: the train, how late the report came, and its stamp's error."""
    source = running_map([train(str(number), "AB", "08:00") for number in range(200)] + [train("x", "AB", "06:00")])
    reporter, start = Reporter(source, noise, 1), parse_clock("08:00")
    for number in range(200):
        reporter.see(Movement(str(number), 1, start))
    reports = [each for now in range(parse_clock("06:00"), start + 660, 60) for each in reporter.poll(now)]
    return [(each.train, parse_clock(each.time) - start, parse_clock(each.at) - start) for each in reports]


def test_each_part_of_the_noise_spoils_its_share_of_the_reports():
    assert sorted(reports_with(Noise())) == sorted((str(number), 0, 0) for number in range(200))
    assert len(reports_with(Noise(missing=0.25))) == pytest.approx(150, abs=15)
    assert sum(lag >= 120 for _, lag, _ in reports_with(Noise(late=0.25))) == pytest.approx(50, abs=15)
    errors = [error for *_, error in reports_with(Noise(stamp=30, late=1))]
    assert -30 <= min(errors) < -25 and 25 < max(errors) <= 30
    assert sum(error < 0 for *_, error in reports_with(Noise(stale=0.25))) == pytest.approx(100, abs=25)
    wrong = reports_with(Noise(wrong_train=1))
    assert len(wrong) == 200 and len({name for name, *_ in wrong}) < 150
