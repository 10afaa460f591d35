"""Checks a profit timetable against its request."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from models.planning.checking.line import own_or, runs_along
from models.planning.checking.timetable import misstated, rule_faults
from models.planning.profit.request import ProfitRequest, ProfitTrain
from models.planning.result import PlanningResult
from models.railway.map.network import Section
from models.railway.map.trains import Train


class _Departure(NamedTuple):
    """A train's departure into a section. The last three are seconds more than the request needs."""

    station: str
    time: int
    late: int
    waited: int
    slower: int


def faults(request: ProfitRequest, result: PlanningResult) -> Iterator[str]:
    assert result.map is not None
    yield from rule_faults(result.map)
    for section in result.map.sections:
        if not _is_single_track_as_asked(request, section):
            yield f"section {section.id} is not the single track that was asked for"
    unclaimed = {train.id: train for train in result.map.trains}
    profit = 0
    for wanted in request.trains:
        train = unclaimed.pop(wanted.id, None)
        if train is None:
            if not request.drop:
                yield f"{wanted.id} is missing"
        elif not runs_along(train, request.stations, wanted.from_, wanted.to):
            yield f"{train.id} does not run from {wanted.from_} to {wanted.to}"
        else:
            for departure in _departures(request, wanted, train):
                yield from _departure_faults(request, wanted, departure)
                profit += wanted.profit
                profit -= wanted.late_cost * departure.late // 60
                profit -= wanted.wait_cost * departure.waited // 60
    for name in unclaimed:
        yield f"{name} was not asked for"
    yield from misstated("profit", result.objective, profit)


def _is_single_track_as_asked(request: ProfitRequest, section: Section) -> bool:
    """With no headway, a section takes one train at a time."""
    return section.tracks == 1 and section.headway == request.headway


def _departures(request: ProfitRequest, wanted: ProfitTrain, train: Train) -> Iterator[_Departure]:
    def rounded_up(seconds: int) -> int:
        return math.ceil(seconds / request.step) * request.step

    earliest = rounded_up(wanted.earliest)
    for (here, there), run in zip(pairwise(train.calls), wanted.runs, strict=True):
        stop = rounded_up(wanted.stops.get(here.station, 0))
        earliest += stop
        leaves = here.departure or 0
        stood = leaves - (here.arrival or 0)
        taken = (there.arrival or 0) - leaves
        yield _Departure(here.station, leaves, leaves - earliest, stood - stop, taken - rounded_up(run))
        earliest += rounded_up(run)


def _departure_faults(request: ProfitRequest, wanted: ProfitTrain, departure: _Departure) -> Iterator[str]:
    if departure.waited < 0:
        yield f"{wanted.id} does not keep its stop at {departure.station}"
    if departure.slower != 0:
        yield f"{wanted.id} does not keep its running time from {departure.station}"
    if departure.time % request.step:
        yield f"{wanted.id} leaves {departure.station} between two steps"
    if not 0 <= departure.late <= own_or(wanted.window, request.window):
        yield f"{wanted.id} leaves {departure.station} {departure.late} s after its earliest"
