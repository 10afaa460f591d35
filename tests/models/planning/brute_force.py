"""Every way for a few trains on the line A - B - C, with the traffic rules stated afresh. Times have any one unit."""

from itertools import product
from typing import NamedTuple


class Way(NamedTuple):
    route: str
    leaves: int
    reaches_b: int
    leaves_b: int
    arrives: int
    # Wins over the line's headway, for the train behind this one.
    safety: int | None = None

    @property
    def journey(self):
        return self.arrives - self.leaves

    def later(self, time):
        return Way(self.route, *(own + time for own in self[1:5]), self.safety)


def ways(route, window, runs, slack, may_crawl=False, safety=None):
    """A train waits at B, and if it may crawl it can also lose time in the sections."""
    first, second = runs
    crawls = range(slack + 1) if may_crawl else [0]
    found = []
    for leaves, before, wait, after in product(range(window[0], window[1] + 1), crawls, range(slack + 1), crawls):
        if before + wait + after <= slack:
            at_b = leaves + first + before
            found.append(Way(route, leaves, at_b, at_b + wait, at_b + wait + second + after, safety))
    return found


def clear(one, other, headway=None, clearance=0, expedition=0, reception=0, double=False):
    """Whether two trains keep the rules of the sections. Stations are taken to have tracks enough."""
    own = [(one.leaves, one.reaches_b), (one.leaves_b, one.arrives)]
    theirs = [(other.leaves, other.reaches_b), (other.leaves_b, other.arrives)]

    def is_ahead(first, second, safety):
        if one.route != other.route:
            return double or second[0] >= first[1] + max(clearance, expedition)
        if safety is None:
            return second[0] >= first[1] + clearance
        return second[0] >= first[0] + safety and second[1] >= first[1] + safety

    if one.route != other.route:
        if abs(one.reaches_b - other.reaches_b) < reception:
            return False
        theirs.reverse()
    return all(
        is_ahead(a, b, one.safety or headway) or is_ahead(b, a, other.safety or headway)
        for a, b in zip(own, theirs, strict=True)
    )


def least_cost(trains, fits):
    """Each train is a list of (cost, way). `fits(way, chosen)` says if a way goes with others. None without a plan."""
    trains = [sorted(own) for own in trains]
    best = None

    def choose(chosen, cost):
        nonlocal best
        if len(chosen) == len(trains):
            best = cost
            return
        rest = sum(own[0][0] for own in trains[len(chosen) + 1 :])
        for price, way in trains[len(chosen)]:
            if best is not None and cost + price + rest >= best:
                return
            if fits(way, chosen):
                choose([*chosen, way], cost + price)

    choose([], 0)
    return best


def minute(count):
    """That many minutes after 00:00."""
    return f"{count // 60:02}:{count % 60:02}"
