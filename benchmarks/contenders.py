"""One instance solved by meetpass or by a baseline, in a process of its own so that its memory can be measured."""

import gc
import time
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

import meetpass
from benchmarks.machine import peak_megabytes
from meetpass.commands.inputs import load_map_or_problem
from models.displib.checker import faults
from models.displib.solving import solve_displib
from models.displib.translate import Translation
from models.engine import repair
from models.engine.cpsat.solver import Solver
from models.engine.filters import Scope
from models.engine.problem import Problem, Solution
from models.engine.warm_up import warm_up
from models.engine.workspace import Workspace
from models.errors import NoPlanError
from models.formats.displib import DisplibProblem, save
from models.railway.events import Event
from models.railway.state.ledger import Ledger
from models.railway.state.past import History
from models.rescheduling.concessions import Concessions
from models.rescheduling.draft import RoundInputs
from models.rescheduling.graph import AlternativeGraph
from models.rescheduling.hindsight import plan_in_hindsight
from models.rescheduling.settings import EngineSettings

# The plain model has a literal for every pair of trains on a resource. Beyond this many it does not fit in memory.
_MOST_PAIRS = 1_000_000


@dataclass(frozen=True)
class Case:
    """A DISPLIB problem, or a running map with a day's events."""

    name: str
    family: str
    file: Path
    log: Path | None = None


@dataclass
class Result:
    """What meetpass reached on one case. Without a valid plan it has no cost, no bound and no trace."""

    cost: float | None = None
    bound: float | None = None
    seconds: float = 0
    megabytes: float = 0
    # Seconds after loading, and the cost then.
    trace: list[tuple[float, float]] = field(default_factory=list)
    first_come: float | None = None

    @property
    def first_plan_seconds(self) -> float | None:
        return min((moment for moment, _ in self.trace), default=None)

    def cost_at(self, seconds: float) -> float | None:
        return min((cost for moment, cost in self.trace if moment <= seconds), default=None)


def run_meetpass(case: Case, limit: float, settings: EngineSettings, output: Path) -> Result:
    source, events = _load(case)
    trace: list[tuple[float, float]] = []
    began = time.monotonic()

    def note(cost: float) -> None:
        trace.append((time.monotonic() - began, cost))

    result = Result()
    try:
        if isinstance(source, DisplibProblem):
            found = solve_displib(source, limit, settings.search, note)
            result.seconds = time.monotonic() - began
            save(found.solution, output)
            if not faults(source, found.solution):
                result.cost = found.solution.objective_value
                result.bound = found.bound
        else:
            plan = plan_in_hindsight(source, events, limit, settings, note).plan(1, settled=True)
            result.seconds = time.monotonic() - began
            meetpass.save_plan(plan, output)
            if meetpass.check(source, plan, events).valid:
                result.cost = plan.cost
                result.bound = plan.bound
    except NoPlanError:
        result.seconds = time.monotonic() - began
    if result.cost is not None:
        result.trace = [*trace, (result.seconds, result.cost)]
    result.megabytes = peak_megabytes()
    workspace = Workspace(_problem(source, events))
    result.first_come = _cost(repair.first_come_first_served(workspace, workspace.no_guide()))
    return result


def run_plain_cpsat(case: Case, limit: float, threads: int) -> float | None:
    """One model of everything, with no filter and no hint. Building it is not counted against the limit."""
    workspace = Workspace(_problem(*_load(case)))
    workspace.clear(workspace.no_guide())
    everyone = np.ones(workspace.problem.train_count, np.bool_)
    scope = Scope(everyone, everyone, by_windows=False)
    guide = Solver(workers=threads).solve(workspace, scope, None, limit, _MOST_PAIRS, goal="cost").guide
    if guide is None:
        return None
    return _cost(repair.keep_order(workspace, guide))


def _load(case: Case) -> tuple[meetpass.RunningMap | DisplibProblem, list[Event]]:
    warm_up()
    source = load_map_or_problem(str(case.file), case.log)
    events = meetpass.load_events(case.log, source) if case.log and isinstance(source, meetpass.RunningMap) else []
    gc.freeze()
    return source, events


def _problem(source: meetpass.RunningMap | DisplibProblem, events: list[Event]) -> Problem:
    if isinstance(source, DisplibProblem):
        return Translation(source).problem
    situation = Ledger(source, events).situation(None, hindsight=True)
    graph = AlternativeGraph(situation, priority_factor=1)
    formulation = RoundInputs(graph, situation, History(situation, {}, {}).runs, None, 0).formulate(Concessions())
    assert formulation is not None
    return formulation.problem


def _cost(solution: Solution | None) -> int | None:
    return solution.cost if solution else None
