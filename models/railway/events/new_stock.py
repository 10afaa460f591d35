"""The event `new_stock`: a train is formed from other stock than the map says."""

from typing import Literal, Self, final

from pydantic import Field

from models.errors import InputError
from models.railway.events.base.admission import Admission
from models.railway.events.base.effects import Effects, GivenStock, Turn
from models.railway.events.base.event import Incident, Scope, TrainId
from models.railway.fields import Id, Seconds
from models.railway.map.wording import Wording


@final
class NewStock(Incident):
    """The train gets the stock of the train `from`, at least `seconds` after that has arrived; or else a spare unit.

    The stock changes hands where the train starts, or at `station`. With `also`, the two keep their other
    turnarounds, so that one splits or the other joins. Stock that is `stabled` leaves the map in between.
    """

    type: Literal["new_stock"] = "new_stock"
    train: TrainId
    from_: TrainId | None = Field(default=None, alias="from")
    station: Id | None = None
    seconds: Seconds = 0
    also: bool | None = None
    stabled: bool | None = None

    @property
    def displaced_train(self) -> str:
        return self.train

    @property
    def needed_stations(self) -> dict[str, str]:
        if self.station is None:
            return {}
        return dict.fromkeys(self.named_trains().values(), self.station)

    def admit(self, admission: Admission) -> Self:
        admission.require_train(self.train)
        if self.from_ is None:
            if self.also or self.station:
                raise InputError("from: is missing; a spare unit takes neither station nor also")
            return self
        admission.require_train(self.from_)
        if self.from_ == self.train:
            raise InputError(f"from: train {self.train} cannot be formed from itself")
        leaves_from = admission.trains[self.train].stations[:-1]
        if self.station is not None and self.station not in leaves_from:
            raise InputError(f"station: train {self.train} does not leave from {self.station}")
        # It may start further on by now, and the other may end sooner, or never have left.
        meeting_places = [self.station] if self.station else leaves_from
        if admission.trains[self.from_].visited.isdisjoint(meeting_places):
            raise InputError(f"from: train {self.from_} does not come to {meeting_places[0]}")
        return self

    def apply(self, effects: Effects) -> None:
        turn = None
        if self.from_ is not None:
            turn = Turn(self.from_, self.train, self.seconds, self.station, bool(self.stabled))
        known = effects.seconds(self.time)
        effects.give_stock(GivenStock(self.id, known, self.train, turn, is_added=bool(self.also)))

    def describe(self, words: Wording) -> str:
        stock = f"the stock of {words.train(self.from_)}" if self.from_ else "a spare unit"
        also = " also" if self.also else ""
        return f"Train {words.train(self.train)} is{also} formed from {stock}."

    def scope(self) -> Scope:
        return Scope(trains=tuple(self.named_trains().values()), ties_trains=True)
