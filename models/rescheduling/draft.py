"""A plan that is not yet checked, and all that it is made from."""

from dataclasses import dataclass, replace
from functools import cached_property

from models.engine import repair
from models.engine.problem import Solution
from models.engine.recombine import load, recombine
from models.engine.workspace import Workspace
from models.railway.checker.inspection import Inspection
from models.railway.map.journey import Runs
from models.railway.state.situation import Situation
from models.rescheduling.concessions import Concessions
from models.rescheduling.constraints import Constraints
from models.rescheduling.formulation import Formulation
from models.rescheduling.graph import AlternativeGraph, GraphPlan, Timings
from models.rescheduling.problem import formulate


@dataclass(frozen=True, eq=False)
class Draft:
    """A solution, on the board of its workspace."""

    formulation: Formulation
    workspace: Workspace
    solution: Solution
    concessions: Concessions
    # Whether it has the orders of the last plan.
    order_kept: bool

    @property
    def timings(self) -> Timings:
        return self.formulation.read(self.solution.seconds, self.solution.picks)


@dataclass(frozen=True, eq=False)
class RoundInputs:
    """All that a plan is made from."""

    graph: AlternativeGraph
    situation: Situation
    past: Runs
    # The last published plan, if there is one.
    usual: Timings | None
    change_penalty: int
    # The rule and the trains of each wish that the last plan gave up.
    given_up: frozenset[tuple[str, tuple[str, ...]]] = frozenset()
    inspection: Inspection | None = None
    # The last plan, if it was made on the same graph.
    graph_plan: GraphPlan | None = None
    # Whether one of the tracks of a section or a station has been lost since.
    has_lost_a_track: bool = False

    @cached_property
    def _facts(self) -> Timings:
        return self.graph.facts(self.past, self.graph_plan)

    def formulate(self, concessions: Concessions) -> Formulation | None:
        """None if the wishes leave a train no track or no road."""
        tables = Constraints(self.graph, self.situation, self.past, self._facts, self.usual, concessions)
        return formulate(tables, self.change_penalty)

    def at_true_pace(self) -> "RoundInputs | None":
        """The same with trains as quick as they really are. None if the map allows them that anyway."""
        usual = self.situation.usual
        if all(own.pace == own.true_pace for own in usual.values()):
            return None
        quicker = {name: own._replace(pace=own.true_pace) for name, own in usual.items()}
        return replace(self, situation=replace(self.situation, usual=quicker))

    def runs(self, formulation: Formulation, solution: Solution) -> Runs:
        return self.graph.runs(formulation.read(solution.seconds, solution.picks), self.past, self.graph_plan)


def attempt(inputs: RoundInputs, concessions: Concessions, like: Draft | None = None) -> Draft | None:
    """A plan with the orders of the last one, or of the draft `like`; failing that, with the nearest that work."""
    formulation = inputs.formulate(concessions)
    if formulation is None:
        return None
    workspace = Workspace(formulation.problem)
    plan = like.timings if like else inputs.usual
    guide = formulation.guide(plan) if plan else _by_the_timetable(formulation, workspace)
    if solution := repair.keep_order(workspace, guide):
        is_kept = like is None or like.order_kept
    elif solution := repair.rebuild(workspace, guide):
        is_kept = False
    else:
        return None
    if inputs.has_lost_a_track and like is None:
        # Trains would wait for hours for the track that they were to take.
        kept = solution
        best = min([kept, *repair.sidesteps(workspace, guide)], key=lambda each: each.cost)
        solution = load(workspace, best)
        if best is not kept:
            is_kept = False
            # Those that gain nothing by it stay as they were.
            solution = recombine(workspace, kept)
    return Draft(formulation, workspace, solution, concessions, order_kept=is_kept)


def _by_the_timetable(formulation: Formulation, workspace: Workspace) -> Solution:
    timetabled = formulation.guide(formulation.graph.timetabled)
    return repair.follow_timetable(formulation.problem, timetabled) or workspace.no_guide()
