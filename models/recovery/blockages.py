"""What blocks the line: closures and stalled trains, as periods in which a section has no track left, or fewer."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from models.railway.state.situation import Situation


class Blockage(NamedTuple):
    """Unless it `is_total`, trains can still use another track. With an open end, `until` is only assumed."""

    sections: tuple[str, ...]
    start: int
    until: int
    is_total: bool
    is_open_ended: bool
    events: tuple[str, ...]


class _Loss(NamedTuple):
    """One track of a section or a station is out of use."""

    track: str
    start: int
    until: int
    is_open_ended: bool
    event: str


def find_blockages(situation: Situation) -> list[Blockage]:
    """All of them, however short, in the order of their starts."""
    running_map = situation.map
    found: list[Blockage] = []
    for section, losses in _lost_roads(situation).items():
        found += _periods((section,), losses, running_map.section[section].tracks)
    for station, losses in _lost_station_tracks(situation).items():
        around = tuple(own.id for own in running_map.sections if station in (own.from_, own.to))
        periods = _periods(around, losses, len(running_map.station[station].tracks))
        found += (period for period in periods if period.is_total)
    return sorted(found, key=lambda blockage: (blockage.start, blockage))


def long_blockages(situation: Situation, shortest: int, now: int | None = None) -> list[Blockage]:
    """Those that have at least `shortest` seconds to go, or have no known end. By default now is the situation's."""
    now = now or situation.now or 0
    return [
        blockage
        for blockage in find_blockages(situation)
        if blockage.is_open_ended or blockage.until - max(now, blockage.start) >= max(1, shortest)
    ]


def _lost_roads(situation: Situation) -> dict[str, list[_Loss]]:
    losses = defaultdict(list)
    for span in situation.closures:
        if isinstance(span.place, str):
            for road in filter(span.covers, situation.map.section[span.place].roads):
                loss = _Loss(road, span.start, situation.end_of(span), span.until is None, span.event)
                losses[span.place].append(loss)
    for name, holds in situation.holds.items():
        stations = situation.journeys[name].stations
        for move, hold in holds.items():
            if hold.rule == "stall":
                origin = stations[move // 2 - 1]
                section = situation.map.between[origin, stations[move // 2]]
                road = hold.road or section.usual_road(origin)
                losses[section.id].append(
                    _Loss(road, hold.known, situation.end_of(hold), hold.until is None, hold.event)
                )
    for rescue in situation.rescues:
        is_out = situation.journeys[rescue.entry.train].timetable[rescue.entry.number + 1]
        losses[rescue.section].append(_Loss(rescue.road, rescue.start, is_out, False, rescue.event))
    return losses


def _lost_station_tracks(situation: Situation) -> dict[str, list[_Loss]]:
    losses = defaultdict(list)
    for span in situation.closures:
        if span.station and span.track:
            losses[span.station].append(
                _Loss(span.track, span.start, situation.end_of(span), span.until is None, span.event)
            )
    return losses


def _periods(sections: tuple[str, ...], losses: list[_Loss], tracks: int) -> Iterator[Blockage]:
    """A closure that begins as another ends makes one blockage with it."""
    times = sorted({time for loss in losses for time in (loss.start, loss.until)})
    current: Blockage | None = None
    for start, until in pairwise(times):
        active = [loss for loss in losses if loss.start <= start < loss.until]
        is_total = len({loss.track for loss in active}) == tracks
        if current and (not active or is_total != current.is_total):
            yield current
            current = None
        if not active:
            continue
        is_open_ended = any(loss.is_open_ended and loss.until == until for loss in active)
        events = {loss.event for loss in active}
        if current:
            start = current.start
            events.update(current.events)
        current = Blockage(sections, start, until, is_total, is_open_ended, tuple(sorted(events)))
    if current:
        yield current
