"""One search, in a thread that nothing waits for. A search that crashes or never ends costs only its result."""

import asyncio
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import structlog

from models.railway.map.journey import Runs
from models.rescheduling.round import Round

# How long past its time a search may run before it is given up.
OVERRUN_SECONDS = 5.0

log = structlog.get_logger()


class Search:
    """A round's search for a better plan. It starts as soon as it is made."""

    def __init__(
        self,
        current: Round,
        seconds: float,
        on_end: Callable[[], None],
        frozen_until: int | None = None,
        head_start: Runs | None = None,
    ) -> None:
        self.round = current
        self.seconds = seconds
        self.frozen_until = frozen_until
        self.began = time.monotonic()
        self.ended = asyncio.Event()
        self.error: Exception | None = None
        self._deadline = self.began + seconds + OVERRUN_SECONDS
        self._on_end = on_end
        loop = asyncio.get_running_loop()
        threading.Thread(target=self._work, args=(loop, head_start), name="search", daemon=True).start()

    @property
    def has_overrun(self) -> bool:
        return not self.ended.is_set() and time.monotonic() > self._deadline

    @property
    def trouble(self) -> str | None:
        """The warning for `status`, if it has overrun or crashed."""
        if self.has_overrun:
            return "the last search overran, so the plan is safe but may not be the best"
        if self.error:
            return f"the last search failed, so the plan is safe but may not be the best: {self.error}"
        return None

    async def wait(self, seconds: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self.ended.wait()

    def _work(self, loop: asyncio.AbstractEventLoop, head_start: Runs | None) -> None:
        try:
            self.round.search(self.seconds, frozen_until=self.frozen_until, head_start=head_start)
        except Exception as error:
            self.error = error
        # The daemon may have stopped meanwhile.
        with suppress(RuntimeError):
            loop.call_soon_threadsafe(self._end)

    def _end(self) -> None:
        if self.error:
            log.error("the search failed; the best plan so far stays", exc_info=self.error)
        self.ended.set()
        self._on_end()


class StoppedSearches:
    """Searches that were told to stop. A thread cannot be killed, so one that is stuck keeps its core."""

    def __init__(self) -> None:
        self._running: list[Search] = []

    def stop(self, search: Search) -> None:
        search.round.stop()
        if not search.ended.is_set():
            self._running.append(search)

    def count_stuck(self) -> int:
        self._running = [search for search in self._running if not search.ended.is_set()]
        return len([search for search in self._running if search.has_overrun])
