"""meetpass solve"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import monotonic
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from meetpass.commands.options import ChangePenalty, Config, EventLog, MapFile, Seed, Threads, TimeLimit
from meetpass.commands.warm_up import warm_up
from models.formats.event_log import load_events
from models.formats.map_file import load_map
from models.formats.plan_file import save_plan
from models.formats.text import require_writable
from models.railway.plan import Plan
from simulator.bundled import find_map


def solve(
    map_file: MapFile,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="OUT", help="Where to write the plan.")],
    log: EventLog = None,
    time_limit: TimeLimit = 10,
    threads: Threads = None,
    seed: Seed = None,
    change_penalty: ChangePenalty = None,
    config: Config = None,
) -> None:
    """Plan a day in hindsight, with every event known from the start."""
    from daemon.settings import load_settings

    settings = load_settings(config, threads=threads, seed=seed, change_penalty=change_penalty)
    running_map = load_map(find_map(map_file))
    events = load_events(log, running_map) if log else []
    require_writable(output, inputs=[find_map(map_file), log])
    from models.rescheduling.hindsight import plan_in_hindsight

    warm_up()
    with _progress(time_limit) as show:
        outcome = plan_in_hindsight(running_map, events, time_limit, settings.engine, show and (lambda o: show(o.cost)))
    plan = outcome.plan(1, settled=True)
    save_plan(plan, output)
    _summarise(plan)
    if plan.status == "deadlock":
        raise typer.Exit(1)


@contextmanager
def _progress(seconds: float) -> Iterator[Callable[[float], None] | None]:
    """Yields a function that shows the best cost so far, or None if nobody is watching."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield None
        return
    columns = TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True) as progress:
        task, began = progress.add_task("first plan", total=seconds), monotonic()
        yield lambda cost: progress.update(task, description=f"cost {cost:,}", completed=monotonic() - began)


def _summarise(plan: Plan) -> None:
    lines = [notice.text for notice in plan.notices]
    facts = [plan.status] + ([f"bound {plan.bound}"] if plan.bound is not None and plan.status != "optimal" else [])
    if plan.stats and plan.stats.keep_order_cost is not None:
        facts.append(f"keeping the order costs {plan.stats.keep_order_cost}")
    lines.append(f"cost {plan.cost} ({'; '.join(facts)})")
    typer.echo("\n".join(lines), err=True)
