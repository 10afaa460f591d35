"""The periodic event scheduling problem (PESP), with the trains' times left unwrapped.

Times count from the start of the train's own cycle, so runs and dwells need no modulo. A headway holds against every
copy of the other train, a whole number of cycles away, that can come near.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import combinations, pairwise

from ortools.sat.python.cp_model import BoundedLinearExpression, IntVar, LinearExpr

from models.planning.cyclic.request import CyclicConnection, CyclicRequest, CyclicService
from models.planning.cyclic.requirements import Requirement, Rule
from models.planning.pathing.model import PathModel
from models.planning.pathing.orders import Order, imply, opposite
from models.planning.pathing.path import ENDLESS, Path
from models.planning.pathing.patterns import path_of, rules_of, with_own_tracks
from models.planning.pathing.shift import Shift
from models.planning.pathing.timed import Timed


class CyclicModel:
    """The model of one cycle under the requirements that are `kept`. No train loses more than `loss` on its way."""

    def __init__(self, request: CyclicRequest, kept: Collection[Requirement], loss: int = ENDLESS) -> None:
        self._request = request
        self._kept = {(need.rule, need.subject) for need in kept}
        self._services = [service for service in request.services if self._keeps("runs", service.id)]
        paths = with_own_tracks(self._path(service, loss) for service in self._services)
        self.paths = PathModel(rules_of(request.network), paths, request.step)
        self.model = self.paths.model
        self._timed = self.paths.timed
        self.journeys = LinearExpr.sum([timed.journey for timed in self._timed.values()])
        self._add_headways()
        for number, connection in enumerate(request.connections):
            if self._keeps("connection", number):
                self._add_connection(connection)
        if self._keeps("order"):
            self._add_departure_order()
        for start in request.starts:
            if self._keeps("band", start):
                self._add_band(start)

    def spacing(self) -> IntVar:
        """The fewest steps between two departures from one origin."""
        cycle = self._request.cycle
        step = self._request.step
        origins = self._by_origin()
        steps = self.model.new_int_var(0, cycle // step // max(map(len, origins)), "")
        for leaving in origins:
            for one, other in combinations(leaving, 2):
                wraps = self.model.new_bool_var("")
                apart = other.departure - one.departure + cycle * wraps
                self.model.add(apart >= step * steps)
                self.model.add(apart <= cycle - step * steps)
        return steps

    def _keeps(self, rule: Rule, subject: str | int = "") -> bool:
        return (rule, subject) in self._kept

    def _by_origin(self) -> list[list[Timed]]:
        leaving = defaultdict(list)
        for timed in self._timed.values():
            leaving[timed.path.stations[0]].append(timed)
        return list(leaving.values())

    def _path(self, service: CyclicService, loss: int) -> Path:
        request = self._request
        first, last = 0, request.cycle - 1
        if service.offset and self._keeps("offset", service.id):
            first, last = service.offset
        return path_of(
            request.patterns[service.id],
            request.network,
            window=(request.starts[0] + first, request.starts[0] + last),
            slack=min(request.slack_of(service), loss),
            run_margin=request.run_margin_of(service),
            max_wait=request.max_wait_of(service),
        )

    def _add_headways(self) -> None:
        """Between each train and every other, in this cycle and in others; and with them the rule on overtaking."""
        cycle = self._request.cycle
        for timed in self._timed.values():
            self.paths.separate_from_copy(timed, Shift.of(cycle))
        for one, other in combinations(self._services, 2):
            own = self._timed[one.id]
            theirs = self._timed[other.id]
            for cycles in self._cycles_apart(own.path, theirs.path):
                orders = self.paths.separate(own, theirs, Shift.of(cycles * cycle))
                if one.priority != other.priority and self._keeps("priority"):
                    self._add_priority(own.path, theirs.path, orders, one.priority > other.priority)

    def _cycles_apart(self, one: Path, other: Path) -> range:
        """By how many cycles the other train can be shifted and still come near."""
        margin = self.paths.rules.reach(one)
        first = (one.earliest[0] - other.latest[-1] - margin) // self._request.cycle
        last = (one.latest[-1] + margin - other.earliest[0]) // self._request.cycle
        return range(first, last + 1)

    def _add_priority(self, one: Path, other: Path, orders: dict[int, Order], one_is_higher: bool) -> None:
        """The train of higher priority, once ahead, stays ahead."""
        same_way = set(pairwise(other.stations))
        higher_leads = {}
        for call, order in orders.items():
            if (one.stations[call], one.stations[call + 1]) in same_way:
                higher_leads[call] = order if one_is_higher else opposite(order)
        for call, leads in higher_leads.items():
            imply(self.model, leads, higher_leads.get(call + 1, True))

    def _add_connection(self, connection: CyclicConnection) -> None:
        if connection.from_ not in self._timed or connection.to not in self._timed:
            return
        feeder = self._timed[connection.from_]
        onward = self._timed[connection.to]
        cycle = self._request.cycle
        arrives = feeder.at[2 * feeder.path.stations.index(connection.station)]
        leaves = onward.at[2 * onward.path.stations.index(connection.station) + 1]
        most = (max(feeder.path.latest[-1], onward.path.latest[-1]) + connection.max) // cycle + 1
        cycles = self.model.new_int_var(-most, most, "")
        self.model.add_linear_constraint(leaves + cycle * cycles - arrives, connection.min, connection.max)

    def _add_departure_order(self) -> None:
        for leaving in self._by_origin():
            for one, other in pairwise(leaving):
                self.model.add(one.departure <= other.departure)

    def _add_band(self, start: int) -> None:
        """Enough trains of this cycle must fit the day, which matters just before the maintenance."""
        for group, count in self._request.wanted(start).items():
            members = [service for service in self._request.services if service.group == group]
            present = [service for service in members if service.id in self._timed]
            fits = [LinearExpr.sum(list(self._ways_to_fit(self._timed[service.id], start))) for service in present]
            # A service that the search for a clash has left out is taken to fit.
            left_out = len(members) - len(present)
            self.model.add(LinearExpr.sum(fits) >= count - left_out)
            for service, fit in zip(present, fits, strict=True):
                if service.always:
                    self.model.add(fit == 1)

    def _ways_to_fit(self, timed: Timed, start: int) -> Iterator[IntVar]:
        """A literal for each side of the maintenance on which the train could run, within the day's hours."""
        day = self._request.day
        _, day_ends = day.hours
        shift = start - self._request.starts[0]
        sides: list[BoundedLinearExpression | bool] = [True]
        if day.maintenance:
            closes, reopens = day.maintenance
            sides = [timed.at[-1] + shift <= closes, timed.at[0] + shift >= reopens]
        for side in sides:
            fits = self.model.new_bool_var("")
            self.model.add(side).only_enforce_if(fits)
            self.model.add(timed.departure + shift < day_ends).only_enforce_if(fits)
            yield fits
