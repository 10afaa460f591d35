"""Which other unit could form a train whose own does not come."""

from collections.abc import Iterator
from typing import NamedTuple

from models.railway.constraints import Stockless
from models.railway.map.journey import Journey, Move, Runs
from models.railway.map.running_map import RunningMap
from models.railway.state.situation import Situation
from models.railway.state.stock import LONGEST_LAYOVER

# Passengers are better served by the next train than by one that leaves later than this.
_LATEST_START = 1800
# To leave another train without stock is as bad as so many seconds of delay.
_PRICE_OF_TAKING = 900


class Unit(NamedTuple):
    """The stock of a train that ends at the station, or was left there."""

    train: str
    # The least time for turning it, and when it can then leave.
    seconds: int
    ready: int
    # The train that it was to form.
    next_train: str | None


def best_unit(situation: Situation, runs: Runs, stockless: Stockless) -> Unit | None:
    """The one that can leave soonest, unless one that nobody needs comes soon after."""
    route = situation.routes[stockless.train]
    due = max(situation.now or 0, route.timetable[2 * route.stations.index(stockless.station) + 1])
    own = _formed_from(situation.map, stockless.train) | {stockless.inward}
    usable = [
        unit
        for unit in _units_at(situation, runs, stockless, due)
        if unit.ready <= due + _LATEST_START
        and unit.train not in own
        and _can_work(situation.map, situation.routes[unit.train], route)
    ]

    def harm(unit: Unit) -> tuple[int, int]:
        if unit.next_train is None:
            return max(due, unit.ready), 0
        # The later the other train leaves, the more time there is to find it stock.
        return max(due, unit.ready) + _PRICE_OF_TAKING, -runs[unit.next_train].times[1]

    return min(usable, key=harm, default=None)


def _units_at(situation: Situation, runs: Runs, stockless: Stockless, due: int) -> Iterator[Unit]:
    now = situation.now or 0
    turning = max((tie.seconds for tie in situation.map.turnarounds if tie.to == stockless.train), default=0)
    for span in situation.closures:
        if span.train and span.station == stockless.station and span.until is None:
            yield Unit(span.train, turning, max(now, span.start + turning), None)
    for name, journey in situation.journeys.items():
        if journey.stations[-1] != stockless.station:
            continue
        run = runs[name]
        arrival = Move(name, 2 * journey.last_call)
        ready = max(now, run.times[-2] + turning)
        links = [link for link in situation.links if link.rule == "turnaround" and link.before == arrival]
        if not links:
            # Stock for which the map has no use leaves the map when its train ends.
            if run.passed < len(run.times) and due - run.times[-2] <= LONGEST_LAYOVER:
                yield Unit(name, turning, ready, None)
            continue
        outward = links[0].after
        # To take the stock of a train that leaves sooner would only bring the trouble forward.
        if len(links) == 1 and outward.number == 1 and runs[outward.train].times[1] > max(due, ready):
            yield Unit(name, turning, ready, outward.train)


def _can_work(running_map: RunningMap, giver: Journey, taker: Journey) -> bool:
    """The map says little of stock, so it must be of the same kind of train, and no longer."""
    is_alike = giver.train.kind == taker.train.kind
    is_alike = is_alike and running_map.has_passengers(giver) == running_map.has_passengers(taker)
    return is_alike and (taker.train.length is None or (giver.train.length or 0) <= taker.train.length)


def _formed_from(running_map: RunningMap, name: str) -> set[str]:
    """The train, and all that its stock goes on to form. Once it runs, they wait for it, so none can form it."""
    found = {name}
    while more := {tie.to for tie in running_map.turnarounds if tie.from_ in found} - found:
        found |= more
    return found
