"""Checks a profit timetable against its request."""

import math
from collections.abc import Generator, Iterator

from models.planning.checking import rule_faults, times_of
from models.planning.profit.request import ProfitRequest, ProfitTrain
from models.planning.result import PlanningResult, misstated
from models.railway.map.trains import Train


def faults(request: ProfitRequest, result: PlanningResult) -> Iterator[str]:
    assert result.map is not None
    yield from rule_faults(result.map)
    for section in result.map.sections:
        following_is_wrong = section.headway is not None and section.headway < (request.headway or math.inf)
        if section.tracks != 1 or following_is_wrong:
            yield f"section {section.id} is not the single track that was asked for"
    running, profit = {train.id: train for train in result.map.trains}, 0
    for wanted in request.trains:
        if wanted.id in running:
            profit += yield from _earnings(request, wanted, running.pop(wanted.id))
        elif not request.drop:
            yield f"{wanted.id} is missing"
    yield from (f"{name} was not asked for" for name in running)
    yield from misstated("profit", result.objective, profit)


def _earnings(request: ProfitRequest, wanted: ProfitTrain, train: Train) -> Generator[str, None, int]:
    def in_steps(seconds: int) -> int:
        return math.ceil(seconds / request.step) * request.step

    if [call.station for call in train.calls] != request.routes[wanted.id]:
        yield f"{train.id} does not run from {wanted.from_} to {wanted.to}"
        return 0
    times, earliest, earned = times_of(train), in_steps(wanted.earliest), 0
    for index, run in enumerate(wanted.runs):
        station, (arrives, leaves, reaches) = train.calls[index].station, times[2 * index : 2 * index + 3]
        stop = in_steps(wanted.stops.get(station, 0))
        earliest += stop
        late, waits = leaves - earliest, leaves - arrives - stop
        if waits < 0 or reaches - leaves != in_steps(run) or leaves % request.step:
            yield f"{train.id} does not keep its stop at {station} and its running time from there"
        if not 0 <= late <= request.window_of(wanted):
            yield f"{train.id} leaves {station} {late} s after its earliest"
        earned += wanted.profit - wanted.late_cost * late // 60 - wanted.wait_cost * waits // 60
        earliest += in_steps(run)
    return earned
