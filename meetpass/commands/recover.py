"""`meetpass recover`: proposes the service to run during a blockage, or writes a contingency book."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from meetpass.commands.inputs import load_day_map, load_log, load_profile_for
from meetpass.commands.options import Config, EventLog, MapFile, ProfileFile, Seed, Threads, TimeLimit
from meetpass.commands.terminal import console, say, show_sheet
from meetpass.commands.warm_up import warm_up
from meetpass.recovering import save_contingency_book
from models.errors import InputError
from models.formats.demand import load_demand
from models.formats.recovery_file import save_recovery
from models.formats.text import require_writable, write_bytes
from models.railway.map.running_map import RunningMap
from models.railway.map.wording import Wording
from models.recovery.messages import Recovery
from simulator.bundled import find_map
from simulator.contingency.book import DEFAULT_START

if TYPE_CHECKING:
    from simulator.contingency.request import Request

_MOST_SHOWN = 8


def recover(
    map_file: MapFile,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT", help="Where to write the options as JSON, or the book.")
    ],
    log: EventLog = None,
    section: Annotated[str | None, typer.Option(metavar="ID", help="Close this section, after any events.")] = None,
    all_sections: Annotated[
        bool, typer.Option("--all-sections", help="Close each section in turn, and write a contingency book as HTML.")
    ] = False,
    start: Annotated[
        str | None,
        typer.Option("--from", metavar="TIME", help=f"When it closes. For a book, {DEFAULT_START} by default."),
    ] = None,
    until: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="When it opens. By default that is not known; for a book, after two hours."),
    ] = None,
    track: Annotated[str | None, typer.Option(metavar="ID", help="Close only this track.")] = None,
    demand_file: Annotated[
        Path | None, typer.Option("--demand", metavar="TABLE", help="Passengers' journeys, in CSV or XLSX.")
    ] = None,
    time_limit: TimeLimit = 10,
    threads: Threads = None,
    seed: Seed = None,
    config: Config = None,
    profile: ProfileFile = None,
    figures: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write a book's figures, as JSON.")] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, max=1024, help="Processes for a book.", show_default="the cores over --threads")
    ] = None,
    dask: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Make a book on this Dask scheduler.")] = None,
) -> None:
    """Propose the service to run while the line is blocked: which trains to turn, cancel or add."""
    from daemon.settings import load_settings
    from simulator.contingency.request import Request, named_closure, read_period

    if all_sections and (log or section):
        raise InputError(
            "--all-sections closes each section on a day that is on time; leave out --events and --section"
        )
    if not all_sections:
        _require_one_blockage(log, section, describes_it=bool(start or until or track))
    if not all_sections and (figures or workers or dask):
        raise InputError("--figures, --workers and --dask are for a contingency book; add --all-sections")
    if workers and dask:
        raise InputError("give --workers or --dask, not both")
    settings = load_settings(config, threads=threads, seed=seed)
    running_map = load_day_map(map_file)
    usual = load_profile_for(profile, running_map)
    demand_file = demand_file or settings.recovery.demand_file(running_map.line)
    demand = load_demand(demand_file, running_map) if demand_file else None
    events = load_log(log, running_map)
    _require_outputs(output, figures, [find_map(map_file), log, profile, demand_file, config])
    if all_sections:
        period = read_period(running_map, start or DEFAULT_START, until)
        request = Request(running_map, *period, track, time_limit, settings.engine, settings.recovery, demand, usual)
        _write_book(request, output, figures, workers, dask)
        return
    if section:
        events.append(named_closure(running_map, events, section, start, until, track))
    from models.recovery.offline import recover_offline

    warm_up()
    with Console(stderr=True).status("Searching for options"):
        recovery = recover_offline(running_map, events, time_limit, settings.engine, settings.recovery, demand, usual)
    save_recovery(recovery, output, events)
    _show_options(running_map, recovery)


def _require_one_blockage(log: Path | None, section: str | None, *, describes_it: bool) -> None:
    if not log and not section:
        raise InputError("say what is blocked, with --events, --section or --all-sections")
    if describes_it and not section:
        raise InputError("--from, --until and --track need --section or --all-sections")


def _require_outputs(output: Path, figures: Path | None, inputs: list[Path | None]) -> None:
    require_writable(output, inputs)
    if figures is None:
        return
    require_writable(figures, inputs)
    if figures.resolve() == output.resolve():
        raise InputError(f"{figures}: is named by both --output and --figures")


def _show_options(running_map: RunningMap, recovery: Recovery) -> None:
    from models.reports.options import options_sheet, outlook_in_words, to_arrange

    screen = console()
    words = Wording(running_map, running_map.day.seconds(recovery.now) if recovery.now else None)
    for blockage in recovery.blockages:
        say(screen, blockage.text)
        if blockage.open_end:
            say(screen, f"The plans and the table assume that it lasts {words.until(blockage.until)}.")
    say(screen, recovery.text)
    screen.line()
    show_sheet(screen, options_sheet(recovery))
    for number, option in enumerate(recovery.options, 1):
        texts = [*to_arrange(option, words), *outlook_in_words(option, words)]
        if texts:
            screen.line()
        for text in texts:
            say(screen, f"{number}: {text}")
    best = recovery.options[0].plan
    if best and best.status == "deadlock":
        say(screen, "Even the best option leaves some trains no way out. Its plan's notices name them.")
        raise typer.Exit(1)


def _write_book(request: "Request", output: Path, figures: Path | None, workers: int | None, dask: str | None) -> None:
    from simulator.contingency.making import make_book
    from simulator.contingency.pages import ranking_sheet

    request.require_possible()
    warm_up()
    with _progress() as show:
        book = make_book(request, workers, dask, show)
    save_contingency_book(book, output)
    if figures:
        write_bytes(figures, book.model_dump_json(indent=2).encode() + b"\n")
    screen = console()
    ranking = ranking_sheet(book)
    show_sheet(screen, ranking._replace(rows=ranking.rows[:_MOST_SHOWN]))
    for entry in book.in_state("failed"):
        say(screen, f"{entry.name}: {entry.text}")
    say(screen, f"{len(ranking.rows)} of {len(book.sections)} sections have a plan: {output}")
    if not ranking.rows:
        raise typer.Exit(1)


@contextmanager
def _progress() -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal. A log gets a line for each section, since a book takes minutes."""
    errors = Console(stderr=True)
    if not errors.is_terminal:
        yield lambda done, total: typer.echo(f"{done} of {total} sections", err=True)
        return
    columns = "sections", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    with Progress(*columns, console=errors, transient=True, speed_estimate_period=3600) as progress:
        task = progress.add_task("")
        yield lambda done, total: progress.update(task, completed=done, total=total)
