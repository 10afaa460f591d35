"""`meetpass demo`: a simulated morning with a blockage, slow enough to watch on the dashboard."""

from typing import Annotated

import typer

from meetpass.commands.inputs import load_day_map
from meetpass.commands.options import REPORT, DemoSpeed, Http, IncidentSeed, Report, finite
from meetpass.commands.outputs import report_path
from meetpass.commands.simulate import run_and_show, set_up_recovery
from models.errors import InputError
from models.railway.map.running_map import RunningMap
from simulator.bundled import NAMES, find_map
from simulator.disturbances import random_incidents
from simulator.recovering.block import Block, require_place
from simulator.script import Script
from simulator.showing import delays_before, telling_block

_DELAYS_BEFORE_A_BLOCKAGE = 3
_INCIDENTS_OF_A_DAY = 12


def demo(
    map_file: Annotated[
        str, typer.Argument(metavar="[MAP]", help=f"A map, or one of {', '.join(NAMES)}.")
    ] = "commuter",
    incidents: Annotated[
        int | None,
        typer.Option(min=0, max=10_000, help="How many random incidents.", show_default="3, or 12 with --block off"),
    ] = None,
    seed: IncidentSeed = 1,
    speed: DemoSpeed = 120,
    fast: Annotated[bool, typer.Option("--fast", help="Run as fast as the daemon answers.")] = False,
    section: Annotated[
        str | None,
        typer.Option("--block", metavar="SECTION|off", help="Where the line is blocked.", show_default="the busiest"),
    ] = None,
    pause: Annotated[
        float, typer.Option(metavar="SECONDS", min=0, max=3600, callback=finite, help="Time to choose an option.")
    ] = 30,
    budget: Annotated[float, typer.Option(metavar="SECONDS", help="Search time after each event.")] = 1.0,
    http: Http = "auto",
    report: Report = REPORT,
) -> None:
    """Watch delays, a blockage and the way back: broker, daemon, dashboard and simulator together."""
    from daemon.settings import load_settings
    from simulator.driver import Pace

    settings = load_settings(budget=budget, http=http).model_copy(update={"broker": None})
    # A table of journeys in the settings is of the user's own line.
    settings = settings.model_copy(update={"recovery": settings.recovery.model_copy(update={"demand": None})})
    running_map = load_day_map(map_file)
    block = _block(running_map, section)
    page = report_path(report, [find_map(map_file)])
    _introduce(running_map)
    if not fast:
        typer.echo(f"An hour takes {3600 / speed:.0f} s. Ctrl-C stops, and --fast runs the day without pauses.")
    pace = Pace(None if fast else speed, skip_quiet_start=True, skip_quiet_end=True)
    if block is None:
        count = _INCIDENTS_OF_A_DAY if incidents is None else incidents
        run_and_show(running_map, Script.of(random_incidents(running_map, count, seed)), settings, pace, page)
        return
    count = _DELAYS_BEFORE_A_BLOCKAGE if incidents is None else incidents
    script = Script.of(block.among(running_map, delays_before(running_map, block, count, seed)))
    if fast or settings.http == "off":
        pause = 0
    recovering = set_up_recovery(running_map, settings, block, takes_options=True, reading_seconds=pause)
    run_and_show(running_map, script, settings, pace, page, recovering)


def _block(running_map: RunningMap, section: str | None) -> Block | None:
    if section is None:
        block = telling_block(running_map)
        if block is None:
            typer.echo("No train of this map has passengers, so the demo has no blockage.")
        return block
    if section == "off":
        return None
    require_place(running_map, section)
    block = telling_block(running_map, section)
    if block is None:
        raise InputError(f"--block: no train takes passengers over {section}")
    return block


def _introduce(running_map: RunningMap) -> None:
    typer.echo(
        f"Line {running_map.line}: {len(running_map.stations)} stations and halts, {len(running_map.trains)} trains."
    )
    if running_map.note:
        typer.echo(running_map.note)
