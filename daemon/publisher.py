"""Everything that the daemon says, and the rule that it is on disk first."""

import asyncio
import sqlite3
from collections.abc import Callable

import orjson
import structlog

from daemon.outbox import Outbox
from daemon.store import Store
from daemon.topics import Topics
from models.railway.changes import compare
from models.railway.events import Event
from models.railway.plan import Plan, PlannedTrain, Revision
from models.rescheduling.outcome import Outcome

_RETRY_SECONDS = 1.0

log = structlog.get_logger()


class Publisher:
    def __init__(self, store: Store, outbox: Outbox, topics: Topics) -> None:
        self._store, self._outbox, self._topics = store, outbox, topics
        self._last: Revision | None = None
        self._problem: str | None = None

    @property
    def settled(self) -> bool:
        return self._last is not None and self._last.plan.settled

    def resume(self, plan: Plan, outcome: Outcome) -> None:
        self._outbox.retain(self._topics.plan, plan.model_dump_json().encode())
        self._last = Revision(plan, outcome.runs)
        self._publish_trains(plan, list(outcome.situation.routes))
        self._publish_status()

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
            changes = compare(outcome.situation, last, self._last)
            self._outbox.send(self._topics.changes, changes.model_dump_json().encode())
            self._publish_trains(plan, [train.id for train in changes.trains])
        self.report_problem(None)

    def reject(self, event: str | None, reason: str) -> None:
        log.warning("event rejected", id=event, reason=reason)
        self._outbox.send(self._topics.rejected, orjson.dumps({"id": event, "reason": reason}))

    def report_problem(self, problem: str | None) -> None:
        if problem != self._problem or self._outbox.retained(self._topics.status) is None:
            self._problem = problem
            self._publish_status()

    def _publish_status(self) -> None:
        status = {"state": "online"} | ({"problem": self._problem} if self._problem else {})
        self._outbox.retain(self._topics.status, orjson.dumps(status))

    def _publish_trains(self, plan: Plan, names: list[str]) -> None:
        trains = {train.id: train for train in plan.trains}
        for name in names:
            # An empty retained message removes the topic.
            self._outbox.retain(self._topics.train(name), _timetable(plan, trains[name]) if name in trains else b"")

    async def _write(self, write: Callable[[], None]) -> None:
        """Nothing is acknowledged or published until the disk takes it, however long that is."""
        while True:
            try:
                return await asyncio.to_thread(write)
            except sqlite3.OperationalError as error:
                log.error("cannot write the state; trying on", cause=str(error))
                self.report_problem(f"cannot write the state: {error}")
                await asyncio.sleep(_RETRY_SECONDS)

    def _log(self, plan: Plan, before: Plan | None) -> None:
        stats = plan.stats.model_dump(exclude={"decisions"}) if plan.stats else {}
        log.info("plan", revision=plan.revision, applied=plan.applied, settled=plan.settled, cost=plan.cost, **stats)
        said = {notice.text for notice in (before.notices if before else [])}
        for notice in plan.notices:
            if notice.text not in said:
                log.warning(notice.kind, text=notice.text)


def _timetable(plan: Plan, train: PlannedTrain) -> bytes:
    head = {"version": plan.version, "line": plan.line, "revision": plan.revision}
    return orjson.dumps(head | train.model_dump(exclude={"passed"}))
