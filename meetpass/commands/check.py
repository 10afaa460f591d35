"""meetpass check"""

from pathlib import Path
from typing import Annotated

import typer

from meetpass.commands.options import Config, EventLog, MapFile
from models.errors import InputError
from models.formats.event_log import load_events
from models.formats.map_file import load_map
from models.formats.plan_file import load_plan
from models.railway.checker.verdict import check_plan
from simulator.bundled import find_map


def check(
    map_file: MapFile,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan in JSON.")],
    log: EventLog = None,
    config: Config = None,
) -> None:
    """Check a plan against the rules, and name each one that it breaks."""
    from daemon.settings import load_settings

    estimate = load_settings(config).engine.open_end_estimate
    running_map, plan = load_map(find_map(map_file)), load_plan(plan_file)
    events = load_events(log, running_map) if log else []
    try:
        verdict = check_plan(running_map, plan, events, estimate)
    except InputError as error:
        raise InputError(f"{plan_file}: {error}") from None
    for violation in verdict.excused:
        typer.echo(f"{'given up' if violation.is_wish else 'as reported'}: {violation}")
    for violation in verdict.broken:
        typer.echo(violation)
    if not verdict.valid:
        typer.echo(f"not valid: {len(verdict.broken)} broken")
        raise typer.Exit(1)
    typer.echo(f"valid, cost {verdict.cost}")
