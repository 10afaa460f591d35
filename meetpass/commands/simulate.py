"""meetpass simulate"""

import asyncio
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console
from rich.table import Table

from meetpass.commands.options import (
    Budget,
    ChangePenalty,
    Config,
    EventLog,
    Incidents,
    IncidentSeed,
    MapFile,
    Speed,
    Threads,
)
from meetpass.commands.warm_up import warm_up
from models.formats.event_log import load_events
from models.formats.map_file import load_map
from models.formats.text import require_writable, write_bytes
from models.railway.clock import duration_text
from models.railway.events import Event
from models.railway.running_map import RunningMap
from simulator.bundled import find_map
from simulator.disturbances import random_incidents
from simulator.results import Results

if TYPE_CHECKING:
    from daemon.settings import Settings
    from simulator.driver import Answer


def simulate(
    map_file: MapFile,
    log: EventLog = None,
    incidents: Incidents = 12,
    seed: IncidentSeed = 1,
    speed: Speed = None,
    broker: Annotated[
        str | None,
        typer.Option(metavar="mqtt://HOST:PORT", help="Drive the daemon there.", show_default="one of its own"),
    ] = None,
    budget: Budget = None,
    threads: Threads = None,
    change_penalty: ChangePenalty = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Also write the results as JSON.")] = None,
    quiet: Annotated[bool, typer.Option("--quiet", help="Show only the results.")] = False,
    config: Config = None,
) -> None:
    """Run a disturbed day against the daemon, and compare it with two baselines."""
    from daemon.settings import load_settings

    settings = load_settings(config, broker=broker, budget=budget, threads=threads, change_penalty=change_penalty)
    # A broker in the settings file may be a live one. Made-up events go there only when the flag says so.
    settings = settings.model_copy(update={"broker": broker})
    running_map = load_map(find_map(map_file))
    events = load_events(log, running_map) if log else random_incidents(running_map, incidents, seed)
    if output:
        require_writable(output, inputs=[find_map(map_file), log])
    results = run_and_show(running_map, events, settings, speed, quiet=quiet)
    if output:
        write_bytes(output, results.model_dump_json(indent=2).encode() + b"\n")


def run_and_show(
    running_map: RunningMap, events: list[Event], settings: "Settings", speed: float | None, *, quiet: bool = False
) -> Results:
    from daemon.logs import configure_logs
    from simulator import simulation
    from simulator.narration import Narrator

    configure_logs("error", settings.log_format)
    warm_up()
    # Names come from users' maps, so nothing in them is markup.
    console, narrator = Console(markup=False, highlight=False, emoji=False), Narrator(running_map)

    def tell(answer: "Answer") -> None:
        if not quiet:
            incident, *decisions = narrator.tell(answer)
            console.print(incident, style="bold", soft_wrap=True)
            console.print(*(f"       {line}" for line in decisions), "", sep="\n", soft_wrap=True)

    results = asyncio.run(simulation.simulate(running_map, events, settings, speed, tell))
    _show(console, results)
    return results


def _show(console: Console, results: Results) -> None:
    console.print(
        f"{results.trains} trains, {results.incidents} incidents, {results.position_reports} position reports"
    )
    table = Table("Dispatcher", box=None, pad_edge=False)
    for heading in ("Cost", "Total delay", "Worst delay", "Within 3 min"):
        table.add_column(heading, justify="right")
    for name, score in results.scores.items():
        delays = (duration_text(60 * round(delay / 60)) for delay in (score.total_delay, score.worst_delay))
        table.add_row(name, f"{score.cost:,.0f}", *delays, f"{score.punctuality:.0%}")
    console.print(table)
    if results.reaction_median is not None and results.reaction_worst is not None:
        median, worst = 1000 * results.reaction_median, 1000 * results.reaction_worst
        console.print(f"Incident to first safe plan: median {median:.0f} ms, worst {worst:.0f} ms")
    if results.unfinished:
        console.print("Something with no known end was never lifted, so the last delays are estimates.")
