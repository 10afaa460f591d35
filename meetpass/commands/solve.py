"""`meetpass solve`: plans a running map's day in hindsight, or solves a DISPLIB problem."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from time import monotonic
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from meetpass.commands.costs import cost_text
from meetpass.commands.inputs import load_log, load_map_or_problem, load_profile_for
from meetpass.commands.options import (
    ChangePenalty,
    Config,
    EventLog,
    MapOrProblem,
    ProfileFile,
    Seed,
    Threads,
    TimeLimit,
    WorkLimit,
)
from meetpass.commands.warm_up import warm_up
from models.engine.settings import SearchSettings
from models.errors import InputError
from models.formats.displib import DisplibProblem, save
from models.formats.plan_file import save_plan
from models.formats.text import require_writable
from models.learning.learner import Learner
from models.railway.plans.plan import Plan
from simulator.bundled import find_map


def solve(
    file: MapOrProblem,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="OUT", help="Where to write the result.")],
    log: EventLog = None,
    time_limit: TimeLimit = 10,
    work_limit: WorkLimit = None,
    threads: Threads = None,
    seed: Seed = None,
    change_penalty: ChangePenalty = None,
    config: Config = None,
    profile: ProfileFile = None,
) -> None:
    """Plan a day in hindsight, with every event known from the start; or solve a DISPLIB problem."""
    from daemon.settings import load_settings

    engine = load_settings(config, threads=threads, seed=seed, change_penalty=change_penalty).engine
    source = load_map_or_problem(file, log)
    limit = time_limit if work_limit is None else work_limit
    repeatable = work_limit is not None
    inputs = [find_map(file), log, profile]
    if isinstance(source, DisplibProblem):
        if profile:
            raise InputError(f"{file}: is a DISPLIB problem, and --profile needs a running map")
        require_writable(output, inputs)
        _solve_displib(source, output, limit, replace(engine.search, repeatable=repeatable))
        return
    events = load_log(log, source)
    usual = load_profile_for(profile, source)
    require_writable(output, inputs)
    from models.rescheduling.hindsight import plan_in_hindsight

    warm_up()
    with _progress(limit) as show:
        outcome = plan_in_hindsight(source, events, limit, engine, show, repeatable=repeatable, profile=usual)
    plan = outcome.plan(1, settled=True, learner=Learner(usual) if usual else None)
    save_plan(plan, output)
    _tell(plan)


def _solve_displib(problem: DisplibProblem, output: Path, limit: float, settings: SearchSettings) -> None:
    from models.displib.solving import solve_displib

    warm_up()
    with _progress(limit) as show:
        result = solve_displib(problem, limit, settings, show)
    save(result.solution, output)
    typer.echo(_summary(result.solution.objective_value, result.status, result.bound), err=True)


def _tell(plan: Plan) -> None:
    for notice in plan.notices:
        typer.echo(notice.text, err=True)
    for train in plan.trains:
        if train.via and train.of is None:
            typer.echo(f"Train {train.id} is diverted: {' - '.join(train.via)}.", err=True)
    keep_order_cost = plan.stats.keep_order_cost if plan.stats else None
    typer.echo(_summary(plan.cost, plan.status, plan.bound, keep_order_cost, plan.prices), err=True)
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
        task = progress.add_task("first plan", total=seconds)
        began = monotonic()
        yield lambda cost: progress.update(task, description=f"cost {cost:,}", completed=monotonic() - began)


def _summary(
    cost: float, status: str, bound: float | None, keep_order_cost: float | None = None, prices: float = 0
) -> str:
    facts = [status]
    if bound is not None and status != "optimal":
        total = cost + prices
        gap = (total - bound) / total if total else 0
        facts.append(f"bound {bound}, gap {gap:.1%}")
    if keep_order_cost is not None:
        facts.append(f"keeping the order costs {keep_order_cost}")
    return f"{cost_text(cost, prices)} ({'; '.join(facts)})"
