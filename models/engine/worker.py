"""One thread of the search: slices of the compiled search, with recombination, restarts and CP-SAT between them."""

import time

from models.engine.annealer import Annealer
from models.engine.bounding import Bounding
from models.engine.cpsat.solver import Solver
from models.engine.incumbent import BestSolution
from models.engine.problem import Table
from models.engine.recombine import load, recombine
from models.engine.repair import keep_order, start_afresh
from models.engine.settings import SearchSettings
from models.engine.widening import Widening
from models.engine.workspace import Workspace

# The compiled search does about this much work in a second, and comes back to Python after a slice of it.
_WORK_PER_SECOND = 30_000_000
_WORK_PER_SLICE = 600_000
# The thread that runs CP-SAT begins no model while CP-SAT has had more than this share of its time.
_CPSAT_SHARE = 0.6
# Slices without a gain before CP-SAT is asked.
_SLICES_TO_STALL = 3
# Slices without a gain before a plan of least cost is taken to have the fewest changes.
_SLICES_TO_SETTLE = 6
# Slices without a gain before a restart, unless the present plan took more than that to find.
_SLICES_TO_RESTART = 25


class Worker:
    """Searches on a board of its own until the time is up, the signal is set, or the best plan is proved."""

    def __init__(
        self, workspace: Workspace, incumbent: BestSolution, settings: SearchSettings, signal: Table, seconds: float
    ) -> None:
        self._workspace = workspace
        self._incumbent = incumbent
        self._settings = settings
        self._signal = signal
        self._annealer = Annealer(workspace, settings.parameters, signal)
        self._seconds = seconds
        self._began = time.monotonic()
        # Roughly seconds, but counted so that it repeats exactly.
        self._effort = 0.0
        # The last best plan that this thread has found or taken trains from.
        self._seen = incumbent.progress.best
        self._slices = 0
        self._idle_slices = 0
        # After a restart, the thread ignores the best plan until it is stuck again.
        self._is_on_its_own = False
        load(workspace, self._seen)
        incumbent.learn(workspace.free_running_cost)

    def explore(self) -> None:
        """Diversification: starts from another first plan whenever the search is stuck."""
        while not self._is_done():
            self._anneal()
            self._restart_if_stuck()

    def exploit(self, solver: Solver, affected: Table) -> None:
        """Intensification: stays with the best plan, and turns to CP-SAT when the search stalls."""
        widening = Widening(self._workspace, solver, self._settings, affected)
        bounding = Bounding(self._workspace, solver, self._settings)
        widening_seconds = 0.0
        bounding_seconds = 0.0
        while not self._is_done():
            self._anneal()
            began = self._spent()
            is_stalled = self._idle_slices >= _SLICES_TO_STALL and not self._is_on_its_own
            has_had_its_share = widening_seconds + bounding_seconds > _CPSAT_SHARE * began
            if not is_stalled or has_had_its_share:
                if self._settings.threads == 1:
                    self._restart_if_stuck()
            elif widening_seconds > bounding_seconds and not self._incumbent.proved:
                self._raise_bound(bounding)
                bounding_seconds += self._spent() - began
            else:
                is_proved = self._solve_model(widening)
                if is_proved:
                    return
                widening_seconds += self._spent() - began

    def _spent(self) -> float:
        if self._settings.repeatable:
            return self._effort
        return time.monotonic() - self._began

    def _seconds_left(self) -> float:
        return max(0.01, self._seconds - self._spent())

    def _is_stopped(self) -> bool:
        return bool(self._signal[0])

    def _is_done(self) -> bool:
        if self._is_stopped() or self._spent() >= self._seconds:
            return True
        has_fewest_changes = self._incumbent.progress.best.changes == 0 or self._idle_slices >= _SLICES_TO_SETTLE
        return self._incumbent.proved and has_fewest_changes

    def _anneal(self) -> None:
        """One slice of compiled search."""
        before = self._workspace.score
        self._effort += self._annealer.run(_WORK_PER_SLICE) / _WORK_PER_SECOND
        has_new_best = self._incumbent.progress.best is not self._seen
        if has_new_best and not self._is_on_its_own and not self._is_stopped():
            self._take_from_best()
        self._offer("search")
        self._slices += 1
        if self._workspace.score < before:
            self._idle_slices = 0
        else:
            self._idle_slices += 1

    def _offer(self, stage: str) -> None:
        taken = self._incumbent.offer_board(self._workspace, stage)
        if taken is not None:
            self._seen = taken

    def _take_from_best(self) -> None:
        self._seen = self._incumbent.progress.best
        recombine(self._workspace, self._seen)

    def _restart_if_stuck(self) -> None:
        slices_to_find = self._slices - self._idle_slices
        if self._idle_slices < max(_SLICES_TO_RESTART, slices_to_find) or self._is_stopped():
            return
        # What a fresh start found is often better in one part of the day, even if it is worse as a whole.
        self._take_from_best()
        self._offer("search")
        self._slices = 0
        self._idle_slices = 0
        if self._is_on_its_own and self._settings.threads == 1:
            # The only thread also has CP-SAT to run, so it stays with the best plan every other time.
            self._is_on_its_own = False
            return
        self._is_on_its_own = True
        if start_afresh(self._workspace) is None:
            load(self._workspace, self._seen)

    def _raise_bound(self, bounding: Bounding) -> None:
        self._effort += bounding.step(self._workspace.solution(), self._seconds_left())
        self._incumbent.learn(bounding.bound)

    def _solve_model(self, widening: Widening) -> bool:
        """True if it proved that no plan is better, in cost or in changes."""
        workspace = self._workspace
        plan = workspace.solution()
        scope, answer = widening.step(plan, self._seconds_left())
        self._effort += answer.effort
        if answer.guide is None:
            return False
        found = keep_order(workspace, answer.guide)
        if found is None or found.score(workspace.problem) > plan.score(workspace.problem):
            load(workspace, plan)
        self._offer("cp-sat")
        self._incumbent.reach = widening.reach
        # What a restricted model proves holds only for the plans that it has left in.
        if not scope.is_complete:
            return False
        self._incumbent.learn(answer.bound)
        return answer.proved and found is not None
