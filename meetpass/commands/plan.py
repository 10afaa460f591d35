"""meetpass plan"""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from meetpass import planning
from meetpass.commands.options import MapFile, TimeLimit
from meetpass.commands.plan_summary import summary
from meetpass.commands.warm_up import compile_planners
from models.errors import InputError
from models.formats.map_file import load_map, save_map
from models.formats.result_file import save_result
from models.formats.text import require_writable
from models.planning.cyclic.request import Order
from models.planning.freight import request as freight_request
from models.planning.jobshop import request as jobshop_request
from models.planning.periodic import request as periodic_request
from models.planning.profit import request as profit_request
from models.planning.result import PlanningResult
from models.solvers.limits import SolverName
from simulator.bundled import find_map

app = typer.Typer(no_args_is_help=True, help="Make a timetable.")

Request = Annotated[Path, typer.Argument(metavar="REQUEST", help="What to plan, in YAML or JSON.")]
Output = Annotated[Path, typer.Option("--output", "-o", metavar="OUT", help="Where to write the result.")]
MapOutput = Annotated[Path | None, typer.Option("--map", metavar="FILE", help="Also write it as a running map.")]
Threads = Annotated[int, typer.Option(help="Search threads.")]
Seed = Annotated[int, typer.Option(help="Seed of the search.")]
MipSolver = Annotated[SolverName, typer.Option(help="The solver of the paper's MIP.")]


@app.command()
def periodic(
    request: Request,
    output: Output,
    map_file: MapOutput = None,
    objective: Annotated[periodic_request.Objective | None, typer.Option(show_default="journey-time")] = None,
    method: periodic_request.Method = "auto",
    solver: SolverName = "cp-sat",
    time_limit: TimeLimit = 10,
    threads: Threads = 2,
    seed: Seed = 0,
) -> None:
    """Services that repeat at a frequency (Salido et al.)."""
    finish = _prepare([request], output, map_file, compiled=False)
    finish(
        planning.plan_periodic(
            request,
            objective=objective,
            method=method,
            solver=solver,
            time_limit=time_limit,
            threads=threads,
            seed=seed,
        )
    )


@app.command()
def insert(
    base: MapFile,
    request: Request,
    output: Output,
    map_file: MapOutput = None,
    time_limit: TimeLimit = 10,
    threads: Threads = 2,
    seed: Seed = 0,
) -> None:
    """Add trains to a running map without moving the others, or say what blocks them."""
    running_map, finish = load_map(find_map(base)), _prepare([find_map(base), request], output, map_file)
    finish(planning.plan_insert(running_map, request, time_limit=time_limit, threads=threads, seed=seed))


@app.command()
def capacity(
    base: MapFile,
    request: Request,
    output: Output,
    map_file: MapOutput = None,
    time_limit: TimeLimit = 10,
    threads: Threads = 2,
    seed: Seed = 0,
) -> None:
    """Find how many more trains fit a running map, and its bottleneck sections."""
    running_map, finish = load_map(find_map(base)), _prepare([find_map(base), request], output, map_file)
    finish(planning.plan_capacity(running_map, request, time_limit=time_limit, threads=threads, seed=seed))


@app.command()
def profit(
    request: Annotated[
        Path, typer.Argument(metavar="DIR|REQUEST", help="A folder in the paper's format, or YAML or JSON.")
    ],
    output: Output,
    map_file: MapOutput = None,
    row: Annotated[int | None, typer.Option(help="A row of TrainCombinations.txt.", show_default="every train")] = None,
    window: Annotated[
        int | None,
        typer.Option(
            min=0, metavar="MINUTES", help="The most that any departure may be late.", show_default="each train's own"
        ),
    ] = None,
    step: Annotated[int | None, typer.Option(min=1, metavar="MINUTES", help="The time grid.", show_default="1")] = None,
    headway: Annotated[
        int | None, typer.Option(min=1, metavar="MINUTES", help="Let trains follow in a section.")
    ] = None,
    drop: Annotated[bool | None, typer.Option("--drop/--no-drop", help="Let trains be left out.")] = None,
    method: profit_request.Method = "auto",
    solver: MipSolver = "highs",
    time_limit: TimeLimit = 10,
    threads: Threads = 2,
    seed: Seed = 0,
) -> None:
    """The most profitable timetable of a single track (Barah et al.)."""
    finish = _prepare(list(request.iterdir()) if request.is_dir() else [request], output, map_file)
    finish(
        planning.plan_profit(
            request,
            row=row,
            window=window,
            step=step,
            headway=headway,
            drop=drop,
            method=method,
            solver=solver,
            time_limit=time_limit,
            threads=threads,
            seed=seed,
        )
    )


@app.command()
def freight(
    request: Request,
    output: Output,
    map_file: MapOutput = None,
    objective: Annotated[freight_request.Objective | None, typer.Option(show_default="travel")] = None,
    together: Annotated[
        bool | None, typer.Option("--together/--in-steps", help="Schedule and allocate at once.")
    ] = None,
    time_limit: TimeLimit = 10,
    threads: Threads = 2,
    seed: Seed = 0,
) -> None:
    """Schedule a freight corridor, and allocate freights to its trains (Goharpour and Zemorshedi)."""
    finish = _prepare([request], output, map_file)
    finish(
        planning.plan_freight(
            request, objective=objective, together=together, time_limit=time_limit, threads=threads, seed=seed
        )
    )


@app.command()
def jobshop(
    request: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV table, the OR-Library format, YAML or JSON.")],
    output: Output,
    map_file: MapOutput = None,
    no_wait: Annotated[str | None, typer.Option(metavar="J1,J3", help="Trains that must never stand.")] = None,
    tracks: Annotated[str | None, typer.Option(metavar="M4=2,M7=3", help="Sections with parallel tracks.")] = None,
    allow_swap: Annotated[
        bool, typer.Option("--allow-swap", help="Let two trains exchange sections at one instant.")
    ] = False,
    no_rotation: Annotated[
        bool, typer.Option("--no-rotation", help="Forbid that for rings of three or more too.")
    ] = False,
    objective: Annotated[
        jobshop_request.Objective | None, typer.Option(show_default="tardiness, if trains have due times")
    ] = None,
    method: jobshop_request.Method = "auto",
    solver: MipSolver = "highs",
    time_limit: TimeLimit = 10,
    threads: Threads = 2,
    seed: Seed = 0,
) -> None:
    """Trains as a job shop with blocking and no-wait (Lissioud and Ourari)."""
    finish = _prepare([request], output, map_file)
    finish(
        planning.plan_jobshop(
            request,
            no_wait=_items(no_wait) or None,
            tracks=_track_counts(tracks) or None,
            allow_swap=allow_swap or None,
            no_rotation=no_rotation or None,
            objective=objective,
            method=method,
            solver=solver,
            time_limit=time_limit,
            threads=threads,
            seed=seed,
        )
    )


@app.command()
def cyclic(
    request: Request,
    output: Output,
    map_file: MapOutput = None,
    order: Annotated[
        Order | None, typer.Option(help="Whether trains leave in the order listed.", show_default="free")
    ] = None,
    time_limit: TimeLimit = 10,
    threads: Threads = 2,
    seed: Seed = 0,
) -> None:
    """The quickest cycle of trains, rolled out to a day (Xu et al.)."""
    finish = _prepare([request], output, map_file, compiled=False)
    finish(planning.plan_cyclic(request, order=order, time_limit=time_limit, threads=threads, seed=seed))


def _items(text: str | None) -> list[str]:
    return [item.strip() for item in (text or "").split(",") if item.strip()]


def _track_counts(text: str | None) -> dict[str, int]:
    parts = [item.rpartition("=") for item in _items(text)]
    if not all(section and count.strip().isdecimal() for section, _, count in parts):
        raise InputError(f"--tracks: {text!r} is not a list such as M4=2,M7=3")
    return {section.strip(): int(count) for section, _, count in parts}


def _prepare(
    inputs: list[Path], output: Path, map_file: Path | None, *, compiled: bool = True
) -> Callable[[PlanningResult], None]:
    """Does what can fail before the planning. Returns what writes and tells its result."""
    if map_file and map_file.resolve() == output.resolve():
        raise InputError(f"{output}: --output and --map need two files")
    for path in filter(None, (output, map_file)):
        require_writable(path, [source for source in inputs if source.exists()])
    if compiled:
        compile_planners()

    def finish(result: PlanningResult) -> None:
        save_result(result, output)
        if map_file and result.map:
            save_map(result.map, map_file)
        typer.echo("\n".join(summary(result)), err=True)
        if result.map is None:
            raise typer.Exit(1)

    return finish
