"""The event `extra_train`: a train that the timetable does not have."""

from datetime import date, timedelta
from typing import Literal, Self, final

from models.errors import InputError
from models.railway.events.base.admission import Admission
from models.railway.events.base.dating import NEWS_LAG, Dating
from models.railway.events.base.effects import AskedRescue, Effects
from models.railway.events.base.event import Incident, Scope, TrainId
from models.railway.events.base.records import Records
from models.railway.events.stall import Stall
from models.railway.map.clock import DAY, HOUR, ServiceDay
from models.railway.map.days import shifted, span_of
from models.railway.map.journey import Journey
from models.railway.map.running_map import MOST_TRAINS
from models.railway.map.trains import LONGEST_NUMBER, Train
from models.railway.map.wording import Wording

_MOST_DAYS_AHEAD = 31


@final
class ExtraTrain(Incident):
    """One more train runs. It is written as in a map.

    If it `rescues` a stalled train, it goes into that one's section, and takes it away.
    """

    type: Literal["extra_train"] = "extra_train"
    train: Train
    rescues: TrainId | None = None

    @property
    def displaced_train(self) -> str:
        return self.train.id

    def admit(self, admission: Admission) -> Self:
        train = self.train
        if train.id in admission.trains:
            raise InputError(f"there has already been a train {train.id!r}; give the extra train another id")
        today = admission.map.service_date
        days_ahead = ((train.service_date or today) - today).days
        if not 0 <= days_ahead <= _MOST_DAYS_AHEAD:
            raise InputError(f"service_date: {train.service_date} is not within a month after the map's")
        if len(admission.trains) >= MOST_TRAINS:
            raise InputError(f"there are already {MOST_TRAINS} trains, which is the limit")
        try:
            admission.map.require_route(train)
            for diversion in train.diversions or []:
                admission.map.rerouter.diverted(Journey.whole(train), diversion)
        except ValueError as error:
            raise InputError(str(error)) from None
        if self.rescues is not None:
            admission.require_train(self.rescues)
        return self

    def require_possible(self, records: Records) -> None:
        if self.rescues is None:
            return
        stalls = [event for event in records.incidents_of(self.rescues) if isinstance(event, Stall)]
        if not stalls:
            raise InputError(f"rescues: train {self.rescues} is not stalled; send a stall that says where it is")
        section = stalls[-1].section
        if not records.context.map.entries(Journey.whole(self.train), section):
            raise InputError(f"rescues: train {self.rescues} is in {section}, which {self.train.id} does not pass")

    def record(self, records: Records) -> None:
        running_map = records.context.map
        own_day = ServiceDay(self.train.service_date or running_map.service_date, running_map.timezone)
        records.add_train(Journey.whole(shifted(self.train, own_day.epoch - running_map.day.epoch)))
        super().record(records)

    def apply(self, effects: Effects) -> None:
        effects.add_train(self.id, self.train.id)
        if self.rescues is not None:
            effects.rescue(AskedRescue(self.id, effects.seconds(self.time), self.train.id, self.rescues))

    def describe(self, words: Wording) -> str:
        origin = words.station(self.train.calls[0].station)
        purpose = f" to rescue {words.train(self.rescues)}" if self.rescues else ""
        return f"An extra train, {words.train(self.train.id)}, runs from {origin}{purpose}."

    def scope(self) -> Scope:
        return Scope(trains=(self.train.id, *self.named_trains().values()), ties_trains=self.rescues is not None)

    def with_dated_trains(self, dating: Dating, *, finished_too: bool = False) -> Self:
        train = self.train
        day = train.service_date or self.service_date
        if day is None:
            day, train = self._next_run(dating)
        if day < dating.day.date:
            raise InputError(f"service_date: {day} is over")
        number = train.id.removesuffix(f"@{day}")[:LONGEST_NUMBER]
        dated = train.model_copy(update={"id": f"{number}@{day}", "service_date": day})
        event = super().with_dated_trains(dating, finished_too=finished_too)
        return event.model_copy(update={"train": dated})

    def _next_run(self, dating: Dating) -> tuple[date, Train]:
        """The first day on which it has not long left, and the train with its times counted from that day."""
        start, _ = span_of(self.train)
        known = dating.day.seconds(self.time)
        day_starts = dating.days_around(known, back=start // DAY + 2)
        in_time = (day for day, zero in day_starts.items() if zero + start >= known - NEWS_LAG)
        written_for = next(in_time, max(day_starts))
        # A train that is written as leaving at 26:00 belongs to the next day.
        day = written_for + timedelta(max(0, start - HOUR) // DAY)
        return day, shifted(self.train, day_starts[written_for] - dating.start_of(day))
