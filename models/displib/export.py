"""A running map and its events as a DISPLIB problem."""

from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from models.formats.displib import DisplibProblem
from models.railway.constraints import Place, place_text
from models.railway.map.journey import Journey
from models.railway.state.past import History
from models.railway.state.situation import Situation

# DISPLIB's weights are whole numbers. If the map's are not, all are multiplied by this.
_WEIGHT_SCALE = 1000

# An operation, a resource's use or a cost, as it is written in the file.
_Entry = dict[str, Any]
# A train's operations, as steps of which each has one or more alternatives.
_Steps = list[list[_Entry]]


def export(situation: Situation) -> tuple[DisplibProblem, list[str]]:
    """The problem, and a line for each rule that it does not hold as the map has it.

    Trains keep the map's order. After them comes one for each closure, which holds the place while it is closed.
    """
    scale = _weight_scale(situation)
    past = History(situation, {}, {}).runs
    trains = []
    objective: list[_Entry] = []
    for number, (name, journey) in enumerate(situation.journeys.items()):
        steps = _journey_steps(situation, journey, past[name].times, past[name].tracks)
        trains.append(_chain(steps))
        objective += _costs(number, journey, steps, scale)
    trains += [_chain(steps) for steps in _closure_steps(situation)]
    problem = DisplibProblem.model_validate({"trains": trains, "objective": objective})
    return problem, list(_differences(situation, scale))


def _weight_scale(situation: Situation) -> int:
    if all(weight == int(weight) for journey in situation.journeys.values() for weight in journey.weights):
        return 1
    return _WEIGHT_SCALE


def _numbers(steps: _Steps) -> list[range]:
    """The numbers of each step's operations."""
    ends = accumulate(len(step) for step in steps)
    return [range(end - len(step), end) for step, end in zip(steps, ends, strict=True)]


def _chain(steps: _Steps) -> list[_Entry]:
    """Each alternative of a step leads to each of the next."""
    following = [*_numbers(steps)[1:], range(0)]
    return [op | {"successors": list(after)} for step, after in zip(steps, following, strict=True) for op in step]


def _journey_steps(situation: Situation, journey: Journey, times: list[int], tracks: list[str]) -> _Steps:
    """One step for waiting off the line, and then one for each move. `times` and `tracks` are those of the past."""
    steps: _Steps = [[{"start_ub": 0}]]
    for move in range(len(journey.timetable)):
        timing = _timing(situation, journey, move, times)
        steps.append([timing | holding for holding in _holdings(situation, journey, move, tracks)])
    return steps


def _closure_steps(situation: Situation) -> Iterator[_Steps]:
    for span in situation.closures:
        start = max(0, span.start)
        end = max(0, situation.end_of(span))
        resources = [{"resource": f"closure {span.event}{side}"} for side in _sides(situation, span.place)]
        holding = {"start_lb": start, "start_ub": start, "resources": resources}
        yield [[{"start_ub": 0}], [holding], [{"start_lb": end, "start_ub": end}]]


def _costs(number: int, journey: Journey, steps: _Steps, scale: int) -> Iterator[_Entry]:
    """A late arrival costs the same on each of the station's tracks."""
    _, *operations_of_move = _numbers(steps)
    for call, weight in enumerate(journey.weights):
        if not weight:
            continue
        due = journey.timetable[2 * call]
        for operation in operations_of_move[2 * call]:
            yield {"train": number, "operation": operation, "threshold": due, "coeff": round(weight * scale)}


def _timing(situation: Situation, journey: Journey, move: int, times: list[int]) -> _Entry:
    timing = {"start_lb": max(0, _earliest(situation, journey, move)), "min_duration": 0}
    if move < len(times):
        timing["start_lb"] = max(0, times[move])
        timing["start_ub"] = max(0, times[move])
    is_over = move + 1 < len(times)
    if move < len(journey.least) and not is_over:
        timing["min_duration"] = journey.least[move]
    return timing


def _earliest(situation: Situation, journey: Journey, move: int) -> int:
    call = journey.calls[move // 2]
    first_arrival, first_departure = journey.timetable[:2]
    if move == 0:
        earliest = min(first_arrival, first_departure - call.dwell)
    elif move == 1:
        earliest = first_departure
    elif move % 2 == 1:
        earliest = call.departure or 0
    else:
        earliest = 0
    hold = situation.holds.get(journey.train.id, {}).get(move)
    if hold:
        return max(earliest, situation.end_of(hold))
    return earliest


def _holdings(situation: Situation, journey: Journey, move: int, tracks: list[str]) -> list[_Entry]:
    """What a train may hold after a move: one of a station's tracks, a section, or nothing once it has left."""
    index = move // 2
    call = journey.calls[index]
    if move % 2 == 0:
        choices = tracks[index : index + 1] or situation.map.fitting_tracks(journey.train, call)
        return [_holding(situation, (call.station, track), "") for track in choices]
    section = situation.place(journey.train.id, move, [])
    if section is None:
        return [{}]
    is_double = situation.map.between[call.station, journey.stations[index + 1]].tracks == 2
    return [_holding(situation, section, f" from {call.station}" if is_double else "")]


def _sides(situation: Situation, place: Place) -> list[str]:
    """What tells a place's resources apart. Double track has one for each direction."""
    if isinstance(place, str):
        section = situation.map.section[place]
        if section.tracks == 2:
            return [f" from {section.from_}", f" from {section.to}"]
    return [""]


def _holding(situation: Situation, place: Place, side: str) -> _Entry:
    own = {"resource": place_text(place) + side, "release_time": situation.map.clearance}
    # A closure has a resource of its own, since no clearance applies before it.
    closures = [{"resource": f"closure {span.event}{side}"} for span in situation.closures if span.place == place]
    return {"resources": [own, *closures]}


def _differences(situation: Situation, scale: int) -> Iterator[str]:
    running_map = situation.map
    journeys = situation.journeys.values()
    if any(station.reception for station in running_map.stations):
        yield "left out: reception times"
    if any(station.expedition > running_map.clearance for station in running_map.stations):
        yield "left out: expedition times beyond the clearance"
    if any(section.headway is not None for section in running_map.sections):
        yield "changed: a section with a headway takes one train at a time"
    if any(journey.has_limits for journey in journeys):
        yield "left out: no-wait, longest runs and longest dwells"
    if situation.links:
        yield "left out: connections and turnarounds"
    if situation.locks:
        yield "left out: locks"
    if situation.restrictions:
        yield "left out: speed restrictions"
    if len({journey.train.priority for journey in journeys}) > 1:
        yield "left out: priorities"
    if scale != 1:
        yield f"changed: weights, and so the cost, are multiplied by {scale} and rounded"
    if any(journey.timetable[0] < 0 for journey in journeys):
        yield "changed: no train enters before time 0"
