"""The event `order_lock`: a dispatcher fixes which of two trains goes first."""

from typing import Literal, Self, final

from models.errors import InputError
from models.railway.constraints import Lock
from models.railway.events.base.admission import Admission
from models.railway.events.base.calls import SectionEvent, Visit
from models.railway.events.base.context import Context
from models.railway.events.base.effects import Effects
from models.railway.events.base.event import Incident, TrainId
from models.railway.fields import Id
from models.railway.map.journey import Move
from models.railway.map.wording import Wording


@final
class OrderLock(SectionEvent, Incident):
    """The train enters the section before another does.

    With `track`, it only applies while both take that track. Opposing trains on a line of several tracks need one.
    """

    type: Literal["order_lock"] = "order_lock"
    ahead_of: TrainId
    ahead_of_visit: Visit | None = None
    track: Id | None = None

    @property
    def displaced_train(self) -> str:
        return self.train

    def reversed(self) -> Self:
        """The same lock as seen from the other train."""
        swapped = {
            "train": self.ahead_of,
            "visit": self.ahead_of_visit,
            "ahead_of": self.train,
            "ahead_of_visit": self.visit,
        }
        return self.model_copy(update=swapped)

    def admit(self, admission: Admission) -> Self:
        own = self._with_visit(admission)
        if self.ahead_of == self.train:
            raise InputError(f"ahead_of: train {self.train} cannot go ahead of itself")
        other = own.reversed()._with_visit(admission)
        is_opposing = own._origin(admission) != other._origin(admission)
        if self.track is not None:
            admission.require_road(self.section, self.track)
        elif is_opposing and not admission.map.section[self.section].is_single:
            raise InputError(f"{self.train} and {self.ahead_of} have a track each in {self.section}, and so no order")
        return other.reversed()

    def is_on_route(self, context: Context) -> bool:
        return SectionEvent.is_on_route(self, context) and SectionEvent.is_on_route(self.reversed(), context)

    def as_lock(self, context: Context) -> Lock:
        first = Move(self.train, self.move(context))
        second = Move(self.ahead_of, self.reversed().move(context))
        return Lock("order lock", self.id, second, after=first, shared_road=self.track)

    def apply(self, effects: Effects) -> None:
        effects.lock(self.as_lock(effects))

    def describe(self, words: Wording) -> str:
        first = words.train(self.train)
        return f"Train {first} is locked ahead of {words.train(self.ahead_of)} {words.section(self.section)}."

    def _with_visit(self, admission: Admission) -> Self:
        return super().admit(admission)

    def _origin(self, context: Context) -> str:
        return context.trains[self.train].stations[self.call(context)]
