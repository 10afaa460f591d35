"""The ways that the forms offer, so that a dispatcher need not name each station: diversions, and a rescue's."""

from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from models.errors import InputError
from models.railway.events import Stall
from models.railway.fields import unknown
from models.railway.map.journey import Journey
from models.railway.map.kinds import Diversion
from models.railway.map.running_map import RunningMap
from models.railway.map.wording import Wording, rounded
from models.railway.state.situation import Situation
from models.reports.deviations import timetabled_route, way_in_words

_MOST_OFFERED = 30


class Detour(NamedTuple):
    """A diversion that a train could be given. With `needs_runs`, the map has no running times for it."""

    via: list[str]
    runs: list[int] | None
    needs_runs: bool
    text: str


class RescueWay(NamedTuple):
    """The stations that a rescue engine passes, and its time through each section. It couples in one of those."""

    stations: list[str]
    runs: list[int]
    couples_in: int


def detours(situation: Situation, name: str) -> list[Detour]:
    """Those that the map allows the train, and then the shortest way from each junction to each later one."""
    if name not in situation.routes:
        raise InputError(unknown("train", name, situation.routes))
    running_map = situation.map
    whole = timetabled_route(situation, name)
    own = whole.train.diversions
    named = running_map.kind_of(whole.train).diversions if own is None else own
    diversions = {tuple(diversion.via): diversion for diversion in named}
    for via in _ways_round(running_map, whole):
        diversions.setdefault(tuple(via), Diversion(via=via))
    diversions.pop(situation.routes[name].via, None)
    found = []
    for diversion in diversions.values():
        # The train may not fit it, or pass one of its ends twice.
        with suppress(ValueError):
            found.append(_detour(running_map, whole, diversion))
        if len(found) == _MOST_OFFERED:
            break
    return found


def _ways_round(running_map: RunningMap, whole: Journey) -> Iterator[list[str]]:
    neighbours = _neighbours(running_map)
    for index, fork in enumerate(whole.stations):
        joins = whole.stations[index + 1 :]
        for branch in neighbours[fork]:
            if branch in joins[1:]:
                yield [fork, branch]
            elif branch not in whole.visited:
                ways = _ways_from(neighbours, branch, ends=whole.visited)
                yield from ([fork, *ways[join]] for join in joins if join in ways)


def _detour(running_map: RunningMap, whole: Journey, diversion: Diversion) -> Detour:
    via = diversion.via
    legs = list(pairwise(via))
    needs_runs = diversion.runs is None and not all(running_map.rerouter.has_times_for(*leg) for leg in legs)
    # Any times will do to learn whether the train fits.
    tried = Diversion(via=via, runs=[0] * len(legs)) if needs_runs else diversion
    route = running_map.rerouter.diverted(whole, tried)
    words = Wording(running_map)
    facts = [f"From {words.station(via[0])} {way_in_words(words, route.via)}"]
    if len(via) > 2:
        facts[0] += f" to {words.station(via[-1])}"
    longer = sum(route.least) - sum(whole.least)
    if needs_runs:
        facts.append("no train runs there")
    elif longer:
        facts.append(f"{rounded(abs(longer))} {'longer' if longer > 0 else 'shorter'}")
    if route.missed:
        facts.append(f"misses {', '.join(map(words.station, route.missed))}")
    return Detour(via, diversion.runs, needs_runs, "; ".join(facts))


def rescue_way(situation: Situation, name: str, start: str, end: str) -> RescueWay:
    """From `start`, through the section in which a train is stalled, to `end`. It does not reverse."""
    running_map = situation.map
    words = Wording(running_map, situation.now)
    stalls = [event for event in situation.incidents.values() if isinstance(event, Stall) and event.train == name]
    if not stalls:
        raise InputError(f"train {words.train(name)} is not stalled")
    section = running_map.section[stalls[-1].section]
    neighbours = _neighbours(running_map)
    ends = frozenset((section.from_, section.to))
    ways_in = _ways_from(neighbours, running_map.find_station(start).id, ends)
    ways_out = _ways_from(neighbours, running_map.find_station(end).id, ends)
    sides = [(near, far) for near in sorted(ends) for far in ends - {near} if near in ways_in and far in ways_out]
    if not sides:
        place = words.section(section.id)
        raise InputError(f"the engine must go through the section {place}: choose a station on each side of it")
    near, far = min(sides, key=lambda side: len(ways_in[side[0]]) + len(ways_out[side[1]]))
    stations = [*ways_in[near], *reversed(ways_out[far])]
    return RescueWay(stations, _slowest_runs(situation, stations), couples_in=len(ways_in[near]) - 1)


def _slowest_runs(situation: Situation, stations: list[str]) -> list[int]:
    """An engine with a dead train is no faster than the slowest train of each section."""
    between = situation.map.between
    slowest: dict[str, int] = {}
    # The routes have the diversions and extra trains too.
    for journey in (*situation.map.journeys.values(), *situation.routes.values()):
        for before, call in pairwise(journey.calls):
            section = between[before.station, call.station].id
            slowest[section] = max(slowest.get(section, 0), call.run or 0)
    sections = [between[leg].id for leg in pairwise(stations)]
    for section in sections:
        if section not in slowest:
            raise InputError(f"no train runs {Wording(situation.map).section(section)}, so its time is not known")
    return [slowest[section] for section in sections]


def _neighbours(running_map: RunningMap) -> dict[str, list[str]]:
    neighbours = defaultdict(list)
    for here, there in running_map.between:
        neighbours[here].append(there)
    return neighbours


def _ways_from(neighbours: dict[str, list[str]], start: str, ends: frozenset[str]) -> dict[str, list[str]]:
    """To each of the `ends` that can be reached without passing another: the way with the fewest sections."""
    came_from = {start: start}
    waiting = deque([start])
    while waiting:
        here = waiting.popleft()
        if here in ends:
            continue
        for there in neighbours[here]:
            if there not in came_from:
                came_from[there] = here
                waiting.append(there)
    ways = {}
    for end in ends.intersection(came_from):
        backwards = [end]
        while backwards[-1] != start:
            backwards.append(came_from[backwards[-1]])
        ways[end] = backwards[::-1]
    return ways
