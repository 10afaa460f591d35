"""Trains as Fintraffic's Digitraffic gives them: one on MQTT, or a list over REST."""

from collections.abc import Iterator
from datetime import date
from typing import Any, Literal, NamedTuple

from pydantic import AwareDatetime, BaseModel, ConfigDict, ValidationError
from pydantic.alias_generators import to_camel

from models.errors import InputError
from models.railway.explain import explain

TIMEZONE = "Europe/Helsinki"


class _Camel(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, coerce_numbers_to_str=True)


class Row(_Camel):
    """One arrival or departure of a train."""

    station_short_code: str
    type: Literal["ARRIVAL", "DEPARTURE"]
    scheduled_time: AwareDatetime
    actual_time: AwareDatetime | None = None
    live_estimate_time: AwareDatetime | None = None
    unknown_delay: bool | None = None
    train_stopping: bool | None = None
    commercial_stop: bool | None = None
    commercial_track: str | None = None
    cancelled: bool = False


class RowsAtStation(NamedTuple):
    """A train's call at a station. It has at least one of the two rows."""

    arrival: Row | None
    departure: Row | None

    @property
    def latest(self) -> Row:
        """The row that says which station and track it is, and whether the train stops."""
        row = self.departure or self.arrival
        assert row is not None
        return row


class DigitrafficTrain(_Camel):
    """One train of one day, with its timetable and what has happened to it. `version` rises with each change."""

    train_number: int
    departure_date: date
    train_type: str | None = None
    cancelled: bool = False
    # An ad hoc train that was taken out of the timetable again.
    deleted: bool | None = None
    version: int = 0
    timetable_type: str = "REGULAR"
    time_table_rows: list[Row]

    def calls(self) -> Iterator[RowsAtStation]:
        """Pairs each arrival with the departure that follows it at the same station."""
        arrival = None
        for row in self.time_table_rows:
            if arrival and (row.type == "ARRIVAL" or row.station_short_code != arrival.station_short_code):
                yield RowsAtStation(arrival, None)
                arrival = None
            if row.type == "DEPARTURE":
                yield RowsAtStation(arrival, row)
                arrival = None
            else:
                arrival = row
        if arrival:
            yield RowsAtStation(arrival, None)


def parse_trains(data: Any) -> tuple[list[DigitrafficTrain], list[str]]:
    """The trains, and what is wrong with each of those that cannot be read."""
    if not isinstance(data, dict | list):
        raise InputError("it should be a Digitraffic train, or a list of them")
    if isinstance(data, dict):
        data = [data]
    trains = []
    faults = []
    for item in data:
        try:
            trains.append(DigitrafficTrain.model_validate(item))
        except ValidationError as error:
            name = "a train"
            if isinstance(item, dict):
                name = item.get("trainNumber", name)
            faults.append(f"{name!s:.40}: {explain(error, item)}")
    return trains, faults
