"""Rules about one train, or about two that are tied together."""

from collections.abc import Iterator
from typing import NamedTuple

from models.railway.checker.violation import Violation
from models.railway.constraints import Lock, place_text
from models.railway.map.clock import clock_text
from models.railway.map.journey import Move, Run, Runs
from models.railway.state.situation import Situation


class Finding(NamedTuple):
    rule: str
    move: int
    detail: str
    short_by: int | None = None


def check_calls(situation: Situation, name: str, run: Run) -> Iterator[Violation]:
    """The rules that no event bears on."""
    return _violations(situation, name, run, _calls(situation, name, run))


def check_events(situation: Situation, runs: Runs) -> Iterator[Violation]:
    restricted = {
        situation.map.section[span.place].to for span in situation.restrictions if isinstance(span.place, str)
    }
    for name, journey in situation.journeys.items():
        for applies, rules in (
            (name in situation.holds, _holds),
            (journey.has_limits, _limits),
            (not restricted.isdisjoint(journey.visited), _restrictions),
            (name in situation.reports, _reports),
        ):
            if applies:
                yield from _violations(situation, name, runs[name], rules(situation, name, runs[name]))


def _violations(situation: Situation, name: str, run: Run, findings: Iterator[Finding]) -> Iterator[Violation]:
    for rule, move, detail, short_by in findings:
        station = situation.journeys[name].stations[move // 2]
        yield Violation(rule, (name,), station, run.times[move], detail, (Move(name, move),), short_by=short_by)


def _calls(situation: Situation, name: str, run: Run) -> Iterator[Finding]:
    journey, times, stations = situation.journeys[name], run.times, situation.map.station
    length = journey.train.length or 0
    for index, call in enumerate(journey.calls):
        move = 2 * index
        arrival, departure = times[move], times[move + 1]
        if index and (taken := arrival - times[move - 1]) < (needed := call.run or 0):
            detail = f"takes {taken} s from {journey.stations[index - 1]}, and needs {needed} s"
            yield Finding("run", move, detail, needed - taken)
        if (stood := departure - arrival) < call.dwell:
            yield Finding("dwell", move + 1, f"stands {stood} s, and needs {call.dwell} s", call.dwell - stood)
        if departure < (due := call.departure or 0):
            yield Finding("early", move + 1, f"leaves before its timetabled {clock_text(due)}", due - departure)
        for track in stations[call.station].tracks:
            if track.id == run.tracks[index]:
                if track.length is not None and track.length < length:
                    yield Finding("fit", move, f"is {length:g} m long, and track {track.id} is {track.length:g} m")
                if call.stop and not track.platform:
                    yield Finding("fit", move, f"stops on track {track.id}, which has no platform")
                break
        else:
            yield Finding("fit", move, f"there is no track {run.tracks[index]!r}")


def _holds(situation: Situation, name: str, run: Run) -> Iterator[Finding]:
    for move, hold in situation.holds.get(name, {}).items():
        until = situation.end_of(hold)
        if run.times[move] < until:
            verb = "leaves" if move % 2 else "arrives"
            detail = f"{verb} before {clock_text(until)}, against event {hold.event}"
            yield Finding(hold.rule, move, detail, until - run.times[move])


def _limits(situation: Situation, name: str, run: Run) -> Iterator[Finding]:
    journey = situation.journeys[name]
    for index, call in enumerate(journey.calls if journey.has_limits else []):
        for move, rule, own in (
            (2 * index, "longest run", call.max_run),
            (2 * index + 1, "longest dwell", call.max_dwell),
        ):
            limit = situation.longest(name, move - 1) if move else None
            taken = run.times[move] - run.times[move - 1]
            if limit is not None and taken > limit:
                what = f"stands {taken} s" if move % 2 else f"takes {taken} s from {journey.stations[index - 1]}"
                yield Finding(
                    rule if own is not None and own <= limit else "no-wait", move, f"{what}; the limit is {limit} s"
                )


def _restrictions(situation: Situation, name: str, run: Run) -> Iterator[Finding]:
    for span in situation.restrictions:
        for move in situation.entries(name, span.place):
            entry, leave = run.times[move], run.times[move + 1]
            if max(span.start, situation.binds_from(span)) <= entry < situation.end_of(span):
                # From the end of the restriction, a whole run at line speed is always enough.
                due = min(entry + span.run, situation.end_of(span) + situation.journeys[name].least[move])
                if leave < due:
                    detail = f"takes {leave - entry} s in {place_text(span.place)}, and needs {due - entry} s"
                    yield Finding("speed restriction", move + 1, detail, due - leave)


def _reports(situation: Situation, name: str, run: Run) -> Iterator[Finding]:
    reports = situation.reports.get(name, {})
    for move, report in reports.items():
        if run.times[move] != report.at:
            yield Finding("report", move, f"was reported at {clock_text(report.at)}")
        # Arrival and departure may be reported on different tracks, and a plan can only name one.
        if report.track is not None and run.tracks[move // 2] not in (
            report.track,
            reports.get(move ^ 1, report).track,
        ):
            yield Finding("report", move, f"was reported on track {report.track}")


def check_links(situation: Situation, runs: Runs) -> Iterator[Violation]:
    for link in situation.links:
        (first, arrival), (second, departure) = link.before, link.after
        arrives, leaves = runs[first].times[arrival], runs[second].times[departure]
        if leaves < arrives + link.seconds:
            detail = f"{second} leaves less than {link.seconds} s after {first} arrives at {clock_text(arrives)}"
            station = situation.journeys[second].stations[departure // 2]
            yield Violation(link.rule, (first, second), station, leaves, detail, (link.after,))


def check_locks(situation: Situation, runs: Runs) -> Iterator[Violation]:
    for lock in situation.locks:
        name, move = lock.move
        time, track, place = (
            runs[name].times[move],
            runs[name].tracks[move // 2],
            situation.journeys[name].stations[move // 2],
        )
        if lock.after:
            kept = _is_in_order(lock, runs) or _is_in_order(lock.otherwise, runs)
            place = f"section {situation.place(name, move, [])}"
            detail = f"{name} goes first, and {lock.after[0]} is locked ahead of it"
        elif lock.avoids:
            kept, detail = track != lock.track, f"it uses track {track}, which was declined"
        elif lock.track:
            kept, detail = track == lock.track, f"it uses track {track}, and is locked to track {lock.track}"
        else:
            kept, detail = (
                time == lock.at,
                f"its {'departure' if move % 2 else 'arrival'} is locked to {clock_text(lock.at)}",
            )
        if not kept:
            yield Violation(lock.rule, lock.trains, place, time, detail, (lock.move,), event=lock.event)


def _is_in_order(lock: Lock | None, runs: Runs) -> bool:
    if lock is None or lock.after is None:
        return False
    return runs[lock.after[0]].times[lock.after[1]] < runs[lock.move[0]].times[lock.move[1]]
