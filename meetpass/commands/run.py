"""`meetpass run`: starts the daemon."""

import asyncio
import gc
import signal
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from meetpass.commands.options import Budget, ChangePenalty, Config, Seed, Threads
from meetpass.commands.signals import until_signalled
from meetpass.commands.warm_up import warm_up
from models.formats.map_file import load_map
from simulator.bundled import NAMES, find_map, is_bundled, load_daily


def run(
    map_files: Annotated[
        list[str], typer.Argument(metavar="MAP...", help=f"A running map for each line, or of {', '.join(NAMES)}.")
    ],
    broker: Annotated[
        str | None, typer.Option(metavar="mqtt://HOST:PORT", help="The broker.", show_default="embedded, on loopback")
    ] = None,
    state: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where the journal is kept.", show_default="meetpass-state")
    ] = None,
    clock: Annotated[
        str | None, typer.Option(metavar="wall|events", help="Where now comes from.", show_default="wall")
    ] = None,
    budget: Budget = None,
    http: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT|auto|off", help="Where to serve the dashboard.", show_default="auto"),
    ] = None,
    embedded_port: Annotated[int | None, typer.Option(help="The embedded broker's port.", show_default="1883")] = None,
    threads: Threads = None,
    seed: Seed = None,
    change_penalty: ChangePenalty = None,
    log_level: Annotated[str | None, typer.Option(metavar="debug|info|warning|error", show_default="info")] = None,
    new_timetable: Annotated[
        bool, typer.Option("--new-timetable", help="Go on with a map that differs from the state's.")
    ] = False,
    config: Config = None,
    profile: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Usual times, from `meetpass learn`; one for each line.", show_default=False),
    ] = None,
    demand: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A table of journeys, for a single line's recovery options.", show_default="even"
        ),
    ] = None,
) -> None:
    """Run the daemon: events in over MQTT, checked timetables out."""
    if hasattr(signal, "SIGHUP"):
        # Its default would end a daemon that is still starting, and about to read its maps anyway.
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    # Until warm_up turns it on again. What is loaded now stays, so collecting would only delay a restart.
    gc.disable()
    from daemon.observe.logs import configure_logs
    from daemon.settings import load_settings

    settings = load_settings(
        config,
        broker=broker,
        state=state,
        clock=clock,
        budget=budget,
        http=http,
        embedded_port=embedded_port,
        log_level=log_level,
        profiles=profile or None,
        threads=threads,
        seed=seed,
        change_penalty=change_penalty,
        recovery={"demand": demand},
    )
    daily = [name for name in map_files if settings.clock == "wall" and is_bundled(name)]
    maps = []
    for name in map_files:
        # The daemon reads the map again when it is told to reload.
        read = partial(load_daily, name) if name in daily else partial(load_map, find_map(name))
        maps.append((read(), read))
    configure_logs(settings.log_level, settings.log_format)
    from daemon.service import Daemon

    warm_up(solver=False)
    daemon = Daemon(maps, settings, new_timetable, made_daily=daily)
    asyncio.run(until_signalled(daemon.run(), daemon.reload))
