"""The small messages of the daemon. The plan, its changes and the advice have modules of their own."""

from typing import Literal

from pydantic import BaseModel, Field

from models.railway.plans.plan import PLAN_VERSION, PlannedCall


class Status(BaseModel):
    """Whether the daemon is there, and what is wrong with it."""

    state: Literal["online", "offline"]
    problem: str | None = Field(default=None, description="Why the plan may be out of date.")
    warnings: list[str] | None = Field(default=None, description="What a person should look into.")


class Rejection(BaseModel):
    """Why a message was refused. `id` is null if it had none that could be read."""

    id: str | None
    reason: str


class TrainTimetable(BaseModel):
    """One train as in the plan."""

    version: int = PLAN_VERSION
    line: str
    revision: int = Field(description="The revision that last changed it.")
    id: str
    delay: int
    skipped: int
    calls: list[PlannedCall]


class FeedStatus(BaseModel):
    """What became of a live feed's messages.

    The counts are since the daemon started, except `matched` and `unmatched`, which are of the last message.
    """

    version: int = 1
    name: str
    format: str
    received: str | None = Field(default=None, description="When the last message came that could be read.")
    messages: int = 0
    refused: int = 0
    events: int = 0
    matched: int = 0
    unmatched: int = 0
    matched_total: int = 0
    unmatched_total: int = 0
    unmatched_journeys: list[str] = Field(default_factory=list, description="The latest, each with the reason.")
    faults: list[str] = Field(default_factory=list, description="The latest journeys or times that were left out.")
    problem: str | None = None
