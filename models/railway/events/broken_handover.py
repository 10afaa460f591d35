"""The event `broken_handover`: a train does not get from one line to the next."""

from collections.abc import Hashable
from typing import Annotated, Literal, Self, final

from pydantic import Field

from models.errors import InputError
from models.railway.events.base.admission import Admission
from models.railway.events.base.effects import Effects, Removal, Turn
from models.railway.events.base.event import Incident, Scope, TrainId
from models.railway.fields import Id, Time
from models.railway.map.trains import number_of
from models.railway.map.wording import Wording

LONGEST_VIA = 100


@final
class BrokenHandover(Incident):
    """Another `line` says that it does not bring a train for its `departure`, or take it on after its `arrival`.

    In the first case the train has no stock. In the second its stock stays on its track, unless `stock_arranged` says
    that others see to that. The next such event for that move replaces it, and one that is `mended` only does that.
    """

    type: Literal["broken_handover"] = "broken_handover"
    train: TrainId
    station: Id
    kind: Literal["arrival", "departure"]
    line: Id
    # Its number on that line, if that is another.
    known_as: Id | None = None
    # When it was due. On a calendar, that tells which day's train is meant.
    at: Time | None = None
    stock_arranged: bool | None = None
    mended: bool | None = None
    # Each line and train whose absence has led to this one.
    via: Annotated[list[Annotated[str, Field(max_length=500)]], Field(max_length=LONGEST_VIA)] | None = None

    @property
    def moment(self) -> str:
        return self.at or self.time

    @property
    def subject(self) -> Hashable:
        return self.type, self.train, self.station, self.kind

    def admit(self, admission: Admission) -> Self:
        admission.require_train(self.train)
        admission.require_station(self.station)
        stations = admission.trains[self.train].stations
        if self.kind == "departure" and self.station not in stations[:-1]:
            raise InputError(f"train {self.train} does not leave from {self.station}")
        if self.kind == "arrival" and self.station != stations[-1]:
            raise InputError(f"train {self.train} does not end at {self.station}")
        return self

    def apply(self, effects: Effects) -> None:
        if self.mended:
            return
        known = effects.seconds(self.time)
        if self.kind == "arrival":
            effects.leave_stock(self.train, Removal(self.id, known, bool(self.stock_arranged)))
            return
        inward = f"{self.known_as or number_of(self.train)} on line {self.line}"
        effects.withhold_stock(Turn(inward, self.train, 0, self.station, stabled=True), Removal(self.id, known))

    def describe(self, words: Wording) -> str:
        train = words.train(self.train)
        station = words.station(self.station)
        if self.mended:
            return f"Line {self.line} takes back what it said of train {train} at {station}."
        if self.kind == "arrival":
            return f"Line {self.line} does not take train {train} on from {station}."
        return f"Line {self.line} does not bring train {train} to {station}."

    def scope(self) -> Scope:
        return Scope(trains=(self.train,))
