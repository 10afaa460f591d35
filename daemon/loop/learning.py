"""Keeps a line learning from its own reports, and keeps what it has learnt in the state folder."""

import asyncio
import time

import structlog

from daemon.loop.publisher import Publisher
from daemon.storage.history import PROFILE_NOTE, stored_profile
from daemon.storage.store import Store
from models.learning.learner import Learner
from models.learning.profile import Profile
from models.railway.map.clock import HOUR
from models.railway.state.situation import Situation

# Learning rests so many times as long as it took, so that on a large network it never crowds out planning.
_REST = 10
_PATIENCE_SECONDS = 60.0

log = structlog.get_logger()


def starting_profile(line: str, given: Profile | None, store: Store) -> Profile:
    """What the line has learnt by itself, on top of the profile that it is given."""
    stored = stored_profile(store.note(PROFILE_NOTE))
    if given and stored:
        return given.updated(stored.observations())
    return given or stored or Profile(line=line)


class Learning:
    """The background task that feeds a line's reports to its learner."""

    def __init__(self, learner: Learner, publisher: Publisher) -> None:
        self._learner = learner
        self._publisher = publisher
        self._situation = publisher.latest.situation if publisher.latest else None
        self._stored_at: int | None = None

    async def run(self) -> None:
        version = -1
        while True:
            version = await self._publisher.updates.after(version, _PATIENCE_SECONDS)
            if self._publisher.latest is None:
                continue
            before = self._situation
            self._situation = self._publisher.latest.situation
            if before and before.reports and before.map is not self._situation.map:
                # Its trains are leaving the plan, and their reports with them.
                await self._learn(before, must_store=True)
            elif self._learner.is_lesson_due(self._situation):
                await self._learn(self._situation, must_store=False)

    async def _learn(self, situation: Situation, *, must_store: bool) -> None:
        """What is not stored yet is still in the journal, and is learnt again after a restart."""
        began = time.monotonic()
        try:
            await asyncio.to_thread(self._learner.learn, situation)
        except Exception as error:
            log.exception("nothing was learnt from the latest reports")
            self._publisher.health.warn("learning", f"nothing was learnt from the latest reports: {error}")
        else:
            self._publisher.health.warn("learning", None)
        now = situation.map.day.epoch + (situation.now or 0)
        if must_store or self._stored_at is None or now >= self._stored_at + HOUR:
            body = await asyncio.to_thread(self._learner.profile.model_dump, mode="json", exclude_none=True)
            await self._publisher.store_notes({PROFILE_NOTE: body})
            self._stored_at = now
        await asyncio.sleep(_REST * (time.monotonic() - began))
