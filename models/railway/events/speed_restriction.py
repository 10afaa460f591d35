"""The event `speed_restriction`: trains take longer through a section."""

from typing import Annotated, Literal, Self, final

from pydantic import Field, model_validator

from models.errors import InputError
from models.railway.events.base.admission import Admission
from models.railway.events.base.effects import Effects
from models.railway.events.base.spans import SpanEvent
from models.railway.fields import LONGEST_DURATION, Id, Positive, Seconds
from models.railway.map.clock import HOUR, duration_text
from models.railway.map.running_map import RunningMap
from models.railway.map.wording import Wording


@final
class SpeedRestriction(SpanEvent):
    """A train that enters the section in this span keeps to `speed` in km/h, or takes at least `run` seconds."""

    type: Literal["speed_restriction"] = "speed_restriction"
    section: Id
    speed: Annotated[Positive, Field(ge=1)] | None = None
    run: Seconds | None = None

    @model_validator(mode="after")
    def _has_one_measure(self) -> Self:
        if (self.speed is None) == (self.run is None):
            raise ValueError("a speed restriction needs either speed (km/h) or run (seconds), and not both")
        return self

    def admit(self, admission: Admission) -> Self:
        admission.require_section(self.section)
        self._running_time(admission.map)
        return super().admit(admission)

    def apply(self, effects: Effects) -> None:
        effects.slow_down(self.span(effects, self.section, self._running_time(effects.map)))

    def describe(self, words: Wording) -> str:
        limit = f"keep to {self.speed:g} km/h" if self.speed else f"need {duration_text(self.run or 0)}"
        return f"Trains {limit} {words.section(self.section)} {self.span_in_words(words)}."

    def _running_time(self, running_map: RunningMap) -> int:
        """Raises InputError for a speed on a section of unknown length."""
        if self.speed is None:
            return self.run or 0
        section = running_map.section[self.section]
        start = running_map.station[section.from_].km
        end = running_map.station[section.to].km
        if start is None or end is None:
            ends = f"{section.from_} and {section.to}"
            raise InputError(f"speed needs km at {ends} in the map; give run in seconds instead")
        return round(min(LONGEST_DURATION, HOUR * abs(end - start) / self.speed))
