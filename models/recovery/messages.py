"""Recovery options as they are published and written. Times are ISO 8601, in the line's time zone."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from models.railway.fields import only_version
from models.railway.plans.plan import Plan

RECOVERY_VERSION = 1
OptionKind = Literal["wait", "keep", "change"]


class BlockedPlace(BaseModel):
    """Sections that cannot be used for long, or that have lost a track."""

    events: list[str]
    text: str
    sections: list[str]
    start: str
    until: str
    open_end: bool = Field(description="Whether `until` is only assumed.")
    total: bool = Field(description="False if trains can still use another track.")


class BusNeed(BaseModel):
    """A stretch of the line that is left without trains."""

    stations: list[str] = Field(description="In the order of the line. The first and the last may still have trains.")
    start: str
    until: str
    passengers: float = Field(description="Those who were to ride over any of it in that time.")


class MisplacedUnits(BaseModel):
    """A station that ends the day with other stock than the timetable leaves there."""

    station: str
    units: int = Field(description="How many too many, or if negative, too few.")
    stock: str | None = Field(default=None, description="The kind of train, if the line has several kinds of unit.")


class Outlook(BaseModel):
    """What an option comes to if a blockage with no known end lasts until then, and the plan is revised in time."""

    until: str
    passenger_minutes: float


class Option(BaseModel):
    """One service that could be run. All figures are of the whole blockage, with what has happened already."""

    id: str
    kind: OptionKind = Field(description="Everyone waits; the options applied so far stand; or the service changes.")
    title: str
    passenger_minutes: float = Field(description="Of delay. Each passenger's counts up to an hour.")
    minutes_each: float = Field(description="For the passengers who travel from 30 minutes before to 90 after.")
    freight_minutes: float = Field(description="The weighted delay of trains without passengers.")
    outlook: list[Outlook] = Field(
        default_factory=list, description="Empty if the end is known, or until it is worked out."
    )
    cancelled: list[str] = Field(description="The trains that do not run at all.")
    part_cancelled: list[str] = Field(description="Those that end short, start further on, or run in two parts.")
    extra_trains: list[str]
    diverted: list[str] = Field(description="Passenger trains, by the option's order or by the plan's own choice.")
    turning_stations: list[str]
    buses: list[BusNeed]
    out_of_place: list[MisplacedUnits]
    back_to_timetable: str | None = Field(description="When the last changed or late passenger train ends.")
    decide_by: str | None = Field(description="After this the option may be out of date. Null if it has no events.")
    steps: list[str] = Field(description="Each event in words.")
    events: list[dict[str, Any]] = Field(description="Send the whole list as one message to apply the option.")
    plan: Plan | None = Field(default=None, description="The daemon publishes it on a topic of its own.")


class InForce(BaseModel):
    """The option that was applied last."""

    id: str
    title: str
    time: str
    undo: list[dict[str, Any]] | None = Field(description="Null once trains have begun to run by it.")


class Recovery(BaseModel):
    """The options for the present blockages, the best first."""

    version: Annotated[int, only_version(RECOVERY_VERSION, "recovery options")] = RECOVERY_VERSION
    line: str
    applied: int = Field(description="How many events the options know of.")
    now: str | None
    state: Literal["none", "working", "ready"] = Field(description="While `working`, better options may follow.")
    text: str
    blockages: list[BlockedPlace] = Field(default_factory=list)
    in_force: InForce | None = None
    options: list[Option] = Field(default_factory=list)
