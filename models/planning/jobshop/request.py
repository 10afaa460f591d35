"""Trains as jobs, and sections as machines. Times are whole minutes."""

from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from models.planning.fields import MapRequest
from models.railway.fields import Id, Model, refuse_repeats, unknown
from models.railway.map.network import MOST_TRACKS

Objective = Literal["tardiness", "makespan"]
Method = Literal["auto", "mip"]
Minutes = Annotated[int, Field(ge=0, le=60_000)]
SectionId = Annotated[Id, Field(max_length=99)]
# A section, and the number of one of its tracks.
Track = tuple[str, int]


class Operation(Model):
    """The train takes any one of the sections."""

    sections: Annotated[list[SectionId], Field(min_length=1)]
    time: Annotated[Minutes, Field(gt=0)]

    @field_validator("sections", mode="before")
    @classmethod
    def _parallel(cls, value: Any) -> Any:
        return str(value).split("|") if isinstance(value, str | int) else value


class Job(Model):
    id: Id
    release: Minutes = 0
    due: Minutes | None = None
    no_wait: bool = False
    route: Annotated[list[Operation], Field(min_length=1)]

    @model_validator(mode="after")
    def _moves_on(self) -> Self:
        for here, there in pairwise(self.route):
            for section in set(here.sections) & set(there.sections):
                raise ValueError(f"{self.id} goes from {section} straight to {section}; add the two times up")
        return self


class JobshopRequest(MapRequest):
    trains: Annotated[list[Job], Field(min_length=1)]
    tracks: dict[Id, Annotated[int, Field(ge=1, le=MOST_TRACKS)]] = Field(default_factory=dict)
    no_wait: list[Id] = Field(default_factory=list)
    allow_swap: bool = False
    no_rotation: bool = False
    objective: Objective | None = None

    @cached_property
    def goal(self) -> Objective:
        return self.objective or ("makespan" if all(job.due is None for job in self.trains) else "tardiness")

    @cached_property
    def sections(self) -> list[str]:
        return list(dict.fromkeys(name for job in self.trains for step in job.route for name in step.sections))

    def tracks_for(self, operation: Operation) -> list[Track]:
        return [
            (name, number + 1)
            for name in dict.fromkeys(operation.sections)
            for number in range(self.tracks.get(name, 1))
        ]

    def cannot_wait(self, job: Job) -> bool:
        return job.no_wait or job.id in self.no_wait

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        names = [job.id for job in self.trains]
        refuse_repeats("train", names)
        for name in set(self.no_wait) - set(names):
            raise ValueError(f"no_wait: {unknown('train', name, names)}")
        for name in self.tracks.keys() - set(self.sections):
            raise ValueError(f"tracks: {unknown('section', name, self.sections)}")
        if self.allow_swap and self.no_rotation:
            raise ValueError("allow_swap and no_rotation contradict each other: a swap is a rotation of two trains")
        if self.goal == "tardiness" and all(job.due is None for job in self.trains):
            raise ValueError("no train has a due time, so none can be tardy; the objective must be makespan")
        return self
