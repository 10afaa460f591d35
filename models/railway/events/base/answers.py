"""What accepting and declining an order have in common."""

from collections import ChainMap
from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Annotated, ClassVar, Literal, Self, TypeVar

from pydantic import Field

from models.errors import InputError
from models.railway.events.base.admission import Admission
from models.railway.events.base.context import Context
from models.railway.events.base.dating import Dating
from models.railway.events.base.effects import Effects
from models.railway.events.base.event import Incident, Scope
from models.railway.events.base.records import Records
from models.railway.events.cancel import Cancel
from models.railway.events.divert import Divert
from models.railway.events.new_stock import NewStock
from models.railway.events.order_lock import OrderLock
from models.railway.events.section_track_lock import SectionTrackLock
from models.railway.events.stock_moved import StockMoved
from models.railway.events.track_lock import TrackLock
from models.railway.fields import Id, Model
from models.railway.map.journey import Journey
from models.railway.map.kinds import Diversion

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
TermLock = OrderLock | TrackLock | SectionTrackLock
Action = Divert | Cancel | NewStock | StockMoved
_Term = TypeVar("_Term", bound=Incident)


class Terms(Model):
    """What an answer to an order means to the plan. The daemon fills this in from its order book."""

    kind: OrderKind | None = None
    trains: list[Id] = Field(default_factory=list, max_length=2)
    station: Id | None = None
    text: Annotated[str, Field(max_length=2000)] = ""
    locks: list[Annotated[TermLock, Field(discriminator="type")]] = Field(default_factory=list, max_length=2)
    # A crossing that is declined can be made on either side of its station. This lock is for the far side.
    otherwise: OrderLock | None = None
    # The train uses any track but this one, of a station or of a section.
    not_on: Annotated[TrackLock | SectionTrackLock, Field(union_mode="left_to_right")] | None = None
    # The first train does not wait at the station for the second; or it does, whatever the connection's price.
    drops_connection: bool = False
    keeps_connection: bool = False
    # The plan may not divert the first train.
    keeps_route: bool = False
    # The stock of the first train does not go to a siding.
    keeps_track: bool = False
    # An event that the answer stands for, with the answer's own id and time.
    action: Annotated[Action, Field(discriminator="type")] | None = None
    # Of the orders that have the same, only one can be accepted.
    choice: Annotated[str, Field(max_length=2000)] | None = None


class Answer(Incident):
    """A dispatcher's answer to an order. It stands for the locks and the action in its terms."""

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

    @property
    def train(self) -> str | None:
        """The one that the order is for."""
        return self.terms.trains[0] if self.terms and self.terms.trains else None

    @property
    def action(self) -> Action | None:
        if self.terms is None or self.terms.action is None:
            return None
        return self.terms.action.model_copy(update={"id": self.id, "time": self.time})

    @property
    def diversion(self) -> tuple[str, Diversion | None] | None:
        if self.terms and self.terms.keeps_route and self.train:
            return self.train, None
        return self.terms.action.diversion if self.terms and self.terms.action else None

    @property
    def displaced_train(self) -> str | None:
        return self.terms.action.displaced_train if self.terms and self.terms.action else None

    def named_trains(self) -> dict[str, str]:
        names = self.terms.trains if self.terms else []
        return {f"terms.trains[{index}]": name for index, name in enumerate(names)}

    def with_dated_trains(self, dating: Dating, *, finished_too: bool = False) -> Self:
        """The order book names its trains with their days."""
        return self

    def admit(self, admission: Admission) -> Self:
        terms = self.terms
        if terms is None:
            raise InputError(
                f"order: only the daemon that gave order {self.order!r} knows it; use its history's events"
            )
        for name in terms.trains:
            admission.require_train(name)
        if not terms.trains and (terms.keeps_route or terms.keeps_track or terms.choice or terms.action):
            raise InputError("terms.trains: is missing")
        if terms.action:
            admission.require_near_the_day(terms.action.times())
        # The terms mean the same whatever the plan is by now.
        on_the_map = Admission(admission.map, admission.trains)
        admitted = {
            "locks": [_admitted(lock, on_the_map) for lock in terms.locks],
            "otherwise": terms.otherwise and _admitted(terms.otherwise, on_the_map),
            "not_on": terms.not_on and _admitted(terms.not_on, on_the_map),
            "action": terms.action and _admitted(terms.action, on_the_map),
        }
        return self.model_copy(update={"terms": terms.model_copy(update=admitted)})

    def require_possible(self, records: Records) -> None:
        if action := self.action:
            action.require_possible(records)
            self._require_open_choice(records)

    def _require_open_choice(self, records: Records) -> None:
        """Two answers can come together, before the book has withdrawn the other orders of a choice."""
        assert self.terms is not None and self.train is not None
        latest = {event.order: event.terms for event in records.incidents_of(self.train) if isinstance(event, Answer)}
        for order, terms in latest.items():
            is_alternative = terms and terms.choice and terms.choice == self.terms.choice and order != self.order
            if terms and is_alternative and terms.action:
                raise InputError(f"order {order} has been accepted instead: {terms.text}")

    def is_on_route(self, context: Context) -> bool:
        assert self.terms is not None
        locks = [*self.terms.locks, self.terms.otherwise, self.terms.not_on]
        return all(lock.is_on_route(context) for lock in locks if lock)

    def apply(self, effects: Effects) -> None:
        terms = self.terms
        assert terms is not None
        self._apply_locks(terms, effects)
        if terms.station and len(terms.trains) == 2:
            onward, feeder = terms.trains
            if terms.drops_connection:
                effects.drop_connection(onward, feeder, terms.station)
            if terms.keeps_connection:
                effects.keep_connection(onward, feeder, terms.station)
        if terms.keeps_track:
            effects.keep_on_track(terms.trains[0])
        if action := self.action:
            action.apply(effects)

    def _apply_locks(self, terms: Terms, effects: Effects) -> None:
        otherwise = None
        if terms.otherwise:
            otherwise = replace(terms.otherwise.as_lock(effects), event=self.id)
        for lock in terms.locks:
            effects.lock(replace(lock.as_lock(effects), event=self.id, otherwise=otherwise))
        if terms.not_on:
            effects.lock(replace(terms.not_on.as_lock(effects), event=self.id, avoids=True))

    def scope(self) -> Scope:
        if self.terms is None:
            return Scope()
        ties_trains = self.terms.action is not None and self.terms.action.scope().ties_trains
        return Scope(trains=tuple(self.terms.trains), ties_trains=ties_trains)


def _admitted(term: _Term, admission: Admission) -> _Term:
    """A term may be about diversions that a plan had chosen, of which a log that is read later knows nothing."""
    try:
        return term.admit(admission)
    except InputError:
        names = [name for name in term.named_trains().values() if name in admission.trains]
        for routes in product(*(_routes_of(name, admission) for name in names)):
            trains = ChainMap(dict(zip(names, routes, strict=True)), dict(admission.trains))
            with suppress(InputError):
                return term.admit(Admission(admission.map, trains))
        raise


def _routes_of(name: str, context: Context) -> Iterator[Journey]:
    timetabled = context.map.journeys.get(name, context.trains[name])
    yield context.trains[name]
    if not timetabled.via:
        yield from context.map.rerouter.allowed(timetabled).values()
