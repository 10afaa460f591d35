"""`meetpass export`: writes a running map as a DISPLIB problem, as GTFS, or as one day of its calendar."""

from pathlib import Path
from typing import Annotated

import typer

from meetpass.commands.inputs import load_day, load_day_map, load_log
from meetpass.commands.options import Config, DaySource, EventLog, MapFile, OptionNumber, PlanFile, ServiceDate
from models.displib.export import export
from models.errors import InputError
from models.formats.displib import save
from models.formats.map_file import load_map, save_map
from models.formats.text import require_writable, write_bytes
from models.railway.map.days import one_day
from models.railway.state.ledger import Ledger
from simulator.bundled import find_map

app = typer.Typer(no_args_is_help=True, help="Write a running map in another format.")


@app.command()
def displib(
    map_file: MapFile,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="OUT", help="Where to write the problem.")],
    log: EventLog = None,
    config: Config = None,
) -> None:
    """Write a map and its events as a DISPLIB problem, and name each rule that the format cannot hold."""
    from daemon.settings import load_settings

    estimate = load_settings(config).engine.open_end_estimate
    running_map = load_day_map(map_file)
    ledger = Ledger(running_map, load_log(log, running_map))
    require_writable(output, inputs=[find_map(map_file), log])
    problem, differences = export(ledger.situation(None, estimate=estimate, hindsight=True))
    save(problem, output)
    typer.echo("\n".join(differences or ["The problem holds every rule of the map."]), err=True)


@app.command()
def gtfs(
    file: DaySource,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="ZIP", help="Where to write the feed.")],
    plan: PlanFile = None,
    log: EventLog = None,
    agency_name: Annotated[str | None, typer.Option(metavar="NAME", show_default="the line's id")] = None,
    agency_url: Annotated[str, typer.Option(metavar="URL", help="GTFS requires one.")] = "https://example.com",
    option: OptionNumber = None,
) -> None:
    """Write a map, a planning result, or a map's plan as a GTFS feed of one day."""
    from models.exporting.gtfs import Agency, write_gtfs

    if not agency_url.startswith(("http://", "https://")):
        raise InputError("--agency-url: it should begin with http:// or https://")
    source = load_day(file, plan, log, option, needs_map=True)
    require_writable(output, inputs=[find_map(file), plan, log])
    feed, remarks = write_gtfs(source, Agency(agency_name or source.map.line, agency_url))
    write_bytes(output, feed)
    typer.echo("\n".join([f"{output}: {len(source.revision.runs)} trips.", *remarks]), err=True)


@app.command()
def day(
    map_file: MapFile,
    date: ServiceDate,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="MAP", help="Where to write that day's map.")],
) -> None:
    """Write one day of a map with a calendar."""
    require_writable(output, inputs=[find_map(map_file)])
    timetable = load_map(find_map(map_file))
    save_map(one_day(timetable, date.date()), output)
