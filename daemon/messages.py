"""The small messages of the daemon. The plan, its changes and the advice have modules of their own."""

from typing import Literal

from pydantic import BaseModel, Field

from models.railway.plan import PLAN_VERSION, PlannedCall


class Status(BaseModel):
    state: Literal["online", "offline"]
    problem: str | None = Field(default=None, description="Why the plan may be out of date.")


class Rejection(BaseModel):
    id: str | None
    reason: str


class TrainTimetable(BaseModel):
    version: int = PLAN_VERSION
    line: str
    revision: int = Field(description="The revision that last changed it.")
    id: str
    delay: int
    skipped: int
    calls: list[PlannedCall]
