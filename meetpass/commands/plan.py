"""meetpass plan: one command, which a table of planners turns into a subcommand for each."""

from collections.abc import Callable
from dataclasses import dataclass
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from meetpass import planning
from meetpass.commands.options import MapFile, TimeLimit
from meetpass.commands.plan_summary import summary
from meetpass.commands.warm_up import compile_planners
from models.errors import InputError
from models.formats.map_file import load_map, save_map
from models.formats.result_file import save_result
from models.formats.text import require_writable
from models.planning.cyclic import request as cyclic
from models.planning.freight import request as freight
from models.planning.jobshop import request as jobshop
from models.planning.periodic import request as periodic
from models.planning.profit import request as profit
from models.planning.result import Kind, PlanningResult
from models.solvers.limits import SolverName
from simulator.bundled import find_map


class Flag(NamedTuple):
    """An option of a subcommand, named as the keyword of the planner's function that gets its value."""

    name: str
    type: Any
    option: Any
    default: Any = None
    # Turns a value that was given into what the function takes.
    parse: Callable[[Any], Any] | None = None

    @property
    def parameter(self) -> Parameter:
        return _parameter(self.name, Annotated[self.type, self.option], self.default)


@dataclass(frozen=True)
class Subcommand:
    """What sets one planner's subcommand apart from the others."""

    kind: Kind
    help: str
    plan: Callable[..., PlanningResult]
    flags: tuple[Flag, ...] = ()
    request_name: str = "REQUEST"
    request_help: str = "What to plan, in YAML or JSON."
    # Whether a running map comes before the request.
    adds_to_map: bool = False


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def _track_counts(text: str) -> dict[str, int]:
    counts = {}
    for item in _items(text):
        section, _, count = item.rpartition("=")
        if not (section and count.strip().isdecimal()):
            raise InputError(f"--tracks: {text!r} is not a list such as M4=2,M7=3")
        counts[section.strip()] = int(count)
    return counts


def _minutes(name: str, least: int, help: str, shown_default: str | bool = True) -> Flag:
    return Flag(name, int | None, typer.Option(min=least, metavar="MINUTES", help=help, show_default=shown_default))


_MIP_SOLVER = Flag("solver", SolverName, typer.Option(help="The solver of the paper's MIP."), "highs")

SUBCOMMANDS = [
    Subcommand(
        "periodic",
        "Services that repeat at a frequency (Salido et al.).",
        planning.plan_periodic,
        flags=(
            Flag("objective", periodic.Objective | None, typer.Option(show_default="journey-time")),
            Flag("method", periodic.Method, typer.Option(), "auto"),
            Flag("solver", SolverName, typer.Option(), "cp-sat"),
        ),
    ),
    Subcommand(
        "insert",
        "Add trains to a running map without moving the others, or say what blocks them.",
        planning.plan_insert,
        adds_to_map=True,
    ),
    Subcommand(
        "capacity",
        "Find how many more trains fit a running map, and its bottleneck sections.",
        planning.plan_capacity,
        adds_to_map=True,
    ),
    Subcommand(
        "profit",
        "The most profitable timetable of a single track (Barah et al.).",
        planning.plan_profit,
        request_name="DIR|REQUEST",
        request_help="A folder in the paper's format, or YAML or JSON.",
        flags=(
            Flag("row", int | None, typer.Option(help="A row of TrainCombinations.txt.", show_default="every train")),
            _minutes("window", 0, "The most that any departure may be late.", "each train's own"),
            _minutes("step", 1, "The time grid.", "1"),
            _minutes("headway", 1, "Let trains follow in a section."),
            Flag("drop", bool | None, typer.Option("--drop/--no-drop", help="Let trains be left out.")),
            Flag("method", profit.Method, typer.Option(), "auto"),
            _MIP_SOLVER,
        ),
    ),
    Subcommand(
        "freight",
        "Schedule a freight corridor, and allocate freights to its trains (Goharpour and Zemorshedi).",
        planning.plan_freight,
        flags=(
            Flag("objective", freight.Objective | None, typer.Option(show_default="travel")),
            Flag("together", bool | None, typer.Option("--together/--in-steps", help="Schedule and allocate at once.")),
        ),
    ),
    Subcommand(
        "jobshop",
        "Trains as a job shop with blocking and no-wait (Lissioud and Ourari).",
        planning.plan_jobshop,
        request_name="FILE",
        request_help="A CSV table, the OR-Library format, YAML or JSON.",
        flags=(
            Flag(
                "no_wait", str | None, typer.Option(metavar="J1,J3", help="Trains that must never stand."), parse=_items
            ),
            Flag(
                "tracks",
                str | None,
                typer.Option(metavar="M4=2,M7=3", help="Sections with parallel tracks."),
                parse=_track_counts,
            ),
            Flag(
                "allow_swap",
                bool | None,
                typer.Option("--allow-swap", help="Let two trains exchange sections at one instant."),
            ),
            Flag(
                "no_rotation",
                bool | None,
                typer.Option("--no-rotation", help="Forbid that for rings of three or more too."),
            ),
            Flag(
                "objective", jobshop.Objective | None, typer.Option(show_default="tardiness, if trains have due times")
            ),
            Flag("method", jobshop.Method, typer.Option(), "auto"),
            _MIP_SOLVER,
        ),
    ),
    Subcommand(
        "cyclic",
        "The quickest cycle of trains, rolled out to a day (Xu et al.).",
        planning.plan_cyclic,
        flags=(
            Flag(
                "order",
                cyclic.Order | None,
                typer.Option(help="Whether trains leave in the order listed.", show_default="free"),
            ),
        ),
    ),
]

Output = Annotated[Path, typer.Option("--output", "-o", metavar="OUT", help="Where to write the result.")]
MapOutput = Annotated[Path | None, typer.Option("--map", metavar="FILE", help="Also write it as a running map.")]
Threads = Annotated[int, typer.Option(help="Search threads.")]
Seed = Annotated[int, typer.Option(help="Seed of the search.")]


def _plan(
    subcommand: Subcommand, request: Path, output: Path, map_file: Path | None, base: str | None = None, **options: Any
) -> None:
    """Does all that can fail before the planning, then plans, and writes and tells the result."""
    inputs = list(request.iterdir()) if request.is_dir() else [request]
    if base is not None:
        inputs.append(find_map(base))
        options["running_map"] = load_map(find_map(base))
    for flag in subcommand.flags:
        if flag.parse and options[flag.name] is not None:
            # An empty list leaves it to the request.
            options[flag.name] = flag.parse(options[flag.name]) or None
    _require_outputs(output, map_file, inputs)
    if planning.PLANNERS[subcommand.kind].compiled:
        compile_planners()
    result = subcommand.plan(request=request, **options)
    save_result(result, output)
    if map_file and result.map:
        save_map(result.map, map_file)
    typer.echo("\n".join(summary(result)), err=True)
    if result.map is None:
        raise typer.Exit(1)


def _require_outputs(output: Path, map_file: Path | None, inputs: list[Path]) -> None:
    if map_file and map_file.resolve() == output.resolve():
        raise InputError(f"{output}: --output and --map need two files")
    for path in (output, map_file):
        if path:
            require_writable(path, [source for source in inputs if source.exists()])


def _parameter(name: str, annotation: Any, default: Any = Parameter.empty) -> Parameter:
    return Parameter(name, Parameter.KEYWORD_ONLY, annotation=annotation, default=default)


def _parameters(subcommand: Subcommand) -> list[Parameter]:
    request = typer.Argument(metavar=subcommand.request_name, help=subcommand.request_help)
    parameters = [
        _parameter("request", Annotated[Path, request]),
        _parameter("output", Output),
        _parameter("map_file", MapOutput, None),
        *(flag.parameter for flag in subcommand.flags),
        _parameter("time_limit", TimeLimit, 10),
        _parameter("threads", Threads, 2),
        _parameter("seed", Seed, 0),
    ]
    if subcommand.adds_to_map:
        parameters.insert(0, _parameter("base", MapFile))
    return parameters


def _as_function(subcommand: Subcommand) -> Callable[..., None]:
    """Typer reads a command's arguments and options from the signature of its function."""

    def command(**values: Any) -> None:
        _plan(subcommand, **values)

    parameters = _parameters(subcommand)
    command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command


app = typer.Typer(no_args_is_help=True, help="Make a timetable.")
for _subcommand in SUBCOMMANDS:
    app.command(_subcommand.kind, help=_subcommand.help)(_as_function(_subcommand))
