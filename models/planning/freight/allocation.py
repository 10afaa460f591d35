"""Which freight goes on which train. The trains' times may be given, or be variables of the same model."""

import math
from collections.abc import Mapping

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from models.planning.freight.request import Freight, FreightRequest, FreightTrain
from models.planning.pathing.path import FIRST_DEPARTURE, LAST_ARRIVAL, Timings, running
from models.planning.pathing.patterns import weight_of
from models.planning.pathing.timed import Timed
from models.solvers.answer import Answer, Term

# The train of each freight that is carried.
Carriers = dict[str, str]


class Allocation:
    """Adds the freights to a model of the trains, as a generalised assignment problem with least loads.

    Its cost is the priority-weighted minutes late, where a freight left behind counts as `left_behind` late. With
    `nearest`, a freight may take only so many trains: the first that can carry it.
    """

    def __init__(
        self, model: CpModel, request: FreightRequest, timed: Mapping[str, Timed], nearest: int | None = None
    ) -> None:
        self._model = model
        self._request = request
        self._timed = timed
        self._nearest = nearest
        # Whether `nearest` has cut anything off.
        self.restricted = False
        # By freight and train.
        self._carries: dict[tuple[str, str], IntVar] = {}
        costs = [weight_of(freight.priority) * self._add_freight(freight) for freight in request.freights]
        self.cost = LinearExpr.sum(costs)
        for train in request.trains:
            self._add_load_limits(train)

    def carriers(self, answer: Answer) -> Carriers:
        return {freight: train for (freight, train), carries in self._carries.items() if answer[carries]}

    def hint(self, carriers: Carriers) -> None:
        for (freight, train), carries in self._carries.items():
            self._model.add_hint(carries, carriers.get(freight) == train)

    def _add_freight(self, freight: Freight) -> Term:
        """Returns the minutes for which it counts as late."""
        trains = self._candidates(freight)
        chosen = [self._model.new_bool_var("") for _ in trains]
        self._model.add_at_most_one(chosen)
        for train, carries in zip(trains, chosen, strict=True):
            self._carries[freight.id, train.id] = carries
        paths = [self._timed[train.id].path for train in trains]
        least_late = [max(0, path.earliest[LAST_ARRIVAL] - freight.due // 60) for path in paths]
        late: Term = LinearExpr.weighted_sum(chosen, least_late)
        if not all(path.is_fixed for path in paths):
            late = self._add_release_and_due(freight, trains, late)
        stays = 1 - LinearExpr.sum(chosen)
        return late + self._request.left_behind // 60 * stays

    def _candidates(self, freight: Freight) -> list[FreightTrain]:
        trains = [train for train in self._request.trains if self._can_carry(train, freight)]
        if self._nearest and len(trains) > self._nearest:
            self.restricted = True
            return sorted(trains, key=self._last_departure)[: self._nearest]
        return trains

    def _can_carry(self, train: FreightTrain, freight: Freight) -> bool:
        return (
            (train.from_, train.to) == (freight.from_, freight.to)
            and freight.weight <= train.capacity
            and self._last_departure(train) >= _loaded_by(train, freight)
        )

    def _last_departure(self, train: FreightTrain) -> int:
        return self._timed[train.id].path.latest[FIRST_DEPARTURE]

    def _add_release_and_due(self, freight: Freight, trains: list[FreightTrain], least_late: Term) -> IntVar:
        """For trains whose times are open: the one that carries it waits for it, and decides how late it is."""
        due = freight.due // 60
        last_arrival = max(self._timed[train.id].path.latest[LAST_ARRIVAL] for train in trains)
        late = self._model.new_int_var(0, max(0, last_arrival - due), "")
        self._model.add(late >= least_late)
        for train in trains:
            timed = self._timed[train.id]
            carries = self._carries[freight.id, train.id]
            if not timed.path.is_fixed:
                self._model.add(timed.departure >= _loaded_by(train, freight)).only_enforce_if(carries)
            self._model.add(late >= timed.arrival - due).only_enforce_if(carries)
        return late

    def _add_load_limits(self, train: FreightTrain) -> None:
        """A train takes nothing, or from its least load up to its capacity."""
        freights = [freight for freight in self._request.freights if (freight.id, train.id) in self._carries]
        if not freights:
            return
        carries = [self._carries[freight.id, train.id] for freight in freights]
        load = LinearExpr.weighted_sum(carries, [freight.weight for freight in freights])
        least_load = math.ceil(train.capacity * self._request.least_load / 100)
        is_loaded = self._model.new_bool_var("")
        self._model.add(load <= train.capacity * is_loaded)
        self._model.add(load >= least_load * is_loaded)


def minutes_late(request: FreightRequest, timings: Timings, carriers: Carriers) -> dict[str, int]:
    """Of each freight that is carried."""
    trains = running(timings)
    return {
        freight.id: max(0, trains[carriers[freight.id]].arrival - freight.due // 60)
        for freight in request.freights
        if freight.id in carriers
    }


def lateness(request: FreightRequest, timings: Timings, carriers: Carriers) -> int:
    """What an allocation costs."""
    late = minutes_late(request, timings, carriers)
    left_behind = request.left_behind // 60
    return sum(weight_of(freight.priority) * late.get(freight.id, left_behind) for freight in request.freights)


def _loaded_by(train: FreightTrain, freight: Freight) -> int:
    """The first minute at which the train could leave with it."""
    return (freight.release + train.work_at(train.from_).loading) // 60
