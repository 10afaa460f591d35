"""What the planners' checkers share. They read only the request and the result, and nothing of a solver."""

from collections.abc import Iterator

from models.railway.checker import check_runs
from models.railway.map.clock import clock_text
from models.railway.map.journey import Journey, Run
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Train
from models.railway.state.ledger import Ledger


def times_of(train: Train) -> list[int]:
    return Journey.whole(train).timetable


def journey_time(train: Train) -> int:
    times = times_of(train)
    return times[-2] - times[1]


def run_of(train: Train) -> Run:
    return Run(times_of(train), [call.track or "" for call in train.calls])


def rule_faults(running_map: RunningMap) -> list[str]:
    """The daemon's own rules, for a map in which every call has its times and its track."""
    situation = Ledger(running_map).situation(None, hindsight=True)
    return [str(fault) for fault in check_runs(situation, {train.id: run_of(train) for train in running_map.trains})]


def window_faults(train: Train, window: tuple[int, int]) -> Iterator[str]:
    if not window[0] <= times_of(train)[1] <= window[1]:
        yield f"{train.id} leaves at {clock_text(times_of(train)[1])}, outside its window"


def pattern_faults(train: Train, pattern: Train, running_map: RunningMap, slack: int) -> Iterator[str]:
    """The pattern's route, stops and exact running times; no technical stop at a halt; no more loss than the slack."""
    if [(c.station, c.stop) for c in train.calls] != [(c.station, c.stop) for c in pattern.calls]:
        yield f"{train.id} does not have its service's route and stops"
        return
    times, lost = times_of(train), 0
    for index, call in enumerate(pattern.calls):
        if index and times[2 * index] - times[2 * index - 1] != call.run:
            yield f"{train.id} does not take {call.run} s to {call.station}"
        wait = times[2 * index + 1] - times[2 * index] - call.dwell
        may_wait = 0 < index < len(pattern.calls) - 1 and not running_map.station[call.station].is_halt
        if wait < 0 or (wait and not may_wait):
            yield f"{train.id} stands {wait + call.dwell} s at {call.station}, not {call.dwell} s"
        lost += wait
    if lost > slack:
        yield f"{train.id} loses {lost} s, and may lose {slack} s"
