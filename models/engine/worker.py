"""One thread of the search."""

import time

from models.engine.annealer import Annealer
from models.engine.bounding import Bounding
from models.engine.cpsat.solver import Solver
from models.engine.incumbent import Incumbent
from models.engine.problem import Table
from models.engine.recombine import load, recombine
from models.engine.repair import keep_order, start_afresh
from models.engine.settings import SearchSettings
from models.engine.widening import Widening
from models.engine.workspace import Workspace

# The compiled search does about this much work in a second, and comes back to Python after a slice of it.
_WORK_PER_SECOND = 30_000_000
_WORK_PER_SLICE = 600_000
# Of the time of the one thread that runs CP-SAT, the most that it may take.
_CPSAT_SHARE = 0.6
# Slices without a gain before CP-SAT is asked, and before a plan of least cost is taken to have the fewest changes.
_SLICES_TO_STALL, _SLICES_TO_SETTLE = 3, 6
# A thread starts afresh after this many, or after as many as its present plan took to find.
_SLICES_TO_RESTART = 25


class Worker:
    """The last thread always works on the best plan, and runs CP-SAT. The others go their own way once it is stuck."""

    def __init__(
        self, workspace: Workspace, incumbent: Incumbent, settings: SearchSettings, signal: Table, seconds: float
    ) -> None:
        self._workspace, self._incumbent, self._settings, self._signal = workspace, incumbent, settings, signal
        self._annealer = Annealer(workspace, signal)
        self._seconds, self._began, self._effort = seconds, time.monotonic(), 0.0
        self._seen = incumbent.progress.best
        self._slices = self._idle_slices = 0
        self._wandering = False
        load(workspace, self._seen)
        incumbent.learn(workspace.free_running_cost)

    def explore(self) -> None:
        while self._anneal():
            self._restart_if_stuck()

    def exploit(self, solver: Solver, affected: Table) -> None:
        widening = Widening(self._workspace, solver, self._settings, affected)
        bounding = Bounding(self._workspace, solver, self._settings)
        in_widening = in_bounding = 0.0
        while self._anneal():
            began = self._spent()
            stalled = self._idle_slices >= _SLICES_TO_STALL and not self._wandering
            if not stalled or in_widening + in_bounding > _CPSAT_SHARE * began:
                if self._settings.threads == 1:
                    self._restart_if_stuck()
            elif in_widening > in_bounding and not self._incumbent.is_cheapest:
                self._effort += bounding.step(self._workspace.solution(), self._seconds_left())
                self._incumbent.learn(bounding.bound)
                in_bounding += self._spent() - began
            elif self._solve_model(widening):
                return
            else:
                in_widening += self._spent() - began

    def _spent(self) -> float:
        return self._effort if self._settings.repeatable else time.monotonic() - self._began

    def _seconds_left(self) -> float:
        return max(0.01, self._seconds - self._spent())

    def _anneal(self) -> bool:
        """One slice of compiled search. False once there is nothing more to do."""
        workspace, incumbent = self._workspace, self._incumbent
        settled = incumbent.progress.best.changes == 0 or self._idle_slices >= _SLICES_TO_SETTLE
        if self._signal[0] or self._spent() >= self._seconds or (incumbent.is_cheapest and settled):
            return False
        before = workspace.score
        self._effort += self._annealer.run(_WORK_PER_SLICE) / _WORK_PER_SECOND
        if incumbent.progress.best is not self._seen and not self._wandering and not self._signal[0]:
            self._take_from_best()
        self._seen = incumbent.offer(workspace, "search") or self._seen
        self._slices += 1
        self._idle_slices = self._idle_slices + 1 if workspace.score >= before else 0
        return True

    def _take_from_best(self) -> None:
        self._seen = self._incumbent.progress.best
        recombine(self._workspace, self._seen)

    def _restart_if_stuck(self) -> None:
        if self._idle_slices < max(_SLICES_TO_RESTART, self._slices - self._idle_slices) or self._signal[0]:
            return
        # What a fresh start found is often better in one part of the day, even if it is worse as a whole.
        self._take_from_best()
        self._seen = self._incumbent.offer(self._workspace, "search") or self._seen
        self._slices = self._idle_slices = 0
        # A thread on its own also has CP-SAT to run, so it stays with the best plan every other time.
        self._wandering = not (self._wandering and self._settings.threads == 1)
        if self._wandering and start_afresh(self._workspace) is None:
            load(self._workspace, self._seen)

    def _solve_model(self, widening: Widening) -> bool:
        """True if it proved that no plan is better, in cost or in changes."""
        workspace, plan = self._workspace, self._workspace.solution()
        scope, answer = widening.step(plan, self._seconds_left())
        self._effort += answer.effort
        if answer.guide is None:
            return False
        found = keep_order(workspace, answer.guide)
        if found is None or found.score(workspace.problem) > plan.score(workspace.problem):
            load(workspace, plan)
        self._seen = self._incumbent.offer(workspace, "cp-sat") or self._seen
        self._incumbent.learn(answer.bound if scope.is_complete else 0, widening.reach)
        return scope.is_complete and answer.proved and found is not None
