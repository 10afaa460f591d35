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
    # The track of the section that it came from, or went into.
    section_track: Id | None = None

    @property
    def moment(self) -> str:
        return self.at or self.time

    def admit(self, admission: Admission) -> Self:
        if admission.seconds(self.moment) > admission.seconds(self.time):
            raise InputError(f"at: {self.at} is after time {self.time}; send a forecast as a delay")
        if self.track is not None:
            admission.require_track(self.station, self.track)
        event = super().admit(admission)
        if self.section_track is not None:
            admission.require_road(event._section(admission), self.section_track)
        return event

    def _section(self, admission: Admission) -> str:
        stations = admission.trains[self.train].stations
        call = self.call(admission)
        neighbour = call + 1 if self.is_departure else call - 1
        if not 0 <= neighbour < len(stations):
            raise InputError(f"section_track: train {self.train} starts or ends at {self.station}")
        return admission.map.between[self.station, stations[neighbour]].id

    def likeliest_move(self, moves: list[int], admission: Admission) -> int:
        return self.nearest_move(moves, admission)

    def with_dated_trains(self, dating: Dating, *, finished_too: bool = False) -> Self:
        """A report can come long after its train has run."""
        return super().with_dated_trains(dating, finished_too=True)

    def record(self, records: Records) -> None:
        context = records.context
        at = context.seconds(self.moment)
        report = Report(at, self.track, context.seconds(self.time), self.id, self.section_track)
        records.add_report(self.train, self.move(context), report)

    def describe(self, words: Wording) -> str:
        return f"The {self.kind} of train {words.train(self.train)} at {words.station(self.station)} is reported."
