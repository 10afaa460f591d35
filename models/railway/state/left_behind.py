"""Trains that have left the plan, but not the line: where they stand, and for how long."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from models.railway.constraints import Hold, Lock, Obstruction, Place, Rescue, Span
from models.railway.events.base.effects import Effects, Removal
from models.railway.map.clock import HOUR
from models.railway.map.journey import Journey, Move, Run
from models.railway.map.network import Section
from models.railway.state.last_plan import LastPlan
from models.railway.state.situation import Situation
from models.railway.state.workings import Workings

# If nobody says that an idle unit has been moved, it is taken to have been after so long.
LONGEST_IDLE = 6 * HOUR
# A shorter stall is over before trains could be sent round it.
_LEAST_OBSTRUCTION = 600


class Failure(NamedTuple):
    """A train that is stalled on a road."""

    train: str
    section: Section
    road: str
    # The arrival that it cannot make, counted on the whole train.
    move: int
    stall: Hold


def find_failures(
    effects: Effects, last: LastPlan, now: int | None, furthest_reports: dict[str, int]
) -> dict[str, Failure]:
    """By train: the first of its stalls that no report from further on has ended."""
    stalls = {(held.train, held.move): held.hold for held in effects.holds if held.hold.rule == "stall"}
    failures = {}
    for (train, move), stall in sorted(stalls.items(), reverse=True):
        if furthest_reports.get(train, -1) >= move:
            continue
        whole = effects.trains[train]
        call = move // 2 - 1
        origin = whole.stations[call]
        section = effects.map.between[origin, whole.stations[call + 1]]
        planned = whole.calls[call + 1].section_track
        if run := _lasting_run(effects, last, now, train, move):
            planned = run.roads.get(call - run.first)
        failures[train] = Failure(train, section, stall.road or planned or section.usual_road(origin), move, stall)
    return failures


def _lasting_run(effects: Effects, last: LastPlan, now: int | None, train: str, move: int) -> Run | None:
    """A stalled train's run, if the next plan will still show its road. Otherwise that would change with each plan."""
    run = last.progress(train, now)
    if run is None or run.via != effects.trains[train].via:
        return None
    is_cut_off = any(2 * end.call < move for end in effects.ends.get(train, []))
    is_taken_off = train in effects.cancelled or any(asked.train == train for asked in effects.rescues)
    if is_cut_off or (is_taken_off and not run.passed):
        return None
    return run


def find_rescues(effects: Effects, workings: Workings, failures: dict[str, Failure]) -> list[Rescue]:
    """One for each failed train that a running engine is to bring out."""
    rescues = {}
    for asked in effects.rescues:
        failure = failures.get(asked.train)
        engine = workings.journeys.get(asked.engine)
        if failure is None or engine is None:
            continue
        section = failure.section.id
        for entry in effects.map.entries(engine, section)[:1]:
            start = failure.stall.known
            entering = Move(asked.engine, entry)
            rescues[asked.train] = Rescue(asked.event, asked.train, section, failure.road, asked.known, start, entering)
    return list(rescues.values())


def lock_of(rescue: Rescue) -> Lock:
    """The engine takes the road on which the failed train stands."""
    return Lock("section track lock", rescue.event, rescue.entry, road=rescue.road)


def wreck(effects: Effects, failure: Failure, removal: Removal) -> Span:
    """A stalled train that has been taken off closes its road for as long as the stall lasts."""
    stall = failure.stall
    moved = effects.moved_stock.get(failure.train)
    until = stall.until
    if moved is not None:
        until = moved if until is None else min(until, moved)
    road = None if failure.section.is_single else failure.road
    known = max(stall.known, removal.known)
    return Span(stall.event, failure.section.id, known, stall.known, until, road=road, train=failure.train)


def parking_call(frame: Situation, name: str, run: Run) -> int:
    """Where a train that is cancelled on its way is left: at the next station at which others can get past it."""
    stations = frame.routes[name].stations[run.first :]
    last_call = len(run.tracks) - 1
    ahead = range(min(run.passed // 2, last_call), last_call)
    return next((call for call in ahead if not frame.map.station[stations[call]].is_halt), last_call)


def way_to_parking(
    frame: Situation, effects: Effects, name: str, run: Run, removal: Removal, *, is_taken_over: bool
) -> Iterator[Span]:
    """The places that a cancelled train closes, as it goes on by its last plan to where it is left."""
    stations = frame.routes[name].stations[run.first :]
    parks = 2 * parking_call(frame, name, run)
    moved = effects.moved_stock.get(name)
    for move in range(run.passed - 1, parks + 1):
        call = move // 2
        place: Place = stations[call], run.tracks[call]
        road = None
        if move % 2:
            section = frame.map.between[stations[call], stations[call + 1]]
            place = section.id
            road = None if section.is_single else run.roads.get(call, section.usual_road(stations[call]))
        start = max(run.times[move], removal.known)
        until: int | None = run.times[move + 1]
        is_at_its_end = call == len(run.tracks) - 1 and not _forms_a_train(effects, name)
        if move == parks and not is_at_its_end and not is_taken_over:
            until = idle_until(frame, stations[call], start, moved)
        elif moved is not None:
            until = min(run.times[move + 1], moved)
        if until is None or until > start:
            yield Span(removal.event, place, removal.known, start, until, road=road, train=name)


def _forms_a_train(effects: Effects, name: str) -> bool:
    return any(tie.from_ == name and not tie.stabled for tie in effects.map.turnarounds)


def idle_until(frame: Situation, station: str, since: int, moved: int | None) -> int | None:
    """When a unit that has nothing to do is off its track. None while that is not known."""
    if moved is not None:
        return moved
    if frame.map.station[station].sidings:
        return since + frame.map.station[station].shunting
    if frame.as_of is not None and frame.as_of >= since + LONGEST_IDLE:
        return since + LONGEST_IDLE
    return None


def idle_hold(frame: Situation, effects: Effects, journey: Journey, cause: Removal) -> Hold:
    """On the last departure of a train whose unit has nothing to form."""
    since = max(cause.known, journey.timetable[-2])
    moved = effects.moved_stock.get(journey.train.id, effects.moved_stock.get(journey.of or ""))
    return Hold(cause.event, since, idle_until(frame, journey.stations[-1], since, moved), "stock")


def with_obstructions(situation: Situation, stalled: list[Failure]) -> Situation:
    """Adds the roads that are out of use for long enough to work trains over another."""
    found = [
        Obstruction(str(span.place), span.road, span.start, situation.end_of(span))
        for span in situation.closures
        if span.road is not None
    ]
    for failure in stalled:
        until = situation.end_of(failure.stall)
        if not failure.section.is_single and until - failure.stall.known >= _LEAST_OBSTRUCTION:
            found.append(Obstruction(failure.section.id, failure.road, failure.stall.known, until))
    for rescue in situation.rescues:
        exit_move = rescue.entry.number + 1
        report = situation.reports.get(rescue.entry.train, {}).get(exit_move)
        due = situation.journeys[rescue.entry.train].timetable[exit_move]
        if not situation.map.section[rescue.section].is_single:
            found.append(Obstruction(rescue.section, rescue.road, rescue.start, report.at if report else due))
    return replace(situation, obstructions=found) if found else situation
