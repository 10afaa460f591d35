"""Which trains share a station track, because they pass their stock on there."""

from collections.abc import Hashable
from dataclasses import replace
from weakref import WeakKeyDictionary

from models.railway.constraints import Berth, Link
from models.railway.map.journey import Journey, Move
from models.railway.map.running_map import RunningMap

# By the journey that brings the stock, and then by the links and the other journeys. Most berths never change.
_MADE: WeakKeyDictionary[Journey, dict[Hashable, Berth | None]] = WeakKeyDictionary()


def find_berths(running_map: RunningMap, journeys: dict[str, Journey], links: list[Link]) -> list[Berth]:
    """Stock has none where no track suits all its trains and there is no siding. It is taken to be shunted."""
    berths = []
    for group in _sharing_stands(links):
        first, *others = dict.fromkeys(journeys[move.train] for link in group for move in (link.before, link.after))
        made = _MADE.setdefault(first, {})
        key = *group, *others
        if key not in made:
            new = _berth(running_map, journeys, group)
            made[key] = new if new.has_siding or new.common_tracks else None
        if berth := made[key]:
            berths.append(berth)
    return berths


def without_siding(berth: Berth) -> Berth:
    """Unless no track suits both its trains, so that it has to be shunted."""
    return replace(berth, has_siding=False) if berth.common_tracks else berth


def _suitable_tracks(running_map: RunningMap, journey: Journey, call: int) -> tuple[str, ...]:
    """A train that starts or ends in a berth may use a track of either direction."""
    return tuple(running_map.usable_tracks(journey, call, turns=call in (0, journey.last_call)))


def _sharing_stands(links: list[Link]) -> list[list[Link]]:
    """The connected components of the graph whose nodes are stands."""
    groups: dict[Move, list[Link]] = {}
    for link in links:
        one = groups.get(link.before, [])
        other = groups.get(link.after.plus(-1), [])
        joined = [*one, link] if one is other else [*one, *other, link]
        for each in joined:
            groups[each.before] = groups[each.after.plus(-1)] = joined
    return list({id(group): group for group in groups.values()}.values())


def _berth(running_map: RunningMap, journeys: dict[str, Journey], links: list[Link]) -> Berth:
    def in_order(stand: Move) -> tuple[bool, int, Move]:
        return stand.number == 0, journeys[stand.train].timetable[stand.number], stand

    stands = sorted({stand for link in links for stand in (link.before, link.after.plus(-1))}, key=in_order)
    first = stands[0]
    station = journeys[first.train].stations[first.call]
    is_plain = len(stands) == 2 and first.call == journeys[first.train].last_call and stands[1].number == 0
    tracks = tuple(_suitable_tracks(running_map, journeys[stand.train], stand.call) for stand in stands)
    return Berth(station, tuple(stands), tracks, tuple(links), is_plain and bool(running_map.station[station].sidings))
