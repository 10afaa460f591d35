"""The advice that goes with a plan, and the answer to a what-if, as they are published."""

from typing import Literal

from pydantic import BaseModel, Field

from models.railway.plans.plan import Notice, PlannedTrain

CauseKind = Literal[
    "train",
    "connection",
    "turnaround",
    "delay",
    "stall",
    "forecast",
    "overdue",
    "closure",
    "stock",
    "rescue",
    "stopping",
    "wrong_way",
    "diversion",
    "speed_restriction",
    "lock",
    "deadlock",
    "report",
    "lifted",
]


class Wait(BaseModel):
    """Time that a train loses at a station, or in the section before it."""

    train: str
    call: int = Field(description="Its place among the train's calls in the plan, from 0.")
    station: str
    section: str | None = Field(description="Set if the time is lost on the way to the station.")
    until: str
    seconds: int
    cause: CauseKind
    for_train: str | None
    event: str | None = Field(description="The incident that began it. Null if none did.")
    text: str
    chain: list[str] = Field(description="The waits that led to this one, latest first, and then how it began.")


class Order(BaseModel):
    """Something to do differently."""

    kind: Literal["hold", "release", "meeting", "track", "section_track", "route", "shunt", "added", "removed"]
    trains: list[str]
    station: str
    time: str
    text: str
    chain: list[str] = Field(default_factory=list, description="For a hold, as for its wait.")


class Meeting(BaseModel):
    """Where and when two trains cross, or one overtakes the other."""

    kind: Literal["crossing", "overtaking"]
    trains: tuple[str, str] = Field(description="In an overtaking the first passes the second.")
    station: str
    time: str


class Incident(BaseModel):
    """An event that has not been revoked or replaced, other than a report."""

    id: str
    type: str
    time: str
    text: str
    note: str | None = None
    trains: list[str] = Field(default_factory=list)
    station: str | None = None
    section: str | None = None
    track: str | None = None
    start: str | None = None
    until: str | None = Field(default=None, description="When it stops mattering, if that is known or assumed.")
    open_end: bool = False
    recovery_option: str | None = Field(default=None, description="The option of which it is a step.")
    due: str | None = Field(default=None, description="For a step: when it is carried out, at `station`.")


class Decision(BaseModel):
    """What has changed since the last settled plan. One that is not settled is replaced by the next."""

    since: int = Field(description="The revision that the orders start from.")
    revision: int
    settled: bool
    time: str | None
    news: list[str] = Field(description="The incidents that were reported or lifted.")
    orders: list[Order]
    cost_before: int | float
    cost: int | float
    saved: int | float | None = Field(description="Cost below that of keeping the order; null if it cannot be kept.")


class Advice(BaseModel):
    """A revision in plain words: the latest decision, every wait with its cause, and the incidents in force."""

    version: int = 1
    line: str
    revision: int
    decision: Decision | None = Field(description="The latest one that had news or orders.")
    waits: list[Wait]
    meetings: list[Meeting]
    incidents: list[Incident]


class Conflict(BaseModel):
    """A rule that an edit breaks if no other train gives way."""

    rule: str
    trains: list[str]
    station: str
    section: str | None
    time: str
    text: str


class Preview(BaseModel):
    """What some events would lead to. Nothing of it is stored or published."""

    version: int = 1
    revision: int = Field(description="The live revision that it starts from.")
    conflicts: list[Conflict]
    decision: Decision
    notices: list[Notice] = Field(description="Those that the live plan does not have.")
    incidents: list[Incident] = Field(description="Those that the live plan does not have.")
    trains: list[PlannedTrain] = Field(description="Those that would run differently.")
    removed: list[str]
