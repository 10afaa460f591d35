"""The event `cancel`: a train does not run."""

from typing import Literal, Self, final

from models.railway.events.base.admission import Admission
from models.railway.events.base.effects import Effects, Removal
from models.railway.events.base.event import Incident, Scope, TrainId
from models.railway.map.wording import Wording


@final
class Cancel(Incident):
    """The train leaves the plan. Its stock stays where it is, unless `stock_arranged` says that others see to that."""

    type: Literal["cancel"] = "cancel"
    train: TrainId
    stock_arranged: bool | None = None

    def admit(self, admission: Admission) -> Self:
        admission.require_train(self.train)
        return self

    def apply(self, effects: Effects) -> None:
        effects.cancel(self.train, Removal(self.id, effects.seconds(self.time), bool(self.stock_arranged)))

    def describe(self, words: Wording) -> str:
        return f"Train {words.train(self.train)} is cancelled."

    def scope(self) -> Scope:
        return Scope(trains=(self.train,))
