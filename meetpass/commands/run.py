"""meetpass run"""

import asyncio
import signal
from collections.abc import Coroutine
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from meetpass.commands.options import Budget, ChangePenalty, Config, MapFile, Seed, Threads
from meetpass.commands.warm_up import warm_up
from models.formats.map_file import load_map
from simulator.bundled import find_map


def run(
    map_file: MapFile,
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
    config: Config = None,
) -> None:
    """Run the daemon: events in over MQTT, checked timetables out."""
    from daemon.logs import configure_logs
    from daemon.settings import load_settings

    settings = load_settings(
        config,
        **{"broker": broker, "state": state, "clock": clock, "budget": budget, "http": http},
        **{"embedded_port": embedded_port, "log_level": log_level},
        **{"threads": threads, "seed": seed, "change_penalty": change_penalty},
    )
    running_map = load_map(find_map(map_file))
    configure_logs(settings.log_level, settings.log_format)
    from daemon.service import serve

    warm_up()
    asyncio.run(until_signalled(serve(running_map, settings)))


async def until_signalled(work: Coroutine[Any, Any, None]) -> None:
    task = asyncio.ensure_future(work)
    for number in (signal.SIGINT, signal.SIGTERM):
        with suppress(NotImplementedError):  # Windows, where Ctrl-C cancels the task by itself
            asyncio.get_running_loop().add_signal_handler(number, task.cancel)
    with suppress(asyncio.CancelledError):
        await task
