"""Everything that the daemon says, and the rule that it is on disk first (write-ahead)."""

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
from daemon.observe.tracing import Accepted, Tracer
from daemon.storage.records import EncodedPlan
from daemon.storage.store import NewCheckpoint, Store
from models.advice.adviser import Adviser
from models.advice.messages import Advice
from models.learning.learner import Learner
from models.railway.plans.changes import compare
from models.railway.plans.meetings import Pair
from models.railway.plans.plan import Plan, PlannedTrain, Revision
from models.railway.state.situation import Situation
from models.rescheduling.outcome import Outcome

_RETRY_SECONDS = 1.0
_KEPT_DECISIONS = 30
_LONGEST_REASON = 2000
# How long a plan may take to reach the broker before the work on its advice begins.
_SEND_SECONDS = 0.001
_SEND_SECONDS_PER_TRAIN = 1 / 20_000
_T = TypeVar("_T")

log = structlog.get_logger()


class Published(NamedTuple):
    """A plan that is out, with its advice."""

    situation: Situation
    revision: Revision
    encoded: EncodedPlan
    advice: bytes

    @property
    def plan(self) -> Plan:
        return self.revision.plan


class Publisher:
    """Numbers each plan, stores it, and only then sends it with its advice, its changes and its trains."""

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
        self.health = health
        self.updates = updates
        self._store = store
        self._outbox = outbox
        self._topics = topics
        self._tracer = tracer
        self._learner = learner
        self._first_checkpoint: NewCheckpoint | None = None
        # Each is awaited once a plan and its advice are out.
        self.followers: list[Callable[[Published], Awaitable[None]]] = []
        self.adviser: Adviser | None = None
        self.latest: Published | None = None
        # The latest decisions, by the revision that each starts from.
        self.decisions: dict[int, bytes] = {}

    @property
    def settled(self) -> bool:
        return self.latest is not None and self.latest.plan.settled

    @property
    def revision(self) -> int:
        return self.latest.plan.revision if self.latest else 0

    # The disk.

    async def journal(self, accepted: list[Accepted], applied: int, notes: Mapping[str, Any]) -> None:
        """Stores events and notes together. `applied` is the number of the last event."""
        events = [each.event for each in accepted]
        await self._on_disk(lambda: self._store.add_events(events, applied, notes))
        self._tracer.accepted(accepted, applied)

    async def store_notes(self, notes: Mapping[str, Any]) -> None:
        await self._on_disk(lambda: self._store.add_notes(notes))

    async def known(self, names: list[str]) -> set[str]:
        """Which of these ids the journal has."""
        return await self._on_disk(lambda: self._store.known(names))

    async def _on_disk(self, work: Callable[[], _T]) -> _T:
        """Nothing is acknowledged or published until the disk takes it, however long that is."""
        while True:
            try:
                result = await asyncio.to_thread(work)
            except (sqlite3.Error, OSError) as error:
                self._report_disk_fault(error)
                await asyncio.sleep(_RETRY_SECONDS)
            else:
                self.health.report("disk", None)
                return result

    def _report_disk_fault(self, error: Exception) -> None:
        problem = f"cannot write the state: {error}"
        if problem != self.health.problems.get("disk"):
            log.error("cannot write the state; trying on", cause=str(error))
        self.health.report("disk", problem)
        # A restart would not mend the disk, so the loop must not look stuck.
        self.health.heartbeat = time.monotonic()

    # Plans.

    def begin_with(self, new_checkpoint: NewCheckpoint) -> None:
        """That checkpoint is stored with the first plan."""
        self._first_checkpoint = new_checkpoint

    def resume(self, plan: Plan, outcome: Outcome, retired: list[str]) -> None:
        """Sends the last stored plan again. The topics of the `retired` trains are cleared."""
        encoded = EncodedPlan.of(plan, None)
        revision = Revision(plan, outcome.runs, advised=outcome.advised)
        self._outbox.retain(self._topics.plan, encoded.payload())
        self._publish_trains(revision, [*outcome.situation.routes, *retired])
        self._advise(outcome.situation, revision, encoded, has_new_map=False)
        self.health.publish()

    async def publish(self, outcome: Outcome, *, settled: bool, new_checkpoint: NewCheckpoint | None = None) -> None:
        situation = outcome.situation
        has_new_map = self.latest is not None and self.latest.situation.map is not situation.map
        has_new_timetable = new_checkpoint is not None and new_checkpoint.new_timetable is not None
        last = self._last_revision(situation)
        reusable = None if has_new_timetable else last
        revision = outcome.revision(self.revision + 1, settled=settled, previous=reusable, learner=self._learner)

        encoded = await self._store_plan(revision.plan, new_checkpoint)
        await self._send_plan(encoded)
        self._learner.note_published(situation, revision)

        meetings_before = self.adviser.meetings if self.adviser and not has_new_map else None
        self._advise(situation, revision, encoded, has_new_map=has_new_map)
        if last is None:
            self._publish_trains(revision, outcome.runs)
        else:
            self._publish_changes(situation, last, revision, meetings_before)
            names = last.runs | outcome.runs if has_new_timetable else _rewritten_trains(last, revision)
            self._publish_trains(revision, names)

        self.health.report("plan", None)
        self.health.warn("reports", _stale_reports(revision.plan))
        self.health.publish()
        await self.tell_followers()

    async def tell_followers(self) -> None:
        for follow in self.followers:
            if self.latest:
                await follow(self.latest)

    def reject(self, event: str | None, reason: str) -> None:
        reason = reason[:_LONGEST_REASON]
        self._tracer.refused(event, reason)
        self._outbox.send(self._topics.rejected, Rejection(id=event, reason=reason).model_dump_json().encode())

    def _last_revision(self, situation: Situation) -> Revision | None:
        """With its times counted from the same day as the situation's."""
        if self.latest is None:
            return None
        last = self.latest.revision
        shift = self.latest.situation.map.day.epoch - situation.map.day.epoch
        if shift == 0:
            return last
        return Revision(last.plan, {name: run.shifted(shift) for name, run in last.runs.items()})

    async def _store_plan(self, plan: Plan, new_checkpoint: NewCheckpoint | None) -> EncodedPlan:
        encoded = EncodedPlan.of(plan, self.latest.encoded if self.latest else None)
        await self._on_disk(lambda: self._store.add_plan(encoded, new_checkpoint or self._first_checkpoint))
        self._first_checkpoint = None
        return encoded

    async def _send_plan(self, encoded: EncodedPlan) -> None:
        """The plan is what clients wait for, so it gets the time to reach the broker before the rest is worked out."""
        self._outbox.retain(self._topics.plan, encoded.payload())
        patience = _SEND_SECONDS
        if self.health.connected:
            patience += len(encoded.trains) * _SEND_SECONDS_PER_TRAIN
        await self._outbox.wait_until_sent(self._topics.plan, patience)
        self._tracer.published(encoded.plan)

    def _advise(self, situation: Situation, revision: Revision, encoded: EncodedPlan, *, has_new_map: bool) -> None:
        try:
            self._update_advice(situation, revision, has_new_map=has_new_map)
            self.health.report("advice", None)
        except Exception as error:
            # The plan is out and valid. It must not wait for its explanation.
            log.exception("no advice for this plan")
            self.health.report("advice", f"the advice does not reflect the latest plan: {error}")
            self.adviser = None
        advice = self._outbox.retained(self._topics.advice) or b"null"
        self.latest = Published(situation, revision, encoded, advice)
        self.updates.announce()

    def _update_advice(self, situation: Situation, revision: Revision, *, has_new_map: bool) -> None:
        if self.adviser is None:
            self.adviser = Adviser(situation, revision)
        elif has_new_map:
            self.adviser.move_on(situation, revision)
        else:
            has_changed = self.adviser.follow(situation, revision)
            if not has_changed:
                return
        self._publish_advice(self.adviser.advice)

    def _publish_advice(self, advice: Advice) -> None:
        self._outbox.retain(self._topics.advice, advice.model_dump_json().encode())
        decision = advice.decision
        if decision is None:
            return
        if decision.news or decision.orders:
            self.decisions[decision.since] = decision.model_dump_json().encode()
        else:
            self.decisions.pop(decision.since, None)
        self.decisions = dict(list(self.decisions.items())[-_KEPT_DECISIONS:])

    def _publish_changes(
        self, situation: Situation, last: Revision, revision: Revision, meetings_before: dict[Pair, str] | None
    ) -> None:
        """Meetings are compared only if the adviser knows those of both revisions."""
        meetings: tuple[dict[Pair, str], dict[Pair, str]] = {}, {}
        if meetings_before is not None and self.adviser:
            meetings = meetings_before, self.adviser.meetings
        changes = compare(situation.map, last, revision, meetings)
        self._outbox.send(self._topics.changes, changes.model_dump_json().encode())

    def _publish_trains(self, revision: Revision, names: Iterable[str]) -> None:
        for name in names:
            topic = self._topics.train(name)
            if name in revision.trains:
                self._outbox.retain(topic, _train_message(revision.plan, revision.trains[name]))
            else:
                self._outbox.clear(topic)


def _rewritten_trains(before: Revision, after: Revision) -> list[str]:
    """The trains that are new, are gone, or have another time, track or forecast."""
    names = []
    for name in after.trains | before.trains:
        old = before.trains.get(name)
        new = after.trains.get(name)
        if old is None or new is None or (old is not new and old.calls != new.calls):
            names.append(name)
    return names


def _stale_reports(plan: Plan) -> str | None:
    stale = [notice.text for notice in plan.notices if notice.kind == "set_aside" and notice.rule == "another day"]
    if not stale:
        return None
    return f"a feed seems to repeat another day's reports, for {len(stale)} train(s). {stale[0]}"


def _train_message(plan: Plan, train: PlannedTrain) -> bytes:
    message = TrainTimetable(
        line=plan.line, revision=plan.revision, id=train.id, delay=train.delay, skipped=train.skipped, calls=train.calls
    )
    return message.model_dump_json().encode()
