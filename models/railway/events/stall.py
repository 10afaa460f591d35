"""The event `stall`: a train has stopped between stations."""

from typing import Literal, Self, final

from pydantic import model_validator

from models.railway.constraints import Hold
from models.railway.events.base.admission import Admission
from models.railway.events.base.calls import SectionEvent
from models.railway.events.base.context import Context
from models.railway.events.base.effects import Effects
from models.railway.events.base.event import Incident
from models.railway.fields import Id, Seconds, Time
from models.railway.map.wording import Wording


@final
class Stall(SectionEvent, Incident):
    """The train is in the section, and comes out no sooner than in `seconds`, or at `until`, if either is known."""

    type: Literal["stall"] = "stall"
    seconds: Seconds | None = None
    until: Time | None = None
    # The track of the section. By default, the one that the plan has it on.
    track: Id | None = None

    @model_validator(mode="after")
    def _has_one_length(self) -> Self:
        if self.seconds is not None and self.until is not None:
            raise ValueError("a stall takes seconds or until, not both")
        return self

    def candidates(self, context: Context) -> list[int]:
        """It is the arrival at the section's end that is held."""
        return [entry + 1 for entry in super().candidates(context)]

    def admit(self, admission: Admission) -> Self:
        admission.require_end_after(self.until, "time", self.time)
        if self.track is not None:
            admission.require_road(self.section, self.track)
        return super().admit(admission)

    def apply(self, effects: Effects) -> None:
        known = effects.seconds(self.time)
        until = effects.seconds_if_given(self.until)
        if self.seconds is not None:
            until = known + self.seconds
        effects.hold(self.train, self.move(effects), Hold(self.id, known, until, "stall", self.track))

    def describe(self, words: Wording) -> str:
        length = words.length(self.seconds, self.until)
        track = f"on track {self.track} " if self.track else ""
        return f"Train {words.train(self.train)} is stalled {track}{words.section(self.section)} {length}."
