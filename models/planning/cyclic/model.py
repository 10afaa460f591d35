"""The periodic event-activity model.

Times count from the start of the train's own cycle and are not wrapped, so runs and dwells need no modulo. A headway
holds against every copy of the other train, a whole number of cycles away, that can come near.
"""

from collections.abc import Collection, Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

from ortools.sat.python.cp_model import IntVar, LinearExpr

from models.planning.cyclic.request import CyclicConnection, CyclicRequest, CyclicService
from models.planning.fields import window_text
from models.planning.pathing.model import Order, PathModel, Shift, Timed, opposite
from models.planning.pathing.path import ENDLESS, Path
from models.planning.pathing.patterns import path_of, rules_of, shortest_journey, with_own_tracks
from models.railway.map.clock import clock_text, duration_text


class Requirement(NamedTuple):
    rule: str
    subject: str | int
    text: str


def requirements(request: CyclicRequest) -> list[Requirement]:
    """All that an infeasible request can be blamed on."""
    needs = [
        Requirement(
            "runs", s.id, f"{s.id} runs every {duration_text(request.cycle)}, within its running and dwell times"
        )
        for s in request.services
    ]
    for service in request.services:
        if service.offset:
            first, last = map(duration_text, service.offset)
            needs.append(Requirement("offset", service.id, f"{service.id} leaves {first} to {last} into the cycle"))
    for number, c in enumerate(request.connections):
        span = f"{duration_text(c.min)} to {duration_text(c.max)}"
        needs.append(Requirement("connection", number, f"{c.to} leaves {c.station} {span} after {c.from_} arrives"))
    gap = f", clear of the maintenance {window_text(request.day.maintenance)}" if request.day.maintenance else ""
    needs += [
        Requirement("band", start, f"the cycle from {clock_text(start)} has the trains of its band{gap}")
        for start in request.starts
        if request.wanted(start)
    ]
    needs.append(Requirement("priority", "", "no train is overtaken by one of lower priority"))
    return needs + [Requirement("order", "", "trains leave in the order listed")] * (request.order == "fixed")


class CyclicModel:
    def __init__(self, request: CyclicRequest, kept: Collection[Requirement], loss: int = ENDLESS) -> None:
        """No train loses more than `loss` on its way, whatever its slack."""
        self._loss = loss
        self._request, self._kept = request, {need[:2] for need in kept}
        self._services = [service for service in request.services if ("runs", service.id) in self._kept]
        paths = with_own_tracks(self._path(service) for service in self._services)
        self.paths = PathModel(rules_of(request.network), paths, request.step)
        self.model, self._timed = self.paths.model, self.paths.timed
        self.journeys = LinearExpr.sum([timed.journey for timed in self._timed.values()])
        self._add_headways()
        for number, connection in enumerate(request.connections):
            if ("connection", number) in self._kept and {connection.from_, connection.to} <= self._timed.keys():
                self._add_connection(connection)
        if ("order", "") in self._kept:
            for timeds in self._by_origin():
                for one, other in pairwise(timeds):
                    self.model.add(one.at[1] <= other.at[1])
        for start in request.starts:
            if ("band", start) in self._kept:
                self._add_band(start)

    def spacing(self) -> IntVar:
        """The least time between two departures from one origin."""
        cycle, step = self._request.cycle, self._request.step
        groups = self._by_origin()
        steps = self.model.new_int_var(0, cycle // step // max(map(len, groups)), "")
        for one, other in (pair for timeds in groups for pair in combinations(timeds, 2)):
            apart = other.at[1] - one.at[1] + cycle * self.model.new_bool_var("")
            self.model.add(apart >= step * steps)
            self.model.add(apart <= cycle - step * steps)
        return steps

    def _by_origin(self) -> list[list[Timed]]:
        origins = dict.fromkeys(timed.path.stations[0] for timed in self._timed.values())
        return [[timed for timed in self._timed.values() if timed.path.stations[0] == origin] for origin in origins]

    def _path(self, service: CyclicService) -> Path:
        request, pattern = self._request, self._request.patterns[service.id]
        first, last = (
            service.offset if service.offset and ("offset", service.id) in self._kept else (0, request.cycle - 1)
        )
        run_margin, max_wait = request.margins(service)
        slack = (service.max_slack or request.max_slack).of(shortest_journey(pattern))
        window = request.starts[0] + first, request.starts[0] + last
        return path_of(
            pattern, request.network, window, min(slack, self._loss), run_margin=run_margin, max_wait=max_wait
        )

    def _add_headways(self) -> None:
        cycle = self._request.cycle
        for timed in self._timed.values():
            self.paths.separate(timed, timed, Shift.of(cycle), lambda _: True)
        for one, other in combinations(self._services, 2):
            mine, theirs = self._timed[one.id], self._timed[other.id]
            margin = self.paths.rules.reach(mine.path)
            first = (mine.path.earliest[0] - theirs.path.latest[-1] - margin) // cycle
            last = (mine.path.latest[-1] + margin - theirs.path.earliest[0]) // cycle
            for cycles in range(first, last + 1):
                orders = self.paths.separate(mine, theirs, Shift.of(cycles * cycle))
                if one.priority != other.priority and ("priority", "") in self._kept:
                    self._keep_the_lead(mine.path, theirs.path, orders, one.priority > other.priority)

    def _keep_the_lead(self, one: Path, other: Path, orders: dict[int, Order], one_is_higher: bool) -> None:
        """The train of higher priority, once ahead, stays ahead."""
        together = set(pairwise(other.stations))
        leads = {
            call: order if one_is_higher else opposite(order)
            for call, order in orders.items()
            if (one.stations[call], one.stations[call + 1]) in together
        }
        for call in leads:
            self.paths.imply(leads[call], leads.get(call + 1, True))

    def _add_connection(self, connection: CyclicConnection) -> None:
        feeder, onward, cycle = self._timed[connection.from_], self._timed[connection.to], self._request.cycle
        arrives = feeder.at[2 * feeder.path.stations.index(connection.station)]
        leaves = onward.at[2 * onward.path.stations.index(connection.station) + 1]
        most = (max(feeder.path.latest[-1], onward.path.latest[-1]) + connection.max) // cycle + 1
        cycles = self.model.new_int_var(-most, most, "")
        self.model.add_linear_constraint(leaves + cycle * cycles - arrives, connection.min, connection.max)

    def _add_band(self, start: int) -> None:
        """Enough trains of this cycle must fit the day, which matters just before the maintenance."""
        for group, count in self._request.wanted(start).items():
            members = [service for service in self._services if service.group == group]
            fits = [LinearExpr.sum(list(self._ways_to_fit(self._timed[service.id], start))) for service in members]
            left_out = sum(service.group == group for service in self._request.services) - len(members)
            self.model.add(LinearExpr.sum(fits) >= count - left_out)
            for service, fit in zip(members, fits, strict=True):
                if service.always:
                    self.model.add(fit == 1)

    def _ways_to_fit(self, timed: Timed, start: int) -> Iterator[IntVar]:
        day, later = self._request.day, start - self._request.starts[0]
        begins, ends = timed.at[0] + later, timed.at[-1] + later
        sides = [ends <= day.maintenance[0], begins >= day.maintenance[1]] if day.maintenance else [True]
        for side in sides:
            fits = self.model.new_bool_var("")
            self.model.add(side).only_enforce_if(fits)
            self.model.add(timed.at[1] + later < day.hours[1]).only_enforce_if(fits)
            yield fits
