"""The event `cut`: a train does not run over the middle of its route."""

from typing import Literal, Self, final

from models.errors import InputError
from models.railway.events.base.admission import Admission
from models.railway.events.base.calls import StationEvent
from models.railway.events.base.context import Context
from models.railway.events.base.effects import Effects, Removal
from models.railway.events.base.event import Incident
from models.railway.events.base.records import Records
from models.railway.fields import Id
from models.railway.map.wording import Wording


@final
class Cut(StationEvent, Incident):
    """The train ends here. Its calls from `to` on are served by other stock, under the id of a part.

    Its own stock stays on its track, unless `stock_arranged` says that others see to that.
    """

    type: Literal["cut"] = "cut"
    to: Id
    stock_arranged: bool | None = None

    @property
    def displaced_train(self) -> str:
        return self.train

    @property
    def needed_stations(self) -> dict[str, str]:
        return {self.train: self.station}

    @property
    def second_part(self) -> tuple[str, str]:
        return self.train, self.to

    def admit(self, admission: Admission) -> Self:
        admission.require_station(self.to)
        event = super().admit(admission)
        whole = admission.trains[self.train].of
        if whole is not None:
            raise InputError(f"train {self.train} is a part of {whole} already; send short_turn")
        if event.call(admission) == 0:
            raise InputError(f"train {self.train} starts at {self.station}; send late_start")
        if event.resuming_call(admission) is None:
            raise InputError(f"to: train {self.train} does not leave from {self.to} after {self.station}")
        return event

    def resuming_call(self, context: Context) -> int | None:
        journey = context.trains[self.train]
        ends = self.call(context)
        return next((call for call in journey.calls_at(self.to) if ends <= call < journey.last_call), None)

    def is_on_route(self, context: Context) -> bool:
        return super().is_on_route(context) and self.resuming_call(context) is not None

    def record(self, records: Records) -> None:
        records.add_part(self.train, self.to)
        super().record(records)

    def require_possible(self, records: Records) -> None:
        self.require_not_reported_beyond(records)

    def apply(self, effects: Effects) -> None:
        resumes = self.resuming_call(effects)
        assert resumes is not None
        removal = Removal(self.id, effects.seconds(self.time), bool(self.stock_arranged), self.call(effects))
        effects.cut(self.train, removal, resumes)

    def describe(self, words: Wording) -> str:
        train = words.train(self.train)
        if self.station == self.to:
            return f"Train {train} ends at {words.station(self.to)}, and starts there anew."
        return f"Train {train} does not run between {words.station(self.station)} and {words.station(self.to)}."
