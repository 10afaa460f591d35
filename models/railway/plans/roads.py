"""The roads that a plan gives a train, and what they and its stops add to its runs."""

from typing import NamedTuple

from models.railway.map.journey import Journey, Run
from models.railway.map.kinds import PASSING_SECONDS
from models.railway.map.layout import stretches
from models.railway.map.network import Section
from models.railway.map.running_map import RunningMap


class AddedTime(NamedTuple):
    """What makes a run longer than the map's shortest."""

    wrong_way: int
    # For unplanned stops at its two ends.
    stops: int

    @property
    def seconds(self) -> int:
        return self.wrong_way + self.stops


def section_after(running_map: RunningMap, journey: Journey, call: int) -> Section:
    return running_map.between[journey.stations[call], journey.stations[call + 1]]


def planned_road(running_map: RunningMap, journey: Journey, run: Run, call: int) -> str:
    """From a call on."""
    return run.roads.get(call) or section_after(running_map, journey, call).usual_road(journey.stations[call])


def timetabled_road(running_map: RunningMap, journey: Journey, call: int) -> str:
    """From a call on."""
    named = journey.calls[call + 1].section_track
    return named or section_after(running_map, journey, call).usual_road(journey.stations[call])


def is_off_its_road(running_map: RunningMap, journey: Journey, run: Run, call: int) -> bool:
    return planned_road(running_map, journey, run, call) != timetabled_road(running_map, journey, call)


def stretch_of(running_map: RunningMap, journey: Journey, call: int) -> range:
    """The calls from which it enters the sections between the crossovers before and after this one's."""
    return next(stretch for stretch in stretches(running_map, journey.stations) if call in stretch)


def diverted_calls(journey: Journey) -> range:
    """The calls from which it enters a section of its diversion. Some may lie outside a journey that is cut short."""
    if not journey.via:
        return range(0)
    stations = [call.station for call in journey.train.calls]
    fork = stations.index(journey.via[0]) - journey.first
    return range(fork, fork + len(journey.via) - 1)


def added_time(running_map: RunningMap, journey: Journey, run: Run, call: int) -> AddedTime:
    """To the run from a call."""
    wrong_way = 0
    if call in run.roads:
        section = section_after(running_map, journey, call)
        if section.is_wrong_way(journey.stations[call], run.roads[call]):
            wrong_way = section.wrong_way_extra
    if not running_map.is_heavy(journey):
        return AddedTime(wrong_way, 0)
    _, starting = running_map.stop_losses(journey, call)
    stopping, _ = running_map.stop_losses(journey, call + 1)
    return AddedTime(wrong_way, starting * stands_at(run, call) + stopping * stands_at(run, call + 1))


def stands_at(run: Run, call: int) -> bool:
    """Whether it is there for long enough to have come to a stop."""
    return run.times[2 * call + 1] - run.times[2 * call] > PASSING_SECONDS
