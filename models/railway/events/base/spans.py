"""The base class for incidents that affect a place for a while."""

from typing import ClassVar, Self

from pydantic import Field

from models.railway.constraints import Place, Span
from models.railway.events.base.admission import Admission
from models.railway.events.base.context import Context
from models.railway.events.base.event import Incident, Period, Scope
from models.railway.fields import Time
from models.railway.map.wording import Wording


class SpanEvent(Incident):
    """With no `from` it begins at once, and with no `until` its end is not known."""

    telling_fields: ClassVar[frozenset[str]] = Incident.telling_fields | {
        "track",
        "tracks",
        "section_track",
        "platform",
        "direction",
        "towards",
        "speed",
        "run",
    }

    from_: Time | None = Field(default=None, alias="from")
    until: Time | None = None

    @property
    def start(self) -> str:
        return self.from_ or self.time

    def admit(self, admission: Admission) -> Self:
        admission.require_end_after(self.until, "from" if self.from_ else "time", self.start)
        return self

    def scope(self) -> Scope:
        return Scope(period=Period(self.start, self.until))

    def span(self, context: Context, place: Place, run: int = 0) -> Span:
        known = context.seconds(self.time)
        start = context.seconds(self.start)
        return Span(self.id, place, known, start, context.seconds_if_given(self.until), run)

    def span_in_words(self, words: Wording) -> str:
        start = words.minute(self.start)
        if start == words.minute(self.time):
            return words.until(self.until)
        return f"from {start} {words.until(self.until)}"
