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
    def __init__(
        self,
        current: Round,
        seconds: float,
        on_end: Callable[[], None],
        frozen_until: int | None = None,
        head_start: Runs | None = None,
    ) -> None:
        self.round, self.frozen_until, self.began = current, frozen_until, time.monotonic()
        self.ended = asyncio.Event()
        self.error: Exception | None = None
        self._deadline, self._on_end, loop = self.began + seconds + OVERRUN_SECONDS, on_end, asyncio.get_running_loop()

        def work() -> None:
            try:
                current.search(seconds, frozen_until=frozen_until, head_start=head_start)
            except Exception as error:
                self.error = error
            # The daemon may have stopped meanwhile.
            with suppress(RuntimeError):
                loop.call_soon_threadsafe(self._end)

        threading.Thread(target=work, name="search", daemon=True).start()

    @property
    def has_overrun(self) -> bool:
        return not self.ended.is_set() and time.monotonic() > self._deadline

    @property
    def trouble(self) -> str | None:
        if self.has_overrun:
            return "the last search overran, so the plan is safe but may not be the best"
        return (
            f"the last search failed, so the plan is safe but may not be the best: {self.error}" if self.error else None
        )

    async def wait(self, seconds: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self.ended.wait()

    def _end(self) -> None:
        if self.error:
            log.error("the search failed; the best plan so far stays", exc_info=self.error)
        self.ended.set()
        self._on_end()
