"""What a shadow trial found, as it is written to JSON. Durations are seconds, and costs weighted seconds."""

from collections.abc import Iterable
from datetime import date
from typing import Literal

from pydantic import BaseModel

# The names of the forecasts that are compared.
MEETPASS = "meetpass"
TIMETABLE = "timetable"
DELAY_STAYS = "delay stays"
USUAL_DRIFT = "usual drift"


class Accuracy(BaseModel):
    """How good the forecasts were that were made so many minutes ahead."""

    minutes_ahead: int
    forecasts: int
    # The mean absolute error, under "meetpass" and under each simple forecast's name.
    errors: dict[str, float]
    # Of the forecasts with a range: the share of arrivals inside it, and its mean width.
    in_range: float | None
    range_width: float | None


class GivenOrder(BaseModel):
    """An order that came into the book at `time`."""

    time: str
    kind: str
    text: str
    # The last state that it had.
    state: str


def count_withdrawn(orders: Iterable[GivenOrder]) -> int:
    return len([order for order in orders if order.state == "withdrawn"])


class Remark(BaseModel):
    """A notice, a report that was set aside, or an event that was refused."""

    time: str
    kind: str
    text: str


class Estimate(BaseModel):
    """The cost of the whole day's plan, with the advised order locked and with the real one."""

    advised: float
    real: float

    @property
    def loss(self) -> float:
        """What the real choice cost. It is negative where the dispatcher did better."""
        return self.real - self.advised


class Choice(BaseModel):
    """Two trains that went through a section in another order than the plan had."""

    time: str
    went_first: str
    advised_first: str
    # Where the first of them entered the section, and its other end.
    station: str
    towards: str
    is_as_timetabled: bool
    # From what was known then; and knowing when the two trains were really ready. None if the order cannot be planned.
    as_known: Estimate | None
    in_hindsight: Estimate | None


class DayResults(BaseModel):
    """What the replay of one day found."""

    date: date
    trains: int
    reports: int
    forecasts: list[Accuracy]
    orders: list[GivenOrder]
    alarms: list[Remark]
    notices: list[Remark]
    # How many pairs of trains took turns on a track, so that the advice could be compared with the real order.
    pairs: int
    choices: list[Choice]
    set_aside: list[Remark]
    refused: list[Remark]

    @property
    def withdrawn(self) -> int:
        return count_withdrawn(self.orders)


class Timing(BaseModel):
    """A running time or a dwell of trains with no time to spare, beside the map's. Both are medians."""

    station: str
    # None for a dwell.
    to: str | None
    count: int
    on_map: int
    real: int


EncounterKind = Literal["crossing in section", "following", "crossing at halt", "too many trains"]


class Sighting(BaseModel):
    """One occasion of an encounter."""

    date: date
    time: str
    trains: list[str]


class Encounter(BaseModel):
    """Trains were together at a place where the map has no room for it."""

    kind: EncounterKind
    # A station, or the two ends of a section.
    stations: list[str]
    # For crossings in a section: about how far along from the first station, from 0 to 1.
    along: float | None = None
    sightings: list[Sighting]

    @property
    def days(self) -> int:
        return len({sighting.date for sighting in self.sightings})


class TrialResults(BaseModel):
    """The whole trial: each day, and what only all days together show."""

    version: int = 1
    line: str
    learning: bool
    # The name of each station, by its id.
    stations: dict[str, str]
    # What a reader must know of the input.
    caveats: list[str]
    forecasts: list[Accuracy]
    days: list[DayResults]
    timings: list[Timing]
    encounters: list[Encounter]
