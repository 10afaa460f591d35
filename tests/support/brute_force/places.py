"""The rules about who is on a station track or a road, and when."""

from collections import defaultdict
from itertools import combinations, permutations, product
from typing import NamedTuple

from tests.support.brute_force.puzzle import follows, not_after, not_before, takes


class Stay(NamedTuple):
    """A time on a track or a road, if the choices are as in `when`. It lasts until the last of `leaves`."""

    trip: object
    call: int
    when: dict
    enters: object
    leaves: list


def state_places(puzzle, situation, trips, berths):
    berth_of = {stand: berth for berth in berths for stand in berth.stands}
    on_tracks = _stays_on_tracks(trips, berths)
    on_roads = _stays_on_roads(trips)
    for stays in on_tracks.values():
        _state_track(puzzle, situation.map.clearance, stays, berth_of)
    for (section, _), stays in on_roads.items():
        _state_road(puzzle, situation.map, situation.map.section[section], stays)
        _state_blocks(puzzle, situation, situation.map.section[section], stays)
    for station in situation.map.stations:
        calls = [(trip, call) for trip in trips.values() for call, own in enumerate(trip.stations) if own is station]
        _state_reception(puzzle, station, calls)
        _state_conflicting_moves(puzzle, station, calls, berth_of)
    _state_closures(puzzle, situation, on_tracks, on_roads)
    _state_rescues(puzzle, situation, on_roads)


def _stays_on_tracks(trips, berths):
    """By station and track: those of trains, and those of the stock that a train has brought."""
    stays = defaultdict(list)

    def add(trip, call, leaves, when):
        station = trip.stations[call]
        for track in station.track_index:
            on_it = when | {trip.track(call): {track}}
            stays[station.id, track].append(Stay(trip, call, on_it, trip.arrival(call), leaves))

    for trip in trips.values():
        for call in range(trip.last + 1):
            add(trip, call, [trip.departure(call)], {})
    for berth in berths:
        name, call = berth.stands[0]
        departures = [trips[name].departure(call) for name, call in berth.stands]
        add(trips[name], call, departures, {berth.in_siding: {False}})
        add(trips[name], call, [berth.to_siding], {berth.in_siding: {True}})
    return stays


def _stays_on_roads(trips):
    """By section and road."""
    stays = defaultdict(list)
    for trip in trips.values():
        for leg, section in enumerate(trip.sections):
            for side in trip.sides(leg):
                stay = Stay(trip, leg, {trip.side(leg): {side}}, trip.departure(leg), [trip.arrival(leg + 1)])
                stays[section.id, trip.road(leg, side)].append(stay)
    return stays


def _clear_of(first, second, seconds):
    return [follows(leaves, second.enters, seconds) for leaves in first.leaves]


def _are_one_unit(berth_of, one, other):
    """Each is a train and a call."""
    return one in berth_of and other in berth_of[one].stands


def _state_track(puzzle, clearance, stays, berth_of):
    for one, other in combinations(stays, 2):
        stands = [(stay.trip.name, stay.call) for stay in (one, other)]
        if one.trip is not other.trip and not _are_one_unit(berth_of, *stands):
            ways = _clear_of(one, other, clearance), _clear_of(other, one, clearance)
            puzzle.require(*ways, when=one.when | other.when)


def _state_road(puzzle, running_map, section, stays):
    for one, other in combinations(stays, 2):
        if one.trip is not other.trip:
            ways = _behind(running_map, section, one, other), _behind(running_map, section, other, one)
            puzzle.require(*ways, when=one.when | other.when)


def _behind(running_map, section, first, second):
    """What it takes for the second to use a road after the first."""
    origin = second.trip.stations[second.call]
    if origin is not first.trip.stations[first.call]:
        return _clear_of(first, second, max(running_map.clearance, _gap(origin, second.trip, "expedition")))
    if section.headway is None:
        return _clear_of(first, second, running_map.clearance)
    at_exit = follows(first.leaves[0], second.leaves[0], section.headway)
    return [follows(first.enters, second.enters, section.headway), at_exit]


def _gap(station, trip, which):
    """The station's `reception` or `expedition` for this kind of train."""
    own = getattr(station.by_kind.get(trip.train.kind), which, None)
    return getattr(station, which) if own is None else own


def _state_blocks(puzzle, situation, section, stays):
    """Of any trains that are one too many, some two are not on the road together."""
    if section.blocks is None:
        return
    for crowd in combinations(stays, section.blocks + 1):
        ways = [_clear_of(first, second, situation.map.clearance) for first, second in permutations(crowd, 2)]
        puzzle.require(*ways, when={choice: values for stay in crowd for choice, values in stay.when.items()})


def _state_reception(puzzle, station, calls):
    arrivals = [(trip, call) for trip, call in calls if call > 0]
    for (one, one_call), (other, other_call) in combinations(arrivals, 2):
        if one is other or one.sections[one_call - 1] is other.sections[other_call - 1]:
            continue
        one_first = takes(one.arrival(one_call), other.arrival(other_call), _gap(station, one, "reception"))
        other_first = takes(other.arrival(other_call), one.arrival(one_call), _gap(station, other, "reception"))
        puzzle.require([one_first], [other_first])


def _state_conflicting_moves(puzzle, station, calls, berth_of):
    for conflict, (one, one_call), (other, other_call) in product(station.conflicting_moves, calls, calls):
        stands = (one.name, one_call), (other.name, other_call)
        if one is other or (_are_one_unit(berth_of, *stands) and berth_of[stands[0]].is_one_for_one):
            continue
        moves = _move_like(conflict.one, one, one_call), _move_like(conflict.other, other, other_call)
        if None in moves:
            continue
        when = {
            one.track(one_call): conflict.one.tracks or station.track_index,
            other.track(other_call): conflict.other.tracks or station.track_index,
        }
        puzzle.require(*([takes(*order, conflict.seconds)] for order in permutations(moves)), when=when)


def _move_like(wanted, trip, call):
    if call > 0 and trip.stations[call - 1].id == wanted.from_:
        return trip.arrival(call)
    if call < trip.last and trip.stations[call + 1].id == wanted.to:
        return trip.departure(call)
    return None


def _state_closures(puzzle, situation, on_tracks, on_roads):
    for span in situation.closures:
        closed = list(on_tracks.get(span.place, []))
        for (section, road), stays in on_roads.items():
            if section == span.place and span.road in (None, road):
                closed += stays
        for stay in closed:
            is_gone = [not_after(leaves, span.start) for leaves in stay.leaves]
            puzzle.require(is_gone, [not_before(stay.enters, situation.end_of(span))], when=stay.when)


def _state_rescues(puzzle, situation, on_roads):
    for rescue in situation.rescues:
        engine, entry = rescue.entry
        for stay in on_roads[rescue.section, rescue.road]:
            if stay.trip.name != engine:
                is_gone = not_after(stay.leaves[0], rescue.start)
                puzzle.require([is_gone], [takes((engine, entry + 1), stay.enters, 0)], when=stay.when)
