"""A contingency book's figures, as they are written. Times are ISO 8601, in the line's time zone."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from models.railway.fields import only_version
from models.recovery.messages import Option

BOOK_VERSION = 1
DEFAULT_START = "07:30"
# It has options; no train would use it meanwhile; it lacks the track, or has no other; or the search failed.
State = Literal["planned", "unused", "left_out", "failed"]


class SectionEntry(BaseModel):
    """What the closure of one section comes to."""

    section: str
    name: str = Field(description="Its two stations.")
    state: State
    text: str = Field(description="What the search says of its options, or why there are none.")
    trains: int = Field(description="How many are timetabled to enter it during the closure.")
    closure: dict[str, Any] | None = Field(default=None, description="The event that the options answer.")
    options: list[Option] = Field(default_factory=list, description="The best first, and without their plans.")

    @property
    def best(self) -> Option:
        return self.options[0]

    @property
    def waiting(self) -> Option:
        return next(option for option in self.options if option.kind == "wait")


class ContingencyBook(BaseModel):
    """For each section of a line, the service to run if it is closed from `start` until `until`.

    In `sections`, the closure that hurts most under its best option is first, and those without options are last.
    `html` is the whole book as one page, with each plan in words and its diagram. It is no part of the JSON.
    """

    version: Annotated[int, only_version(BOOK_VERSION, "contingency books")] = BOOK_VERSION
    line: str
    start: str
    until: str
    track: str | None = Field(description="The one track that is closed. Null for all.")
    time_limit: float = Field(description="Seconds of search for each section.")
    even_demand: bool = Field(description="False if passengers come from a table of journeys.")
    sections: list[SectionEntry]
    html: str = Field(default="", exclude=True, repr=False)

    def in_state(self, state: State) -> list[SectionEntry]:
        return [entry for entry in self.sections if entry.state == state]
