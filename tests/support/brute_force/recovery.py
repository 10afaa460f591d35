"""The best service on a tiny line, by trying every way to cut each train and to pass the units on.

It shares only the prices with the product. The line has so many tracks that trains never hinder each other, and all
trains stop everywhere, so that each time is simply the earliest that the timetable, the closure and the unit allow.
"""

from collections import Counter
from itertools import combinations, pairwise, product

from models.recovery import prices
from tests.support.blocked_days import TURNING, units_needed

RUN, CHANGE, LONGEST_DELAY = 300, 120, 3600


def best_score(trains, closed, start, until):
    """`trains` is a list of (stations, departure), none of which leaves before `start`. `closed` is a set of two."""
    booked = [(way[0], leaves, way[-1], leaves + RUN * (len(way) - 1)) for way, leaves in trains]
    at_dawn = units_needed(booked)
    at_night = Counter(at_dawn)
    for origin, _, destination, _ in booked:
        at_night[origin] -= 1
        at_night[destination] += 1
    passengers = [
        (way[one], way[other], leaves + RUN * one, leaves + RUN * other)
        for way, leaves in trains
        for one, other in combinations(range(len(way)), 2)
    ]
    trainload = len(passengers) / len(trains)
    best = None
    for patterns in product(*(_patterns(len(way) - 1) for way, _ in trains)):
        parts = [
            (way[first : last + 1], leaves + RUN * first)
            for (way, leaves), own in zip(trains, patterns, strict=True)
            for first, last in own
        ]
        left = Counter(at_dawn)
        for way, _ in parts:
            left[way[0]] -= 1
            left[way[-1]] += 1
        if min(left.values()) < 0:
            continue
        price = sum(price_of_a_unit_at(station) for station in (left - at_night).elements())
        for (way, _), own in zip(trains, patterns, strict=True):
            price += prices.CHANGE * (own != [(0, len(way) - 1)]) + prices.CANCELLATION * (own == [])
        if best is not None and trainload * price >= best:
            continue
        units = [(station, 0) for station in at_dawn.elements()]
        for runs in set(_timings(parts, units, (closed, start, until))):
            overdue = sum(price_of_a_delay(late) for _, late in runs)
            score = _passenger_minutes(passengers, [run for run, _ in runs]) + trainload * (price + overdue)
            best = score if best is None else min(best, score)
    return best


def price_of_a_unit_at(station):
    """The timetable has units only at the ends of the line."""
    return prices.OUT_OF_PLACE if station in "AD" else prices.LEFT_ON_A_PLATFORM


def price_of_a_delay(seconds):
    return prices.OVERDUE_MINUTE * max(0, seconds - LONGEST_DELAY) / 60


def _patterns(end):
    """Whole; or any first part or none, with any second part or none."""
    heads = [[], *([(0, last)] for last in range(1, end))]
    tails = [[], *([(first, end)] for first in range(1, end))]
    return [[(0, end)]] + [
        head + tail for head in heads for tail in tails if not head or not tail or head[0][1] <= tail[0][0]
    ]


def _timings(parts, units, closure):
    """Each run with its delay, for every way to share the parts out: the first unit takes any next, or no more."""
    if not parts:
        yield frozenset()
        return
    if not units:
        return
    (station, ready), *others = units
    yield from _timings(parts, others, closure)
    for index, (way, due) in enumerate(parts):
        if way[0] == station:
            run = _run(way, max(due, ready), closure)
            onward = [(way[-1], run[-1][1] + TURNING), *others]
            for rest in _timings(parts[:index] + parts[index + 1 :], onward, closure):
                yield rest | {(run, run[-1][1] - due - RUN * (len(way) - 1))}


def _run(way, leaves, closure):
    """For each call: its station, arrival and departure."""
    closed, start, until = closure
    calls = []
    time = leaves
    for here, there in pairwise(way):
        arrives = time
        if {here, there} == closed and start < time + RUN and time < until:
            time = until
        calls.append((here, arrives, time))
        time += RUN
    return (*calls, (way[-1], time, time))


def _passenger_minutes(passengers, runs):
    total = 0
    for origin, destination, ready, due in passengers:
        can_board = {origin: ready}
        arrival = due + LONGEST_DELAY
        for _ in runs:
            for run in runs:
                is_aboard = False
                for station, arrives, leaves in run:
                    if is_aboard:
                        can_board[station] = min(can_board.get(station, arrives + CHANGE), arrives + CHANGE)
                        arrival = min(arrival, arrives) if station == destination else arrival
                    is_aboard = is_aboard or can_board.get(station, leaves + 1) <= leaves
        total += max(0, arrival - due)
    return total / 60
