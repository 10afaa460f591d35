"""`meetpass shadow`: runs a shadow trial on recorded days, and shows what it found."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console

from meetpass.commands.inputs import load_profile_for
from meetpass.commands.options import Config, ProfileFile, finite
from meetpass.commands.outputs import report_path, write_results
from meetpass.commands.terminal import console, say, show_sheet
from meetpass.commands.warm_up import warm_up
from models.errors import InputError
from models.formats.text import require_writable, write_bytes

if TYPE_CHECKING:
    from simulator.shadow.results import TrialResults
    from simulator.shadow.trial import Trial


def shadow(
    sources: Annotated[
        list[Path],
        typer.Argument(metavar="SOURCE...", help="Folders with a day's map.json and events.jsonl, or state folders."),
    ],
    profile: ProfileFile = None,
    learning: Annotated[bool, typer.Option(help="Learn from the earlier days as the trial goes.")] = True,
    report: Annotated[
        str, typer.Option(metavar="FILE|off", help="Where to write the report, as HTML.")
    ] = "meetpass-shadow.html",
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Also write the results as JSON.")] = None,
    budget: Annotated[
        float,
        typer.Option(metavar="UNITS", min=0, max=1e6, callback=finite, help="Search work after each poll."),
    ] = 0.02,
    config: Config = None,
) -> None:
    """Replay recorded days, and judge the forecasts, the orders and the map by what really happened."""
    from daemon.settings import load_settings
    from simulator.shadow.sources import load_days
    from simulator.shadow.trial import Conditions, Trial

    inputs = [profile, *(file for source in sources for file in _recorded_files(source))]
    page = report_path(report, inputs)
    if output:
        require_writable(output, inputs)
    if page and output and page.resolve() == output.resolve():
        raise InputError(f"{output}: --report and --output name the same file")
    engine = load_settings(config).engine
    days, left_out = load_days(sources)
    given = load_profile_for(profile, days[-1].map)
    warm_up()
    trial = Trial(days, Conditions(engine, budget, given, learning))
    _run(trial, sum(len(day.events) for day in days))
    results = trial.results(left_out)
    if output:
        write_results(output, results)
    _show(results, page)


def _recorded_files(source: Path) -> list[Path]:
    return [file for pattern in ("map.*", "events.jsonl", "**/journal.sqlite") for file in source.glob(pattern)]


def _run(trial: "Trial", events: int) -> None:
    from rich.progress import Progress

    errors = Console(stderr=True, markup=False, highlight=False)
    with Progress(console=errors, transient=True, disable=not errors.is_terminal) as progress:
        task = progress.add_task("replaying", total=events)
        for day in trial.run(lambda count: progress.advance(task, count)):
            say(errors, f"{day.date}: {day.trains} trains, {day.reports} reports, {len(day.orders)} orders")


def _show(results: "TrialResults", page: Path | None) -> None:
    from simulator.shadow.findings import findings, scope
    from simulator.shadow.report import accuracy_sheet, trial_page

    screen = console()
    say(screen, scope(results), "bold")
    if results.forecasts:
        screen.line()
        show_sheet(screen, accuracy_sheet(results))
    screen.line()
    for finding in findings(results):
        say(screen, finding)
    if page:
        write_bytes(page, trial_page(results))
        say(screen, f"Report: {page}")
