"""Waiting for a solver in a way that a stop and Ctrl-C can cut short."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from models.solvers.limits import Stop

T = TypeVar("T")

_LOOK_SECONDS = 0.02
_GRACE_SECONDS = 1


def interruptible(work: Callable[[], T], interrupt: Callable[[], object], stop: Stop) -> T:
    """Python cannot hear Ctrl-C while it is inside a solver, so the solver gets a thread of its own."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    with stop.calling(interrupt):
        threading.Thread(target=run, name="solver", daemon=True).start()
        try:
            while wait([future], _LOOK_SECONDS).not_done:
                # CP-SAT misses a stop that comes just before it begins, so it is told again.
                if stop.is_set():
                    interrupt()
        except BaseException:
            stop.set()
            wait([future], _GRACE_SECONDS)
            raise
    return future.result()
