"""A plan that is not yet checked, and all that it is made from."""

from dataclasses import dataclass, replace
from functools import cached_property

from models.engine import repair
from models.engine.problem import Problem, Solution
from models.engine.workspace import Workspace
from models.railway.checker.inspection import Inspection
from models.railway.map.journey import Runs
from models.railway.state.situation import Situation
from models.rescheduling.concessions import Concessions
from models.rescheduling.graph import AlternativeGraph, GraphPlan
from models.rescheduling.problem import build_problem


@dataclass(frozen=True, eq=False)
class Draft:
    """A solution, on the board of its workspace."""

    workspace: Workspace
    solution: Solution
    concessions: Concessions
    # Whether it has the orders of the last plan.
    order_kept: bool


@dataclass(frozen=True, eq=False)
class RoundInputs:
    """All that a plan is made from."""

    graph: AlternativeGraph
    situation: Situation
    past: Runs
    # The last published plan, if there is one.
    usual: Solution | None
    change_penalty: int
    # The rule and the trains of each wish that the last plan gave up.
    given_up: frozenset[tuple[str, tuple[str, ...]]] = frozenset()
    inspection: Inspection | None = None
    # The last plan, if it was made on the same graph.
    graph_plan: GraphPlan | None = None

    @cached_property
    def _facts(self) -> Solution:
        return self.graph.facts(self.past, self.graph_plan)

    def problem(self, concessions: Concessions) -> Problem:
        return build_problem(
            self.graph, self.situation, self.past, self._facts, self.usual, concessions, self.change_penalty
        )

    def at_true_pace(self) -> "RoundInputs | None":
        """The same with trains as quick as they really are. None if the map allows them that anyway."""
        usual = self.situation.usual
        if all(own.pace == own.true_pace for own in usual.values()):
            return None
        quicker = {name: own._replace(pace=own.true_pace) for name, own in usual.items()}
        return replace(self, situation=replace(self.situation, usual=quicker))

    def runs(self, solution: Solution) -> Runs:
        return self.graph.runs(solution.seconds, solution.picks, self.past, self.graph_plan)


def attempt(inputs: RoundInputs, concessions: Concessions, like: Draft | None = None) -> Draft | None:
    """A plan with the orders of the last one, or of the draft `like`; failing that, with the nearest that work."""
    problem = inputs.problem(concessions)
    workspace = Workspace(problem)
    guide = inputs.graph.guide(inputs.runs(like.solution)) if like else inputs.usual
    if guide is None:
        guide = repair.follow_timetable(problem) or workspace.no_guide()
    guide = guide.padded(problem)
    if solution := repair.keep_order(workspace, guide):
        return Draft(workspace, solution, concessions, order_kept=like is None or like.order_kept)
    if solution := repair.rebuild(workspace, guide):
        return Draft(workspace, solution, concessions, order_kept=False)
    return None
