"""How the work on options keeps out of the way of first plans. Python runs one thread at a time."""

import asyncio
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

_LONGEST_PAUSE = 1.0
_POLL_SECONDS = 0.004
# The event loop must win the interpreter back after each system call, which by default takes it 5 ms.
_SWITCH_SECONDS = 0.0002


class GivingWay:
    """One thread's pauses. It earns them by working, so a steady stream of events leaves it half of the time."""

    def __init__(self, caught_up: Sequence[asyncio.Event]) -> None:
        """`caught_up` has the flag of each line in the process."""
        self._caught_up = caught_up
        self._credit = _LONGEST_PAUSE
        self._resumed = time.monotonic()

    def pause(self) -> None:
        """Blocks while an event is waiting for its first plan."""
        began = time.monotonic()
        credit = min(_LONGEST_PAUSE, self._credit + began - self._resumed)
        while self._is_in_the_way() and time.monotonic() - began < credit:
            time.sleep(_POLL_SECONDS)
        self._resumed = time.monotonic()
        self._credit = credit - (self._resumed - began)

    def _is_in_the_way(self) -> bool:
        return not all(flag.is_set() for flag in self._caught_up)


class _QuickSwitching:
    """Until the event loop has read a message, no thread knows to pause. Quick turns let it do so soon."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._usual = sys.getswitchinterval()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        self._count(1)
        try:
            yield
        finally:
            self._count(-1)

    def _count(self, change: int) -> None:
        """The interval is the whole process's, so the last user puts it back."""
        with self._lock:
            if self._users == 0:
                self._usual = sys.getswitchinterval()
            self._users += change
            sys.setswitchinterval(_SWITCH_SECONDS if self._users else self._usual)


quick_switching = _QuickSwitching()
