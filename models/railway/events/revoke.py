"""The event `revoke`: an earlier event is taken back."""

from typing import Literal, Self, final

from models.errors import InputError
from models.railway.events.base.admission import Admission
from models.railway.events.base.event import Event, Scope
from models.railway.events.base.records import Records
from models.railway.fields import Id
from models.railway.map.wording import Wording


@final
class Revoke(Event):
    """That earlier event no longer holds."""

    type: Literal["revoke"] = "revoke"
    event: Id

    def admit(self, admission: Admission) -> Self:
        return self

    def require_possible(self, records: Records) -> None:
        if self.event not in records:
            missing = f"no event {self.event!r} has been accepted, or it is long over"
            raise InputError(f"event: {missing}; so there is nothing to revoke")

    def record(self, records: Records) -> None:
        records.add_revocation(self, self.event)

    def describe(self, words: Wording) -> str:
        return f"Event {self.event} no longer holds."

    def scope(self) -> Scope:
        return Scope(event=self.event)
