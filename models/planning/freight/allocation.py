"""Which freight goes on which train. The trains' times may be given, or be variables of the same model."""

import math
from collections.abc import Mapping, Sequence

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from models.planning.freight.request import Freight, FreightRequest, FreightTrain
from models.planning.pathing.model import Timed
from models.planning.pathing.patterns import weight_of
from models.solvers.answer import Answer, Term


class Allocation:
    """Its cost is the priority-weighted minutes late, where a freight left behind counts as `left_behind` late."""

    def __init__(
        self, model: CpModel, request: FreightRequest, timed: Mapping[str, Timed], nearest: int | None = None
    ) -> None:
        """With `nearest`, a freight may take only so many trains: the first that can carry it."""
        self._nearest, self.restricted = nearest, False
        self._model, self._request, self._timed = model, request, timed
        self._carries: dict[tuple[str, str], IntVar] = {}
        self.cost = LinearExpr.sum(
            [weight_of(freight.priority) * self._add_freight(freight) for freight in request.freights]
        )
        for train in request.trains:
            self._add_load(train)

    def trains(self, answer: Answer) -> dict[str, str]:
        """The train of each freight that is carried."""
        return {freight: train for (freight, train), carries in self._carries.items() if answer[carries]}

    def hint(self, trains: Mapping[str, str]) -> None:
        for (freight, train), carries in self._carries.items():
            self._model.add_hint(carries, trains.get(freight) == train)

    def _add_freight(self, freight: Freight) -> Term:
        """Returns the minutes for which it counts as late."""
        model, due = self._model, freight.due // 60
        trains = [train for train in self._request.trains if self._can_carry(train, freight)]
        if self._nearest and len(trains) > self._nearest:
            trains = sorted(trains, key=lambda train: self._timed[train.id].path.latest[1])[: self._nearest]
            self.restricted = True
        chosen = [model.new_bool_var("") for _ in trains]
        model.add_at_most_one(chosen)
        paths = [self._timed[train.id].path for train in trains]
        late: Term = LinearExpr.weighted_sum(chosen, [max(0, path.earliest[-2] - due) for path in paths])
        if not all(path.is_fixed for path in paths):
            at_least, late = late, model.new_int_var(0, max(0, *(path.latest[-2] - due for path in paths)), "")
            model.add(late >= at_least)
        for train, carries in zip(trains, chosen, strict=True):
            self._carries[freight.id, train.id] = carries
            timed = self._timed[train.id]
            if not timed.path.is_fixed:
                model.add(timed.at[1] >= _loaded_by(train, freight)).only_enforce_if(carries)
            if isinstance(late, IntVar):
                model.add(late >= timed.at[-2] - due).only_enforce_if(carries)
        return late + self._request.left_behind // 60 * (1 - LinearExpr.sum(chosen))

    def _can_carry(self, train: FreightTrain, freight: Freight) -> bool:
        in_time = self._timed[train.id].path.latest[1] >= _loaded_by(train, freight)
        return in_time and (train.from_, train.to) == (freight.from_, freight.to) and freight.weight <= train.capacity

    def _add_load(self, train: FreightTrain) -> None:
        """A train takes none of these freights, or at least its least load of them."""
        freights: Sequence[Freight] = [f for f in self._request.freights if (f.id, train.id) in self._carries]
        if freights:
            load = LinearExpr.weighted_sum(
                [self._carries[f.id, train.id] for f in freights], [f.weight for f in freights]
            )
            loaded = self._model.new_bool_var("")
            self._model.add(load <= train.capacity * loaded)
            self._model.add(load >= math.ceil(train.capacity * self._request.least_load / 100) * loaded)


def _loaded_by(train: FreightTrain, freight: Freight) -> int:
    return (freight.release + train.work_at(train.from_).loading) // 60
