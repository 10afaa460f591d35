"""`meetpass demo`: a simulated day that is slow enough to watch on the dashboard."""

from typing import Annotated

import typer

from meetpass.commands.inputs import load_day_map
from meetpass.commands.options import REPORT, DemoSpeed, Http, Incidents, IncidentSeed, Report
from meetpass.commands.outputs import report_path
from meetpass.commands.simulate import run_and_show
from simulator.bundled import NAMES, find_map
from simulator.disturbances import random_incidents
from simulator.script import Script


def demo(
    map_file: Annotated[str, typer.Argument(metavar="[MAP]", help=f"A map, or one of {', '.join(NAMES)}.")] = "coast",
    incidents: Incidents = 12,
    seed: IncidentSeed = 1,
    speed: DemoSpeed = 120,
    fast: Annotated[bool, typer.Option("--fast", help="Run as fast as the daemon answers.")] = False,
    budget: Annotated[float, typer.Option(metavar="SECONDS", help="Search time after each event.")] = 1.0,
    http: Http = "auto",
    report: Report = REPORT,
) -> None:
    """Watch a disturbed day: broker, daemon, dashboard and simulator together."""
    from daemon.settings import load_settings
    from simulator.driver import Pace

    settings = load_settings(budget=budget, http=http).model_copy(update={"broker": None})
    running_map = load_day_map(map_file)
    typer.echo(
        f"Line {running_map.line}: {len(running_map.stations)} stations and halts, {len(running_map.trains)} trains."
    )
    if running_map.note:
        typer.echo(running_map.note)
    if not fast:
        typer.echo(f"An hour takes {3600 / speed:.0f} s. Ctrl-C stops, and --fast runs the day without pauses.")
    pace = Pace(None if fast else speed, skip_quiet_start=True)
    page = report_path(report, [find_map(map_file)])
    script = Script.of(random_incidents(running_map, incidents, seed))
    run_and_show(running_map, script, settings, pace, page)
