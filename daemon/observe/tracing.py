"""Follows each event through the logs and the metrics: accepted, planned, settled."""

import time

import structlog

from daemon.observe.metrics import Metrics
from models.railway.events import Event
from models.railway.plans.plan import Plan

_MOST_FOLLOWED = 10_000

log = structlog.get_logger()


class Tracer:
    def __init__(self, metrics: Metrics, line: str, *, verbose: bool) -> None:
        """Reports and ticks are most of the events, so they are only logged if `verbose`."""
        self._metrics, self._line, self._verbose = metrics, line, verbose
        self._reaction, self._refusals = metrics.reaction.labels(line), metrics.refusals.labels(line)
        self._unplanned: list[tuple[Event, float]] = []
        self._unsettled: list[tuple[Event, float]] = []
        self._said: set[str] = set()

    def accepted(self, events: list[tuple[Event, float]], applied: int) -> None:
        for number, (event, _) in enumerate(events, applied - len(events) + 1):
            self._metrics.events.labels(self._line, event.type).inc()
            if self._is_logged(event):
                log.info("event accepted", id=event.id, type=event.type, number=number, source=event.source)
        self._unplanned = (self._unplanned + events)[-_MOST_FOLLOWED:]

    def refused(self, event: str | None, reason: str) -> None:
        self._refusals.inc()
        log.warning("event rejected", id=event, reason=reason)

    def published(self, plan: Plan) -> None:
        now, (fresh, self._unplanned) = time.monotonic(), (self._unplanned, [])
        for event, came in fresh:
            self._reaction.observe(now - came)
            if self._is_logged(event):
                log.info("event planned", id=event.id, revision=plan.revision, seconds=round(now - came, 4))
                self._unsettled.append((event, came))
        for event, came in self._unsettled if plan.settled else ():
            log.info("event settled", id=event.id, revision=plan.revision, cost=plan.cost, seconds=round(now - came, 4))
        self._unsettled = [] if plan.settled else self._unsettled[-_MOST_FOLLOWED:]
        stats = plan.stats.model_dump(exclude={"decisions"}) if plan.stats else {}
        log.info("plan", revision=plan.revision, applied=plan.applied, settled=plan.settled, cost=plan.cost, **stats)
        said, self._said = self._said, {notice.text for notice in plan.notices}
        for notice in plan.notices:
            if notice.text not in said:
                log.warning(notice.kind, text=notice.text)

    def _is_logged(self, event: Event) -> bool:
        return self._verbose or not event.is_routine
