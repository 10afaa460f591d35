"""A plan that is not yet checked, what it is made from, and winning back the wishes that it gives up."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from models.engine import repair
from models.engine.deadlock import rescue
from models.engine.problem import Problem, Solution
from models.engine.workspace import Workspace
from models.railway.checker import check_runs
from models.railway.checker.inspection import Inspection
from models.railway.map.journey import Runs
from models.railway.state.situation import Situation
from models.rescheduling.concessions import Concessions, Wish
from models.rescheduling.graph import AlternativeGraph, GraphPlan
from models.rescheduling.problem import build_problem

_CPSAT_SECONDS = 2.0
# Before the first plan: so many tries, or on a large network as many as have so many operations in all.
_QUICK_TRIES, _QUICK_WORK = 12, 100_000
# The order in which wishes are won back.
_IMPORTANCE = ["closure", "turnaround", "lock", "limit", "connection"]


@dataclass(frozen=True, eq=False)
class Draft:
    """A solution, on the board of its workspace."""

    workspace: Workspace
    solution: Solution
    concessions: Concessions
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


def win_back_wishes(inputs: RoundInputs, draft: Draft, *, thorough: bool) -> Draft:
    """Takes the wishes that a draft gives up in order of importance, and keeps each for which there is a plan."""
    if draft.concessions.wishes is None:
        broken = {Wish.broken_by(violation) for violation in check_runs(inputs.situation, inputs.runs(draft.solution))}
        # Such a connection can be out of time even though the draft happens to keep it.
        broken |= {Wish.of_link(link) for link in inputs.situation.links if link.max_wait is not None}
        if any(wish and wish.kind != "closure" for wish in broken):
            # A lock that the draft happens to keep must not stand in the way of an older one, or of a turnaround.
            broken |= set(map(Wish.of_lock, inputs.situation.locks))
        wishes = frozenset(wish for wish in broken if wish)
        concessions = replace(draft.concessions, wishes=wishes)
        draft = attempt(inputs, concessions, inputs.runs(draft.solution), draft.order_kept) or draft
    given_up = draft.concessions.wishes or frozenset()
    undecided = [
        wish for wish in given_up if wish.kind == "closure" or wish.move[1] >= inputs.past[wish.move[0]].passed
    ]
    # Of two locks that exclude each other, the older stays.
    age = {Wish.of_lock(lock): number for number, lock in enumerate(inputs.situation.locks)}
    undecided.sort(key=lambda wish: (_IMPORTANCE.index("lock" if wish in age else wish.kind), age.get(wish, 0), wish))
    # Usually few wishes are at fault, so they are tried in groups, and a group that fails is halved.
    groups = [undecided[: len(undecided) // 2], undecided[len(undecided) // 2 :]]
    tries = math.inf if thorough else max(1, min(_QUICK_TRIES, _QUICK_WORK // len(draft.solution.ticks)))
    while groups and tries:
        if not (group := groups.pop(0)):
            continue
        tries, concessions = tries - 1, replace(draft.concessions, wishes=given_up.difference(group))
        better = attempt(inputs, concessions, inputs.runs(draft.solution), draft.order_kept)
        if better := better or (_rescue(inputs, concessions) if thorough and len(group) == 1 else None):
            draft, given_up = better, given_up.difference(group)
        elif len(group) > 1:
            groups[:0] = group[: len(group) // 2], group[len(group) // 2 :]
    return draft


def attempt(
    inputs: RoundInputs, concessions: Concessions, runs: Runs | None = None, as_usual: bool = True
) -> Draft | None:
    problem = inputs.problem(concessions)
    workspace, guide = Workspace(problem), inputs.graph.guide(runs) if runs else inputs.usual
    if guide is None:
        guide = repair.follow_timetable(problem) or workspace.no_guide()
    guide = guide.padded(problem)
    if solution := repair.keep_order(workspace, guide):
        return Draft(workspace, solution, concessions, order_kept=as_usual)
    solution = repair.rebuild(workspace, guide)
    return Draft(workspace, solution, concessions, order_kept=False) if solution else None


def _rescue(inputs: RoundInputs, concessions: Concessions) -> Draft | None:
    workspace = Workspace(inputs.problem(concessions))
    solution = rescue(workspace, _CPSAT_SECONDS)
    return Draft(workspace, solution, concessions, order_kept=False) if solution else None
