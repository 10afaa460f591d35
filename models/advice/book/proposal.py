"""What the book knows of an order, and what all who propose one have in common."""

from pydantic import BaseModel, Field

from models.advice.book.messages import Prospect
from models.advice.losses import Loss
from models.advice.orders import Reading
from models.advice.spots import Spot, spot_of
from models.railway.events.base.answers import OrderKind, Terms
from models.railway.map.journey import Move, time_of
from models.railway.map.wording import Wording
from models.railway.state.situation import Situation

MOST_CAUSES = 6

# The trains and the text. Two proposals with the same subject are the same order.
Subject = tuple[frozenset[str], str]


class Proposal(BaseModel):
    """A prospect, with what it means to the plan."""

    prospect: Prospect
    accepted: Terms = Field(default_factory=Terms)
    declined: Terms = Field(default_factory=Terms)
    # It is done once these moves are made. One with none is done once it is accepted and due.
    spots: list[Spot] = Field(default_factory=list)
    # In their place, books that were stored before trains could be diverted have moves of the whole trains.
    moves: list[Move] = Field(default_factory=list)

    @property
    def subject(self) -> Subject:
        return frozenset(self.prospect.trains), self.prospect.text


class Proposer:
    """Reads one plan for one family of orders."""

    def __init__(self, situation: Situation, reading: Reading, losses: dict[str, list[Loss]]) -> None:
        """`losses` has the trains that can get orders, each with its losses."""
        self._situation = situation
        self._map = situation.map
        self._reading = reading
        self._runs = reading.revision.runs
        self._losses = losses
        self._words = Wording(situation.map, situation.now)

    def _prospect(
        self, kind: OrderKind, trains: list[str], station: str, text: str, due: int, until: int | None, why: list[str]
    ) -> Prospect:
        iso = self._map.day.iso
        end = None if until is None else iso(until)
        return Prospect(kind=kind, trains=trains, station=station, text=text, due=iso(due), until=end, why=why)

    def _spots(self, *moves: Move) -> list[Spot]:
        return [spot_of(self._situation.journeys[move.train], move) for move in moves]

    def _told(self, event: str | None) -> list[str]:
        """The incident in words, if it is in force."""
        incident = self._situation.incidents.get(event or "")
        return [incident.describe(self._words)] if incident else []

    def _minute(self, time: int) -> str:
        return self._words.clock(time // 60 * 60)

    def _ready(self, move: Move) -> int:
        """When a train could make a move if no other were in its way there."""
        time = time_of(move, self._runs)
        loss = self._reading.losses.get(move)
        if loss and loss.obstacle.kind == "train":
            return time - loss.seconds
        return time

    def _is_to_come(self, move: Move) -> bool:
        return move.number >= self._runs[move.train].passed

    def _enters_section(self, departure: Move) -> bool:
        """Whether it is not the train's last."""
        return departure.call < self._situation.journeys[departure.train].last_call

    def _station(self, move: Move) -> str:
        return self._situation.station_of(move)

    def _station_name(self, move: Move) -> str:
        return self._words.station(self._station(move))
