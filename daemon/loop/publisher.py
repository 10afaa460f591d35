"""Everything that the daemon says, and the rule that it is on disk first."""

import asyncio
import sqlite3
import time
from collections.abc import Awaitable, Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

import structlog

from daemon.loop.updates import Updates
from daemon.messages import Rejection, TrainTimetable
from daemon.mqtt.outbox import Outbox
from daemon.mqtt.topics import Topics
from daemon.observe.health import Health
from daemon.observe.tracing import Tracer
from daemon.storage.records import EncodedPlan
from daemon.storage.store import NewCheckpoint, Store
from models.advice.adviser import Adviser
from models.advice.messages import Advice
from models.learning.learner import Learner
from models.railway.events import Event
from models.railway.plans.changes import compare
from models.railway.plans.plan import Plan, PlannedTrain, Revision
from models.railway.state.situation import Situation
from models.rescheduling.outcome import Outcome

_RETRY_SECONDS = 1.0
_KEPT_DECISIONS = 30
_T = TypeVar("_T")

log = structlog.get_logger()


class Published(NamedTuple):
    """The last plan whose advice is out."""

    situation: Situation
    revision: Revision
    encoded: EncodedPlan
    advice: bytes


class Publisher:
    def __init__(
        self,
        store: Store,
        outbox: Outbox,
        topics: Topics,
        health: Health,
        updates: Updates,
        tracer: Tracer,
        learner: Learner,
    ) -> None:
        self._store, self._outbox, self._topics, self.health, self.updates = store, outbox, topics, health, updates
        self._tracer = tracer
        self._learner = learner
        self._first_checkpoint: NewCheckpoint | None = None
        # Each is awaited once a plan and its advice are out.
        self.followers: list[Callable[[Published], Awaitable[None]]] = []
        self.adviser: Adviser | None = None
        self.shown: Published | None = None
        # The latest decisions, by the revision that each starts from.
        self.decisions: dict[int, bytes] = {}

    @property
    def settled(self) -> bool:
        return self.shown is not None and self.shown.revision.plan.settled

    @property
    def revision(self) -> int:
        return self.shown.revision.plan.revision if self.shown else 0

    def begin_with(self, new_checkpoint: NewCheckpoint) -> None:
        """Stored with the first plan."""
        self._first_checkpoint = new_checkpoint

    def resume(self, plan: Plan, outcome: Outcome, retired: list[str]) -> None:
        encoded, revision = EncodedPlan.of(plan, None), Revision(plan, outcome.runs)
        self._outbox.retain(self._topics.plan, encoded.payload())
        self._publish_trains(revision, [*outcome.situation.routes, *retired])
        self._advise(outcome.situation, revision, encoded, moved=False)
        self.health.publish()

    async def journal(self, events: list[tuple[Event, float]], applied: int, notes: Mapping[str, Any]) -> None:
        """Each event is with the time at which its message came."""
        await self._on_disk(lambda: self._store.add_events([event for event, _ in events], applied, notes))
        self._tracer.accepted(events, applied)

    async def keep(self, notes: Mapping[str, Any]) -> None:
        await self._on_disk(lambda: self._store.add_notes(notes))

    async def known(self, names: list[str]) -> set[str]:
        return await self._on_disk(lambda: self._store.known(names))

    async def publish(self, outcome: Outcome, *, settled: bool, new_checkpoint: NewCheckpoint | None = None) -> None:
        shown, running_map = self.shown, outcome.situation.map
        moved = shown is not None and shown.situation.map is not running_map
        last, renewed = _last_revision(shown, outcome.situation), bool(new_checkpoint and new_checkpoint.new_timetable)
        previous = None if renewed else last
        revision = outcome.revision(self.revision + 1, settled=settled, previous=previous, learner=self._learner)
        plan = revision.plan
        encoded = EncodedPlan.of(plan, shown.encoded if shown else None)
        await self._on_disk(lambda: self._store.add_plan(encoded, new_checkpoint or self._first_checkpoint))
        self._first_checkpoint = None
        self._outbox.retain(self._topics.plan, encoded.payload())
        # The plan is what clients wait for, so let it reach the broker before the rest is worked out.
        await self._outbox.handed_over(
            self._topics.plan, patience=0.001 + len(plan.trains) / 20_000 * self.health.connected
        )
        self._tracer.published(plan)
        self._learner.note_published(outcome.situation, revision)
        met = self.adviser.meetings if self.adviser and not moved else None
        self._advise(outcome.situation, revision, encoded, moved=moved)
        if last is None:
            self._publish_trains(revision, outcome.runs)
        else:
            changes = compare(
                running_map,
                last,
                revision,
                (met, self.adviser.meetings) if met is not None and self.adviser else ({}, {}),
            )
            self._outbox.send(self._topics.changes, changes.model_dump_json().encode())
            self._publish_trains(revision, (last.runs | outcome.runs) if renewed else _rewritten(last, revision))
        self.health.report("plan", None)
        self.health.warn("reports", _stale_reports(plan))
        self.health.publish()
        await self.tell_followers()

    async def tell_followers(self) -> None:
        for follow in self.followers:
            if self.shown:
                await follow(self.shown)

    def reject(self, event: str | None, reason: str) -> None:
        self._tracer.refused(event, reason := reason[:2000])
        self._outbox.send(self._topics.rejected, Rejection(id=event, reason=reason).model_dump_json().encode())

    def _advise(self, situation: Situation, revision: Revision, encoded: EncodedPlan, *, moved: bool) -> None:
        try:
            if self.adviser and moved:
                self.adviser.move_on(situation, revision)
            if self.adviser is None or moved or self.adviser.follow(situation, revision):
                self.adviser = self.adviser or Adviser(situation, revision)
                self._publish_advice(self.adviser.advice)
            self.health.report("advice", None)
        except Exception as error:
            # The plan is out and valid. It must not wait for its explanation.
            log.exception("no advice for this plan")
            self.health.report("advice", f"the advice does not reflect the latest plan: {error}")
            self.adviser = None
        self.shown = Published(situation, revision, encoded, self._outbox.retained(self._topics.advice) or b"null")
        self.updates.announce()

    def _publish_advice(self, advice: Advice) -> None:
        self._outbox.retain(self._topics.advice, advice.model_dump_json().encode())
        if decision := advice.decision:
            self.decisions[decision.since] = decision.model_dump_json().encode()
            if not (decision.news or decision.orders):
                del self.decisions[decision.since]
            self.decisions = dict(list(self.decisions.items())[-_KEPT_DECISIONS:])

    def _publish_trains(self, revision: Revision, names: Iterable[str]) -> None:
        for name in names:
            # An empty retained message removes the topic.
            payload = _timetable(revision.plan, revision.trains[name]) if name in revision.trains else b""
            self._outbox.retain(self._topics.train(name), payload)

    async def _on_disk(self, work: Callable[[], _T]) -> _T:
        """Nothing is acknowledged or published until the disk takes it, however long that is."""
        while True:
            try:
                result = await asyncio.to_thread(work)
            except (sqlite3.Error, OSError) as error:
                if (problem := f"cannot write the state: {error}") != self.health.problems.get("disk"):
                    log.error("cannot write the state; trying on", cause=str(error))
                self.health.report("disk", problem)
                # A restart would not mend the disk.
                self.health.heartbeat = time.monotonic()
                await asyncio.sleep(_RETRY_SECONDS)
            else:
                self.health.report("disk", None)
                return result


def _last_revision(shown: Published | None, situation: Situation) -> Revision | None:
    """With its times counted from the same day as the situation's."""
    if shown is None:
        return None
    shift, last = shown.situation.map.day.epoch - situation.map.day.epoch, shown.revision
    return Revision(last.plan, {name: run.shifted(shift) for name, run in last.runs.items()}) if shift else last


def _rewritten(before: Revision, after: Revision) -> list[str]:
    """The trains that are new, are gone, or have another time, track or forecast."""
    old, new = before.trains, after.trains
    return [
        name
        for name in new | old
        if name not in old or name not in new or (old[name] is not new[name] and old[name].calls != new[name].calls)
    ]


def _stale_reports(plan: Plan) -> str | None:
    stale = [notice.text for notice in plan.notices if (notice.kind, notice.rule) == ("set_aside", "another day")]
    return f"a feed seems to repeat another day's reports, for {len(stale)} train(s). {stale[0]}" if stale else None


def _timetable(plan: Plan, train: PlannedTrain) -> bytes:
    fields = {"id": train.id, "delay": train.delay, "skipped": train.skipped, "calls": train.calls}
    return (
        TrainTimetable.model_validate(fields | {"line": plan.line, "revision": plan.revision})
        .model_dump_json()
        .encode()
    )
