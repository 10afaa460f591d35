"""The rules that the solvers use and those of the checker allow exactly the same times."""

from itertools import product

import pytest

from models.railway.checker.place_rules import check_places
from models.railway.map.journey import Run
from models.railway.rules.separation import TrafficRules
from tests.support.situations import situation_of
from tests.support.tiny import running_map, train


def claims(rules, stations, run):
    """Each with the move that makes it."""
    for call, station in enumerate(stations):
        yield 2 * call, rules.station_track(station, run.tracks[call])
        if call > 0 and (reception := rules.reception(stations[call - 1], station)):
            yield 2 * call, reception
        if call + 1 < len(stations):
            yield 2 * call + 1, rules.section(station, stations[call + 1])


def leads(first, move, claim, second, other_move, other_claim):
    separation = claim.asks_of(other_claim)
    gaps = separation.gaps(move, other_move) if separation else ()
    return all(second.times[gap.second] >= first.times[gap.first] + gap.seconds for gap in gaps)


@pytest.mark.parametrize("section", [{}, {"tracks": 2}, {"headway": 3}, {"tracks": 2, "headway": 3}])
@pytest.mark.parametrize(("route", "track"), list(product(["AB", "BA", "CB"], "12")))
def test_at_every_offset_between_two_trains(section, route, track):
    trains = [train("1", "AB", "08:00"), train("2", route, "08:00")]
    source = running_map(trains, section=section, station={"reception": 5, "expedition": 4}, clearance=2)
    situation = situation_of(source=source)
    rules = TrafficRules.of(source)
    one = Run([0, 1, 11, 12], ["1", "1"])
    verdicts = set()
    for start in range(-20, 21):
        other = Run([start, start + 1, start + 7, start + 8], [track, track])
        pairs = product(claims(rules, "AB", one), claims(rules, route, other))
        is_allowed = all(leads(one, *own, other, *theirs) or leads(other, *theirs, one, *own) for own, theirs in pairs)
        assert is_allowed == (not list(check_places(situation, {"1": one, "2": other}))), start
        verdicts.add(is_allowed)
    are_never_in_the_way = route == "BA" and track == "2" and section.get("tracks") == 2
    assert verdicts == ({True} if are_never_in_the_way else {True, False})
