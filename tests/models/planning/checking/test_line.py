import pytest

from models.planning.checking.line import line_faults
from models.planning.line import LineRequest
from tests.models.planning.by_hand import expect, line, unaided

REQUEST = {
    "clearance": "10 s",
    "reception": "60 s",
    "expedition": "30 s",
    "headway": "3 min",
    "double": True,
    "stations": [
        {"id": "A", "km": 0, "tracks": 3},
        {"id": "B", "reception": "0", "expedition": "0", "double": False, "headway": "2 min"},
        {"id": "C", "after": "A"},
    ],
}
STATIONS = {
    "A": {"id": "A", "km": 0, "tracks": 3, "reception": 60, "expedition": 30},
    "B": {"id": "B", "tracks": 2},
    "C": {"id": "C", "tracks": 2, "reception": 60, "expedition": 30},
}
SECTIONS = {
    "AB": {"id": "A-B", "from": "A", "to": "B", "tracks": 1, "headway": 120},
    "AC": {"id": "A-C", "from": "A", "to": "C", "tracks": 2, "headway": 180},
}


def faults(clearance=10, **changes):
    def changed(parts, length):
        names = [name for name in parts | changes if len(name) == length]
        return [parts.get(name, {}) | changes.get(name, {}) for name in names]

    request = LineRequest.model_validate(REQUEST)
    planned = line([], stations=changed(STATIONS, 1), sections=changed(SECTIONS, 2), clearance=clearance)
    return unaided(line_faults(request, planned), request)


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ({}, None),
        ({"clearance": 9}, "the clearance"),
        ({"D": {"id": "D", "tracks": 2}}, "the stations are not"),
        ({"A": {"km": 1}}, "station A"),
        ({"A": {"tracks": 4}}, "station A"),
        ({"C": {"reception": 59}}, "station C"),
        ({"C": {"expedition": 29}}, "station C"),
        ({"B": {"reception": 60}}, "station B"),
        ({"B": {"expedition": 30}}, "station B"),
        ({"AB": {"tracks": 2}}, "leads to B"),
        ({"AB": {"headway": 119}}, "leads to B"),
        ({"AC": {"tracks": 1}}, "leads to C"),
        ({"AC": {"headway": 179}}, "leads to C"),
        ({"AC": {"from": "B"}}, "leads to C"),
        ({"BC": {"id": "B-C", "from": "B", "to": "C"}}, "more sections"),
    ],
)
def test_the_map_must_have_the_line_that_was_asked_for(changes, text):
    expect(faults(**changes), text)


def test_the_planners_own_line_is_that_line():
    expected = line([], stations=list(STATIONS.values()), sections=list(SECTIONS.values()), clearance=10)
    network = LineRequest.model_validate(REQUEST).network
    assert (network.stations, network.sections, network.clearance) == (expected.stations, expected.sections, 10)
