"""Everything that the daemon says, and the rule that it is on disk first."""

import asyncio
import sqlite3
from collections.abc import Callable
from typing import NamedTuple

import structlog

from daemon.health import Health
from daemon.messages import Rejection, TrainTimetable
from daemon.news import News
from daemon.outbox import Outbox
from daemon.store import Store
from daemon.topics import Topics
from models.advice.adviser import Adviser
from models.advice.messages import Advice
from models.railway.changes import compare
from models.railway.events import Event
from models.railway.plan import Plan, PlannedTrain, Revision
from models.railway.situation import Situation
from models.rescheduling.outcome import Outcome

_RETRY_SECONDS = 1.0
_KEPT_DECISIONS = 30

log = structlog.get_logger()


class Shown(NamedTuple):
    """The last plan whose advice is out."""

    situation: Situation
    revision: Revision
    advice: bytes


class Publisher:
    def __init__(self, store: Store, outbox: Outbox, topics: Topics, health: Health, news: News) -> None:
        self._store, self._outbox, self._topics, self.health, self.news = store, outbox, topics, health, news
        self._last: Revision | None = None
        self.adviser: Adviser | None = None
        self.shown: Shown | None = None
        # The latest decisions, by the revision that each starts from.
        self.decisions: dict[int, bytes] = {}

    @property
    def settled(self) -> bool:
        return self._last is not None and self._last.plan.settled

    def resume(self, plan: Plan, outcome: Outcome) -> None:
        self._outbox.retain(self._topics.plan, plan.model_dump_json().encode())
        self._last = Revision(plan, outcome.runs)
        self._publish_trains(plan, list(outcome.situation.routes))
        self._advise(outcome.situation, self._last)
        self.health.publish()

    async def journal(self, events: list[Event]) -> None:
        await self._write(lambda: self._store.add_events(events))

    async def publish(self, outcome: Outcome, *, settled: bool) -> None:
        last = self._last
        plan = outcome.plan(last.plan.revision + 1 if last else 1, settled=settled, previous=last)
        payload = plan.model_dump_json().encode()
        await self._write(lambda: self._store.add_plan(plan, payload))
        self._last = Revision(plan, outcome.runs)
        self._outbox.retain(self._topics.plan, payload)
        # The plan is what clients wait for, so let it reach the socket before the rest is worked out.
        await asyncio.sleep(0.001)
        self._log(plan, last.plan if last else None)
        if last is None:
            self._publish_trains(plan, list(outcome.runs))
        else:
            changes = compare(outcome.situation.map, last, self._last)
            self._outbox.send(self._topics.changes, changes.model_dump_json().encode())
            self._publish_trains(plan, [train.id for train in changes.trains])
        self._advise(outcome.situation, self._last)
        self.health.report("plan", None)
        self.health.publish()

    def reject(self, event: str | None, reason: str) -> None:
        log.warning("event rejected", id=event, reason=reason)
        self._outbox.send(self._topics.rejected, Rejection(id=event, reason=reason).model_dump_json().encode())

    def _advise(self, situation: Situation, revision: Revision) -> None:
        try:
            if self.adviser is None or self.adviser.follow(situation, revision):
                self.adviser = self.adviser or Adviser(situation, revision)
                self._publish_advice(self.adviser.advice)
            self.health.report("advice", None)
        except Exception as error:
            # The plan is out and valid. It must not wait for its explanation.
            log.exception("no advice for this plan")
            self.health.report("advice", f"the advice does not reflect the latest plan: {error}")
            self.adviser = None
        self.shown = Shown(situation, revision, self._outbox.retained(self._topics.advice) or b"null")
        self.news.announce()

    def _publish_advice(self, advice: Advice) -> None:
        self._outbox.retain(self._topics.advice, advice.model_dump_json().encode())
        if decision := advice.decision:
            self.decisions[decision.since] = decision.model_dump_json().encode()
            if not (decision.news or decision.orders):
                del self.decisions[decision.since]
            self.decisions = dict(list(self.decisions.items())[-_KEPT_DECISIONS:])

    def _publish_trains(self, plan: Plan, names: list[str]) -> None:
        trains = {train.id: train for train in plan.trains}
        for name in names:
            # An empty retained message removes the topic.
            self._outbox.retain(self._topics.train(name), _timetable(plan, trains[name]) if name in trains else b"")

    async def _write(self, write: Callable[[], None]) -> None:
        """Nothing is acknowledged or published until the disk takes it, however long that is."""
        while True:
            try:
                await asyncio.to_thread(write)
                return self.health.report("disk", None)
            except sqlite3.OperationalError as error:
                log.error("cannot write the state; trying on", cause=str(error))
                self.health.report("disk", f"cannot write the state: {error}")
                await asyncio.sleep(_RETRY_SECONDS)

    def _log(self, plan: Plan, before: Plan | None) -> None:
        stats = plan.stats.model_dump(exclude={"decisions"}) if plan.stats else {}
        log.info("plan", revision=plan.revision, applied=plan.applied, settled=plan.settled, cost=plan.cost, **stats)
        said = {notice.text for notice in (before.notices if before else [])}
        for notice in plan.notices:
            if notice.text not in said:
                log.warning(notice.kind, text=notice.text)


def _timetable(plan: Plan, train: PlannedTrain) -> bytes:
    fields = {"id": train.id, "delay": train.delay, "skipped": train.skipped, "calls": train.calls}
    return (
        TrainTimetable.model_validate(fields | {"line": plan.line, "revision": plan.revision})
        .model_dump_json()
        .encode()
    )
