"""The rules about connections, and about the stock that trains pass on."""

from itertools import combinations, pairwise, permutations
from typing import NamedTuple

from tests.support.brute_force.puzzle import follows, takes

LONGEST_LAYOVER = 3 * 3600


class Berth(NamedTuple):
    """The trains and calls that share a track, in the order in which they come onto it."""

    station: object
    stands: list
    is_one_for_one: bool

    @property
    def may_use_a_siding(self):
        return self.is_one_for_one and bool(self.station.sidings)

    @property
    def in_siding(self):
        """The choice of whether the stock goes to one."""
        return "siding", self.stands[0]

    @property
    def to_siding(self):
        """The move by which it does."""
        return "to siding", self.stands[0]


def berths_of(situation, trips):
    groups = []
    for link in situation.links:
        if link.rule == "turnaround" and not _is_stabled(situation, trips, link):
            own = {_stand(trips, link.before), _stand(trips, link.after)}
            touching = [group for group in groups if group & own]
            groups = [*(group for group in groups if group not in touching), own.union(*touching)]
    berths = [_berth(trips, group) for group in groups]
    return [berth for berth in berths if berth.may_use_a_siding or _has_a_common_track(trips, berth)]


def _move(trips, move):
    return trips[move.train].move(move.number)


def _stand(trips, move):
    name, number = _move(trips, move)
    return name, number // 2


def _is_stabled(situation, trips, link):
    inward = link.before.train
    outward = link.after.train
    if any((tie.from_, tie.to, tie.stabled) == (inward, outward, True) for tie in situation.map.turnarounds):
        return True
    layover = trips[outward].timetabled(_move(trips, link.after)) - trips[inward].timetabled(_move(trips, link.before))
    return layover > LONGEST_LAYOVER and situation.map.station[situation.station_of(link.after)].sidings is None


def _berth(trips, group):
    def in_order(stand):
        name, call = stand
        return call == 0, trips[name].timetabled(trips[name].arrival(call)), name

    stands = sorted(group, key=in_order)
    name, call = stands[0]
    station = trips[name].stations[call]
    return Berth(station, stands, len(stands) == 2 and all(call in (0, trips[name].last) for name, call in stands))


def _has_a_common_track(trips, berth):
    tracks = (
        set(trips[name].suitable_tracks(call, any_direction=call in (0, trips[name].last)))
        for name, call in berth.stands
    )
    return bool(set.intersection(*tracks))


def state_connections(puzzle, situation, trips):
    """A turnaround's time is one that has no price."""
    for link in situation.links:
        assert link.max_wait is None, "brute force knows no max_wait"
        arc = follows(_move(trips, link.before), _move(trips, link.after), link.seconds)
        if link.price is None:
            puzzle.always(arc)
            continue
        puzzle.choices[link] = ["kept", "dropped"]
        puzzle.prices[link, "dropped"] = link.price
        puzzle.require([arc], when={link: {"kept"}})


def state_stock(puzzle, situation, trips, berths):
    clearance = situation.map.clearance
    for berth in berths:
        puzzle.choices[berth.in_siding] = [False, True] if berth.may_use_a_siding else [False]
        _state_one_track(puzzle, trips, berth)
        _state_order(puzzle, trips, berth, clearance)
        if berth.may_use_a_siding:
            ends = trips[berth.stands[0][0]].departure(berth.stands[0][1])
            way = [takes(ends, berth.to_siding, 0), takes(berth.to_siding, _back(trips, berth), berth.station.shunting)]
            puzzle.require(way, when={berth.in_siding: {True}})
    for station in situation.map.stations:
        units = [berth for berth in berths if berth.station is station and berth.may_use_a_siding]
        for crowd in combinations(units, (station.sidings or 0) + 1):
            ways = [[follows(_back(trips, one), other.to_siding, clearance)] for one, other in permutations(crowd, 2)]
            puzzle.require(*ways, when={berth.in_siding: {True} for berth in crowd})


def _back(trips, berth):
    """The move by which the stock is back from its siding."""
    name, call = berth.stands[-1]
    return trips[name].arrival(call)


def _state_one_track(puzzle, trips, berth):
    tracks = set(berth.station.track_index)
    for one, other in pairwise(trips[name].track(call) for name, call in berth.stands):
        for track in tracks:
            puzzle.require(when={berth.in_siding: {False}, one: {track}, other: tracks - {track}})


def _state_order(puzzle, trips, berth, clearance):
    """One train ends before the next is formed. Portions arrive in the timetable's order."""
    for (first, first_call), (second, second_call) in combinations(berth.stands, 2):
        comes = trips[second].arrival(second_call)
        if berth.is_one_for_one:
            puzzle.always(follows(trips[first].departure(first_call), comes, clearance))
        elif first_call > 0:
            puzzle.always(takes(trips[first].arrival(first_call), comes, 0))
