"""One search for options, in a thread that nothing waits for."""

import asyncio
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

import structlog

from daemon.recovery.giving_way import GivingWay, quick_switching
from daemon.recovery.settings import LiveRecoverySettings
from daemon.recovery.survey import Survey
from models.errors import InputError
from models.recovery.demand import Demand

if TYPE_CHECKING:
    from models.recovery.search import Offer, RecoverySearch

# How long past its budget a search may run before it is given up.
OVERRUN_SECONDS = 10.0

log = structlog.get_logger()


class OptionSearch:
    """It starts as soon as it is made. `on_progress` is called in the event loop for each offer, and at the end."""

    def __init__(
        self,
        survey: Survey,
        settings: LiveRecoverySettings,
        demand: Demand | None,
        frozen_until: int | None,
        giving_way: GivingWay,
        on_progress: Callable[[], None],
    ) -> None:
        self.survey = survey
        self.began = time.monotonic()
        # The latest. It is the final one if the search has ended without an error.
        self.offer: Offer | None = None
        self.has_ended = False
        self._settings = settings
        self._demand = demand
        self._frozen_until = frozen_until
        self._giving_way = giving_way
        self._on_progress = on_progress
        self._loop = asyncio.get_running_loop()
        self._search: RecoverySearch | None = None
        self._is_stopped = False
        self._error: Exception | None = None
        threading.Thread(target=self._work, name="recovery", daemon=True).start()

    @property
    def age(self) -> float:
        return time.monotonic() - self.began

    @property
    def has_overrun(self) -> bool:
        return not self.has_ended and self.age > self._settings.budget + OVERRUN_SECONDS

    @property
    def trouble(self) -> str | None:
        if self.has_overrun:
            return "the search for recovery options overran"
        if self._error:
            return f"the search for recovery options failed: {self._error}"
        return None

    def stop(self) -> None:
        self._is_stopped = True
        if search := self._search:
            search.stop()

    def _work(self) -> None:
        try:
            with quick_switching():
                self._run()
        except Exception as error:
            self._in_loop(self._end, error)
        else:
            self._in_loop(self._end, None)

    def _run(self) -> None:
        self._giving_way.pause()
        from models.recovery.search import RecoverySearch  # See load_solver.

        moment = self.survey.moment
        self._search = RecoverySearch(
            moment.dispatcher, moment.now, self._settings, self._demand, frozen_until=self._frozen_until
        )
        if not self._is_stopped:
            self.offer = self._search.run(self._settings.budget, self._note, self._giving_way.pause)

    def _note(self, offer: "Offer") -> None:
        self.offer = offer
        self._in_loop(self._on_progress)

    def _in_loop(self, callback: Callable[..., None], *arguments: object) -> None:
        # The daemon may have stopped meanwhile.
        with suppress(RuntimeError):
            self._loop.call_soon_threadsafe(callback, *arguments)

    def _end(self, error: Exception | None) -> None:
        if error and not isinstance(error, InputError):
            log.error("the search for recovery options failed", exc_info=error)
        self._error = error
        self.has_ended = True
        self._on_progress()
