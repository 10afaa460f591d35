"""meetpass check"""

from pathlib import Path
from typing import Annotated

import typer

from meetpass.commands.inputs import load_map_or_problem
from meetpass.commands.options import Config, EventLog, MapOrProblem
from models.displib.checker import faults
from models.errors import InputError
from models.formats.displib import DisplibProblem, DisplibSolution
from models.formats.documents import read_document, validated
from models.formats.event_log import load_events
from models.formats.plan_file import load_plan
from models.railway.checker.verdict import check_plan


def check(
    file: MapOrProblem,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan, or a DISPLIB solution.")],
    log: EventLog = None,
    config: Config = None,
) -> None:
    """Check a plan against the rules, and name each one that it breaks."""
    from daemon.settings import load_settings

    estimate = load_settings(config).engine.open_end_estimate
    running_map = load_map_or_problem(file, log)
    if isinstance(running_map, DisplibProblem):
        solution = validated(DisplibSolution, read_document(plan_file), plan_file)
        _conclude(faults(running_map, solution), solution.objective_value)
        return
    plan = load_plan(plan_file)
    events = load_events(log, running_map) if log else []
    try:
        verdict = check_plan(running_map, plan, events, estimate)
    except InputError as error:
        raise InputError(f"{plan_file}: {error}") from None
    for violation in verdict.excused:
        typer.echo(f"{'given up' if violation.is_wish else 'as reported'}: {violation}")
    _conclude([str(violation) for violation in verdict.broken], verdict.cost)


def _conclude(broken: list[str], cost: float | None) -> None:
    typer.echo("\n".join([*broken, f"not valid: {len(broken)} broken" if broken else f"valid, cost {cost}"]))
    if broken:
        raise typer.Exit(1)
