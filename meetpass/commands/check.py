"""`meetpass check`: judges a plan, or a DISPLIB solution, by the rules."""

from pathlib import Path
from typing import Annotated

import typer

from meetpass.commands.costs import cost_text
from meetpass.commands.inputs import load_map_or_problem, load_plan_and_events, refuse_option
from meetpass.commands.options import Config, EventLog, MapOrProblem, OptionNumber
from models.displib.checker import faults
from models.errors import InputError
from models.formats.displib import DisplibProblem, DisplibSolution
from models.formats.documents import read_document, validated
from models.railway.checker import Violation
from models.railway.checker.verdict import check_plan
from models.railway.plans.plan import RULES, Plan


def check(
    file: MapOrProblem,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan, recovery options, or a DISPLIB solution.")],
    log: EventLog = None,
    config: Config = None,
    option: OptionNumber = None,
) -> None:
    """Check a plan against the rules, and name each one that it breaks."""
    from daemon.settings import load_settings

    estimate = load_settings(config).engine.open_end_estimate
    source = load_map_or_problem(file, log)
    if isinstance(source, DisplibProblem):
        refuse_option(option)
        solution = validated(DisplibSolution, read_document(plan_file), plan_file)
        _conclude(faults(source, solution), f"cost {solution.objective_value}")
        return
    plan, events = load_plan_and_events(plan_file, log, source, option)
    try:
        verdict = check_plan(source, plan, events or [], estimate)
    except InputError as error:
        raise InputError(f"{plan_file}: {error}") from None
    for violation in verdict.excused:
        typer.echo(f"{_excuse(violation, plan)}: {violation}")
    if verdict.valid:
        # A valid plan can cost little because trains do not run at all.
        for notice in plan.notices:
            if notice.kind == "no_stock":
                typer.echo(f"no stock: {notice.text}")
    _conclude([str(violation) for violation in verdict.broken], cost_text(verdict.cost, plan.prices))


def _excuse(violation: Violation, plan: Plan) -> str:
    if violation.rule == "standing" and plan.rules < RULES:
        return "allowed when the plan was made"
    return "given up" if violation.is_wish else "as reported"


def _conclude(broken: list[str], cost: str) -> None:
    if not broken:
        typer.echo(f"valid, {cost}")
        return
    for line in broken:
        typer.echo(line)
    typer.echo(f"not valid: {len(broken)} broken")
    raise typer.Exit(1)
