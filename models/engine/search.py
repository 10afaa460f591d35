"""Runs the compiled search and CP-SAT side by side, on one shared best plan."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from models.engine.cpsat.solver import Solver
from models.engine.incumbent import Incumbent, Progress
from models.engine.problem import Problem, Solution, Table
from models.engine.settings import SearchSettings
from models.engine.worker import Worker
from models.engine.workspace import Workspace

_STOP_AGAIN_SECONDS = 0.02


class Search:
    """`progress` may be read and `stop` called from any thread while `run` is at work."""

    def __init__(
        self,
        problem: Problem,
        start: Solution,
        settings: SearchSettings,
        affected: Table,
        on_change: Callable[[Progress], None] | None = None,
    ) -> None:
        self._problem, self._settings, self._affected = problem, settings, affected
        self._incumbent = Incumbent(problem, Progress(start, "repair", 0, settings.reach), on_change)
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
        deadline, threads = time.monotonic() + seconds, self._settings.threads
        with ThreadPoolExecutor(threads, "search") as pool:
            workers = [pool.submit(self._work, number, seconds, deadline) for number in range(threads)]
            try:
                self._stopped.wait(None if self._settings.repeatable else seconds)
            finally:
                self.stop()
                # CP-SAT misses a stop that comes just before it begins.
                while wait(workers, _STOP_AGAIN_SECONDS).not_done:
                    self.stop()
        for worker in workers:
            worker.result()
        return self.progress

    def _work(self, number: int, seconds: float, deadline: float) -> None:
        settings = self._settings
        try:
            workspace = Workspace(self._problem, settings.seed * 1000 + number)
            seconds = seconds if settings.repeatable else deadline - time.monotonic()
            worker = Worker(workspace, self._incumbent, settings, self._signal, seconds)
            if number == settings.threads - 1:
                worker.exploit(self._solver, self._affected)
            else:
                worker.explore()
        finally:
            self.stop()
