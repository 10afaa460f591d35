"""The base classes of all events. Their abstract methods are the parts that each kind must provide.

A kind is marked `@final`, which makes mypy name any part that it lacks.
"""

import inspect
from abc import abstractmethod
from collections.abc import Hashable
from functools import cache
from typing import Annotated, Any, ClassVar, NamedTuple, Self, get_args

from pydantic import Field, model_validator

from models.railway.events.base.admission import Admission
from models.railway.events.base.context import Context
from models.railway.events.base.dating import Dating
from models.railway.events.base.effects import Effects
from models.railway.events.base.records import Records
from models.railway.fields import Id, Model, ServiceDate, Time, field_names
from models.railway.map.clock import ServiceDay
from models.railway.map.kinds import Diversion
from models.railway.map.wording import Wording

# A field that names a train. On a map with a calendar, a bare number in it gets its day.
TrainId = Annotated[Id, "names a train"]


# Fields that say when, where or to which trains an incident applies. To ignore one would change what was meant.
_WHEN = {"from", "until", "at", "start", "end", "seconds", "minutes", "duration"}
_WHERE = {"station", "stations", "section", "sections", "to", "via"}
_WHO = {"train", "trains", "into"}


class Period(NamedTuple):
    """Two times as an event gives them. With no `until`, it lasts until the event is revoked."""

    start: str
    until: str | None


class Scope(NamedTuple):
    """What an event is about. It is carried over to the next day or timetable for as long as all of that matters."""

    trains: tuple[str, ...] = ()
    period: Period | None = None
    event: str | None = None
    # Whether it shapes all of its trains, so that none may be forgotten before the others.
    ties_trains: bool = False


class Event(Model):
    """One message to the daemon. `time` is when it became known."""

    # Whether it comes all day long, and calls for no new search if the plan stays as it is.
    is_routine: ClassVar[bool] = False

    id: Id
    time: Time
    type: str
    note: Annotated[str, Field(max_length=10_000)] | None = None
    # Who sent it. Each plan counts the events that it reflects from each source.
    source: Id | None = None
    # Its source's count of what it has sent, by which a gap is noticed.
    sequence: Annotated[int, Field(ge=0, lt=1 << 63)] | None = None
    # On a map with a calendar: the day of its train and of its clock times.
    service_date: ServiceDate | None = None
    # The recovery option that it is a step of. A later option may take it back, which none does to other events.
    recovery_option: Id | None = None

    @abstractmethod
    def admit(self, admission: Admission) -> Self:
        """Raises InputError if it makes no sense on this map. Otherwise returns it as it should be stored."""

    @abstractmethod
    def record(self, records: Records) -> None:
        """Enters it into the ledger, once it is admitted and again after each restart."""

    @abstractmethod
    def describe(self, words: Wording) -> str:
        """One sentence for a dispatcher."""

    @abstractmethod
    def scope(self) -> Scope:
        """What it is about, which decides how long it is carried over."""

    def require_possible(self, records: Records) -> None:
        """Raises InputError if the events before it rule it out."""

    def is_on_route(self, context: Context) -> bool:
        """Whether its trains pass its place. If a diversion takes them round it, the event lies dormant."""
        return True

    @property
    def moment(self) -> str:
        """The time that it is about. On a calendar, its train is the run that is nearest to this."""
        return self.time

    def times(self) -> dict[str, str]:
        """The times that it gives, by field."""
        return self._given(Time)

    def named_trains(self) -> dict[str, str]:
        """The trains that it names, by field."""
        return self._given(TrainId)

    def with_iso_times(self, day: ServiceDay) -> Self:
        """The event as it reads on a map of any other day."""
        whole = {field: day.iso(day.seconds(text)) for field, text in self.times().items()}
        return self.model_copy(update=whole)

    def on_calendar(self, dating: Dating) -> Self:
        """The event with whole times and dated trains, so that it means the same on any later day."""
        whole = dating.whole_times(self.times(), self.service_date)
        event = self.model_copy(update=whole) if whole else self
        return event.with_dated_trains(dating)

    def with_dated_trains(self, dating: Dating, *, finished_too: bool = False) -> Self:
        """Its times must be whole. `finished_too` lets it be about a run that is long over."""
        dated = {}
        for field, name in self.named_trains().items():
            if name not in dating.trains:
                dated[field] = dating.find_run(name, self.moment, self.service_date, finished_too=finished_too)
        return self.model_copy(update=dated) if dated else self

    def _given(self, field_type: object) -> dict[str, str]:
        values = ((field, getattr(self, field)) for field in _fields_of_type(self.__class__, field_type))
        return {field: value for field, value in values if value is not None}


class Incident(Event):
    """An event that bears on every plan until it is revoked: a disturbance, or a dispatcher's decision."""

    # It is refused with any of these fields that it does not have.
    telling_fields: ClassVar[frozenset[str]] = frozenset(_WHEN | _WHERE | _WHO)

    @model_validator(mode="before")
    @classmethod
    def _refuse_telling_fields(cls, data: Any) -> Any:
        if isinstance(data, dict):
            for key in sorted(cls.telling_fields.intersection(data) - field_names(cls)):
                if data[key] is not None:
                    kind = cls.model_fields["type"].default
                    raise ValueError(f"{kind} has no field {key!r}, and to ignore it could change the meaning")
        return data

    @abstractmethod
    def apply(self, effects: Effects) -> None:
        """Says what it changes. Incidents are applied in the order in which they became known."""

    def record(self, records: Records) -> None:
        records.add_incident(self)

    @property
    def subject(self) -> Hashable | None:
        """Of incidents that have the same subject, only the latest is applied."""
        return None

    @property
    def diversion(self) -> tuple[str, Diversion | None] | None:
        """The train whose route it settles; and the other way, or None for its timetabled one."""
        return None

    @property
    def needed_stations(self) -> dict[str, str]:
        """By train, a station without which the event would mean nothing. No diversion may take the train round it."""
        return {}

    @property
    def second_part(self) -> tuple[str, str] | None:
        """The train whose later calls it gives to other stock, and the station at which those begin."""
        return None

    @property
    def displaced_train(self) -> str | None:
        """The train that it can put in another's way without making it late. Such a wait is traced to it."""
        return None


class Observation(Event):
    """News of one train's progress. A day has thousands, so the ledger keeps only the latest of each."""


@cache
def _fields_of_type(kind: type[Event], field_type: object) -> tuple[str, ...]:
    """Those that are declared with this type, optional or not. `time` comes first."""
    declared: dict[str, object] = {}
    for base in reversed(kind.__mro__):
        declared |= inspect.get_annotations(base)
    return tuple(name for name in kind.model_fields if field_type in (declared[name], *get_args(declared[name])))
