"""The event `late_start`: a train starts further along its route."""

from typing import Literal, Self, final

from models.errors import InputError
from models.railway.events.base.admission import Admission
from models.railway.events.base.calls import StationEvent
from models.railway.events.base.effects import Effects
from models.railway.events.base.event import Incident
from models.railway.map.wording import Wording


@final
class LateStart(StationEvent, Incident):
    """The train starts here, and drops its earlier calls."""

    type: Literal["late_start"] = "late_start"

    @property
    def needed_stations(self) -> dict[str, str]:
        return {self.train: self.station}

    def admit(self, admission: Admission) -> Self:
        event = super().admit(admission)
        if event.call(admission) == admission.trains[self.train].last_call:
            raise InputError(f"train {self.train} ends at {self.station}; cancel it instead")
        return event

    def apply(self, effects: Effects) -> None:
        effects.start_at(self.id, self.train, self.call(effects))

    def describe(self, words: Wording) -> str:
        return f"Train {words.train(self.train)} starts at {words.station(self.station)}."
