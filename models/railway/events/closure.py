"""The event `closure`: a section, or one of its tracks, cannot be used."""

from dataclasses import replace
from typing import Literal, Self, final

from models.railway.events.base.admission import Admission
from models.railway.events.base.effects import Effects
from models.railway.events.base.spans import SpanEvent
from models.railway.fields import Id
from models.railway.map.wording import Wording


@final
class Closure(SpanEvent):
    """No train is in the section in this span, except one that had entered before the closure was known."""

    type: Literal["closure"] = "closure"
    section: Id
    # Only this track of the section.
    track: Id | None = None

    def admit(self, admission: Admission) -> Self:
        admission.require_section(self.section)
        if self.track is not None:
            admission.require_road(self.section, self.track)
        return super().admit(admission)

    def apply(self, effects: Effects) -> None:
        span = self.span(effects, self.section)
        if not effects.map.section[self.section].is_single:
            span = replace(span, road=self.track)
        effects.close(span)

    def describe(self, words: Wording) -> str:
        what = "The line" if self.track is None else f"Track {self.track}"
        return f"{what} is closed {words.section(self.section)} {self.span_in_words(words)}."
