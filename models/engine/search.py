"""Runs the compiled search and CP-SAT side by side, on one shared best plan."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from models.engine.cpsat.solver import Solver
from models.engine.incumbent import BestSolution, Progress
from models.engine.problem import Problem, Solution, Table
from models.engine.settings import SearchSettings
from models.engine.worker import Worker
from models.engine.workspace import Workspace


class Search:
    """Improves a conflict-free plan, and tries to prove the result best.

    `affected` flags the trains that CP-SAT's neighbourhoods form around. `on_change` hears of each better plan and
    each bound. `progress` may be read and `stop` called from any thread while `run` is at work.
    """

    def __init__(
        self,
        problem: Problem,
        start: Solution,
        settings: SearchSettings,
        affected: Table,
        on_change: Callable[[Progress], None] | None = None,
    ) -> None:
        self._problem = problem
        self._settings = settings
        self._affected = affected
        self._incumbent = BestSolution(problem, start, settings.reach, on_change)
        # Compiled code cannot read an Event, so it watches this one flag.
        self._signal = np.zeros(1, np.bool_)
        self._stopped = threading.Event()
        self._solver = Solver(settings.seed, repeatable=settings.repeatable)

    @property
    def progress(self) -> Progress:
        return self._incumbent.progress

    def stop(self) -> None:
        self._signal[0] = True
        self._stopped.set()
        self._solver.stop()

    def run(self, seconds: float) -> Progress:
        """Ends as soon as any thread does. In a repeatable search, the seconds are of work."""
        deadline = time.monotonic() + seconds
        threads = self._settings.threads
        with ThreadPoolExecutor(threads, "search") as pool:
            workers = [pool.submit(self._work, number, seconds, deadline) for number in range(threads)]
            try:
                self._stopped.wait(None if self._settings.repeatable else seconds)
            finally:
                self.stop()
        for worker in workers:
            worker.result()
        return self.progress

    def _work(self, number: int, seconds: float, deadline: float) -> None:
        settings = self._settings
        try:
            workspace = Workspace(self._problem, settings.seed * 1000 + number)
            if not settings.repeatable:
                seconds = deadline - time.monotonic()
            worker = Worker(workspace, self._incumbent, settings, self._signal, seconds)
            if number == settings.threads - 1:
                worker.exploit(self._solver, self._affected)
            else:
                worker.explore()
        finally:
            self.stop()
