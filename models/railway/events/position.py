"""The event `position`: a report of an arrival or a departure."""

from typing import ClassVar, Literal, Self, final

from models.errors import InputError
from models.railway.constraints import Report
from models.railway.events.base.admission import Admission
from models.railway.events.base.calls import MoveEvent
from models.railway.events.base.dating import Dating
from models.railway.events.base.event import Observation
from models.railway.events.base.records import Records
from models.railway.fields import Id, Time
from models.railway.map.wording import Wording


@final
class Position(MoveEvent, Observation):
    """The train arrived or left at `at`, which is `time` by default."""

    is_routine: ClassVar[bool] = True

    type: Literal["position"] = "position"
    at: Time | None = None
    track: Id | None = None

    @property
    def moment(self) -> str:
        return self.at or self.time

    def admit(self, admission: Admission) -> Self:
        if admission.seconds(self.moment) > admission.seconds(self.time):
            raise InputError(f"at: {self.at} is after time {self.time}; send a forecast as a delay")
        if self.track is not None:
            admission.require_track(self.station, self.track)
        return super().admit(admission)

    def likeliest_move(self, moves: list[int], admission: Admission) -> int:
        return self.nearest_move(moves, admission)

    def with_dated_trains(self, dating: Dating, *, finished_too: bool = False) -> Self:
        """A report can come long after its train has run."""
        return super().with_dated_trains(dating, finished_too=True)

    def record(self, records: Records) -> None:
        context = records.context
        report = Report(context.seconds(self.moment), self.track, context.seconds(self.time), self.id)
        records.add_report(self.train, self.move(context), report)

    def describe(self, words: Wording) -> str:
        return f"The {self.kind} of train {words.train(self.train)} at {words.station(self.station)} is reported."
