"""Base classes for events about one train at one place. They find the move that is meant."""

from abc import abstractmethod
from typing import Annotated, Literal, Self

from pydantic import Field

from models.errors import InputError
from models.railway.events.base.admission import Admission
from models.railway.events.base.context import Context
from models.railway.events.base.event import Event, Scope, TrainId
from models.railway.events.base.records import Records
from models.railway.fields import Id
from models.railway.map.wording import Wording

# Which time a train passes a place, counted from 1.
Visit = Annotated[int, Field(ge=1)]


class CallEvent(Event):
    """An event about one move of one train."""

    train: TrainId
    # Needed only if the train passes the place more than once.
    visit: Visit | None = None

    @property
    @abstractmethod
    def place(self) -> str:
        """The id of its station or section."""

    @abstractmethod
    def candidates(self, context: Context) -> list[int]:
        """The move of the whole train that it would be about, for each visit."""

    def move(self, context: Context) -> int:
        """The move of the whole train that it is about, once it is admitted."""
        return self.candidates(context)[(self.visit or 1) - 1]

    def is_on_route(self, context: Context) -> bool:
        return len(self.candidates(context)) >= (self.visit or 1)

    def call(self, context: Context) -> int:
        return self.move(context) // 2

    def admit(self, admission: Admission) -> Self:
        """Fills the visit in, so that it means the same call whenever it is read again."""
        admission.require_train(self.train)
        moves = self.candidates(admission)
        if not moves:
            raise InputError(f"train {self.train} does not pass {self.place}")
        if (self.visit or 1) > len(moves):
            raise InputError(f"visit: train {self.train} passes {self.place} {len(moves)} time(s), not {self.visit}")
        if self.visit is not None or len(moves) == 1:
            return self
        move = self.likeliest_move(moves, admission)
        return self.model_copy(update={"visit": moves.index(move) + 1})

    def likeliest_move(self, moves: list[int], admission: Admission) -> int:
        """The visit that is meant if none is named: by default the next to come."""
        times = admission.expected_times(self.train)
        known = admission.seconds(self.time)
        coming = (move for move in moves if move > 0 and times[move] >= known)
        return next(coming, moves[-1])

    def nearest_move(self, moves: list[int], admission: Admission) -> int:
        """The one that is expected nearest to the event's moment."""
        times = admission.expected_times(self.train)
        moment = admission.seconds(self.moment)
        return min(moves, key=lambda move: abs(times[move] - moment))

    def scope(self) -> Scope:
        return Scope(trains=tuple(self.named_trains().values()))


class StationEvent(CallEvent):
    """An event about a train's arrival at a station, or if `is_departure` says so, its departure."""

    station: Id

    @property
    def is_departure(self) -> bool:
        return False

    @property
    def place(self) -> str:
        return self.station

    def candidates(self, context: Context) -> list[int]:
        calls = context.trains[self.train].calls_at(self.station)
        return [2 * call + self.is_departure for call in calls]

    def admit(self, admission: Admission) -> Self:
        admission.require_station(self.station)
        return super().admit(admission)

    def require_not_reported_beyond(self, records: Records) -> None:
        """For an event that ends the train at its station."""
        if not self.is_on_route(records.context):
            return
        furthest_call = records.furthest_report_of_part(self.train, self.call(records.context)) // 2
        if furthest_call > self.call(records.context):
            station = records.context.trains[self.train].stations[furthest_call]
            raise InputError(f"train {self.train} has been reported at {station}, beyond {self.station}")


class MoveEvent(StationEvent):
    """An event that says itself whether it is about the arrival or the departure."""

    kind: Literal["arrival", "departure"]

    @property
    def is_departure(self) -> bool:
        return self.kind == "departure"

    def move_in_words(self, words: Wording) -> str:
        verb = "leave" if self.is_departure else "reach"
        return f"{verb} {words.station(self.station)}"


class SectionEvent(CallEvent):
    """An event about a train's entry into a section."""

    section: Id

    @property
    def place(self) -> str:
        return self.section

    def candidates(self, context: Context) -> list[int]:
        return context.map.entries(context.trains[self.train], self.section)

    def admit(self, admission: Admission) -> Self:
        admission.require_section(self.section)
        return super().admit(admission)
