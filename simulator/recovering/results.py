"""What was chosen on a day with a blockage, and the service that then ran. Times are ISO 8601."""

from typing import Literal

from pydantic import BaseModel

from models.recovery.messages import Option, OptionKind


class OfferedOption(BaseModel):
    """An option in a few figures, as they were expected when it was offered."""

    id: str
    kind: OptionKind
    title: str
    passenger_minutes: float
    cancelled: int
    part_cancelled: int
    # The two ends of each stretch.
    buses: list[tuple[str, str]]
    steps: int

    @classmethod
    def of(cls, option: Option) -> "OfferedOption":
        return cls(
            id=option.id,
            kind=option.kind,
            title=option.title,
            passenger_minutes=option.passenger_minutes,
            cancelled=len(option.cancelled),
            part_cancelled=len(option.part_cancelled),
            buses=[(need.stations[0], need.stations[-1]) for need in option.buses],
            steps=len(option.events),
        )


class Choice(BaseModel):
    """The options of one moment, the best first, and the one that was taken."""

    time: str
    offered: list[OfferedOption]
    taken: OfferedOption
    # The others are a person at the dashboard, or a daemon that applies options by itself.
    by: Literal["simulator", "others"] = "simulator"
    # Why it could not be carried out after all.
    refused: str | None = None

    @property
    def changes_the_service(self) -> bool:
        return self.refused is None and self.taken.kind == "change"


class Service(BaseModel):
    """What one dispatcher ran, as its passengers met it. The figures are of the whole day."""

    passenger_minutes: float
    cancelled: list[str]
    part_cancelled: list[str]
    extra_trains: list[str]
    # Those with passengers that lost over ten minutes between two stations.
    stranded: list[str]
    # By station: how many units too many it ends the day with, or too few.
    out_of_place: dict[str, int]
    # On a map without turnarounds: how many more units it needed than the timetable does.
    units_from_nowhere: int | None
    back_to_timetable: str | None


class RecoveryResults(BaseModel):
    """The services are under the same names as the scores."""

    choices: list[Choice]
    services: dict[str, Service]
