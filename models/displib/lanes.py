"""The tracks of the line that a train may take, from each crossover to the next."""

from collections.abc import Iterator
from typing import NamedTuple

from models.railway.constraints import WRONG_WAY_MARGIN
from models.railway.map.journey import Journey, Run
from models.railway.map.layout import as_driven, stretches
from models.railway.map.network import Section
from models.railway.state.situation import Situation


class Lane(NamedTuple):
    """One way through a stretch: a road for the section after each of these calls."""

    calls: range
    roads: tuple[str, ...]
    is_wrong_way: bool
    # The first and the last time at which it may be entered, if that is only round an obstruction.
    window: tuple[int, int] | None = None


class _Leg(NamedTuple):
    origin: str
    section: Section


def lanes_of(situation: Situation, journey: Journey, past: Run, earliest: list[int]) -> list[list[Lane]]:
    """For each call, the lanes on which the train may leave it. `earliest` has a time for each move."""
    lanes: list[list[Lane]] = []
    for calls in stretches(situation.map, journey.stations):
        own = list(_lanes(situation, journey, past, calls))
        lanes += [[lane for lane in own if not lane.window or earliest[2 * calls[0] + 1] <= lane.window[1]]] * len(
            calls
        )
    return [*lanes, []]


def _lanes(situation: Situation, journey: Journey, past: Run, calls: range) -> Iterator[Lane]:
    stations = journey.stations
    legs = [_Leg(stations[call], situation.map.between[stations[call], stations[call + 1]]) for call in calls]
    origin, section = legs[0]
    entry = 2 * calls[0] + 1
    if entry < len(past.times):
        yield _lane(calls, legs, past.roads.get(calls[0], section.usual_road(origin)))
        return
    # Where there is no crossover, a train starts on its own side.
    starts_on_its_side = calls[0] == 0 and not situation.map.station[origin].has_crossover
    for road in section.roads:
        lane = _lane(calls, legs, road)
        if lane.is_wrong_way and starts_on_its_side:
            continue
        if all(leg.section.is_signalled(leg.origin, own) for leg, own in zip(legs, lane.roads, strict=True)):
            yield lane
            continue
        run = journey.least[entry] + section.wrong_way_extra
        for opens, closes in _obstructed(situation, legs):
            if max(0, opens) <= closes - run:
                yield lane._replace(window=(max(0, opens), closes - run))


def _lane(calls: range, legs: list[_Leg], first_road: str) -> Lane:
    origin, section = legs[0]
    driven = as_driven(section, origin, first_road)
    roads = tuple(as_driven(leg.section, leg.origin, driven) for leg in legs)
    return Lane(calls, roads, section.is_wrong_way(origin, first_road))


def _obstructed(situation: Situation, legs: list[_Leg]) -> list[tuple[int, int]]:
    """The periods in which a train may be sent round something on a road of its own direction."""
    return sorted(
        {
            (each.start - WRONG_WAY_MARGIN, each.until + WRONG_WAY_MARGIN)
            for each in situation.obstructions
            for origin, section in legs
            if each.section == section.id and not section.is_wrong_way(origin, each.road)
        }
    )
