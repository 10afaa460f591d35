"""What the daemon can be told."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, ValidationError, model_validator

from models.errors import InputError
from models.railway.explain import explain
from models.railway.fields import Id, Model, Positive, Seconds, ServiceDate, Time
from models.railway.map.trains import Train

TIME_FIELDS = ("time", "at", "from_", "until")


class _Event(Model):
    id: Id
    time: Time
    note: Annotated[str, Field(max_length=10_000)] | None = None
    # Who sent it. Each plan counts the events that it reflects from each source.
    source: Id | None = None
    # Its source's count of what it has sent, by which a gap is noticed.
    sequence: Annotated[int, Field(ge=0, lt=1 << 63)] | None = None
    # On a map with a calendar: the day of its train and of its clock times.
    service_date: ServiceDate | None = None


class _TrainEvent(_Event):
    train: Id
    # Which time the train passes the place, counted from 1, if it does so more than once.
    visit: Annotated[int, Field(ge=1)] | None = None


class _SpanEvent(_Event):
    from_: Time | None = Field(default=None, alias="from")
    until: Time | None = None


class Delay(_TrainEvent):
    type: Literal["delay"] = "delay"
    station: Id
    seconds: Seconds | None = None
    until: Time | None = None

    @model_validator(mode="after")
    def _has_one_length(self) -> Self:
        if (self.seconds is None) == (self.until is None):
            raise ValueError("a delay needs either seconds or until, and not both")
        return self


class Position(_TrainEvent):
    type: Literal["position"] = "position"
    station: Id
    kind: Literal["arrival", "departure"]
    at: Time | None = None
    track: Id | None = None


class Forecast(_TrainEvent):
    """The move is expected no sooner than `at`. It replaces the train's last forecast; with no `at`, by none."""

    type: Literal["forecast"] = "forecast"
    station: Id
    kind: Literal["arrival", "departure"]
    at: Time | None = None
    # In a handover: each line and train whose lateness has led to this one.
    via: Annotated[list[Annotated[str, Field(max_length=500)]], Field(max_length=100)] | None = None


class Stall(_TrainEvent):
    type: Literal["stall"] = "stall"
    section: Id
    seconds: Seconds | None = None
    until: Time | None = None

    @model_validator(mode="after")
    def _has_one_length(self) -> Self:
        if self.seconds is not None and self.until is not None:
            raise ValueError("a stall takes seconds or until, not both")
        return self


class ShortTurn(_TrainEvent):
    type: Literal["short_turn"] = "short_turn"
    station: Id
    into: Id | None = None
    seconds: Seconds = 0


class LateStart(_TrainEvent):
    """The train starts here, and drops its earlier calls."""

    type: Literal["late_start"] = "late_start"
    station: Id


class SkipStop(_TrainEvent):
    """The train passes here without stopping."""

    type: Literal["skip_stop"] = "skip_stop"
    station: Id


class Closure(_SpanEvent):
    type: Literal["closure"] = "closure"
    section: Id


class TrackClosure(_SpanEvent):
    type: Literal["track_closure"] = "track_closure"
    station: Id
    track: Id


class SpeedRestriction(_SpanEvent):
    type: Literal["speed_restriction"] = "speed_restriction"
    section: Id
    speed: Annotated[Positive, Field(ge=1)] | None = None
    run: Seconds | None = None

    @model_validator(mode="after")
    def _has_one_measure(self) -> Self:
        if (self.speed is None) == (self.run is None):
            raise ValueError("a speed restriction needs either speed (km/h) or run (seconds), and not both")
        return self


class TimeLock(_TrainEvent):
    """The train arrives or leaves at exactly this time."""

    type: Literal["time_lock"] = "time_lock"
    station: Id
    kind: Literal["arrival", "departure"]
    at: Time


class TrackLock(_TrainEvent):
    """The train uses this track."""

    type: Literal["track_lock"] = "track_lock"
    station: Id
    track: Id


class OrderLock(_TrainEvent):
    """The train enters the section before another does."""

    type: Literal["order_lock"] = "order_lock"
    section: Id
    ahead_of: Id
    ahead_of_visit: Annotated[int, Field(ge=1)] | None = None

    def reversed(self) -> "OrderLock":
        """The same lock as seen from the other train."""
        own = {"ahead_of": self.train, "ahead_of_visit": self.visit}
        return self.model_copy(update={"train": self.ahead_of, "visit": self.ahead_of_visit, **own})


OrderKind = Literal["cross", "order", "track", "hold", "go"]


class Terms(Model):
    """What an answer to an order means to the plan. The daemon fills this in from its order book."""

    kind: OrderKind | None = None
    trains: list[Id] = Field(default_factory=list, max_length=2)
    station: Id | None = None
    text: Annotated[str, Field(max_length=2000)] = ""
    locks: list[Annotated[OrderLock | TrackLock, Field(discriminator="type")]] = Field(
        default_factory=list, max_length=2
    )
    # A crossing that is declined can be made on either side of its station. This lock is for the far side.
    otherwise: OrderLock | None = None
    # The train uses any track but this one.
    not_on: TrackLock | None = None
    # The first train does not wait at the station for the second.
    drops_connection: bool = False


class _Answer(_Event):
    order: Id
    terms: Terms | None = None


class Accept(_Answer):
    """The dispatcher will follow an order. It holds like a lock."""

    type: Literal["accept"] = "accept"


class Decline(_Answer):
    """The dispatcher will not follow an order. The plan does without it, and it is not offered again."""

    type: Literal["decline"] = "decline"


Answer = Accept | Decline


class Cancel(_Event):
    type: Literal["cancel"] = "cancel"
    train: Id


class ExtraTrain(_Event):
    type: Literal["extra_train"] = "extra_train"
    train: Train


class Revoke(_Event):
    type: Literal["revoke"] = "revoke"
    event: Id


class Tick(_Event):
    """Nothing happened, but time has passed."""

    type: Literal["tick"] = "tick"


Event = (
    Delay
    | Position
    | Forecast
    | Stall
    | ShortTurn
    | LateStart
    | SkipStop
    | Closure
    | TrackClosure
    | SpeedRestriction
    | TimeLock
    | TrackLock
    | OrderLock
    | Accept
    | Decline
    | Cancel
    | ExtraTrain
    | Revoke
    | Tick
)

_BY_TYPE: dict[str, type[Event]] = {model.model_fields["type"].default: model for model in get_args(Event)}


def parse_event(data: Any) -> Event:
    """Checks an event's form. Whether it fits the map is for the ledger to say."""
    if not isinstance(data, dict):
        raise InputError("an event must be one JSON object with id, time and type")
    kind = data.get("type")
    if not isinstance(kind, str) or kind not in _BY_TYPE:
        found = f"{kind!r:.40} is not known" if isinstance(kind, str) else "is missing, or is not text"
        raise InputError(f"type: {found}; use one of {', '.join(_BY_TYPE)}")
    try:
        return _BY_TYPE[kind].model_validate(data)
    except ValidationError as error:
        raise InputError(explain(error, data)) from None


def event_json(event: Event) -> str:
    return event.model_dump_json(exclude_none=True)
