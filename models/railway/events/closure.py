"""The event `closure`: a section cannot be used."""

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

    def admit(self, admission: Admission) -> Self:
        admission.require_section(self.section)
        return super().admit(admission)

    def apply(self, effects: Effects) -> None:
        effects.close(self.span(effects, self.section))

    def describe(self, words: Wording) -> str:
        return f"The line is closed {words.section(self.section)} {self.span_in_words(words)}."
