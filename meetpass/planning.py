"""Making timetables from Python. A request is a file, or the mapping that such a file holds."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from importlib import import_module
from os import PathLike
from pathlib import Path
from time import monotonic
from typing import Any, NamedTuple, TypeVar, get_args

from models.errors import InputError
from models.formats.documents import read_document, validated
from models.formats.iran import read_instance
from models.formats.jobshop import read_jobshop
from models.planning.adding.request import CapacityRequest, InsertRequest
from models.planning.cyclic import request as cyclic
from models.planning.fields import Request
from models.planning.freight import request as freight
from models.planning.jobshop import request as jobshop
from models.planning.periodic import request as periodic
from models.planning.profit import request as profit
from models.planning.result import Kind, PlanningResult
from models.railway.map.running_map import RunningMap
from models.solvers.limits import Limits, SolverName

Source = str | PathLike[str] | Mapping[str, Any]
R = TypeVar("R", bound=Request)


class Planner(NamedTuple):
    """Where a planner is. It is imported on demand, since the solvers take a second to load."""

    # Its module has `plan(request, limits, ...)`.
    module: str
    # Whether it uses code that must be compiled first.
    compiled: bool = True
    methods: tuple[str, ...] = ()


PLANNERS: dict[Kind, Planner] = {
    "periodic": Planner("models.planning.periodic.planner", compiled=False, methods=get_args(periodic.Method)),
    "insert": Planner("models.planning.adding.insert"),
    "capacity": Planner("models.planning.adding.capacity"),
    "profit": Planner("models.planning.profit.planner", methods=get_args(profit.Method)),
    "freight": Planner("models.planning.freight.planner"),
    "jobshop": Planner("models.planning.jobshop.planner", methods=get_args(jobshop.Method)),
    "cyclic": Planner("models.planning.cyclic.planner", compiled=False),
}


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
    """Plans a timetable in which each service repeats at its frequency.

    Args:
        request: A YAML or JSON file, or the mapping that it holds; see docs/planning/periodic.md.
        objective: What to minimise: `journey-time`, the number or length of technical stops (`stop-count`,
            `stop-time`), or journey times weighted by `priority`. None leaves it to the request.
        method: The `complete` model, the smaller one after `filter-1`, or the widening corridors of `filter-2`.
            `auto` chooses by size. Given time, all reach the same optimum.
        solver: `cp-sat`, `highs` or `scip`.
        time_limit: Seconds to plan for, at most.
        threads: Search threads, from 1 to 64.
        seed: Seed of the search, from 0 to 2^32 - 1.

    Returns:
        The result, with the timetable in `map`. Without one, `status` says why, and `clash` what cannot all be met.

    Raises:
        InputError: The request cannot be read, or it or an argument is not valid.
        NoPlanError: The timetable failed its check, which is a fault in meetpass.
    """
    wanted = _read(periodic.PeriodicRequest, request, objective=objective)
    return _plan("periodic", wanted, time_limit, threads, seed, method=method, solver=solver)


def plan_insert(
    running_map: RunningMap, request: Source, *, time_limit: float = 10, threads: int = 2, seed: int = 0
) -> PlanningResult:
    """Adds trains to a map with the least weighted journey time, moving no other, or says what blocks them.

    Args:
        running_map: The map to add to, as `load_map` gives it. It is left as it is.
        request: A YAML or JSON file, or the mapping that it holds; see docs/planning/insert.md.
        time_limit: Seconds to plan for, at most, not counting the compiling on first use.
        threads: Search threads, from 1 to 64.
        seed: Seed of the search, from 0 to 2^32 - 1.

    Returns:
        The result, with old and new trains in `map`, and how they all run in `plan`. If the new ones do not all fit,
        `clash` names the trains concerned, and `details["blocked"]` says what would help.

    Raises:
        InputError: The request cannot be read or does not fit the map, or it or an argument is not valid.
        NoPlanError: The map's own trains are deadlocked; or the timetable failed its check, a fault in meetpass.
    """
    return _plan("insert", _read(InsertRequest, request), time_limit, threads, seed, running_map=running_map)


def plan_capacity(
    running_map: RunningMap, request: Source, *, time_limit: float = 10, threads: int = 2, seed: int = 0
) -> PlanningResult:
    """Adds as many trains to a map as it finds room for, and names the bottleneck sections.

    Args:
        running_map: The map to add to, as `load_map` gives it. It is left as it is.
        request: A YAML or JSON file, or the mapping that it holds; see docs/planning/capacity.md.
        time_limit: Seconds to plan for, at most, not counting the compiling on first use.
        threads: Search threads, from 1 to 64.
        seed: Seed of the search, from 0 to 2^32 - 1.

    Returns:
        The result, whose `objective` is the number of trains added; no more than `bound` can fit. `map` has old and
        new trains, `plan` how they all run, and `details["bottlenecks"]` the tightest stretches.

    Raises:
        InputError: The request cannot be read or does not fit the map, or it or an argument is not valid.
        NoPlanError: The map's own trains are deadlocked; or the timetable failed its check, a fault in meetpass.
    """
    return _plan("capacity", _read(CapacityRequest, request), time_limit, threads, seed, running_map=running_map)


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
    """Plans the most profitable timetable of a single track.

    `window`, `step`, `headway` and `drop` win over the request's own, and None leaves them to it.

    Args:
        request: A YAML or JSON file, the mapping that it holds, or a folder in the format of Barah et al.; see
            docs/planning/profit.md.
        row: For a folder: the row of its TrainCombinations.txt, counted from 1. None takes every train.
        window: The most minutes that any departure may be late. It also replaces each train's own window.
        step: The grid of times, in minutes.
        headway: Lets trains of one direction follow each other through a section, this many minutes apart.
        drop: Whether trains may be left out.
        method: `sweep`, `either-or`, or the paper's `basic` or `extended` MIP. `auto` is the sweep, or with a headway
            either-or. Given time, all reach the same optimum.
        solver: For the two MIPs: `highs`, `scip` or `cp-sat`.
        time_limit: Seconds to plan for, at most, not counting the compiling on first use.
        threads: Search threads, from 1 to 64.
        seed: Seed of the search, from 0 to 2^32 - 1.

    Returns:
        The result, whose `objective` is the profit of the timetable in `map`. Without one, `status` says why, and
        `clash` which trains cannot all run.

    Raises:
        InputError: The request cannot be read, or it or an argument is not valid, such as `sweep` with a headway.
        NoPlanError: The timetable failed its check, which is a fault in meetpass.
    """
    reader: Callable[[Path], Any] = read_document
    if not isinstance(request, Mapping) and Path(request).is_dir():
        reader = partial(read_instance, row=row)
    elif row is not None:
        raise InputError("row: only a folder with a TrainCombinations.txt has rows")
    minutes = {"window": window, "step": step, "headway": headway}
    durations = {name: f"{value} min" for name, value in minutes.items() if value is not None}
    wanted = _read(profit.ProfitRequest, request, reader, drop=drop, **durations)
    if window is not None:
        wanted = wanted.with_one_window()
    return _plan("profit", wanted, time_limit, threads, seed, method=method, solver=solver)


def plan_freight(
    request: Source,
    *,
    objective: freight.Objective | None = None,
    together: bool | None = None,
    time_limit: float = 10,
    threads: int = 2,
    seed: int = 0,
) -> PlanningResult:
    """Schedules the trains of a single-track corridor, and allocates freights to them.

    Args:
        request: A YAML or JSON file, or the mapping that it holds; see docs/planning/freight.md.
        objective: Which times to minimise, weighted by priority: `travel`, `departure` or `arrival`. None leaves it
            to the request.
        together: Whether to minimise the sum of both steps, and not the schedule first. None leaves it to the request.
        time_limit: Seconds to plan for, at most, not counting the compiling on first use.
        threads: Search threads, from 1 to 64.
        seed: Seed of the search, from 0 to 2^32 - 1.

    Returns:
        The result, with the timetable in `map` and each freight's train in `details["allocation"]`. Without a
        timetable, `status` says why, and `clash` what cannot all be met.

    Raises:
        InputError: The request cannot be read, or it or an argument is not valid.
        NoPlanError: The timetable failed its check, which is a fault in meetpass.
    """
    wanted = _read(freight.FreightRequest, request, objective=objective, together=together)
    return _plan("freight", wanted, time_limit, threads, seed)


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
    """Schedules trains as a blocking job shop: each holds a section until it has entered the next.

    The arguments from `no_wait` to `objective` win over the request's own, and None leaves them to it.

    Args:
        request: A CSV table, a file in the OR-Library format, a YAML or JSON file, or the mapping that one of the
            last two holds; see docs/planning/jobshop.md.
        no_wait: Trains that must never stand, besides those that are marked so themselves.
        tracks: The number of parallel tracks, for each section that has more than one.
        allow_swap: Whether two trains may exchange sections at one instant.
        no_rotation: Whether to forbid that for rings of three or more trains too.
        objective: Total `tardiness` or `makespan`. The default is tardiness if any train has a due time.
        method: `auto` for CP-SAT with intervals, or the paper's `mip`.
        solver: For the MIP: `highs`, `scip` or `cp-sat`.
        time_limit: Seconds to plan for, at most, not counting the compiling on first use.
        threads: Search threads, from 1 to 64.
        seed: Seed of the search, from 0 to 2^32 - 1.

    Returns:
        The result, which always has a schedule. In its `map`, each section is a station.

    Raises:
        InputError: The request cannot be read, or it or an argument is not valid.
        NoPlanError: The schedule failed its check, which is a fault in meetpass.
    """
    rules = {"no_wait": no_wait, "tracks": tracks, "allow_swap": allow_swap, "no_rotation": no_rotation}
    wanted = _read(jobshop.JobshopRequest, request, read_jobshop, objective=objective, **rules)
    return _plan("jobshop", wanted, time_limit, threads, seed, method=method, solver=solver)


def plan_cyclic(
    request: Source, *, order: cyclic.Order | None = None, time_limit: float = 10, threads: int = 2, seed: int = 0
) -> PlanningResult:
    """Plans the cycle of trains with the least total journey time, and rolls it out to a day.

    Args:
        request: A YAML or JSON file, or the mapping that it holds; see docs/planning/cyclic.md.
        order: `fixed` if trains leave in the order listed, or `free`. None leaves it to the request.
        time_limit: Seconds to plan the cycle for, at most. Choosing the day's trains may take one more.
        threads: Search threads, from 1 to 64.
        seed: Seed of the search, from 0 to 2^32 - 1.

    Returns:
        The result, with the day in `map` and one cycle in `details["cycle"]`. Without them, `status` says why, and
        `clash` what cannot all be met.

    Raises:
        InputError: The request cannot be read, or it or an argument is not valid.
        NoPlanError: The day's trains were not chosen in time; or the timetable failed its check, a fault in meetpass.
    """
    return _plan("cyclic", _read(cyclic.CyclicRequest, request, order=order), time_limit, threads, seed)


def _read(model: type[R], source: Source, reader: Callable[[Path], Any] = read_document, **options: Any) -> R:
    """An option that is given wins over the request's own."""
    given = {option: value for option, value in options.items() if value is not None}
    if isinstance(source, Mapping):
        return validated(model, dict(source) | given, "the request")
    data = reader(Path(source))
    if isinstance(data, dict):
        data = data | given
    return validated(model, data, Path(source))


def _plan(kind: Kind, request: Request, time_limit: float, threads: int, seed: int, **options: Any) -> PlanningResult:
    """Runs a planner, which gets the options as they are."""
    planner = PLANNERS[kind]
    for name, allowed in (("method", planner.methods), ("solver", get_args(SolverName))):
        if name in options and options[name] not in allowed:
            raise InputError(f"{name}: {options[name]!r} is not one of {', '.join(allowed)}")
    if not (0 <= time_limit <= 1e6 and 1 <= threads <= 64 and 0 <= seed < 1 << 32):
        raise InputError(
            "time_limit must be from 0 to 1,000,000 seconds, threads from 1 to 64, and seed from 0 to 2^32 - 1"
        )
    plan: Callable[..., PlanningResult] = import_module(planner.module).plan
    if planner.compiled:
        _compile()
    began = monotonic()
    result = plan(request, Limits.of(time_limit, threads, seed), **options)
    return result.model_copy(update={"seconds": round(monotonic() - began, 3)})


def _compile() -> None:
    """Once per install, and outside the time limit."""
    from models.planning.warm_up import is_compiled, warm_up

    if not is_compiled():
        warm_up()
