"""Reading a planned timetable, and the rules that hold for that of any planner."""

import math
from collections.abc import Iterator
from itertools import pairwise

from models.railway.checker import check_runs
from models.railway.map.clock import clock_text
from models.railway.map.journey import Journey, Run
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Train
from models.railway.state.ledger import Ledger


def times_of(train: Train) -> list[int]:
    """Each arrival and departure in turn."""
    return Journey.whole(train).timetable


def stations_of(train: Train) -> list[str]:
    return [call.station for call in train.calls]


def departure_of(train: Train) -> int:
    """From its first station."""
    return times_of(train)[1]


def arrival_of(train: Train) -> int:
    """At its last station."""
    return times_of(train)[-2]


def journey_time(train: Train) -> int:
    return arrival_of(train) - departure_of(train)


def stands_of(train: Train) -> list[int]:
    """How long it stands at each call."""
    times = times_of(train)
    return [leaves - arrives for arrives, leaves in zip(times[::2], times[1::2], strict=True)]


def running_times_of(train: Train) -> list[int]:
    """How long it takes in each section."""
    times = times_of(train)
    return [arrives - leaves for leaves, arrives in zip(times[1:-1:2], times[2::2], strict=True)]


def run_of(train: Train, running_map: RunningMap) -> Run:
    roads = {}
    for index, (before, call) in enumerate(pairwise(train.calls)):
        section = running_map.between[before.station, call.station]
        if call.section_track and call.section_track != section.usual_road(before.station):
            roads[index] = call.section_track
    return Run(times_of(train), [call.track or "" for call in train.calls], roads=roads)


def rule_faults(running_map: RunningMap) -> list[str]:
    """The daemon's own rules, for a map in which every call has its times and its track."""
    situation = Ledger(running_map).situation(None, hindsight=True)
    runs = {train.id: run_of(train, running_map) for train in running_map.trains}
    return [str(fault) for fault in check_runs(situation, runs)]


def window_faults(train: Train, window: tuple[int, int]) -> Iterator[str]:
    opens, closes = window
    leaves = departure_of(train)
    if not opens <= leaves <= closes:
        yield f"{train.id} leaves at {clock_text(leaves)}, outside its window"


def misstated(what: str, stated: float | None, true: float) -> Iterator[str]:
    """The fault, if a figure is not what the timetable adds up to."""
    if stated is None or not math.isclose(stated, true, rel_tol=1e-12, abs_tol=1e-5):
        yield f"the {what} is given as {stated}, but is {true}"
