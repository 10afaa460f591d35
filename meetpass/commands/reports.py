"""meetpass plot and meetpass report"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from meetpass.commands.options import EventLog
from meetpass.commands.terminal import console, show_sheet
from models.errors import InputError
from models.formats.documents import read_document, validated
from models.formats.event_log import load_events
from models.formats.plan_file import load_plan
from models.formats.tables import write_table
from models.formats.text import require_writable, write_bytes
from models.planning.result import PlanningResult
from models.railway.map.days import one_day
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Plan
from simulator.bundled import find_map

if TYPE_CHECKING:
    from models.reports.day import Day

Source = Annotated[str, typer.Argument(metavar="FILE", help="A running map, a plan or a planning result.")]
PlanFile = Annotated[Path | None, typer.Argument(metavar="[PLAN]", help="A plan, to show against the map's timetable.")]


def plot(
    file: Source,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="OUT", help="A name ending in .svg, .png or .pdf.")],
    plan: PlanFile = None,
    log: EventLog = None,
    via: Annotated[
        list[str] | None,
        typer.Option(metavar="STATION", help="Twice or more, for the corridor.", show_default="the longest"),
    ] = None,
    start: Annotated[str | None, typer.Option("--from", metavar="TIME", help="Where the diagram begins.")] = None,
    end: Annotated[str | None, typer.Option("--until", metavar="TIME", help="Where it ends.")] = None,
) -> None:
    """Draw the time-distance diagram."""
    from models.reports.corridors import Corridors
    from models.reports.diagram import draw

    form = _form(output, ("svg", "png", "pdf"))
    day = load_day(file, plan, log)
    require_writable(output, inputs=[find_map(file), plan, log])
    corridors = Corridors(day.map)
    write_bytes(
        output, draw(day, corridors.through(via) if via else corridors.main(), form, day.time(start), day.time(end))
    )
    if not via and (others := corridors.offered()[1:]):
        ends = ", ".join(f"{other.stations[0]} to {other.stations[-1]}" for other in others)
        typer.echo(f"The network has more corridors, which --via chooses: {ends}", err=True)


def report(
    file: Source,
    plan: PlanFile = None,
    log: EventLog = None,
    train: Annotated[str | None, typer.Option(metavar="ID", help="Only this train's sheet.")] = None,
    station: Annotated[str | None, typer.Option(metavar="ID", help="Only this station's board.")] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="OUT", help="A name ending in .html or .csv.", show_default="the terminal"
        ),
    ] = None,
) -> None:
    """Write a train sheet, a station board or the whole day."""
    from models.reports import pages, sheets

    form = _form(output, ("html", "htm", "csv")) if output else None
    day = load_day(file, plan, log)
    sheet = sheets.choose(day, train, station)
    if output is None:
        show_sheet(console(), sheet)
        return
    require_writable(output, inputs=[find_map(file), plan, log])
    if form == "csv":
        write_bytes(output, write_table(sheet.headings, sheet.rows))
    else:
        write_bytes(output, pages.sheet_page(day, sheet) if train or station else pages.day_page(day))


def _form(output: Path, known: tuple[str, ...]) -> str:
    form = output.suffix.lower().removeprefix(".")
    if form not in known:
        raise InputError(f"{output}: the name should end in one of {', '.join(f'.{each}' for each in known)}")
    return form


def load_day(name: str, plan_file: Path | None, log: Path | None, *, needs_map: bool = False) -> "Day":
    from models.reports.day import day_of_plan_alone, planned_day, timetabled_day

    running_map, plan = _read(find_map(name))
    if running_map is None:
        if needs_map or plan_file or log or plan is None:
            raise InputError(f"{name}: is a plan; give its map first, and the plan after it")
        return day_of_plan_alone(plan)
    plan = load_plan(plan_file) if plan_file else plan
    events = load_events(log, running_map) if log else None
    try:
        return planned_day(running_map, plan, events) if plan else timetabled_day(running_map, events or [])
    except InputError as error:
        raise InputError(f"{plan_file or name}: {error}") from None


def _read(path: Path) -> tuple[RunningMap | None, Plan | None]:
    document = read_document(path)
    fields = document.keys() if isinstance(document, dict) else set()
    if {"kind", "method"} <= fields and "stations" not in fields:
        result = validated(PlanningResult, document, path)
        if result.map is None:
            raise InputError(f"{path}: this planning result is {result.status}, and has no timetable")
        return result.map, result.plan
    if "cost" in fields and "stations" not in fields:
        return None, validated(Plan, document, path)
    return one_day(validated(RunningMap, document, path)), None
