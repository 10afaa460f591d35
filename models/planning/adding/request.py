"""Trains to add to a running map."""

from typing import Annotated

from pydantic import Field

from models.errors import InputError
from models.planning.fields import DEFAULT_SLACK, MaxSlack, Request, Window
from models.planning.pathing.patterns import shortest_journey
from models.planning.services import Service, TrainType, require_known_sections
from models.railway.fields import Id, refuse_repeats
from models.railway.map.running_map import RunningMap
from models.railway.map.trains import Train


class NewTrain(Service):
    """A train to add, and the window in which it may leave."""

    departure: Window


class InsertRequest(Request):
    """Trains that must all be added."""

    types: dict[Id, TrainType] = Field(default_factory=dict)
    trains: Annotated[list[NewTrain], Field(min_length=1)]
    max_slack: MaxSlack = DEFAULT_SLACK

    def patterns(self, running_map: RunningMap) -> dict[str, Train]:
        try:
            refuse_repeats("train", [*running_map.journeys, *(train.id for train in self.trains)])
            require_known_sections(self.types, running_map)
            return {train.id: train.pattern(self.types, running_map) for train in self.trains}
        except ValueError as error:
            raise InputError(f"the trains to add: {error}") from None

    def slack_of(self, train: NewTrain, pattern: Train) -> int:
        return (train.max_slack or self.max_slack).of(shortest_journey(pattern))


class CapacityRequest(InsertRequest):
    """Kinds of trains: each stands for any number like it. If `balanced`, as many are added of each."""

    balanced: bool = True
