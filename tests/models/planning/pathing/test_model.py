"""Each family of constraints at its boundary, with and without filter 1."""

import pytest

from models.planning.pathing.model import PathModel
from models.planning.pathing.path import Path
from models.planning.pathing.rules import Rules
from models.solvers import cpsat
from models.solvers.limits import Limits
from tests.models.planning.by_hand import line


def path(name, route, least, window, tracks):
    free = Path.leaving(name, list(route), least, least, window, slack=0)
    return Path(**vars(free) | {"tracks": [[track] for track in tracks], "costs": {1: 1}})


def first_departure(rules, one, other, filtered):
    """Of the second train. None if it has none."""
    model = PathModel(rules, [one, other], filtered=filtered)
    model.separate_all()
    model.model.minimize(model.cost)
    answer = cpsat.solve(model.model, Limits.of(60, threads=1))
    return model.timings(answer)["2"].departure if answer.feasible else None


@pytest.mark.parametrize("filtered", [True, False])
@pytest.mark.parametrize(
    ("network", "room", "route", "run", "tracks", "expected"),
    [
        # Train 1 leaves A at 100, and stands at B from 200 to 250.
        pytest.param({"clearance": 7}, {}, "AB", 100, "22", 207, id="one at a time"),
        pytest.param({"section": {"headway": 30}}, {}, "AB", 120, "22", 130, id="headway at entry"),
        pytest.param({"section": {"headway": 30}}, {}, "AB", 80, "22", 150, id="headway at exit"),
        pytest.param({"station": {"expedition": 20}, "clearance": 7}, {}, "BA", 100, "22", 220, id="expedition"),
        pytest.param({"station": {"expedition": 5}, "clearance": 7}, {}, "BA", 100, "22", 207, id="clearance"),
        pytest.param({"station": {"reception": 40}}, {}, "CB", 90, "22", 150, id="reception"),
        pytest.param({"clearance": 60}, {}, "CB", 100, "21", 210, id="station track"),
        pytest.param({}, {}, "CB", 100, "21", 151, id="a second between two on a track"),
        pytest.param({}, {"B": 1}, "CB", 100, "", 151, id="room in a station"),
    ],
)
def test_the_second_train_leaves_as_soon_as_the_rule_allows(network, room, route, run, tracks, expected, filtered):
    planned = line([], **network)
    first = path("1", "AB", [0, 100, 50], (100, 100), "11" if tracks else "")
    for window, leaves in [((100, 999), expected), ((100, expected), expected), ((expected - 1, expected - 1), None)]:
        rules = Rules(planned.stations, planned.sections, planned.clearance, room)
        assert first_departure(rules, first, path("2", route, [0, run, 0], window, tracks), filtered) == leaves


@pytest.mark.parametrize("is_listed_first", [True, False])
def test_filter_1_keeps_a_pair_until_the_widest_gap_after_a_trains_end(is_listed_first):
    planned = line([], station={"expedition": 20})
    first = path("1", "AB", [0, 100, 0], (100, 100), "11")
    for time, leaves in [(219, None), (220, 220)]:
        paths = [first, path("2", "BA", [0, 100, 0], (time, time), "22")]
        rules = Rules(planned.stations, planned.sections, 0)
        assert first_departure(rules, *(paths if is_listed_first else paths[::-1]), filtered=True) == leaves
