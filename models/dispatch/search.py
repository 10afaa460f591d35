"""Runs the compiled search and CP-SAT side by side, on one shared best plan."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from models.dispatch.annealer import Annealer
from models.dispatch.cpsat.solver import Solver
from models.dispatch.problem import Problem, Solution, Table
from models.dispatch.recombine import load, recombine
from models.dispatch.repair import keep_order
from models.dispatch.settings import SearchSettings
from models.dispatch.widening import Widening
from models.dispatch.workspace import Workspace

_WORK_PER_SLICE = 500_000
# Of the time of the one thread that runs it.
_CPSAT_SHARE = 0.5


@dataclass(frozen=True)
class Progress:
    best: Solution
    stage: str
    # No plan costs less, counting the penalties for changes.
    bound: int
    # How many stations filter 2 now lets a crossing move.
    reach: int
    finished: bool = False


class Search:
    """`progress` may be read and `stop` called from any thread while `run` is at work."""

    def __init__(self, problem: Problem, start: Solution, settings: SearchSettings, affected: Table) -> None:
        self._problem, self._settings, self._affected = problem, settings, affected
        self.progress = Progress(start, "repair", 0, settings.reach)
        self._lock = threading.Lock()
        self._signal = np.zeros(1, np.bool_)
        self._solver = Solver(settings.seed)

    def stop(self) -> None:
        self._signal[0] = True
        self._solver.stop()

    def run(self, seconds: float) -> Progress:
        deadline = time.monotonic() + seconds
        with ThreadPoolExecutor(self._settings.threads, "search") as pool:
            workers = [pool.submit(self._work, number, deadline) for number in range(self._settings.threads)]
            timer = threading.Timer(seconds, self.stop)
            timer.start()
            try:
                for worker in workers:
                    worker.result()
            finally:
                timer.cancel()
                self.stop()
        return self.progress

    def _work(self, number: int, deadline: float) -> None:
        try:
            workspace = Workspace(self._problem, self._settings.seed * 1000 + number)
            load(workspace, self.progress.best)
            self._raise_bound(workspace.free_running_cost)
            self._improve(workspace, number == self._settings.threads - 1, deadline)
        finally:
            self.stop()

    def _improve(self, workspace: Workspace, with_cpsat: bool, deadline: float) -> None:
        annealer = Annealer(workspace, self._signal)
        widening = Widening(workspace, self._solver, self._settings, self._affected)
        began, in_cpsat, seen = time.monotonic(), 0.0, self.progress.best
        while not self._signal[0]:
            before = workspace.score
            annealer.run(_WORK_PER_SLICE)
            stalled = workspace.score == before
            if self.progress.best is not seen:
                recombine(workspace, seen := self.progress.best)
            seen = self._offer(workspace, "search") or seen
            now = time.monotonic()
            if with_cpsat and stalled and in_cpsat < _CPSAT_SHARE * (now - began) and not self._signal[0]:
                self._run_cpsat(workspace, widening, max(0.01, deadline - now))
                in_cpsat += time.monotonic() - now

    def _run_cpsat(self, workspace: Workspace, widening: Widening, seconds: float) -> None:
        plan = workspace.solution()
        scope, answer = widening.step(plan, seconds)
        if answer.guide is None:
            return
        found = keep_order(workspace, answer.guide)
        if found is None or found.score(self._problem) > plan.score(self._problem):
            load(workspace, plan)
        self._offer(workspace, "cp-sat")
        with self._lock:
            self.progress = replace(self.progress, reach=widening.reach)
        if scope.is_complete:
            self._raise_bound(answer.bound, exhausted=answer.proved and found is not None)

    def _offer(self, workspace: Workspace, stage: str) -> Solution | None:
        with self._lock:
            if workspace.score >= self.progress.best.score(self._problem):
                return None
            self.progress = replace(self.progress, best=workspace.solution(), stage=stage)
            best = self.progress.best
        self._raise_bound(0)
        return best

    def _raise_bound(self, bound: int, *, exhausted: bool = False) -> None:
        with self._lock:
            bound = max(bound, self.progress.bound)
            finished = exhausted or self.progress.finished or self.progress.best.score(self._problem) <= (bound, 0)
            self.progress = replace(self.progress, bound=bound, finished=finished)
        if finished:
            self.stop()
