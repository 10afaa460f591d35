"""The event `divert`: a train takes another route."""

from typing import Literal, Self, final

from models.errors import InputError
from models.railway.events.base.admission import Admission
from models.railway.events.base.effects import Effects
from models.railway.events.base.event import Incident, Scope, TrainId
from models.railway.events.base.records import Records
from models.railway.events.stall import Stall
from models.railway.map.kinds import Diversion
from models.railway.map.wording import Wording


@final
class Divert(Incident, Diversion):
    """The train goes by the stations in `via`, of which the first and the last are on its timetabled route."""

    type: Literal["divert"] = "divert"
    train: TrainId

    @property
    def diversion(self) -> tuple[str, Diversion]:
        return self.train, Diversion(via=self.via, runs=self.runs)

    @property
    def displaced_train(self) -> str:
        return self.train

    def admit(self, admission: Admission) -> Self:
        admission.require_train(self.train)
        whole = admission.trains[self.train]
        if whole.of is not None:
            raise InputError(f"train {self.train} is a part of {whole.of}; divert that one")
        if whole.via:
            # The ledger then tries it on the timetabled route.
            raise InputError(f"train {self.train} cannot go via {', '.join(self.via)} from its timetabled route")
        _, diversion = self.diversion
        try:
            admission.map.rerouter.diverted(whole, diversion)
        except ValueError as error:
            raise InputError(str(error)) from None
        return self

    def require_possible(self, records: Records) -> None:
        context = records.context
        route = context.trains[self.train]
        if route.via == tuple(self.via):
            return
        forks = (*route.via[:1], self.via[0])
        fork = next(call for call, station in enumerate(route.stations) if station in forks)
        stalls = [event for event in records.incidents_of(self.train) if isinstance(event, Stall)]
        entered = [stall.move(context) - 1 for stall in stalls if stall.is_on_route(context)]
        if max([records.furthest_report(self.train), *entered]) > 2 * fork:
            raise InputError(f"train {self.train} is reported to have left {route.stations[fork]}, so it is too late")

    def apply(self, effects: Effects) -> None:
        effects.reroute(self.id, self.train)

    def describe(self, words: Wording) -> str:
        fork, *between, join = map(words.station, self.via)
        way = f"via {', '.join(between)}" if between else "directly"
        return f"Train {words.train(self.train)} is diverted from {fork} to {join} {way}."

    def scope(self) -> Scope:
        return Scope(trains=(self.train,))
