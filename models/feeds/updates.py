"""What a feed says about trains, whatever its format. Instants are seconds since 1970."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from models.errors import InputError

_MOST_JOURNEYS = 50_000
_MOST_CALLS = 1_000_000


def require_sensible(journeys: int = 0, calls: int = 0) -> None:
    """Refuses a message with more in it than any railway has."""
    if journeys > _MOST_JOURNEYS or calls > _MOST_CALLS:
        raise InputError(f"it has more than {_MOST_JOURNEYS} journeys or {_MOST_CALLS} calls, which is the limit")


@dataclass(frozen=True)
class Moment:
    """An arrival or a departure."""

    aimed: int | None = None
    expected: int | None = None
    actual: int | None = None
    # Seconds after the timetable, where the feed gives no time.
    delay: int | None = None
    cancelled: bool = False
    # Whether an expected time that is in the past means that it happened then.
    true_once_past: bool = field(default=False, compare=False)
    # The feed says that it has happened, but not exactly when.
    has_happened: bool = False
    # The feed says that it has no estimate.
    no_data: bool = False
    # The feed says that it is late, and that nobody knows by how much.
    unknown_delay: bool = False

    @property
    def is_timed(self) -> bool:
        return self.time is not None or self.delay is not None

    @property
    def time(self) -> int | None:
        """The time that best tells which train and call it belongs to."""
        for time in (self.aimed, self.actual, self.expected):
            if time is not None:
                return time
        return None


@dataclass(frozen=True)
class CallUpdate:
    """What a feed says about a train at one station. `stop` is the id of the station or of a platform."""

    stop: str | None
    arrival: Moment = Moment()
    departure: Moment = Moment()
    # As in the GTFS feed that the map came from.
    sequence: int | None = None
    # The station's name, for when its id is not known.
    name: str | None = None
    # A track's name, and the id of another stop than the timetable's.
    platform: str | None = None
    assigned_stop: str | None = None
    passes: bool = False
    # Whether it stops for passengers, where the feed says so outright and may differ from the timetable.
    stops: bool | None = None

    @property
    def is_cancelled(self) -> bool:
        return self.arrival.cancelled and self.departure.cancelled

    @property
    def time(self) -> int | None:
        departure = self.departure.time
        if departure is None:
            return self.arrival.time
        return departure


class Origin(NamedTuple):
    """Where and when a train is timetabled to start."""

    stop: str
    departure: int


@dataclass(frozen=True)
class JourneyUpdate:
    """What a feed says about one train. It is found by `trip_id`, by `number`, or else by how it starts."""

    trip_id: str | None = None
    number: str | None = None
    day: date | None = None
    # In seconds from the start of `day`.
    start_time: int | None = None
    calls: tuple[CallUpdate, ...] = ()
    cancelled: bool = False
    added: bool = False
    is_train: bool = True
    # Whether the calls that it leaves out are as timetabled, and not just as last reported.
    complete: bool = True
    # Seconds late, for the trip as a whole.
    delay: int | None = None
    # When it was so, and the feed's own count of its versions.
    recorded: int | None = field(default=None, compare=False)
    version: int | None = field(default=None, compare=False)
    # Its format has no stamps, so `recorded` is only the time of the last thing that it reports.
    is_stampless: bool = field(default=False, compare=False)
    # More ids under which the timetable may have it.
    other_ids: tuple[str, ...] = ()
    # With `start_time`, these name a trip that has no id. So does `origin` alone.
    route_id: str | None = None
    direction_id: int | None = None
    origin: Origin | None = None
    # It runs at a frequency, so its start is only near that of a train in the map.
    unscheduled: bool = False
    # For an added train: the trip whose calls it has, moved to `start_time`.
    copy_of: str | None = None
    # Its calls are all the stops of its journey, in place of the timetable's.
    replaces: bool = False
    # Whether a call's delay holds for the later calls that it leaves out.
    carries_delay: bool = field(default=False, compare=False)
    # The id by which a later message may delete it.
    entity: str | None = field(default=None, compare=False)
    # The same update, if its times are those of the second pass through an hour that the clocks repeat.
    later_reading: "JourneyUpdate | None" = field(default=None, compare=False)

    @property
    def label(self) -> str:
        return (self.trip_id or self.number or self.route_id or "a journey with no id")[:100]


@dataclass
class Snapshot:
    """One message of a feed, read."""

    journeys: list[JourneyUpdate] = field(default_factory=list)
    # What is wrong with each journey that could not be read.
    faults: list[str] = field(default_factory=list)
    # The trip ids of those, so that they are not taken to be left out.
    unread: set[str] = field(default_factory=set)
    # Earlier updates that no longer hold. Each has its `entity`, and may name its trip.
    deleted: list[JourneyUpdate] = field(default_factory=list)
    # Whether it has all that its channel has to say, so that what it leaves out no longer holds. A page is not
    # full, nor is a reply with the changes since the last request.
    full: bool = False
    # Which of the feed's streams it came by, such as an MQTT topic. It is full only for that one.
    channel: str = ""
    # Whether the server has another page ready.
    more_data: bool = False
    # The highest of its journeys' versions, from which to ask for changes.
    version: int | None = None
    # When the message was made, if it says so.
    timestamp: int | None = None

    def note_topic(self, topic: str | None) -> None:
        """The MQTT topic that it came on. Where only a filter for many is known, it cannot speak for them all."""
        if topic:
            self.channel = topic
            self.full = self.full and "+" not in topic and "#" not in topic
