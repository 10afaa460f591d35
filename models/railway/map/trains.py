"""Trains and their calls."""

import re
from typing import Annotated, Self

from pydantic import Field, model_validator

from models.railway.fields import ClockTime, Id, Model, Positive, Seconds, ServiceDate, Weight
from models.railway.map.calendar import Calendar
from models.railway.map.clock import clock_text
from models.railway.map.kinds import Diversions, Earliness

MOST_CALLS = 5000
# The longest id that leaves room for the day that a calendar adds.
LONGEST_NUMBER = 189
_DAY_SUFFIX = re.compile(r"(?<=.)@\d{4}-\d\d-\d\d$")


def number_of(name: str) -> str:
    """A train as people call it: its id, without the day that a calendar adds."""
    return _DAY_SUFFIX.sub("", name) if "@" in name else name


class Call(Model):
    """A train's time at one station, whether it stops or not. `run` is the least time from the call before."""

    station: Id
    run: Seconds | None = None
    arrival: ClockTime | None = None
    departure: ClockTime | None = None
    dwell: Seconds = 0
    stop: bool = False
    weight: Weight | None = None
    track: Id | None = None
    # The timetabled track of the section that leads here.
    section_track: Id | None = None
    # What an unplanned stop here adds to the run before, and to the run after.
    stopping: Seconds | None = None
    starting: Seconds | None = None
    max_run: Seconds | None = None
    max_dwell: Seconds | None = None
    # As in the GTFS feed that it came from.
    stop_id: Id | None = None
    stop_sequence: Annotated[int, Field(ge=0, lt=1 << 32)] | None = None

    @model_validator(mode="after")
    def _limits_leave_room(self) -> Self:
        if self.max_dwell is not None and self.max_dwell < self.dwell:
            raise ValueError(f"max_dwell {self.max_dwell} is less than dwell {self.dwell}")
        if self.max_run is not None and self.max_run < (self.run or 0):
            raise ValueError(f"max_run {self.max_run} is less than run {self.run}")
        return self


class Source(Model):
    """How the timetable that a train came from, and the feeds that go with it, know the train."""

    trip_id: Id | None = None
    route_id: Id | None = None
    direction_id: Annotated[int, Field(ge=0, le=1)] | None = None
    number: Id | None = None
    # Tells apart the trains of a trip that runs at a frequency.
    start_time: ClockTime | None = None
    # As in GTFS: whether such a trip keeps to a timetable, and not only to its headway.
    exact_times: bool = False


class Train(Model):
    """One run of a train, with a call at each station that it passes."""

    id: Id
    kind: str | None = None
    weight: Weight = 1
    priority: Annotated[int, Field(ge=0, le=9)] = 0
    length: Positive | None = None
    no_wait: bool = False
    # In place of its kind's.
    early: Earliness | None = None
    diversions: Diversions | None = None
    source: Source = Source()
    # Set on the trains of a map that spans several days. Their ids end in @ and this date.
    service_date: ServiceDate | None = None
    calendar: Calendar | None = None
    calls: Annotated[list[Call], Field(min_length=2, max_length=MOST_CALLS)]

    @property
    def number(self) -> str:
        """Its id, without the day."""
        return self.id.removesuffix(f"@{self.service_date}")

    def part_id(self, station: str) -> str:
        """The id under which its calls from a station on are served by other stock."""
        day = self.id.removeprefix(self.number)
        return f"{self.number}-{station}"[:LONGEST_NUMBER] + day

    @model_validator(mode="after")
    def _can_be_timed(self) -> Self:
        if self.calls[0].departure is None and self.calls[0].arrival is None:
            raise ValueError(f"the first call, at {self.calls[0].station}, needs a departure")
        for call in self.calls[1:]:
            if call.run is None:
                raise ValueError(f"the call at {call.station} needs run, the seconds from the call before")
        return self

    @model_validator(mode="after")
    def _times_run_forward(self) -> Self:
        latest = 0
        for call in self.calls:
            for time in (call.arrival, call.departure):
                if time is None:
                    continue
                if time < latest:
                    raise ValueError(
                        f"at {call.station}, {clock_text(time)} comes after {clock_text(latest)}; "
                        "write times past midnight as 24:05:00"
                    )
                latest = time
        return self
