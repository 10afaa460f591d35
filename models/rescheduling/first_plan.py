"""The first plan after an event, in bounded time. A deadlock is declared only when no other past fits the reports."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from models.engine import repair
from models.engine.deadlock import quick_plan, smallest_tangle
from models.engine.problem import Solution
from models.engine.workspace import Workspace
from models.errors import NoPlanError
from models.railway.state.past import History
from models.railway.state.stretches import facing
from models.rescheduling.catching_up import catch_up
from models.rescheduling.concessions import Concessions, Deadlock, Wish
from models.rescheduling.draft import Draft, RoundInputs, attempt
from models.rescheduling.wishes import win_back_wishes

# All that CP-SAT may take before a first plan, and of that one model.
_SOLVER_SECONDS = 0.6
_MODEL_SECONDS = 0.2
# So many assumed departures are taken back one at a time. Then a tangle loses all its assumptions at once.
_GENTLE_STEPS = 6
_MOST_STEPS = 40


def first_draft(inputs: RoundInputs, history: History) -> tuple[RoundInputs, Draft]:
    """The inputs comes back with another past if the likeliest one leads nowhere."""
    planner = _FirstPlanner(inputs, history)
    draft = planner.draft()
    return planner.inputs, draft


class _FirstPlanner:
    """Gives way step by step: first the order of trains, then wishes, then the assumed past, and last the rules."""

    def __init__(self, inputs: RoundInputs, history: History) -> None:
        self.inputs = inputs
        self._history = history
        self._deadlocks: tuple[Deadlock, ...] = ()
        self._caught_up: set[str] = set()
        self._steps = 0
        self._solver_seconds = _SOLVER_SECONDS

    def draft(self) -> Draft:
        self._part_facing_trains()
        concessions = Concessions(deadlocks=self._deadlocks)
        if draft := attempt(self.inputs, concessions):
            return draft
        # What the last plan could not keep is the likeliest cause.
        situation = self.inputs.situation
        ties = [*map(Wish.of_lock, situation.locks), *map(Wish.of_link, situation.links)]
        ties += map(Wish.of_berth, situation.berths)
        suspects = frozenset(wish for wish in ties if (wish.kind, wish.trains) in self.inputs.given_up)
        if suspects:
            draft = attempt(self.inputs, replace(concessions, wishes=suspects))
        if draft is None:
            draft = self._without_wishes()  # This can revise the past in the inputs.
        return win_back_wishes(self.inputs, draft, thorough=False)

    def _without_wishes(self) -> Draft:
        while True:
            concessions = Concessions(wishes=None, deadlocks=self._deadlocks)
            if draft := attempt(self.inputs, concessions):
                return draft
            formulation = self.inputs.formulate(concessions)
            if formulation is None:
                raise NoPlanError("a train has no way on from where it is")
            workspace = Workspace(formulation.problem)
            tangle = smallest_tangle(workspace)
            names = self.inputs.graph.names
            trains = frozenset(names[train] for train in tangle if train < len(names))
            if self._revise_past(trains):
                self._part_facing_trains()
            elif solution := self._way_out(workspace, tangle):
                return Draft(formulation, workspace, solution, concessions, order_kept=False)
            else:
                self._declare_deadlock(trains)

    def _part_facing_trains(self) -> None:
        # In hindsight the trains were last seen at different times, and the engine finds who got by when.
        while self.inputs.situation.now is not None and (pair := self._next_facing_pair()):
            if not self._revise_past(pair):
                self._tie(pair, until=None)

    def _next_facing_pair(self) -> frozenset[str] | None:
        for pair in self._facing_pairs():
            if not any(pair <= deadlock.trains for deadlock in self._deadlocks):
                return pair
        return None

    def _facing_pairs(self) -> Iterator[frozenset[str]]:
        for one, other in facing(self.inputs.situation, self.inputs.past):
            yield frozenset({one.train, other.train})

    def _revise_past(self, trains: frozenset[str]) -> bool:
        """Tries the next likeliest past for trains that are stuck. Returns whether there is one."""
        if self._steps >= _MOST_STEPS or self.inputs.situation.now is None:
            return False
        is_revised = self._hold_back(trains) or self._keep_to_reports(trains) or self._catch_up(trains)
        if is_revised:
            self._steps += 1
            self.inputs = replace(self.inputs, past=self._history.runs)
        return is_revised

    def _hold_back(self, trains: frozenset[str]) -> bool:
        """Takes back the latest departure that is only assumed."""
        guessed = {name: time for name in sorted(trains) if (time := self._history.last_guessed(name)) is not None}
        if not guessed or self._steps >= _GENTLE_STEPS:
            return False
        self._history.hold_back(max(guessed, key=guessed.__getitem__))
        return True

    def _keep_to_reports(self, trains: frozenset[str]) -> bool:
        """Takes back all that is assumed of the trains that nobody has reported."""
        situation = self.inputs.situation
        past = self.inputs.past
        unreported = [name for name in sorted(trains) if situation.last_known(name) < 0 and past[name].passed]
        if unreported:
            self._history.keep_to_reports(unreported)
        return bool(unreported)

    def _catch_up(self, trains: frozenset[str]) -> bool:
        """Moves reported trains on to where they can get past each other. Returns whether they can."""
        situation = self.inputs.situation
        deadlocked = {name for deadlock in self._deadlocks for name in deadlock.trains}
        reported = {name for name in trains - deadlocked if situation.last_known(name) >= 0}
        if reported <= self._caught_up:
            return False
        began = time.monotonic()
        onward = catch_up(situation, self.inputs.past, self._caught_up | reported, self._model_seconds())
        self._solver_seconds -= time.monotonic() - began
        if onward is None:
            return False
        self._caught_up |= reported
        self._history.pin(onward)
        return True

    def _way_out(self, workspace: Workspace, tangle: list[int]) -> Solution | None:
        """The branch and bound can miss a way out, so CP-SAT has the last word while there is time."""
        guide = None
        for trains in (np.array(tangle, np.int64), workspace.committed):
            began = time.monotonic()
            seconds = self._model_seconds()
            guide = quick_plan(workspace, trains, seconds).guide if seconds > 0 else None
            self._solver_seconds -= time.monotonic() - began
            if guide is None:
                return None
        return repair.keep_order(workspace, guide) if guide else None

    def _model_seconds(self) -> float:
        return min(_MODEL_SECONDS, self._solver_seconds)

    def _declare_deadlock(self, trains: frozenset[str]) -> None:
        situation = self.inputs.situation
        past = self.inputs.past
        before = set(self._deadlocks)
        if len(trains) < 2:
            # Only reports of what is yet to come, as in hindsight, can box in a single train.
            trains = frozenset(name for name, run in past.items() if run.passed)
        is_head_on = trains in self._facing_pairs()
        runs_on = is_head_on or trains <= self._caught_up
        since = max((time for name in trains for time in past[name].times), default=0)
        self._tie(trains, until=None if runs_on else situation.assumed_end(since))
        if set(self._deadlocks) == before:
            raise NoPlanError(f"no plan was found for the trains {', '.join(sorted(trains))}")

    def _tie(self, trains: frozenset[str], until: int | None) -> None:
        """Joins the trains, and the deadlocks that have any of them, into one deadlock."""
        touched = [deadlock for deadlock in self._deadlocks if deadlock.trains & trains]
        throughout = any(deadlock.throughout or trains <= deadlock.trains for deadlock in touched)
        if any(deadlock.until is None for deadlock in touched):
            # Where the map is already known to be wrong, nobody is kept standing on its word.
            until = None
        trains = trains.union(*(deadlock.trains for deadlock in touched))
        deadlock = Deadlock(trains, until, throughout, is_within_tolerance=trains <= self._caught_up)
        self._deadlocks = (*(other for other in self._deadlocks if other not in touched), deadlock)
