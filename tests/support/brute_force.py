"""The least cost of a tiny day, by trying every track for every call and both ways out of every conflict.

It is written from the rules alone. Times are in hundred-thousandths of a second, and a gap of zero is one such
unit, which is what forbids swaps.
"""

import math
from itertools import combinations, product

from models.railway.map.journey import Move
from models.railway.rules.running import longest_to_next_move

UNIT = 100_000
ZERO = "midnight"


def least_cost(situation, at_most=math.inf):
    """`at_most` spares the search the plans that cost more. If there is none that cheap, the result is above it."""
    calls = [(name, index) for name, journey in situation.journeys.items() for index in range(len(journey.calls))]
    fitting = [
        situation.map.fitting_tracks(situation.journeys[n].train, situation.journeys[n].calls[i]) for n, i in calls
    ]
    always = list(_always(situation))
    best = at_most + 1
    times = _earliest(always, {move: 0 for arc in always for move in arc[:2]})
    if times is None:
        return best
    for tracks in product(*fitting):
        choices = list(_either_or(situation, dict(zip(calls, tracks, strict=True))))
        best = _search(situation, always, times, choices, best)
    return best


def _gap(seconds):
    return seconds * UNIT or 1


def _always(situation):
    for name, journey in situation.journeys.items():
        for index, call in enumerate(journey.calls):
            yield (name, 2 * index), (name, 2 * index + 1), call.dwell * UNIT
            yield ZERO, (name, 2 * index + 1), (call.departure or 0) * UNIT
            if index:
                yield (name, 2 * index - 1), (name, 2 * index), call.run * UNIT
        for move in range(len(journey.least)):
            if (limit := longest_to_next_move(situation, Move(name, move))) is not None:
                yield (name, move + 1), (name, move), -limit * UNIT - 200
        for move, hold in situation.holds.get(name, {}).items():
            yield ZERO, (name, move), situation.end_of(hold) * UNIT
    for link in situation.links:
        yield link.before, link.after, _gap(link.seconds)


def _either_or(situation, tracks):
    running_map, stays = situation.map, []
    for (name, index), track in tracks.items():
        stations = situation.journeys[name].stations
        stays.append(((stations[index], track), name, 2 * index, None))
        if index + 1 < len(stations):
            ends = stations[index], stations[index + 1]
            stays.append((running_map.between[ends].id, name, 2 * index + 1, ends))
    for one, other in combinations(stays, 2):
        if one[1] != other[1]:
            yield from zip(_after(running_map, one, other), _after(running_map, other, one), strict=True)
    for span, (place, name, move, _) in product(situation.closures, stays):
        if span.place == place:
            yield (
                [((name, move + 1), ZERO, -span.start * UNIT - 200)],
                [(ZERO, (name, move), situation.end_of(span) * UNIT)],
            )
    for span, (place, name, move, _) in product(situation.restrictions, stays):
        if span.place == place:
            free_again = (situation.end_of(span) + situation.journeys[name].least[move]) * UNIT
            yield (
                [((name, move), ZERO, -(span.start - 1) * UNIT - 200)],
                [((name, move), (name, move + 1), span.run * UNIT)],
                [(ZERO, (name, move + 1), free_again)],
            )


def _after(running_map, first, second):
    """For each rule between two stays, what it takes for the second to come after the first."""
    (place, name, move, ends), (other_place, other, other_move, other_ends) = first, second
    enter, leave, next_enter, next_leave = (name, move), (name, move + 1), (other, other_move), (other, other_move + 1)
    if place == other_place and ends is None:
        yield [(leave, next_enter, _gap(running_map.clearance))]
    elif place == other_place:
        section = running_map.section[place]
        if ends == other_ends and section.headway is not None:
            yield [(enter, next_enter, _gap(section.headway)), (leave, next_leave, _gap(section.headway))]
        elif ends == other_ends:
            yield [(leave, next_enter, _gap(running_map.clearance))]
        elif section.tracks == 1:
            yield [(leave, next_enter, _gap(max(running_map.clearance, running_map.station[ends[1]].expedition)))]
    elif ends and other_ends and ends[1] == other_ends[1] and running_map.station[ends[1]].reception:
        yield [(leave, next_leave, _gap(running_map.station[ends[1]].reception))]


def _earliest(arcs, no_sooner):
    """Bellman-Ford. None if the arcs have a cycle."""
    times = dict(no_sooner)
    for _ in range(len(times) + 1):
        is_settled = True
        for before, after, gap in arcs:
            if times[before] + gap > times[after]:
                times[after] = times[before] + gap
                is_settled = False
        if is_settled:
            return times
        if times[ZERO]:
            break
    return None


def _search(situation, arcs, no_sooner, choices, best):
    times = _earliest(arcs, no_sooner)
    if times is None:
        return best
    cost = sum(
        weight * max(0, round(times[name, 2 * index] / UNIT) - journey.timetable[2 * index])
        for name, journey in situation.journeys.items()
        for index, weight in enumerate(journey.weights)
    )
    if cost >= best:
        return best  # More arcs only make trains later.
    for ways in choices:
        if not any(all(times[before] + gap <= times[after] for before, after, gap in way) for way in ways):
            for way in ways:
                best = _search(situation, arcs + way, times, choices, best)
            return best
    return cost
