"""The event `skip_stop`: a train runs through a station."""

from typing import Literal, Self, final

from models.errors import InputError
from models.railway.events.base.admission import Admission
from models.railway.events.base.calls import StationEvent
from models.railway.events.base.effects import Effects
from models.railway.events.base.event import Incident
from models.railway.map.wording import Wording


@final
class SkipStop(StationEvent, Incident):
    """The train passes here without stopping."""

    type: Literal["skip_stop"] = "skip_stop"

    def admit(self, admission: Admission) -> Self:
        event = super().admit(admission)
        if event.call(admission) in (0, admission.trains[self.train].last_call):
            raise InputError(f"train {self.train} starts or ends at {self.station}; send late_start or short_turn")
        return event

    def apply(self, effects: Effects) -> None:
        effects.skip(self.id, self.train, self.call(effects))

    def describe(self, words: Wording) -> str:
        return f"Train {words.train(self.train)} does not stop at {words.station(self.station)}."
