"""What every planner returns."""

import math
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, Field, field_serializer

from models.errors import NoPlanError
from models.railway.fields import only_version
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Plan

RESULT_VERSION = 1

Kind = Literal["periodic", "insert", "capacity", "profit", "freight", "jobshop", "cyclic"]
Status = Literal["optimal", "feasible", "infeasible", "unknown"]


class PlanningResult(BaseModel):
    version: Annotated[int, only_version(RESULT_VERSION, "planning results")] = RESULT_VERSION
    kind: Kind
    status: Status = "unknown"
    objective: int | float | None = None
    bound: int | float | None = Field(default=None, description="No timetable has a better objective.")
    gap: float | None = Field(default=None, description="From objective to bound, as a share of the objective.")
    unit: str
    method: str
    seconds: float = 0
    clash: list[str] = Field(default_factory=list, description="If infeasible: requirements that cannot all be met.")
    details: dict[str, Any] = Field(default_factory=dict)
    map: RunningMap | None = Field(default=None, description="The timetable, as a running map.")
    plan: Plan | None = Field(default=None, description="For trains added to a map: how all of them run.")

    def found(self, running_map: RunningMap, objective: float, bound: float, scale: int = 1) -> Self:
        """The objective and the bound are whole numbers, `scale` times too large."""
        distance = abs(objective - bound)
        return self.model_copy(
            update={
                "map": running_map,
                "status": "feasible" if distance else "optimal",
                "objective": scaled(objective, scale),
                "bound": scaled(bound, scale),
                "gap": round(distance / abs(objective), 6) if objective else None if distance else 0.0,
            }
        )

    def infeasible(self, clash: Iterable[str]) -> Self:
        return self.model_copy(update={"status": "infeasible", "clash": list(clash)})

    def checked(self, faults: Iterable[str]) -> Self:
        for fault in faults:
            raise NoPlanError(f"the timetable that was found breaks a rule, which is a fault in meetpass: {fault}")
        return self

    @field_serializer("map")
    def _without_defaults(self, running_map: RunningMap | None) -> dict[str, Any] | None:
        return running_map.document() if running_map else None


def scaled(value: float, scale: int) -> int | float:
    return int(value) // scale if value % scale == 0 else round(value / scale, 6)


def misstated(what: str, stated: float | None, true: float) -> list[str]:
    """For checkers: the fault, if a figure is not what the timetable adds up to."""
    right = stated is not None and math.isclose(stated, true, rel_tol=1e-9, abs_tol=1e-5)
    return [] if right else [f"the {what} is given as {stated}, but is {true}"]
