"""DISPLIB problems and solutions, as in Kloster et al., "DISPLIB: a library of train dispatching problems"."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

import orjson
from pydantic import BaseModel, ConfigDict, Field, model_validator

from models.formats.text import write_bytes

Number = Annotated[int, Field(ge=0, le=1 << 31)]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class ResourceUse(_Strict):
    """A resource that an operation holds, until `release_time` after the train has moved on."""

    resource: str
    release_time: Annotated[int, Field(ge=0, lt=1 << 31)] = 0


class Operation(_Strict):
    """One step of a train: when it may start, how long it takes, what it holds, and which steps may follow."""

    start_lb: Number = 0
    start_ub: Annotated[int, Field(ge=0)] | None = None
    min_duration: Number = 0
    resources: list[ResourceUse] = Field(default_factory=list)
    successors: list[int]


class DelayCost(_Strict):
    """An operation's cost: `increment` if it starts at `threshold` or later, and `coeff` for each unit after."""

    type: Literal["op_delay"] = "op_delay"
    train: Number
    operation: Number
    threshold: Number = 0
    coeff: Annotated[int, Field(ge=0, le=10**7)] = 0
    increment: Number = 0


class DisplibProblem(_Strict):
    """Each train as a graph of operations, and the costs whose sum is to be least."""

    trains: list[Annotated[list[Operation], Field(min_length=1)]]
    objective: list[DelayCost]

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        for number, train in enumerate(self.trains):
            _require_graph(number, train)
        for index, part in enumerate(self.objective):
            if part.train >= len(self.trains) or part.operation >= len(self.trains[part.train]):
                raise ValueError(f"objective[{index}]: there is no operation {part.operation} of train {part.train}")
        return self


def _require_graph(number: int, train: list[Operation]) -> None:
    reached = {0}
    for index, operation in enumerate(train):
        where = f"trains[{number}][{index}]"
        if index not in reached:
            raise ValueError(f"{where}: no operation leads to it, and only the first may be an entry")
        if not operation.successors and index + 1 < len(train):
            raise ValueError(f"{where}: it has no successors, and only the last may be an exit")
        if not all(index < successor < len(train) for successor in operation.successors):
            raise ValueError(f"{where}: each successor must be a later operation of the same train")
        reached.update(operation.successors)


class StartEvent(_Strict):
    """The start of one operation in a solution."""

    time: int
    train: Number
    operation: Number


class DisplibSolution(_Strict):
    """The starts of operations in the order in which they happen, and what they cost."""

    objective_value: int
    events: list[StartEvent]


def is_displib(document: Any) -> bool:
    return isinstance(document, dict) and "objective" in document and "stations" not in document


def save(document: DisplibProblem | DisplibSolution, path: Path) -> None:
    data = document.model_dump(exclude_defaults=True)
    for train in data.get("trains", []):
        for operation in train:
            operation.setdefault("min_duration", 0)
    for part in data.get("objective", []):
        part["type"] = "op_delay"
    write_bytes(path, orjson.dumps(data, option=orjson.OPT_APPEND_NEWLINE))
