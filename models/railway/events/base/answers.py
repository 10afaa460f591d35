"""What accepting and declining an order have in common."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field

from models.errors import InputError
from models.railway.events.base.admission import Admission
from models.railway.events.base.context import Context
from models.railway.events.base.effects import Effects
from models.railway.events.base.event import Incident, Scope
from models.railway.events.order_lock import OrderLock
from models.railway.events.track_lock import TrackLock
from models.railway.fields import Id, Model

OrderKind = Literal[
    "cross",
    "order",
    "track",
    "hold",
    "go",
    "section_track",
    "divert",
    "shunt",
    "drop_connection",
    "cancel",
    "new_stock",
    "move_stock",
]
_TermLock = Annotated[OrderLock | TrackLock, Field(discriminator="type")]


class Terms(Model):
    """What an answer to an order means to the plan. The daemon fills this in from its order book."""

    kind: OrderKind | None = None
    trains: list[Id] = Field(default_factory=list, max_length=2)
    station: Id | None = None
    text: Annotated[str, Field(max_length=2000)] = ""
    locks: list[_TermLock] = Field(default_factory=list, max_length=2)
    # A crossing that is declined can be made on either side of its station. This lock is for the far side.
    otherwise: OrderLock | None = None
    # The train uses any track but this one.
    not_on: TrackLock | None = None
    # The first train does not wait at the station for the second.
    drops_connection: bool = False


class Answer(Incident):
    """A dispatcher's answer to an order. It stands for the locks in its terms."""

    # A client may send the whole order back. Its id alone says what is answered.
    telling_fields: ClassVar[frozenset[str]] = frozenset()

    order: Id
    terms: Terms | None = None

    @property
    def subject(self) -> Hashable:
        """A dispatcher may change their mind."""
        return "order", self.order

    @property
    def order_in_words(self) -> str:
        return self.terms.text if self.terms else f"order {self.order}"

    def admit(self, admission: Admission) -> Self:
        terms = self.terms
        if terms is None:
            raise InputError(
                f"order: only the daemon that gave order {self.order!r} knows it; use its history's events"
            )
        for name in terms.trains:
            admission.require_train(name)
        # The terms mean the same whatever the plan is by now.
        on_the_map = Admission(admission.map, admission.trains)
        admitted = {
            "locks": [lock.admit(on_the_map) for lock in terms.locks],
            "otherwise": terms.otherwise and terms.otherwise.admit(on_the_map),
            "not_on": terms.not_on and terms.not_on.admit(on_the_map),
        }
        return self.model_copy(update={"terms": terms.model_copy(update=admitted)})

    def is_on_route(self, context: Context) -> bool:
        assert self.terms is not None
        locks = [*self.terms.locks, self.terms.otherwise, self.terms.not_on]
        return all(lock.is_on_route(context) for lock in locks if lock)

    def apply(self, effects: Effects) -> None:
        terms = self.terms
        assert terms is not None
        otherwise = None
        if terms.otherwise:
            otherwise = replace(terms.otherwise.as_lock(effects), event=self.id)
        for lock in terms.locks:
            effects.lock(replace(lock.as_lock(effects), event=self.id, otherwise=otherwise))
        if terms.not_on:
            effects.lock(replace(terms.not_on.as_lock(effects), event=self.id, avoids=True))
        if terms.drops_connection and terms.station and len(terms.trains) == 2:
            onward, feeder = terms.trains
            effects.drop_connection(onward, feeder, terms.station)

    def scope(self) -> Scope:
        return Scope(trains=tuple(self.terms.trains)) if self.terms else Scope()
