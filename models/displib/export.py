"""A running map and its events as a DISPLIB problem."""

from collections.abc import Iterator
from itertools import accumulate
from typing import Any, NamedTuple

from models.displib.differences import differences
from models.displib.lanes import Lane, lanes_of
from models.formats.displib import DisplibProblem
from models.railway.constraints import Place, Span, place_text
from models.railway.map.journey import Journey, Move, Run
from models.railway.state.past import History
from models.railway.state.situation import Situation

# DISPLIB's weights are whole numbers. If the map's are not, all are multiplied by this.
_WEIGHT_SCALE = 1000

# An operation, a resource's use or a cost, as it is written in the file.
_Entry = dict[str, Any]


class _Way(NamedTuple):
    """One alternative of a step. Between two crossovers, a train leaves each on the lane on which it entered."""

    operation: _Entry
    enters_on: Lane | None = None
    leaves_on: Lane | None = None


# A train's operations, as steps of which each has one or more alternatives.
_Steps = list[list[_Way]]


def export(situation: Situation) -> tuple[DisplibProblem, list[str]]:
    """The problem, and a line for each rule that it does not hold as the map has it.

    Trains keep the map's order. After them comes one for each closure, which holds the place while it is closed.
    """
    scale = _weight_scale(situation)
    past = History(situation, {}, {}).runs
    trains = []
    objective: list[_Entry] = []
    for number, (name, journey) in enumerate(situation.journeys.items()):
        steps = _journey_steps(situation, journey, past[name])
        trains.append(_chain(steps))
        objective += _costs(number, journey, steps, scale)
    trains += [_chain(steps) for steps in _closure_steps(situation)]
    problem = DisplibProblem.model_validate({"trains": trains, "objective": objective})
    return problem, list(differences(situation, scale))


def _weight_scale(situation: Situation) -> int:
    if all(weight == int(weight) for journey in situation.journeys.values() for weight in journey.weights):
        return 1
    return _WEIGHT_SCALE


def _numbers(steps: _Steps) -> list[range]:
    """The numbers of each step's operations."""
    ends = accumulate(len(step) for step in steps)
    return [range(end - len(step), end) for step, end in zip(steps, ends, strict=True)]


def _chain(steps: _Steps) -> list[_Entry]:
    """Each alternative of a step leads to each of the next that goes on from its lane."""
    ways = [way for step in steps for way in step]
    operations = []
    for step, following in zip(steps, [*_numbers(steps)[1:], range(0)], strict=True):
        for way in step:
            successors = [number for number in following if ways[number].enters_on == way.leaves_on]
            operations.append(way.operation | {"successors": successors})
    return operations


def _journey_steps(situation: Situation, journey: Journey, past: Run) -> _Steps:
    """One step for waiting off the line, and then one for each move."""
    earliest = [_earliest(situation, journey, move) for move in range(len(journey.timetable))]
    lanes = lanes_of(situation, journey, past, earliest)
    steps: _Steps = [[_Way({"start_ub": 0})]]
    for move in range(len(journey.timetable)):
        call = move // 2
        timing = _timing(situation, journey, move, past.times)
        if move % 2 == 0:
            through = [lane for lane in lanes[call] if call > lane.calls.start]
            steps.append(list(_at_station(situation, journey, call, through, past, timing)))
        elif call < journey.last_call:
            steps.append([_in_section(situation, journey, call, lane, timing) for lane in lanes[call]])
        else:
            steps.append([_Way(timing)])
    return steps


def _at_station(
    situation: Situation, journey: Journey, call: int, lanes: list[Lane], past: Run, timing: _Entry
) -> Iterator[_Way]:
    """One for each track. `lanes` are those that lead through, if the station has no crossover."""
    turns = call in (0, journey.last_call) and Move(journey.train.id, 2 * call) in situation.berth_of
    choices: list[Lane | None] = [*lanes] or [None]
    for lane in choices:
        wrong_way = lane is not None and lane.is_wrong_way
        usable = situation.map.usable_tracks(journey, call, wrong_way=wrong_way, turns=turns)
        for track in past.tracks[call : call + 1] or usable:
            yield _Way(timing | _holding(situation, (journey.stations[call], track), None), lane, lane)


def _in_section(situation: Situation, journey: Journey, call: int, lane: Lane, timing: _Entry) -> _Way:
    section = situation.map.between[journey.stations[call], journey.stations[call + 1]]
    road = lane.roads[call - lane.calls.start]
    operation = timing | _holding(situation, section.id, road)
    if lane.is_wrong_way and "min_duration" in operation:
        operation["min_duration"] += section.wrong_way_extra
    is_first = call == lane.calls.start
    if is_first and lane.window:
        opens, closes = lane.window
        operation |= {"start_lb": max(opens, timing["start_lb"]), "start_ub": closes}
    return _Way(operation, enters_on=None if is_first else lane, leaves_on=None if call == lane.calls[-1] else lane)


def _closure_steps(situation: Situation) -> Iterator[_Steps]:
    for number, span in enumerate(situation.closures):
        start = max(0, span.start)
        end = max(0, situation.end_of(span))
        roads: list[str | None] = [None]
        if isinstance(span.place, str):
            roads = [road for road in situation.map.section[span.place].roads if span.covers(road)]
        resources = [_closure_resource(number, span, road) for road in roads]
        holding = {"start_lb": start, "start_ub": start, "resources": resources}
        yield [[_Way({"start_ub": 0})], [_Way(holding)], [_Way({"start_lb": end, "start_ub": end})]]


def _closure_resource(number: int, span: Span, road: str | None) -> _Entry:
    """A closure has resources of its own, since no clearance applies before it. One event can close several places."""
    name = f"closure {number + 1} by {span.event}"
    return {"resource": name if road is None else f"{name}, track {road}"}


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
    timing = {"start_lb": max(0, _earliest(situation, journey, move))}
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
    early = situation.map.early_of(journey.train)
    if move == 0:
        earliest = min(first_arrival, first_departure - call.dwell)
    elif move == 1:
        earliest = first_departure
    elif move % 2 == 1:
        earliest = call.departure or 0
    else:
        earliest = 0
    earliest -= early
    hold = situation.holds.get(journey.train.id, {}).get(move)
    if hold:
        return max(earliest, situation.end_of(hold))
    return earliest


def _holding(situation: Situation, place: Place, road: str | None) -> _Entry:
    """A station track, or one road of a section."""
    name = place_text(place)
    if isinstance(place, str) and not situation.map.section[place].is_single:
        name = f"track {road} of {name}"
    resources = [{"resource": name, "release_time": situation.map.clearance}]
    for number, span in enumerate(situation.closures):
        if span.place == place and span.covers(road):
            resources.append(_closure_resource(number, span, road))
    return {"resources": resources}
