"""Follows each event through the logs and the metrics: accepted, planned, settled."""

import time
from typing import NamedTuple

import structlog

from daemon.observe.metrics import Metrics
from models.railway.events import Event
from models.railway.plans.plan import Plan

_MOST_FOLLOWED = 10_000

log = structlog.get_logger()


class Accepted(NamedTuple):
    """An accepted event, and when its message came, by `time.monotonic`."""

    event: Event
    received: float


class Tracer:
    """Logs and measures what becomes of one line's events."""

    def __init__(self, metrics: Metrics, line: str, *, verbose: bool) -> None:
        """Reports and ticks are most of the events, so they are only logged if `verbose`."""
        self._metrics = metrics
        self._line = line
        self._verbose = verbose
        self._reaction = metrics.reaction.labels(line)
        self._refusals = metrics.refusals.labels(line)
        self._unplanned: list[Accepted] = []
        self._unsettled: list[Accepted] = []
        self._logged_notices: set[str] = set()

    def accepted(self, batch: list[Accepted], applied: int) -> None:
        """`applied` is the number of the batch's last event."""
        for number, (event, _) in enumerate(batch, applied - len(batch) + 1):
            self._metrics.events.labels(self._line, event.type).inc()
            if self._is_logged(event):
                log.info("event accepted", id=event.id, type=event.type, number=number, source=event.source)
        self._unplanned += batch
        del self._unplanned[:-_MOST_FOLLOWED]

    def refused(self, event: str | None, reason: str) -> None:
        self._refusals.inc()
        log.warning("event rejected", id=event, reason=reason)

    def published(self, plan: Plan) -> None:
        now = time.monotonic()
        self._trace_planned(plan, now)
        if plan.settled:
            self._trace_settled(plan, now)
        del self._unsettled[:-_MOST_FOLLOWED]
        self._log_plan(plan)

    def _trace_planned(self, plan: Plan, now: float) -> None:
        for accepted in self._unplanned:
            seconds = now - accepted.received
            self._reaction.observe(seconds)
            if self._is_logged(accepted.event):
                log.info("event planned", id=accepted.event.id, revision=plan.revision, seconds=round(seconds, 4))
                self._unsettled.append(accepted)
        self._unplanned = []

    def _trace_settled(self, plan: Plan, now: float) -> None:
        for event, received in self._unsettled:
            seconds = round(now - received, 4)
            log.info("event settled", id=event.id, revision=plan.revision, cost=plan.cost, seconds=seconds)
        self._unsettled = []

    def _log_plan(self, plan: Plan) -> None:
        stats = plan.stats.model_dump(exclude={"decisions"}) if plan.stats else {}
        log.info("plan", revision=plan.revision, applied=plan.applied, settled=plan.settled, cost=plan.cost, **stats)
        for notice in plan.notices:
            if notice.text not in self._logged_notices:
                log.warning(notice.kind, text=notice.text)
        self._logged_notices = {notice.text for notice in plan.notices}

    def _is_logged(self, event: Event) -> bool:
        return self._verbose or not event.is_routine
