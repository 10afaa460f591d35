"""Trains as Fintraffic's Digitraffic gives them: one on MQTT, or a list over REST."""

from collections.abc import Iterator
from datetime import date
from typing import Any, Literal

from pydantic import AwareDatetime, BaseModel, ConfigDict, ValidationError
from pydantic.alias_generators import to_camel

from models.errors import InputError
from models.railway.explain import explain

TIMEZONE = "Europe/Helsinki"


class _Camel(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, coerce_numbers_to_str=True)


class Row(_Camel):
    station_short_code: str
    type: Literal["ARRIVAL", "DEPARTURE"]
    scheduled_time: AwareDatetime
    actual_time: AwareDatetime | None = None
    live_estimate_time: AwareDatetime | None = None
    commercial_stop: bool | None = None
    commercial_track: str | None = None
    cancelled: bool = False


class DigitrafficTrain(_Camel):
    train_number: int
    departure_date: date
    train_type: str | None = None
    cancelled: bool = False
    version: int = 0
    timetable_type: str = "REGULAR"
    time_table_rows: list[Row]

    def calls(self) -> Iterator[tuple[Row | None, Row | None]]:
        """Each station's arrival and departure, which are separate rows."""
        arrival = None
        for row in self.time_table_rows:
            if arrival and (row.type == "ARRIVAL" or row.station_short_code != arrival.station_short_code):
                yield arrival, None
                arrival = None
            if row.type == "DEPARTURE":
                yield arrival, row
            arrival = row if row.type == "ARRIVAL" else None
        if arrival:
            yield arrival, None


def parse_trains(data: Any) -> tuple[list[DigitrafficTrain], list[str]]:
    """The trains, and what is wrong with each of those that cannot be read."""
    if not isinstance(data, dict | list):
        raise InputError("it should be a Digitraffic train, or a list of them")
    trains, faults = [], []
    for item in data if isinstance(data, list) else [data]:
        try:
            trains.append(DigitrafficTrain.model_validate(item))
        except ValidationError as error:
            name = item.get("trainNumber", "a train") if isinstance(item, dict) else "a train"
            faults.append(f"{name!s:.40}: {explain(error, item)}")
    return trains, faults
