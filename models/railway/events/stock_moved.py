"""The event `stock_moved`: what a train left behind is out of the way."""

from typing import Literal, Self, final

from models.railway.events.base.admission import Admission
from models.railway.events.base.dating import Dating
from models.railway.events.base.effects import Effects
from models.railway.events.base.event import Incident, Scope, TrainId
from models.railway.fields import Time
from models.railway.map.wording import Wording


@final
class StockMoved(Incident):
    """The stock of a train that was cancelled, or had nothing to form, is off the line `at` this time, or `time`."""

    type: Literal["stock_moved"] = "stock_moved"
    train: TrainId
    at: Time | None = None

    def admit(self, admission: Admission) -> Self:
        admission.require_train(self.train)
        return self

    def with_dated_trains(self, dating: Dating, *, finished_too: bool = False) -> Self:
        """Stock can stand long after its train was due to end."""
        return super().with_dated_trains(dating, finished_too=True)

    def apply(self, effects: Effects) -> None:
        effects.move_stock(self.id, self.train, effects.seconds(self.at or self.time))

    def describe(self, words: Wording) -> str:
        return f"The stock of {words.train(self.train)} is out of the way from {words.minute(self.at or self.time)}."

    def scope(self) -> Scope:
        return Scope(trains=(self.train,))
