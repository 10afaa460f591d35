"""The event `track_lock`: a dispatcher fixes a station track."""

from typing import Literal, Self, final

from models.errors import InputError
from models.railway.constraints import Lock
from models.railway.events.base.admission import Admission
from models.railway.events.base.calls import StationEvent
from models.railway.events.base.context import Context
from models.railway.events.base.effects import Effects
from models.railway.events.base.event import Incident
from models.railway.fields import Id
from models.railway.map.journey import Move
from models.railway.map.wording import Wording


@final
class TrackLock(StationEvent, Incident):
    """The train uses this track."""

    type: Literal["track_lock"] = "track_lock"
    track: Id

    @property
    def displaced_train(self) -> str:
        return self.train

    def admit(self, admission: Admission) -> Self:
        admission.require_track(self.station, self.track)
        event = super().admit(admission)
        whole = admission.trains[self.train]
        # Which side it needs can depend on its stock and its road, so that is for the plan to find.
        fitting = admission.map.usable_tracks(whole, event.call(admission), turns=True)
        if self.track not in fitting:
            refused = f"train {self.train} cannot use track {self.track} at {self.station}"
            raise InputError(f"{refused}, only {', '.join(fitting)}")
        return event

    def as_lock(self, context: Context) -> Lock:
        return Lock("track lock", self.id, Move(self.train, self.move(context)), track=self.track)

    def apply(self, effects: Effects) -> None:
        effects.lock(self.as_lock(effects))

    def describe(self, words: Wording) -> str:
        return f"Train {words.train(self.train)} is locked to track {self.track} at {words.station(self.station)}."
