"""What an edit runs into if only the edited trains move."""

import re
from dataclasses import replace

from models.advice.messages import Conflict
from models.railway.checker import Violation, check_runs
from models.railway.constraints import Lock
from models.railway.map.journey import Journey, Move, Run, Runs
from models.railway.map.layout import as_driven, keeps_road
from models.railway.map.wording import Wording
from models.railway.plans.roads import added_time, planned_road, section_after, stretch_of
from models.railway.state.situation import Situation

# The checker ends some details with an event's id, which tells a dispatcher nothing.
_EVENT_ID = re.compile(r"( by|, against) event .*", re.DOTALL)


def find_conflicts(before: Situation, after: Situation, runs: Runs) -> list[Conflict]:
    """The rules that the plan `runs` keeps in the situation `before`, and breaks when it is bent to fit `after`."""
    known = set(check_runs(before, runs))
    bent = {}
    for name, journey in after.journeys.items():
        # A new part of a train starts from the times that the whole had.
        planned = runs.get(name) or runs.get(journey.of or name)
        bent[name] = _bend(after, journey, planned)
    _form_on_one_track(before, after, bent)
    found = [violation for violation in check_runs(after, bent) if violation not in known]
    # Two trains that have met head-on break rules all along the line. The first place says it all.
    firsts = {_subject(violation): violation for violation in reversed(found)}
    return [_conflict(after, violation) for violation in sorted(firsts.values(), key=lambda v: v.time or 0)]


def _subject(violation: Violation) -> tuple[frozenset[str], str | None]:
    """The same for all that breaks one lock, for all between two trains, and for one rule of one train."""
    trains = frozenset(violation.trains)
    if violation.event or len(violation.trains) > 1:
        return trains, violation.event
    return trains, violation.rule


def _bend(situation: Situation, journey: Journey, planned: Run | None) -> Run:
    """A train's run, moved just enough to keep its own route, holds and locks."""
    name = journey.train.id
    run = planned.on(journey) if planned else Run()
    passed = run.passed_by(situation.now)
    times = _to_the_end(journey, run.times)
    roads = _roads(situation, journey, run, passed)
    tracks = _tracks(situation, journey, run, roads, passed)
    to_siding = run.to_siding if Move(name, len(times) - 2) in situation.berth_of else None
    bent = Run(times, tracks, passed, journey.first, roads, journey.via, to_siding)
    wanted = {move: max(times[move], situation.end_of(hold)) for move, hold in situation.holds.get(name, {}).items()}
    for lock in situation.locks:
        train, move = lock.move
        if train != name or move < passed:
            continue
        if lock.track and not lock.avoids:
            tracks[move // 2] = lock.track
        elif lock.rule == "time lock":
            wanted[move] = lock.at
    for move, time in sorted(wanted.items()):
        if time != times[move]:
            _shift(situation, journey, times, move, time, passed)
    if planned and bent.is_like(planned):
        return bent
    _allow_for_slower_runs(situation, journey, bent)
    if to_siding is not None:
        return replace(bent, to_siding=max(to_siding, times[-1]))
    return bent


def _to_the_end(journey: Journey, planned: list[int]) -> list[int]:
    """The moves that the plan lacks come as timetabled, or as soon after that as they can."""
    if not planned:
        return list(journey.timetable)
    times = list(planned)
    for move in range(len(planned), len(journey.timetable)):
        times.append(max(journey.timetable[move], times[-1] + journey.least[move - 1]))
    return times


def _roads(situation: Situation, journey: Journey, run: Run, passed: int) -> dict[int, str]:
    """As planned, or as timetabled where there is no plan; and then as locked."""
    unplanned = range(max(0, len(run.times) - 1) // 2, journey.last_call)
    roads = {call: road for call in unplanned if (road := journey.calls[call + 1].section_track)} | dict(run.roads)
    for lock in situation.locks:
        if lock.road and not lock.avoids and lock.move.train == journey.train.id and lock.move.number >= passed:
            roads |= _locked_stretch(situation, journey, lock)
    return {
        call: road
        for call, road in roads.items()
        if road != section_after(situation.map, journey, call).usual_road(journey.stations[call])
    }


def _locked_stretch(situation: Situation, journey: Journey, lock: Lock) -> dict[int, str]:
    """A train keeps its road from one crossover to the next."""
    driven = as_driven(situation.section_entered(lock.move), situation.station_of(lock.move), lock.road)
    return {
        call: as_driven(section_after(situation.map, journey, call), journey.stations[call], driven)
        for call in stretch_of(situation.map, journey, lock.move.call)
    }


def _tracks(situation: Situation, journey: Journey, run: Run, roads: dict[int, str], passed: int) -> list[str]:
    """As planned, unless a new route or road does not lead there."""
    running_map = situation.map
    tracks = list(run.tracks)
    if len(tracks) == len(journey.calls) and roads == run.roads:
        return tracks
    for index in range(min(len(tracks), (passed + 1) // 2), len(journey.calls)):
        is_wrong_way = False
        if index > 0 and keeps_road(running_map, journey.stations, index):
            road = planned_road(running_map, journey, Run(roads=roads), index - 1)
            section = section_after(running_map, journey, index - 1)
            is_wrong_way = section.is_wrong_way(journey.stations[index - 1], road)
        turns = index in (0, journey.last_call) and Move(journey.train.id, 2 * index) in situation.berth_of
        usable = running_map.usable_tracks(journey, index, wrong_way=is_wrong_way, turns=turns)
        wanted = [*tracks[index : index + 1], journey.calls[index].track, usable[0]]
        tracks[index : index + 1] = [next(track for track in wanted if track and track in usable)]
    return tracks


def _allow_for_slower_runs(situation: Situation, journey: Journey, run: Run) -> None:
    """Puts off what follows a run on the other direction's track, or beside a stop that costs time."""
    if not run.roads and not situation.map.is_heavy(journey):
        return
    for call in range(max(0, run.passed - 1) // 2, journey.last_call):
        departure = 2 * call + 1
        added = added_time(situation.map, journey, run, call).seconds
        earliest = run.times[departure] + journey.least[departure] + added
        if added and run.times[departure + 1] < earliest:
            _shift(situation, journey, run.times, departure + 1, earliest, run.passed)


def _form_on_one_track(before: Situation, after: Situation, bent: Runs) -> None:
    """A train that gets other stock starts from the track on which that stands."""
    known = {berth.trains for berth in before.berths}
    for berth in after.berths:
        inward, *others = berth.stands
        if berth.trains in known:
            continue
        bent[inward.train] = replace(bent[inward.train], to_siding=None)
        for stand in others:
            if stand.number >= bent[stand.train].passed:
                bent[stand.train].tracks[stand.call] = bent[inward.train].tracks[inward.call]


def _shift(situation: Situation, journey: Journey, times: list[int], move: int, time: int, passed: int) -> None:
    """Takes the rest of the run along, and as much of what comes before as must go too."""
    sooner = min(0, time - times[move])
    times[move] = time
    for later in range(move + 1, len(times)):
        usual = max(times[later] + sooner, min(times[later], journey.timetable[later]))
        times[later] = max(usual, times[later - 1] + journey.least[later - 1])
    for earlier in reversed(range(passed, move)):
        floor = max(situation.now or 0, journey.timetable[earlier] if earlier % 2 else 0)
        times[earlier] = min(times[earlier], max(floor, times[earlier + 1] - journey.least[earlier]))
    if move == 1 and not passed:
        times[0] = max(times[0], time - max(journey.least[0], journey.timetable[1] - journey.timetable[0]))


def _conflict(situation: Situation, violation: Violation) -> Conflict:
    words = Wording(situation.map, situation.now)
    time = violation.time or 0
    station = situation.station_of(violation.moves[-1])
    section = violation.place.removeprefix("section ")
    in_section = violation.place.startswith("section ") and section in situation.map.section
    place = words.section(section) if in_section else f"at {words.station(station)}"
    who = " and ".join(map(words.train, violation.trains))
    detail = situation.map.in_local_time(_EVENT_ID.sub("", violation.detail), situation.now)
    return Conflict(
        rule=violation.rule,
        trains=list(violation.trains),
        station=station,
        section=section if in_section else None,
        time=situation.map.day.iso(time),
        text=f"{who} {place}, {words.clock(time)}: {detail} ({violation.rule}).",
    )
