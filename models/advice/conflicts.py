"""What an edit runs into if only the edited trains move."""

import re

from models.advice.messages import Conflict
from models.railway.checker import Violation, check_runs
from models.railway.map.journey import Journey, Run, Runs
from models.railway.map.wording import Wording
from models.railway.state.situation import Situation

# The checker ends some details with an event's id, which tells a dispatcher nothing.
_EVENT_ID = re.compile(r"( by|, against) event .*", re.DOTALL)


def find_conflicts(before: Situation, after: Situation, runs: Runs) -> list[Conflict]:
    """The rules that the plan `runs` keeps in the situation `before`, and breaks when it is bent to fit `after`."""
    known = set(check_runs(before, runs))
    bent = {name: _bend(after, journey, runs.get(name)) for name, journey in after.journeys.items()}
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
    """A train's run, moved just enough to keep its own holds and locks."""
    name = journey.train.id
    run = planned.on(journey) if planned else Run()
    times = run.times + journey.timetable[len(run.times) :]
    tracks = run.tracks + [
        call.track or situation.map.fitting_tracks(journey.train, call)[0] for call in journey.calls[len(run.tracks) :]
    ]
    passed = run.passed_by(situation.now)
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
    return Run(times, tracks, passed, journey.first)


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
