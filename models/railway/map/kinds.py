"""What all trains of a kind have in common, and the other routes that trains may take."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from models.railway.fields import Id, Model, Seconds
from models.railway.map.clock import HOUR

# A train that is at a station for no longer than this has not come to a stop.
PASSING_SECONDS = 30
_MOST_STATIONS = 500
_MOST_DIVERSIONS = 20

Earliness = Annotated[Seconds, Field(le=4 * HOUR)]


class Diversion(Model):
    """Another way between two stations of a train's route. `via` names them, and all between.

    `runs` are the shortest times through its sections. Without them, a train runs as others do there.
    """

    via: Annotated[list[Id], Field(min_length=2, max_length=_MOST_STATIONS)]
    runs: list[Seconds] | None = None

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        if len(set(self.via)) < len(self.via):
            raise ValueError("via names a station twice")
        if self.runs is not None and len(self.runs) != len(self.via) - 1:
            raise ValueError(
                f"runs needs a time for each of the {len(self.via) - 1} sections, and has {len(self.runs)}"
            )
        return self


Diversions = Annotated[list[Diversion], Field(max_length=_MOST_DIVERSIONS)]


class TrainKind(Model):
    """What holds for every train whose `kind` has this name."""

    # By default, whether it stops anywhere.
    passengers: bool | None = None
    # What an unplanned stop adds to the run before, and to the run after.
    stopping: Seconds = 0
    starting: Seconds = 0
    # How long before its timetabled times it may leave.
    early: Earliness = 0
    # The plan may send it these ways. Each stop that it then misses has the price of so many seconds of delay.
    diversions: Diversions = Field(default_factory=list)
    missed_stop: Seconds = 600


PLAIN_KIND = TrainKind()


class KindAtStation(Model):
    """What is different at one station for one kind of train."""

    stopping: Seconds | None = None
    starting: Seconds | None = None
    reception: Seconds | None = None
    expedition: Seconds | None = None
