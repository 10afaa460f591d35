"""The event `extra_stop`: a train stops where it was to run through."""

from typing import Literal, Self, final

from models.errors import InputError
from models.railway.events.base.admission import Admission
from models.railway.events.base.calls import StationEvent
from models.railway.events.base.effects import AddedStop, Effects
from models.railway.events.base.event import Incident
from models.railway.fields import Seconds
from models.railway.map.wording import Wording


@final
class ExtraStop(StationEvent, Incident):
    """The train stops at a platform here, for at least `seconds`."""

    type: Literal["extra_stop"] = "extra_stop"
    seconds: Seconds = 60

    @property
    def displaced_train(self) -> str:
        return self.train

    def admit(self, admission: Admission) -> Self:
        event = super().admit(admission)
        if not admission.map.platform_tracks(admission.trains[self.train], event.call(admission)):
            raise InputError(f"no track at {self.station} has a platform and is long enough for train {self.train}")
        return event

    def apply(self, effects: Effects) -> None:
        call = self.call(effects)
        stopping, starting = effects.map.stop_losses(effects.trains[self.train], call)
        effects.add_stop(self.id, self.train, AddedStop(call, self.seconds, stopping, starting))

    def describe(self, words: Wording) -> str:
        return f"Train {words.train(self.train)} also stops at {words.station(self.station)}."
