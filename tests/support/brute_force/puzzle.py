"""Choices, times, and rules that can each be kept in several ways; and the search through all of those.

Times are in hundred-thousandths of a second. A gap of zero between two trains is one such unit, which forbids swaps.
"""

import math
from collections import deque
from typing import NamedTuple

UNIT = 100_000
# A limit leaves room for so many gaps of zero.
SLACK = 200
ZERO = "midnight"


class Arc(NamedTuple):
    before: object
    after: object
    units: int


def takes(before, after, seconds):
    return Arc(before, after, seconds * UNIT)


def follows(before, after, seconds):
    """Even with no seconds, it comes after the other."""
    return Arc(before, after, seconds * UNIT or 1)


def within(before, after, seconds):
    return Arc(after, before, -seconds * UNIT - SLACK)


def not_before(move, time):
    return takes(ZERO, move, time)


def not_after(move, time):
    return within(ZERO, move, time)


class Rule(NamedTuple):
    """If each choice in `when` has one of the values given for it, all arcs of one of the ways must hold."""

    when: dict
    ways: tuple


class Puzzle:
    def __init__(self):
        # The values of each choice, the cheapest first.
        self.choices = {}
        # By choice and value.
        self.prices = {}
        self.fixed_price = 0
        # The timetabled time and the weight of each arrival that counts.
        self.dues = {}
        self._arcs = []
        self._rules = []

    def require(self, *ways, when=None):
        """With no ways, those choices are ruled out."""
        when = when or {}
        if all(set(values).intersection(self.choices[choice]) for choice, values in when.items()):
            self._rules.append(Rule(when, ways))

    def always(self, *arcs):
        self._arcs += arcs

    def least_cost(self, best):
        """Or `best`, if nothing is cheaper."""
        arcs = [*self._arcs, *(arc for rule in self._rules for way in rule.ways for arc in way)]
        moves = {ZERO, *self.dues, *(move for arc in arcs for move in (arc.before, arc.after))}
        schedule = _Schedule(dict.fromkeys(moves, 0), dict.fromkeys(moves, ()))
        return self._search(self.choices, schedule.keeping(self._arcs), best)

    def _search(self, choices, schedule, best):
        """It tries the first value of each choice with the earliest times, and branches on a rule that this breaks."""
        if schedule is None:
            return best
        cost = self._cost(choices, schedule.times)
        if cost >= best:
            return best  # More arcs only make trains later.
        broken = [rule for rule in self._rules if _is_broken(rule, choices, schedule.times)]
        if not broken:
            return cost
        rule = min(broken, key=lambda rule: (_escapes(rule, choices), -_shortfall(rule, schedule.times)))
        for choice, values in rule.when.items():
            if others := [value for value in choices[choice] if value not in values]:
                best = self._search(choices | {choice: others}, schedule, best)
            choices = choices | {choice: [value for value in choices[choice] if value in values]}
        for way in rule.ways:
            best = self._search(choices, schedule.keeping(way), best)
        return best

    def _cost(self, choices, times):
        delays = sum(weight * max(0, round(times[move] / UNIT) - due) for move, (due, weight) in self.dues.items())
        prices = sum(price for (choice, value), price in self.prices.items() if choices[choice][0] == value)
        return delays + prices + self.fixed_price


def _is_broken(rule, choices, times):
    for choice, values in rule.when.items():
        if choices[choice][0] not in values:
            return False
    return not any(all(times[before] + units <= times[after] for before, after, units in way) for way in rule.ways)


def _escapes(rule, choices):
    return sum(value not in values for choice, values in rule.when.items() for value in choices[choice])


def _shortfall(rule, times):
    """By how much its nearest way is missed. To decide the worst conflicts first ends hopeless branches soonest."""
    missed_by = (max(times[before] + units - times[after] for before, after, units in way) for way in rule.ways)
    return min(missed_by, default=math.inf)


class _Schedule(NamedTuple):
    """The earliest times that some arcs allow, and those arcs by the move that they start from."""

    times: dict
    arcs: dict

    def keeping(self, arcs):
        """None if no times can keep these too."""
        schedule = _Schedule(dict(self.times), dict(self.arcs))
        return schedule if all(map(schedule.add, arcs)) else None

    def add(self, new):
        """Pushes times on. It fails if that comes round to the arc's own start, or moves midnight."""
        self.arcs[new.before] += (new,)
        waiting = deque([new])
        while waiting:
            before, after, units = waiting.popleft()
            if self.times[before] + units <= self.times[after]:
                continue
            if after in (new.before, ZERO):
                return False
            self.times[after] = self.times[before] + units
            waiting += self.arcs[after]
        return True
