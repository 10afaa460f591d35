"""`meetpass import`: makes a running map of a timetable, or an event log of a feed's saved messages."""

from collections.abc import Sized
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from meetpass.commands.inputs import load_day_map
from meetpass.commands.options import Encoding, MapFile, ServiceDate, finite
from meetpass.commands.outputs import write_events
from models.errors import InputError
from models.formats.documents import read_document
from models.formats.map_file import save_map
from models.formats.recording import FEED_FORMATS, FeedFormat
from models.formats.text import printable, require_writable, use_encoding
from models.importing.infrastructure import Infrastructure, is_edited, load_infrastructure, save_infrastructure
from models.importing.schedule import Schedule
from models.railway.map.running_map import RunningMap
from simulator.bundled import find_map

app = typer.Typer(no_args_is_help=True, help="Make a running map of a timetable, or events of a feed's messages.")

Output = Annotated[Path, typer.Option("--output", "-o", metavar="MAP", help="Where to write the map, as JSON or YAML.")]
Known = Annotated[
    Path | None,
    typer.Option(
        "--infrastructure",
        metavar="FILE",
        help="What is known of the line, such as a corrected copy of what was assumed.",
    ),
]
LineId = Annotated[str | None, typer.Option(help="The line's name in MQTT topics.", show_default="the output's name")]
Margin = Annotated[
    float,
    typer.Option(metavar="PERCENT", min=0, max=50, callback=finite, help="Running time that a late train can make up."),
]
_MOST_SHOWN = 8


@app.command()
def gtfs(
    feed: Annotated[Path, typer.Argument(metavar="FEED", help="A GTFS zip file, or a folder.")],
    day: ServiceDate,
    output: Output,
    route: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="A route's id or short name. May be repeated.")
    ] = None,
    between: Annotated[
        tuple[str, str] | None, typer.Option(metavar="STATION STATION", help="Only the line between these.")
    ] = None,
    route_type: Annotated[
        list[int] | None, typer.Option(metavar="N", help="May be repeated.", show_default="rail")
    ] = None,
    known: Known = None,
    line: LineId = None,
    margin: Margin = 5,
    encoding: Encoding = None,
) -> None:
    """One day of a GTFS feed."""
    from models.formats.gtfs import Feed
    from models.importing.gtfs import RAIL, Selection, read_gtfs

    given = _prepare(output, [feed], known, encoding)
    selection = Selection(day.date(), route or (), route_type or RAIL, between)
    try:
        with Feed(feed) as files:
            schedule = read_gtfs(files, _line(line, output), selection)
    except InputError as error:
        raise InputError(f"{feed}: {error}") from None
    _finish(schedule, given, margin, output, known)


@app.command()
def table(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="CSV or XLSX: timetables, and at most one list of stations.")
    ],
    day: ServiceDate,
    timezone: Annotated[str, typer.Option(metavar="ZONE", help="Such as Europe/Madrid.")],
    output: Output,
    known: Known = None,
    line: LineId = None,
    margin: Margin = 5,
    encoding: Encoding = None,
) -> None:
    """A timetable with one row for each call, or one column for each train."""
    from models.importing.table.reader import read_tables

    given = _prepare(output, files, known, encoding)
    schedule, given = read_tables(files, _line(line, output), day.date(), timezone, given)
    _finish(schedule, given, margin, output, known)


@app.command()
def digitraffic(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="JSON with one train, or a list.")],
    output: Output,
    day: Annotated[
        datetime | None,
        typer.Option("--date", formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", show_default="that of most trains"),
    ] = None,
    known: Known = None,
    line: LineId = None,
    margin: Margin = 5,
) -> None:
    """Trains from Fintraffic's Digitraffic."""
    from models.formats.digitraffic import parse_trains
    from models.importing.digitraffic import read_digitraffic

    given = _prepare(output, files, known, None)
    trains = []
    faults = []
    for file in files:
        own_trains, own_faults = parse_trains(read_document(file))
        trains += own_trains
        faults += own_faults
    schedule = read_digitraffic(trains, _line(line, output), day.date() if day else None, faults)
    _finish(schedule, given, margin, output, known)


@app.command()
def events(
    map_file: MapFile,
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Messages of GTFS-Realtime, SIRI-ET or Digitraffic, or recordings."),
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="LOG", help="Where to write the events.")],
    form: Annotated[
        str | None, typer.Option("--format", metavar="|".join(FEED_FORMATS), show_default="by the content")
    ] = None,
) -> None:
    """Saved messages of a feed as an event log, with what matched and what did not."""
    from models.feeds.offline import translate_files

    running_map = load_day_map(map_file)
    require_writable(output, inputs=[find_map(map_file), *files])
    tallies = translate_files(running_map, files, _feed_format(form))
    made = [event for tally in tallies for event in tally.events]
    write_events(output, made)
    matched = sum(tally.matched for tally in tallies)
    unmatched = [text for tally in tallies for text in tally.unmatched]
    _tell(f"{matched} journeys matched and {len(unmatched)} did not; {len(made)} events.")
    _list("Not matched", unmatched)
    _list("Faults", [text for tally in tallies for text in tally.faults])


def _feed_format(text: str | None) -> FeedFormat | None:
    if not text:
        return None
    for form in FEED_FORMATS:
        if form == text:
            return form
    raise InputError(f"--format: {text!r} is not one of {', '.join(FEED_FORMATS)}")


def _line(name: str | None, output: Path) -> str:
    return name or output.stem.removesuffix(".map")


def _prepare(output: Path, inputs: list[Path], known: Path | None, encoding: str | None) -> Infrastructure:
    """What every import does first. Returns what the user has said of the line."""
    use_encoding(encoding)
    require_writable(output, inputs=[*inputs, known])
    if known is None:
        return Infrastructure()
    return load_infrastructure(known)


def _finish(schedule: Schedule, given: Infrastructure, margin: float, output: Path, known: Path | None) -> None:
    """What every import does last: it makes the map, writes it, and says what was assumed."""
    from models.importing.assembly import assemble

    imported = assemble(schedule, given, margin / 100)
    save_map(imported.map, output)
    _tell(f"{output}: {_contents(imported.map)}.")
    for remark in imported.remarks:
        _tell(remark)
    _list("Conflicts, where the timetable does not fit this infrastructure", [str(each) for each in imported.conflicts])
    if not output.is_file():
        return
    assumed = output.with_name(f"{output.stem}.infrastructure.yaml")
    if not is_edited(assumed):
        save_infrastructure(imported.infrastructure, assumed)
        _tell(f"Check {assumed}, correct it, and import again with --infrastructure {assumed}")
    elif known is None:
        _tell(f"{assumed} has been edited. It was left alone, and not used; pass it with --infrastructure.")


def _contents(running_map: RunningMap) -> str:
    parts: dict[str, Sized] = {
        "trains": running_map.trains,
        "stations": running_map.stations,
        "sections": running_map.sections,
        "turnarounds": running_map.turnarounds,
        "connections": running_map.connections,
    }
    return ", ".join(f"{len(own)} {name}" for name, own in parts.items() if own)


def _tell(text: str) -> None:
    typer.echo(printable(text), err=True)


def _list(title: str, lines: list[str]) -> None:
    if not lines:
        return
    _tell(f"{title} ({len(lines)}):")
    for line in lines[:_MOST_SHOWN]:
        _tell(f"  {line}")
    if len(lines) > _MOST_SHOWN:
        _tell("  ...")
