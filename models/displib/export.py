"""A running map and its events as a DISPLIB problem."""

from collections.abc import Iterator
from typing import Any

from models.formats.displib import DisplibProblem
from models.railway.constraints import Place, place_text
from models.railway.map.journey import Journey
from models.railway.state.past import History
from models.railway.state.situation import Situation

_FRACTION = 1000


def export(situation: Situation) -> tuple[DisplibProblem, list[str]]:
    """The problem, and a line for each rule that it does not hold as the map has it.

    Trains keep the map's order. After them comes one for each closure, which holds the place while it is closed.
    """
    weights = [weight for journey in situation.journeys.values() for weight in journey.weights]
    scale = 1 if all(weight == int(weight) for weight in weights) else _FRACTION
    past, trains, objective = History(situation, {}, {}).runs, [], []
    for number, (name, journey) in enumerate(situation.journeys.items()):
        moves, run = range(len(journey.timetable)), past[name]
        steps = [list(_step(situation, journey, move, run.times, run.tracks)) for move in moves]
        operations, starts = _chain([[{"start_ub": 0}], *steps])
        trains.append(operations)
        objective += [
            {
                "train": number,
                "operation": index,
                "threshold": journey.timetable[2 * call],
                "coeff": round(weight * scale),
            }
            for call, weight in enumerate(journey.weights)
            for index in range(starts[2 * call + 1], starts[2 * call + 2])
            if weight
        ]
    for span in situation.closures:
        start, end = max(0, span.start), max(0, situation.end_of(span))
        sides = [{"resource": f"closure {span.event}{side}"} for side in _sides(situation, span.place)]
        holding = {"start_lb": start, "start_ub": start, "resources": sides}
        trains.append(_chain([[{"start_ub": 0}], [holding], [{"start_lb": end, "start_ub": end}]])[0])
    problem = DisplibProblem.model_validate({"trains": trains, "objective": objective})
    return problem, [note for applies, note in _differences(situation, scale) if applies]


def _chain(steps: list[list[dict[str, Any]]]) -> tuple[list[dict[str, Any]], list[int]]:
    """Each alternative of a step leads to each of the next. Also returns where each step begins."""
    starts = [0]
    for step in steps:
        starts.append(starts[-1] + len(step))
    following = [list(range(starts[n + 1], starts[n + 2])) for n in range(len(steps) - 1)] + [[]]
    return [op | {"successors": after} for step, after in zip(steps, following, strict=True) for op in step], starts


def _step(
    situation: Situation, journey: Journey, move: int, times: list[int], tracks: list[str]
) -> Iterator[dict[str, Any]]:
    name, call, running_map = journey.train.id, journey.calls[move // 2], situation.map
    earliest = (call.departure or 0) if move % 2 else 0
    if move < 2:
        earliest = journey.timetable[1] if move else min(journey.timetable[0], journey.timetable[1] - call.dwell)
    if hold := situation.holds.get(name, {}).get(move):
        earliest = max(earliest, situation.end_of(hold))
    timing = {"start_lb": max(0, earliest), "min_duration": journey.least[move] if move < len(journey.least) else 0}
    if move < len(times):
        timing |= {"start_lb": max(0, times[move]), "start_ub": max(0, times[move])}
    if move + 1 < len(times):
        timing["min_duration"] = 0
    if move % 2 == 0:
        for track in tracks[move // 2 : move // 2 + 1] or running_map.fitting_tracks(journey.train, call):
            yield timing | _holding(situation, (call.station, track), "")
    elif (section := situation.place(name, move, [])) is None:
        yield timing
    else:
        double = running_map.between[call.station, journey.stations[move // 2 + 1]].tracks == 2
        yield timing | _holding(situation, section, f" from {call.station}" if double else "")


def _sides(situation: Situation, place: Place) -> list[str]:
    section = situation.map.section[place] if isinstance(place, str) else None
    return [f" from {end}" for end in (section.from_, section.to)] if section and section.tracks == 2 else [""]


def _holding(situation: Situation, place: Place, side: str) -> dict[str, Any]:
    own = {"resource": place_text(place) + side, "release_time": situation.map.clearance}
    # A closure has a resource of its own, since no clearance applies before it.
    closures = [{"resource": f"closure {span.event}{side}"} for span in situation.closures if span.place == place]
    return {"resources": [own, *closures]}


def _differences(situation: Situation, scale: int) -> list[tuple[bool, str]]:
    running_map, journeys = situation.map, situation.journeys.values()
    stations, clearance = running_map.stations, running_map.clearance
    return [
        (any(s.reception for s in stations), "left out: reception times"),
        (any(s.expedition > clearance for s in stations), "left out: expedition times beyond the clearance"),
        (
            any(s.headway is not None for s in running_map.sections),
            "changed: a section with a headway takes one train at a time",
        ),
        (any(journey.has_limits for journey in journeys), "left out: no-wait, longest runs and longest dwells"),
        (bool(situation.links), "left out: connections and turnarounds"),
        (bool(situation.locks), "left out: locks"),
        (bool(situation.restrictions), "left out: speed restrictions"),
        (len({journey.train.priority for journey in journeys}) > 1, "left out: priorities"),
        (scale != 1, f"changed: weights, and so the cost, are multiplied by {scale} and rounded"),
        (any(journey.timetable[0] < 0 for journey in journeys), "changed: no train enters before time 0"),
    ]
