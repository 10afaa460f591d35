"""Copies of a line's state for background work, made while its plan reflects all its events."""

import asyncio
from typing import NamedTuple

from daemon.loop.clock import Clock
from daemon.loop.publisher import Published, Publisher
from models.rescheduling.dispatcher import Dispatcher


class Moment(NamedTuple):
    """`dispatcher` is a fork, which a thread may have to itself."""

    dispatcher: Dispatcher
    published: Published
    now: int | None
    # How many there have been in this process.
    rollovers: int


class Moments:
    """Under a steady stream of events no other task ever sees such a moment, so the control loop points them out."""

    def __init__(self, dispatcher: Dispatcher, publisher: Publisher, clock: Clock) -> None:
        self._dispatcher = dispatcher
        self._publisher = publisher
        self._clock = clock
        self._rollovers = 0
        self._waiting: list[asyncio.Future[Moment]] = []

    async def take(self) -> Moment:
        """The present one, or else the next."""
        future: asyncio.Future[Moment] = asyncio.get_running_loop().create_future()
        self._waiting.append(future)
        self.note_plan()
        return await future

    def is_still(self, moment: Moment) -> bool:
        """Whether nothing has happened since."""
        has_same_plan = self._dispatcher.published is moment.dispatcher.published
        has_same_events = len(self._dispatcher.ledger) == len(moment.dispatcher.ledger)
        return has_same_plan and has_same_events and self._clock.now() == moment.now

    def note_plan(self) -> None:
        latest = self._publisher.latest
        if not self._waiting or latest is None or not self._is_planned(latest):
            return
        for future in self._waiting:
            if not future.cancelled():
                future.set_result(Moment(self._dispatcher.fork(), latest, self._clock.now(), self._rollovers))
        self._waiting = []

    def note_rollover(self) -> None:
        self._rollovers += 1
        self.note_plan()

    def _is_planned(self, latest: Published) -> bool:
        """A plan reaches the dispatcher a little after it is out."""
        published = self._dispatcher.published
        if published is None or published.situation is not latest.situation:
            return False
        return published.applied == len(self._dispatcher.ledger)
