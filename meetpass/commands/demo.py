"""meetpass demo"""

from typing import Annotated

import typer

from meetpass.commands.options import Incidents, IncidentSeed, Speed
from meetpass.commands.simulate import run_and_show
from models.formats.map_file import load_map
from simulator.bundled import NAMES, find_map
from simulator.disturbances import random_incidents


def demo(
    map_file: Annotated[str, typer.Argument(metavar="[MAP]", help=f"A map, or one of {', '.join(NAMES)}.")] = "coast",
    incidents: Incidents = 12,
    seed: IncidentSeed = 1,
    speed: Speed = None,
    budget: Annotated[float, typer.Option(metavar="SECONDS", help="Search time after each event.")] = 1.0,
) -> None:
    """Watch a disturbed day: broker, daemon and simulator together."""
    from daemon.settings import load_settings

    settings = load_settings(budget=budget).model_copy(update={"broker": None})
    running_map = load_map(find_map(map_file))
    typer.echo(
        f"Line {running_map.line}: {len(running_map.stations)} stations and halts, {len(running_map.trains)} trains."
    )
    typer.echo(f"{running_map.note}\n" if running_map.note else "")
    run_and_show(running_map, random_incidents(running_map, incidents, seed), settings, speed)
