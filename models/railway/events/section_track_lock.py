"""The event `section_track_lock`: a dispatcher fixes the track of a section."""

from typing import Literal, Self, final

from models.railway.constraints import Lock
from models.railway.events.base.admission import Admission
from models.railway.events.base.calls import SectionEvent
from models.railway.events.base.context import Context
from models.railway.events.base.effects import Effects
from models.railway.events.base.event import Incident
from models.railway.fields import Id
from models.railway.map.journey import Move
from models.railway.map.wording import Wording


@final
class SectionTrackLock(SectionEvent, Incident):
    """The train uses this track of the section, even if that belongs to the other direction."""

    type: Literal["section_track_lock"] = "section_track_lock"
    track: Id

    @property
    def displaced_train(self) -> str:
        return self.train

    def admit(self, admission: Admission) -> Self:
        admission.require_road(self.section, self.track)
        return super().admit(admission)

    def as_lock(self, context: Context) -> Lock:
        return Lock("section track lock", self.id, Move(self.train, self.move(context)), road=self.track)

    def apply(self, effects: Effects) -> None:
        effects.lock(self.as_lock(effects))

    def describe(self, words: Wording) -> str:
        return f"Train {words.train(self.train)} is locked to track {self.track} {words.section(self.section)}."
