"""The order book as it is published."""

from typing import Literal

from pydantic import BaseModel, Field

from models.railway.events.base.answers import OrderKind

OrderState = Literal["proposed", "accepted", "declined", "done", "withdrawn"]


class Prospect(BaseModel):
    """Something to do differently from the timetable."""

    kind: OrderKind
    trains: list[str] = Field(description="First the one that is sent on, or held; then the one that it is about.")
    station: str
    text: str = Field(description="It has no times, and never changes.")
    due: str = Field(description="When it must be acted on.")
    until: str | None = Field(default=None, description="When the crossing is made, or the hold ends.")
    why: list[str] = Field(default_factory=list, description="The causes, the nearest first.")
    offer: bool = Field(default=False, description="Whether the plan does without it until it is accepted.")
    choice: str | None = Field(
        default=None, description="Offers that have the same are alternatives. Accepting one withdraws the others."
    )
    via: list[str] | None = Field(
        default=None, description="For a diversion, or a run over another track: its stations from end to end."
    )
    section_track: str | None = Field(default=None, description="For a run over another track: that track.")


class BookedOrder(Prospect):
    """A prospect that is nearly due, and so asks for an answer."""

    id: str
    state: OrderState = "proposed"


class Orders(BaseModel):
    """The order book after one settled plan."""

    version: int = 1
    line: str
    revision: int
    orders: list[BookedOrder] = Field(description="Those that stand, soonest first; then those that have just ended.")
    outlook: list[Prospect] = Field(description="What the plan has for later. It may yet change.")
