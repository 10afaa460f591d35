"""Trains as jobs, and sections as machines. Times are whole minutes."""

from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, field_validator, model_validator

from models.planning.fields import MapRequest
from models.railway.fields import Id, Model, refuse_repeats, unknown
from models.railway.map.network import MOST_TRACKS

Objective = Literal["tardiness", "makespan"]
Method = Literal["auto", "mip"]
Minutes = Annotated[int, Field(ge=0, le=60_000)]
SectionId = Annotated[Id, Field(max_length=99)]


class Track(NamedTuple):
    """One of a section's parallel tracks, counted from 1."""

    section: str
    number: int


class Operation(Model):
    """A step of a route: the train takes any one of the sections, for at least this time."""

    sections: Annotated[list[SectionId], Field(min_length=1)]
    time: Annotated[Minutes, Field(gt=0)]

    @field_validator("sections", mode="before")
    @classmethod
    def _parallel(cls, value: Any) -> Any:
        if isinstance(value, str | int):
            return str(value).split("|")
        return value


class Job(Model):
    """A train. It may start at its `release`, and is tardy if it ends after its `due`."""

    id: Id
    release: Minutes = 0
    due: Minutes | None = None
    no_wait: bool = False
    route: Annotated[list[Operation], Field(min_length=1)]

    @property
    def times(self) -> list[int]:
        return [operation.time for operation in self.route]

    @model_validator(mode="after")
    def _moves_on(self) -> Self:
        for here, there in pairwise(self.route):
            for section in here.sections:
                if section in there.sections:
                    raise ValueError(f"{self.id} goes from {section} straight to {section}; add the two times up")
        return self


class JobshopRequest(MapRequest):
    """The trains, and the rules of the shop. A section has one track, unless `tracks` gives it more."""

    trains: Annotated[list[Job], Field(min_length=1)]
    tracks: dict[Id, Annotated[int, Field(ge=1, le=MOST_TRACKS)]] = Field(default_factory=dict)
    no_wait: list[Id] = Field(default_factory=list)
    allow_swap: bool = False
    no_rotation: bool = False
    objective: Objective | None = None

    @cached_property
    def goal(self) -> Objective:
        """The objective, or its default."""
        if self.objective:
            return self.objective
        if all(job.due is None for job in self.trains):
            return "makespan"
        return "tardiness"

    @cached_property
    def sections(self) -> list[str]:
        return list(dict.fromkeys(name for job in self.trains for step in job.route for name in step.sections))

    def tracks_for(self, operation: Operation) -> list[Track]:
        return [
            Track(section, number + 1)
            for section in dict.fromkeys(operation.sections)
            for number in range(self.tracks.get(section, 1))
        ]

    def cannot_wait(self, job: Job) -> bool:
        return job.no_wait or job.id in self.no_wait

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        names = [job.id for job in self.trains]
        refuse_repeats("train", names)
        for name in self.no_wait:
            if name not in names:
                raise ValueError(f"no_wait: {unknown('train', name, names)}")
        for name in self.tracks:
            if name not in self.sections:
                raise ValueError(f"tracks: {unknown('section', name, self.sections)}")
        if self.allow_swap and self.no_rotation:
            raise ValueError("allow_swap and no_rotation contradict each other: a swap is a rotation of two trains")
        if self.goal == "tardiness" and all(job.due is None for job in self.trains):
            raise ValueError("no train has a due time, so none can be tardy; the objective must be makespan")
        return self
