"""The event `track_closure`: a station track cannot be used."""

from typing import Literal, Self, final

from models.railway.events.base.admission import Admission
from models.railway.events.base.effects import Effects
from models.railway.events.base.spans import SpanEvent
from models.railway.fields import Id
from models.railway.map.wording import Wording


@final
class TrackClosure(SpanEvent):
    """No train is on the station's track in this span, except one that had arrived before the closure was known."""

    type: Literal["track_closure"] = "track_closure"
    station: Id
    track: Id

    def admit(self, admission: Admission) -> Self:
        admission.require_track(self.station, self.track)
        return super().admit(admission)

    def apply(self, effects: Effects) -> None:
        effects.close(self.span(effects, (self.station, self.track)))

    def describe(self, words: Wording) -> str:
        return f"Track {self.track} at {words.station(self.station)} is closed {self.span_in_words(words)}."
