"""`meetpass plot` and `meetpass report`: a timetable or a plan as a diagram, a sheet or a page."""

from pathlib import Path
from typing import Annotated

import typer

from meetpass.commands.inputs import load_day
from meetpass.commands.options import DaySource, EventLog, OptionNumber, PlanFile
from meetpass.commands.terminal import console, show_sheet
from models.errors import InputError
from models.formats.tables import write_table
from models.formats.text import require_writable, write_bytes
from simulator.bundled import find_map


def plot(
    file: DaySource,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="OUT", help="A name ending in .svg, .png or .pdf.")],
    plan: PlanFile = None,
    log: EventLog = None,
    via: Annotated[
        list[str] | None,
        typer.Option(metavar="STATION", help="Twice or more, for the corridor.", show_default="the longest"),
    ] = None,
    start: Annotated[str | None, typer.Option("--from", metavar="TIME", help="Where the diagram begins.")] = None,
    end: Annotated[str | None, typer.Option("--until", metavar="TIME", help="Where it ends.")] = None,
    option: OptionNumber = None,
) -> None:
    """Draw the time-distance diagram."""
    from models.reports.corridors import Corridors
    from models.reports.diagram import draw

    form = _form(output, ("svg", "png", "pdf"))
    day = load_day(file, plan, log, option)
    require_writable(output, inputs=[find_map(file), plan, log])
    corridors = Corridors(day.map)
    corridor = corridors.through(via) if via else corridors.main()
    write_bytes(output, draw(day, corridor, form, day.time(start), day.time(end)))
    if via:
        return
    others = corridors.offered()[1:]
    if others:
        ends = ", ".join(f"{other.stations[0]} to {other.stations[-1]}" for other in others)
        typer.echo(f"The network has more corridors, which --via chooses: {ends}", err=True)


def report(
    file: DaySource,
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
    option: OptionNumber = None,
) -> None:
    """Write a train sheet, a station board or the whole day."""
    from models.reports import pages, sheets

    form = _form(output, ("html", "htm", "csv")) if output else None
    day = load_day(file, plan, log, option)
    sheet = sheets.choose(day, train, station)
    if output is None:
        show_sheet(console(), sheet)
        return
    require_writable(output, inputs=[find_map(file), plan, log])
    if form == "csv":
        write_bytes(output, write_table(sheet.headings, sheet.rows))
    elif train or station:
        write_bytes(output, pages.sheet_page(day, sheet))
    else:
        write_bytes(output, pages.day_page(day))


def _form(output: Path, known: tuple[str, ...]) -> str:
    form = output.suffix.lower().removeprefix(".")
    if form not in known:
        endings = ", ".join(f".{each}" for each in known)
        raise InputError(f"{output}: the name should end in one of {endings}")
    return form
