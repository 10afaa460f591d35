"""What an event can enter into the ledger, and ask of it."""

from typing import TYPE_CHECKING, Protocol

from models.railway.constraints import Hold, Report
from models.railway.events.base.context import Context
from models.railway.map.journey import Journey

if TYPE_CHECKING:
    from models.railway.events.base.event import Event, Incident


class Records(Protocol):
    """The ledger, as events see it. Moves are those of the whole train."""

    @property
    def context(self) -> Context: ...

    def __contains__(self, event: object) -> bool:
        """Whether an event of this id has been accepted, and is not forgotten yet."""

    def furthest_report(self, train: str) -> int:
        """The last move that a report that counts is about, or 0."""

    def furthest_report_of_part(self, train: str, call: int) -> int:
        """The same for the part of it that gets to a call, since other stock may serve its later ones."""

    def timetabled(self, train: str) -> Journey:
        """Its whole journey, without any diversion."""

    def incidents_of(self, train: str) -> list["Event"]:
        """Those in force whose `train` it is."""

    def add_incident(self, incident: "Incident") -> None: ...

    def add_train(self, journey: Journey) -> None:
        """Makes a train known to later events. It only runs while an incident says so."""

    def add_part(self, train: str, station: str) -> None:
        """Makes known the id under which other stock may serve a train's calls from this station on."""

    def add_report(self, train: str, move: int, report: Report) -> None: ...

    def add_forecast(self, forecast: "Event", train: str, move: int, hold: Hold) -> None: ...

    def add_revocation(self, revocation: "Event", revoked: str) -> None: ...
