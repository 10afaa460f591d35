"""The event `tick`: it moves the clock of a replay on."""

from typing import ClassVar, Literal, Self, final

from models.railway.events.base.admission import Admission
from models.railway.events.base.event import Event, Scope
from models.railway.events.base.records import Records
from models.railway.map.wording import Wording


@final
class Tick(Event):
    """Nothing happened, but time has passed."""

    is_routine: ClassVar[bool] = True

    type: Literal["tick"] = "tick"

    def admit(self, admission: Admission) -> Self:
        return self

    def record(self, records: Records) -> None:
        """The ledger notes every event's time, and a tick has nothing else."""

    def describe(self, words: Wording) -> str:
        return "Time passes."

    def scope(self) -> Scope:
        return Scope()
