"""Rules about one train."""

from collections.abc import Iterator
from typing import NamedTuple

from models.railway.checker.road_rules import check_crossovers
from models.railway.checker.sides import extra_time
from models.railway.checker.standing_rules import check_standing
from models.railway.checker.track_rules import check_tied_tracks
from models.railway.checker.violation import Violation
from models.railway.constraints import place_text
from models.railway.map.clock import clock_text
from models.railway.map.journey import Journey, Move, Run, Runs
from models.railway.map.network import Station
from models.railway.map.trains import Call
from models.railway.state.situation import Situation


class _Finding(NamedTuple):
    rule: str
    move: int
    detail: str
    short_by: int | None = None


def check_calls(situation: Situation, name: str, run: Run) -> Iterator[Violation]:
    """The rules that no event bears on."""
    yield from _violations(situation, name, run, _calls(situation, name, run))
    yield from check_crossovers(situation, name, run)
    yield from check_tied_tracks(situation, name, run)
    yield from check_standing(situation, name, run)


def check_events(situation: Situation, runs: Runs) -> Iterator[Violation]:
    """The rules that an event sets, or can change."""
    sections = situation.map.section
    restricted = {sections[span.place].to for span in situation.restrictions if isinstance(span.place, str)}
    for name, journey in situation.journeys.items():
        run = runs[name]
        if name in situation.holds:
            yield from _violations(situation, name, run, _holds(situation, name, run))
        if journey.has_limits:
            yield from _violations(situation, name, run, _limits(situation, journey, run))
        if not restricted.isdisjoint(journey.visited):
            yield from _violations(situation, name, run, _restrictions(situation, name, run))
        if name in situation.reports:
            yield from _violations(situation, name, run, _reports(situation, name, run))


def _violations(situation: Situation, name: str, run: Run, findings: Iterator[_Finding]) -> Iterator[Violation]:
    for rule, number, detail, short_by in findings:
        move = Move(name, number)
        yield Violation(
            rule, (name,), situation.station_of(move), run.times[number], detail, (move,), short_by=short_by
        )


def _calls(situation: Situation, name: str, run: Run) -> Iterator[_Finding]:
    """Run, dwell, early and fit."""
    journey = situation.journeys[name]
    times = run.times
    stations = situation.map.station
    length = journey.train.length or 0
    early = situation.map.early_of(journey.train)
    for index, call in enumerate(journey.calls):
        arrival = 2 * index
        departure = arrival + 1
        if index > 0:
            taken = times[arrival] - times[arrival - 1]
            needed = call.run or 0
            if run.roads:
                needed += extra_time(situation, journey, run, index - 1)
            if taken < needed:
                detail = f"takes {taken} s from {journey.stations[index - 1]}, and needs {needed} s"
                yield _Finding("run", arrival, detail, needed - taken)
        stood = times[departure] - times[arrival]
        if stood < call.dwell:
            yield _Finding("dwell", departure, f"stands {stood} s, and needs {call.dwell} s", call.dwell - stood)
        due = (call.departure or 0) - early
        if times[departure] < due:
            limit = "earliest time" if early else "timetabled"
            yield _Finding("early", departure, f"leaves before its {limit} {clock_text(due)}", due - times[departure])
        for detail in _misfits(stations[call.station], run.tracks[index], call, length):
            yield _Finding("fit", arrival, detail)


def _misfits(station: Station, track_id: str, call: Call, length: float) -> list[str]:
    for track in station.tracks:
        if track.id != track_id:
            continue
        misfits = []
        if track.length is not None and track.length < length:
            misfits.append(f"is {length:g} m long, and track {track.id} is {track.length:g} m")
        if call.stop and not track.platform:
            misfits.append(f"stops on track {track.id}, which has no platform")
        return misfits
    return [f"there is no track {track_id!r}"]


def _holds(situation: Situation, name: str, run: Run) -> Iterator[_Finding]:
    for move, hold in situation.holds[name].items():
        until = situation.end_of(hold)
        if run.times[move] < until:
            verb = "leaves" if move % 2 else "arrives"
            detail = f"{verb} before {clock_text(until)}, against event {hold.event}"
            yield _Finding(hold.rule, move, detail, until - run.times[move])


def _limits(situation: Situation, journey: Journey, run: Run) -> Iterator[_Finding]:
    """Longest run, longest dwell and no-wait."""
    for index in range(len(journey.calls)):
        if index > 0:
            yield from _longest_run(situation, journey, run, index)
        yield from _longest_dwell(journey, run, index)


def _longest_run(situation: Situation, journey: Journey, run: Run, index: int) -> Iterator[_Finding]:
    call = journey.calls[index]
    arrival = 2 * index
    limit = call.max_run
    if journey.train.no_wait:
        limit = _tighter(limit, _without_waiting(journey, arrival, call.run or 0))
    if limit is None:
        return
    # Crawling through a restriction is not waiting.
    origin = journey.stations[index - 1]
    section = situation.map.between[origin, call.station].id
    for span in situation.restrictions:
        if span.place == section and situation.end_of(span) > journey.timetable[arrival - 1]:
            limit = max(limit, span.run)
    taken = run.times[arrival] - run.times[arrival - 1]
    if taken > limit:
        rule = "longest run" if call.max_run is not None and call.max_run <= limit else "no-wait"
        yield _Finding(rule, arrival, f"takes {taken} s from {origin}; the limit is {limit} s")


def _longest_dwell(journey: Journey, run: Run, index: int) -> Iterator[_Finding]:
    call = journey.calls[index]
    departure = 2 * index + 1
    limit = call.max_dwell
    is_on_the_way = 0 < index < len(journey.calls) - 1
    if journey.train.no_wait and is_on_the_way:
        limit = _tighter(limit, _without_waiting(journey, departure, call.dwell))
    stood = run.times[departure] - run.times[departure - 1]
    if limit is not None and stood > limit:
        rule = "longest dwell" if limit == call.max_dwell else "no-wait"
        yield _Finding(rule, departure, f"stands {stood} s; the limit is {limit} s")


def _without_waiting(journey: Journey, move: int, shortest: int) -> int:
    """The time up to a move from the one before: the timetable's, unless that is less than the train needs."""
    return max(shortest, journey.timetable[move] - journey.timetable[move - 1])


def _tighter(limit: int | None, other: int) -> int:
    return other if limit is None else min(limit, other)


def _restrictions(situation: Situation, name: str, run: Run) -> Iterator[_Finding]:
    journey = situation.journeys[name]
    for span in situation.restrictions:
        start = max(span.start, situation.binds_from(span))
        end = situation.end_of(span)
        for move in situation.entries(name, span.place):
            enters = run.times[move]
            leaves = run.times[move + 1]
            if not start <= enters < end:
                continue
            # From the end of the restriction, a whole run at line speed is always enough.
            at_line_speed = (journey.calls[move // 2 + 1].run or 0) + extra_time(situation, journey, run, move // 2)
            due = min(enters + span.run, end + at_line_speed)
            if leaves < due:
                detail = f"takes {leaves - enters} s in {place_text(span.place)}, and needs {due - enters} s"
                yield _Finding("speed restriction", move + 1, detail, due - leaves)


def _is_on_reported_road(situation: Situation, name: str, run: Run, call: int) -> bool:
    """Of reports from both ends of a section, the later holds."""
    if not 0 <= call < situation.journeys[name].last_call:
        return True
    return situation.road(Move(name, 2 * call + 1), run) == situation.reported_road(name, call)


def _reports(situation: Situation, name: str, run: Run) -> Iterator[_Finding]:
    reports = situation.reports[name]
    for move, report in reports.items():
        if run.times[move] != report.at:
            yield _Finding("report", move, f"was reported at {clock_text(report.at)}")
        if report.road and not _is_on_reported_road(situation, name, run, (move - 1) // 2):
            yield _Finding("report", move, f"was reported on track {report.road} of the section")
        track = run.tracks[move // 2]
        if report.track is None or report.track == track:
            continue
        # Arrival and departure may be reported on different tracks, and a plan can only name one.
        same_call = reports.get(move - 1 if move % 2 else move + 1)
        if same_call is None or same_call.track != track:
            yield _Finding("report", move, f"was reported on track {report.track}")
