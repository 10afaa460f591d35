"""The first plan after an event, with as few concessions as can be found quickly."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from models.dispatch import deadlock, repair
from models.dispatch.problem import Problem, Solution
from models.dispatch.workspace import Workspace
from models.errors import NoPlanError
from models.railway.checker import check_runs
from models.railway.checker.inspection import Inspection
from models.railway.journey import Runs
from models.railway.situation import Situation
from models.rescheduling.bounds import build_problem
from models.rescheduling.concessions import Concessions, Knot, Wish
from models.rescheduling.layout import Laid, Layout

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
class Brief:
    """All that a plan is made from."""

    layout: Layout
    situation: Situation
    past: Runs
    # The last published plan, if there is one.
    usual: Solution | None
    change_penalty: int
    # The rule and the trains of each wish that the last plan gave up.
    given_up: frozenset[tuple[str, tuple[str, ...]]] = frozenset()
    inspection: Inspection | None = None
    # The last plan, if it was made on the same layout.
    laid: Laid | None = None

    @cached_property
    def _facts(self) -> Solution:
        return self.layout.facts(self.past, self.laid)

    def problem(self, concessions: Concessions) -> Problem:
        return build_problem(
            self.layout, self.situation, self.past, self._facts, self.usual, concessions, self.change_penalty
        )

    def runs(self, solution: Solution) -> Runs:
        return self.layout.runs(solution.seconds, solution.picks, self.past, self.laid)


def first_draft(brief: Brief) -> Draft:
    concessions = Concessions(knots=_head_on(brief))
    if draft := _attempt(brief, concessions):
        return draft
    # What the last plan could not keep is the likeliest cause.
    ties = [*map(Wish.of_lock, brief.situation.locks), *map(Wish.of_link, brief.situation.links)]
    suspects = frozenset(wish for wish in ties if (wish.kind, wish.trains) in brief.given_up)
    draft = _attempt(brief, replace(concessions, wishes=suspects)) if suspects else None
    return win_back_wishes(brief, draft or _without_wishes(brief, replace(concessions, wishes=None)), thorough=False)


def win_back_wishes(brief: Brief, draft: Draft, *, thorough: bool) -> Draft:
    """Takes the wishes that a draft gives up in order of importance, and keeps each for which there is a plan."""
    if draft.concessions.wishes is None:
        broken = {Wish.broken_by(violation) for violation in check_runs(brief.situation, brief.runs(draft.solution))}
        # Such a connection can be out of time even though the draft happens to keep it.
        broken |= {Wish.of_link(link) for link in brief.situation.links if link.max_wait is not None}
        if any(wish and wish.kind != "closure" for wish in broken):
            # A lock that the draft happens to keep must not stand in the way of an older one, or of a turnaround.
            broken |= set(map(Wish.of_lock, brief.situation.locks))
        wishes = frozenset(wish for wish in broken if wish)
        concessions = replace(draft.concessions, wishes=wishes)
        draft = _attempt(brief, concessions, brief.runs(draft.solution), draft.order_kept) or draft
    given_up = draft.concessions.wishes or frozenset()
    undecided = [wish for wish in given_up if wish.kind == "closure" or wish.move[1] >= brief.past[wish.move[0]].passed]
    # Of two locks that exclude each other, the older stays.
    age = {Wish.of_lock(lock): number for number, lock in enumerate(brief.situation.locks)}
    undecided.sort(key=lambda wish: (_IMPORTANCE.index("lock" if wish in age else wish.kind), age.get(wish, 0), wish))
    # Usually few wishes are at fault, so they are tried in groups, and a group that fails is halved.
    groups = [undecided[: len(undecided) // 2], undecided[len(undecided) // 2 :]]
    tries = math.inf if thorough else max(1, min(_QUICK_TRIES, _QUICK_WORK // len(draft.solution.ticks)))
    while groups and tries:
        if not (group := groups.pop(0)):
            continue
        tries, concessions = tries - 1, replace(draft.concessions, wishes=given_up.difference(group))
        better = _attempt(brief, concessions, brief.runs(draft.solution), draft.order_kept)
        if better := better or (_rescue(brief, concessions) if thorough and len(group) == 1 else None):
            draft, given_up = better, given_up.difference(group)
        elif len(group) > 1:
            groups[:0] = group[: len(group) // 2], group[len(group) // 2 :]
    return draft


def _attempt(brief: Brief, concessions: Concessions, runs: Runs | None = None, as_usual: bool = True) -> Draft | None:
    problem = brief.problem(concessions)
    workspace, guide = Workspace(problem), brief.layout.guide(runs) if runs else brief.usual
    if guide is None:
        guide = repair.follow_timetable(problem) or workspace.no_guide()
    guide = guide.padded(problem)
    if solution := repair.keep_order(workspace, guide):
        return Draft(workspace, solution, concessions, order_kept=as_usual)
    solution = repair.rebuild(workspace, guide)
    return Draft(workspace, solution, concessions, order_kept=False) if solution else None


def _rescue(brief: Brief, concessions: Concessions) -> Draft | None:
    workspace = Workspace(brief.problem(concessions))
    solution = deadlock.rescue(workspace, _CPSAT_SECONDS)
    return Draft(workspace, solution, concessions, order_kept=False) if solution else None


def _without_wishes(brief: Brief, concessions: Concessions) -> Draft:
    while (draft := _attempt(brief, concessions)) is None:
        workspace = Workspace(brief.problem(concessions))
        tangle = deadlock.smallest_tangle(workspace)
        # The branch and bound can miss a way out, so CP-SAT has the last word.
        hopeless = deadlock.any_plan(workspace, np.array(tangle, np.int64), _CPSAT_SECONDS).guide is None
        if not hopeless and (draft := _rescue(brief, concessions)):
            break
        trains = frozenset(brief.layout.names[train] for train in tangle)
        if len(trains) < 2:
            # Only reports of what is yet to come, as in hindsight, can box in a single train.
            trains = frozenset(name for name, run in brief.past.items() if run.passed)
        knots = _tie(brief, concessions.knots, trains)
        if set(knots) == set(concessions.knots):
            raise NoPlanError(f"no plan was found for the trains {', '.join(sorted(trains))}")
        concessions = replace(concessions, knots=knots)
    return draft


def _head_on(brief: Brief) -> tuple[Knot, ...]:
    """Trains that face each other inside one single-track section."""
    situation, running = brief.situation, []
    for name, run in brief.past.items():
        stations = situation.journeys[name].stations
        if run.passed % 2 == 0 and 0 < run.passed < 2 * len(stations):
            running.append((name, stations[run.passed // 2 - 1], stations[run.passed // 2]))
    knots: tuple[Knot, ...] = ()
    for (one, origin, destination), (other, *ends) in combinations(running, 2):
        if ends == [destination, origin] and situation.map.between[origin, destination].tracks == 1:
            knots = _tie(brief, knots, frozenset({one, other}))
    return knots


def _tie(brief: Brief, knots: tuple[Knot, ...], trains: frozenset[str]) -> tuple[Knot, ...]:
    touched = [knot for knot in knots if knot.trains & trains]
    throughout = any(knot.throughout or trains <= knot.trains for knot in touched)
    trains = trains.union(*(knot.trains for knot in touched))
    since = max((time for name in trains for time in brief.past[name].times), default=0)
    knot = Knot(trains, brief.situation.assumed_end(since), throughout)
    return (*(other for other in knots if other not in touched), knot)
