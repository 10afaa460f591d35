"""The event `delay`: a train is held at a station."""

from typing import Any, Literal, Self, final

from pydantic import model_validator

from models.railway.constraints import Hold
from models.railway.events.base.calls import StationEvent
from models.railway.events.base.effects import Effects
from models.railway.events.base.event import Incident
from models.railway.fields import Seconds, Time
from models.railway.map.wording import Wording


@final
class Delay(StationEvent, Incident):
    """The train leaves no sooner than `seconds` after its timetabled time, or than `until`."""

    type: Literal["delay"] = "delay"
    seconds: Seconds | None = None
    until: Time | None = None

    @model_validator(mode="before")
    @classmethod
    def _is_not_of_an_arrival(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("kind") == "arrival":
            raise ValueError("a delay holds a departure; for a late arrival, send a forecast")
        return data

    @model_validator(mode="after")
    def _has_one_length(self) -> Self:
        if (self.seconds is None) == (self.until is None):
            raise ValueError("a delay needs either seconds or until, and not both")
        return self

    @property
    def is_departure(self) -> bool:
        return True

    def apply(self, effects: Effects) -> None:
        hold = Hold(self.id, effects.seconds(self.time), effects.seconds_if_given(self.until), "delay")
        effects.hold(self.train, self.move(effects), hold, late_by=self.seconds)

    def describe(self, words: Wording) -> str:
        length = words.length(self.seconds, self.until)
        return f"Train {words.train(self.train)} is held at {words.station(self.station)} {length}."
