"""The event `time_lock`: a dispatcher fixes a time."""

from typing import Literal, Self, final

from models.errors import InputError
from models.railway.constraints import Lock
from models.railway.events.base.admission import Admission
from models.railway.events.base.calls import MoveEvent
from models.railway.events.base.effects import Effects
from models.railway.events.base.event import Incident
from models.railway.fields import Time
from models.railway.map.journey import Move
from models.railway.map.wording import Wording


@final
class TimeLock(MoveEvent, Incident):
    """The train arrives or leaves at exactly this time."""

    type: Literal["time_lock"] = "time_lock"
    at: Time

    @property
    def moment(self) -> str:
        return self.at

    @property
    def displaced_train(self) -> str:
        return self.train

    def admit(self, admission: Admission) -> Self:
        event = super().admit(admission)
        if event.move(admission) == 0:
            raise InputError(f"train {self.train} starts at {self.station}; lock its departure")
        return event

    def likeliest_move(self, moves: list[int], admission: Admission) -> int:
        return self.nearest_move(moves, admission)

    def apply(self, effects: Effects) -> None:
        move = Move(self.train, self.move(effects))
        effects.lock(Lock("time lock", self.id, move, at=effects.seconds(self.at)))

    def describe(self, words: Wording) -> str:
        return f"Train {words.train(self.train)} is locked to {self.move_in_words(words)} at {words.clock(self.at)}."
