"""What every planner returns."""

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
    """A planner's answer: a checked timetable and how good it is, or why there is none.

    Attributes:
        version: Of this format.
        kind: The planner that made it.
        status: `optimal` if no timetable is better, and `infeasible` if there is none; both are proved. `feasible`
            is a timetable without that proof, and `unknown` means that the time ran out with neither.
        objective: The timetable's value, or None without one. More is better for `profit` and `capacity`, and less
            for the others.
        bound: No timetable has a better objective.
        gap: From objective to bound, as a share of the objective. None if there is no such share.
        unit: Of the objective and the bound.
        method: How it was solved.
        seconds: How long the planning took.
        clash: If infeasible: requirements that cannot all be met.
        details: What else the planner tells, as its page in docs/planning lists.
        map: The timetable, as a running map, or None without one.
        plan: For trains added to a map: how all of them run.
    """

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
        """A copy with this timetable. The objective and the bound are whole numbers, `scale` times too large."""
        return self.model_copy(
            update={
                "map": running_map,
                "status": "optimal" if objective == bound else "feasible",
                "objective": scaled(objective, scale),
                "bound": scaled(bound, scale),
                "gap": _gap(objective, bound),
            }
        )

    def infeasible(self, clash: Iterable[str]) -> Self:
        """A copy that says that these requirements cannot all be met."""
        return self.model_copy(update={"status": "infeasible", "clash": list(clash)})

    def checked(self, faults: Iterable[str]) -> Self:
        """The result itself. Raises NoPlanError if its checker found a fault."""
        for fault in faults:
            raise NoPlanError(f"the timetable that was found breaks a rule, which is a fault in meetpass: {fault}")
        return self

    @field_serializer("map")
    def _without_defaults(self, running_map: RunningMap | None) -> dict[str, Any] | None:
        if running_map is None:
            return None
        return running_map.document()


def scaled(value: float, scale: int) -> int | float:
    """The value divided by the scale, as a whole number if it is one."""
    if value % scale == 0:
        return int(value) // scale
    return round(value / scale, 6)


def _gap(objective: float, bound: float) -> float | None:
    if objective == bound:
        return 0.0
    if objective == 0:
        return None
    return round(abs(objective - bound) / abs(objective), 6)
