"""The event `short_turn`: a train ends before its destination."""

from typing import Literal, Self, final

from models.errors import InputError
from models.railway.events.base.admission import Admission
from models.railway.events.base.calls import StationEvent
from models.railway.events.base.context import Context
from models.railway.events.base.effects import Effects, Removal, Turn
from models.railway.events.base.event import Incident, Scope, TrainId
from models.railway.events.base.records import Records
from models.railway.fields import Seconds
from models.railway.map.wording import Wording


@final
class ShortTurn(StationEvent, Incident):
    """The train ends here. With `into`, that train starts here with its stock, at least `seconds` later.

    Otherwise the stock stays on its track, unless `stock_arranged` says that others see to that. Stock that is
    `stabled` leaves the map between the two trains.
    """

    type: Literal["short_turn"] = "short_turn"
    into: TrainId | None = None
    seconds: Seconds = 0
    stock_arranged: bool | None = None
    stabled: bool | None = None

    @property
    def displaced_train(self) -> str:
        return self.train

    @property
    def needed_stations(self) -> dict[str, str]:
        return dict.fromkeys(self.named_trains().values(), self.station)

    @property
    def second_part(self) -> tuple[str, str] | None:
        return None if self.into is None else (self.into, self.station)

    def admit(self, admission: Admission) -> Self:
        event = super().admit(admission)
        if event.call(admission) == 0:
            raise InputError(f"train {self.train} starts at {self.station}; cancel it instead")
        if self.into is None:
            return event
        admission.require_train(self.into)
        if self.into == self.train:
            raise InputError(f"into: train {self.train} cannot turn into itself")
        if self.station not in admission.trains[self.into].stations[:-1]:
            raise InputError(f"into: train {self.into} does not leave from {self.station}")
        return event

    def is_on_route(self, context: Context) -> bool:
        is_into_there = self.into is None or self.station in context.trains[self.into].stations[:-1]
        return is_into_there and super().is_on_route(context)

    def record(self, records: Records) -> None:
        if self.into is not None:
            records.add_part(self.into, self.station)
        super().record(records)

    def require_possible(self, records: Records) -> None:
        self.require_not_reported_beyond(records)

    def apply(self, effects: Effects) -> None:
        removal = Removal(self.id, effects.seconds(self.time), bool(self.stock_arranged), self.call(effects))
        effects.end_at(self.train, removal)
        if self.into is not None:
            first_call = effects.trains[self.into].stations.index(self.station)
            turn = Turn(self.train, self.into, self.seconds, stabled=bool(self.stabled))
            effects.turn(removal, turn, first_call)

    def describe(self, words: Wording) -> str:
        forms = f", and forms {words.train(self.into)} there" if self.into else ""
        return f"Train {words.train(self.train)} ends at {words.station(self.station)}{forms}."

    def scope(self) -> Scope:
        return super().scope()._replace(ties_trains=True)
