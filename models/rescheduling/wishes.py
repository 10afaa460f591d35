"""Winning back the wishes that a draft has given up. The search halves groups that fail, as QuickXplain does."""

import math
from dataclasses import replace

from models.engine.deadlock import rescue
from models.engine.workspace import Workspace
from models.railway.checker import check_runs
from models.rescheduling.concessions import Concessions, Wish
from models.rescheduling.draft import Draft, RoundInputs, attempt

_CPSAT_SECONDS = 2.0
# Before the first plan: so many tries, or on a large network as many as have so many operations in all.
_QUICK_TRIES = 12
_QUICK_WORK = 100_000
# The order in which wishes are won back.
_IMPORTANCE = ["closure", "turnaround", "stock", "lock", "limit", "standing", "connection"]


def win_back_wishes(inputs: RoundInputs, draft: Draft, *, thorough: bool) -> Draft:
    """Takes the wishes that a draft gives up in order of importance, and keeps each for which there is a plan.

    If `thorough`, the tries are not limited, and CP-SAT has the last word on each wish.
    """
    if draft.concessions.wishes is None:
        concessions = replace(draft.concessions, wishes=_wishes_at_stake(inputs, draft))
        draft = attempt(inputs, concessions, like=draft) or draft
    given_up = draft.concessions.wishes or frozenset()
    # Usually few wishes are at fault, so they are tried in groups.
    groups = _halves(_by_importance(inputs, given_up))
    tries_left = math.inf if thorough else _quick_tries(draft)
    while groups and tries_left:
        group = groups.pop(0)
        tries_left -= 1
        concessions = replace(draft.concessions, wishes=given_up.difference(group))
        better = attempt(inputs, concessions, like=draft)
        if better is None and thorough and len(group) == 1:
            better = _by_cpsat(inputs, concessions)
        if better:
            draft = better
            given_up = given_up.difference(group)
        elif len(group) > 1:
            groups = _halves(group) + groups
    return draft


def _wishes_at_stake(inputs: RoundInputs, draft: Draft) -> frozenset[Wish]:
    """For a draft that was free to break them all: those that it does break, and those that may be to blame."""
    situation = inputs.situation
    violations = check_runs(situation, inputs.runs(draft.formulation, draft.solution))
    wishes = {wish for violation in violations if (wish := Wish.broken_by(violation))}
    # Such a connection can be out of time even though the draft happens to keep it.
    wishes |= {Wish.of_link(link) for link in situation.links if link.max_wait is not None and link.price is None}
    # A berth asks for a little more than its rule: that one train has ended before the next is formed.
    wishes |= {Wish.of_berth(berth) for berth in situation.berths}
    if any(wish.kind != "closure" for wish in wishes):
        # A lock that the draft happens to keep must not stand in the way of an older one, or of a turnaround.
        wishes |= {Wish.of_lock(lock) for lock in situation.locks}
    return frozenset(wishes)


def _by_importance(inputs: RoundInputs, wishes: frozenset[Wish]) -> list[Wish]:
    """Those that the past has not decided. Of two locks that exclude each other, the older stays."""
    lock_ages = {Wish.of_lock(lock): age for age, lock in enumerate(inputs.situation.locks)}

    def is_open(wish: Wish) -> bool:
        return wish.kind == "closure" or wish.move.number >= inputs.past[wish.move.train].passed

    def rank(wish: Wish) -> tuple[int, int, Wish]:
        kind = "lock" if wish in lock_ages else wish.kind
        return _IMPORTANCE.index(kind), lock_ages.get(wish, 0), wish

    return sorted(filter(is_open, wishes), key=rank)


def _halves(wishes: list[Wish]) -> list[list[Wish]]:
    middle = len(wishes) // 2
    return [half for half in (wishes[:middle], wishes[middle:]) if half]


def _quick_tries(draft: Draft) -> int:
    return max(1, min(_QUICK_TRIES, _QUICK_WORK // len(draft.solution.ticks)))


def _by_cpsat(inputs: RoundInputs, concessions: Concessions) -> Draft | None:
    formulation = inputs.formulate(concessions)
    if formulation is None:
        return None
    workspace = Workspace(formulation.problem)
    solution = rescue(workspace, _CPSAT_SECONDS)
    return Draft(formulation, workspace, solution, concessions, order_kept=False) if solution else None
