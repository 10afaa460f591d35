"""Making timetables from Python. A request is a file, or the mapping that such a file holds.

The planners are imported on demand, because loading the solvers takes a second that other commands do not need.
"""

from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from time import monotonic
from typing import Any, TypeVar, get_args

from pydantic import BaseModel

from models.errors import InputError
from models.formats.documents import read_document, validated
from models.formats.iran import read_instance
from models.formats.jobshop import read_jobshop
from models.planning.adding.request import CapacityRequest, InsertRequest
from models.planning.cyclic import request as cyclic
from models.planning.freight import request as freight
from models.planning.jobshop import request as jobshop
from models.planning.periodic import request as periodic
from models.planning.profit import request as profit
from models.planning.result import PlanningResult
from models.railway.map.running_map import RunningMap
from models.solvers.limits import Limits, SolverName

Source = str | PathLike[str] | Mapping[str, Any]
R = TypeVar("R", bound=BaseModel)


def plan_periodic(
    request: Source,
    *,
    objective: periodic.Objective | None = None,
    method: periodic.Method = "auto",
    solver: SolverName = "cp-sat",
    time_limit: float = 10,
    threads: int = 2,
    seed: int = 0,
) -> PlanningResult:
    """A timetable in which each service repeats at its frequency."""
    from models.planning.periodic.planner import plan

    _require_choices(method=(method, periodic.Method), solver=(solver, SolverName))
    wanted = _read(periodic.PeriodicRequest, request, objective=objective)
    return _run(lambda limits: plan(wanted, limits, method, solver), time_limit, threads, seed)


def plan_insert(
    running_map: RunningMap, request: Source, *, time_limit: float = 10, threads: int = 2, seed: int = 0
) -> PlanningResult:
    """Adds trains to a map without moving the others, or says what blocks them."""
    from models.planning.adding.insert import Insertion

    wanted = _read(InsertRequest, request)
    _compile()
    return _run(lambda limits: Insertion(running_map, wanted, limits).plan(), time_limit, threads, seed)


def plan_capacity(
    running_map: RunningMap, request: Source, *, time_limit: float = 10, threads: int = 2, seed: int = 0
) -> PlanningResult:
    """Adds as many trains to a map as fit, and names the bottleneck sections."""
    from models.planning.adding.capacity import Capacity

    wanted = _read(CapacityRequest, request)
    _compile()
    return _run(lambda limits: Capacity(running_map, wanted, limits).plan(), time_limit, threads, seed)


def plan_profit(
    request: Source,
    *,
    row: int | None = None,
    window: int | None = None,
    step: int | None = None,
    headway: int | None = None,
    drop: bool | None = None,
    method: profit.Method = "auto",
    solver: SolverName = "highs",
    time_limit: float = 10,
    threads: int = 2,
    seed: int = 0,
) -> PlanningResult:
    """The most profitable timetable of a single track. `window`, `step` and `headway` are minutes.

    The request may also be a folder in the paper's format, and `row` one of its combinations of trains.
    """
    from models.planning.profit.planner import plan

    _require_choices(method=(method, profit.Method), solver=(solver, SolverName))
    is_folder = not isinstance(request, Mapping) and Path(request).is_dir()
    if row is not None and not is_folder:
        raise InputError("row: only a folder with a TrainCombinations.txt has rows")
    minutes = {"window": window, "step": step, "headway": headway}
    durations = {name: f"{value} min" for name, value in minutes.items() if value is not None}
    reader = (lambda folder: read_instance(folder, row)) if is_folder else read_document
    wanted = _read(profit.ProfitRequest, request, reader, drop=drop, **durations)
    if window is not None:
        wanted = wanted.model_copy(update={"trains": [t.model_copy(update={"window": None}) for t in wanted.trains]})
    _compile()
    return _run(lambda limits: plan(wanted, limits, method, solver), time_limit, threads, seed)


def plan_freight(
    request: Source,
    *,
    objective: freight.Objective | None = None,
    together: bool | None = None,
    time_limit: float = 10,
    threads: int = 2,
    seed: int = 0,
) -> PlanningResult:
    """Schedules the trains of a corridor, and allocates freights to them."""
    from models.planning.freight.planner import plan

    wanted = _read(freight.FreightRequest, request, objective=objective, together=together)
    _compile()
    return _run(lambda limits: plan(wanted, limits), time_limit, threads, seed)


def plan_jobshop(
    request: Source,
    *,
    no_wait: Iterable[str] | None = None,
    tracks: Mapping[str, int] | None = None,
    allow_swap: bool | None = None,
    no_rotation: bool | None = None,
    objective: jobshop.Objective | None = None,
    method: jobshop.Method = "auto",
    solver: SolverName = "highs",
    time_limit: float = 10,
    threads: int = 2,
    seed: int = 0,
) -> PlanningResult:
    """Schedules trains as a blocking job shop. The file may also be a table, or in the OR-Library format."""
    from models.planning.jobshop.planner import plan

    _require_choices(method=(method, jobshop.Method), solver=(solver, SolverName))
    options = {"no_wait": no_wait, "tracks": tracks, "allow_swap": allow_swap, "no_rotation": no_rotation}
    wanted = _read(jobshop.JobshopRequest, request, read_jobshop, objective=objective, **options)
    _compile()
    return _run(lambda limits: plan(wanted, limits, method, solver), time_limit, threads, seed)


def plan_cyclic(
    request: Source, *, order: cyclic.Order | None = None, time_limit: float = 10, threads: int = 2, seed: int = 0
) -> PlanningResult:
    """The quickest cycle of trains, rolled out to a day."""
    from models.planning.cyclic.planner import plan

    wanted = _read(cyclic.CyclicRequest, request, order=order)
    return _run(lambda limits: plan(wanted, limits), time_limit, threads, seed)


def _read(model: type[R], source: Source, reader: Callable[[Path], Any] = read_document, **options: Any) -> R:
    """An option that is given wins over the request's own."""
    data, name = (dict(source), "the request") if isinstance(source, Mapping) else (reader(Path(source)), Path(source))
    given = {option: value for option, value in options.items() if value is not None}
    return validated(model, data | given if isinstance(data, dict) else data, name)


def _require_choices(**choices: tuple[str, Any]) -> None:
    for name, (value, allowed) in choices.items():
        if value not in get_args(allowed):
            raise InputError(f"{name}: {value!r} is not one of {', '.join(get_args(allowed))}")


def _compile() -> None:
    """Once per install, and outside the time limit."""
    from models.planning.warm_up import is_compiled, warm_up

    if not is_compiled():
        warm_up()


def _run(plan: Callable[[Limits], PlanningResult], time_limit: float, threads: int, seed: int) -> PlanningResult:
    if not (0 <= time_limit <= 1e6 and 1 <= threads <= 64 and 0 <= seed < 1 << 32):
        raise InputError(
            "time_limit must be from 0 to 1,000,000 seconds, threads from 1 to 64, and seed from 0 to 2^32 - 1"
        )
    began = monotonic()
    result = plan(Limits.of(time_limit, threads, seed))
    return result.model_copy(update={"seconds": round(monotonic() - began, 3)})
