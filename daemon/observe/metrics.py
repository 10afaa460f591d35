"""Prometheus metrics. Each has the label `line`."""

from collections.abc import Callable
from typing import Literal

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

_BUCKETS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 60)
_GAUGES = {
    "backlog_messages": "Messages that have come and are not on disk yet",
    "plan_cost": "Weighted seconds of delay in the plan",
    "plan_gap_ratio": "The share of the cost that is above the bound",
    "plan_revision": "The plan's revision",
    "plan_trains": "Trains in the plan",
    "missing_events": "Numbered events that never came, in the last day",
    "recovery_options": "Recovery options on offer",
    "broker_connected": "1 while the broker is connected",
    "problems": "How many reasons there are for the plan to be out of date",
}


class Metrics:
    """The process's registry, which GET /metrics serves."""

    def __init__(self) -> None:
        registry = CollectorRegistry()
        self.registry = registry
        ProcessCollector(registry=registry)
        about = "From a message's arrival to the first plan that reflects it"
        self.reaction = Histogram("meetpass_reaction_seconds", about, ["line"], registry=registry, buckets=_BUCKETS)
        self.events = Counter("meetpass_events", "Accepted events", ["line", "type"], registry=registry)
        self.refusals = Counter("meetpass_refusals", "Refused messages", ["line"], registry=registry)
        about = "Since a feed's last message that could be read"
        self.feed_age = Gauge("meetpass_feed_age_seconds", about, ["line", "feed"], registry=registry)
        about = "1 while a feed fails, is stale or matches nothing"
        self.feed_problem = Gauge("meetpass_feed_problem", about, ["line", "feed"], registry=registry)
        about = "Searches for recovery options that have ended"
        self.recovery_searches = Counter("meetpass_recovery_searches", about, ["line", "result"], registry=registry)
        self._gauges = {
            name: Gauge(f"meetpass_{name}", about, ["line"], registry=registry) for name, about in _GAUGES.items()
        }

    def watch(self, line: str, gauge: str, read: Callable[[], float]) -> None:
        """The gauge is read at each scrape."""
        self._gauges[gauge].labels(line).set_function(read)


class RecoveryMetrics:
    """Those of one line's searches for recovery options."""

    def __init__(self, metrics: Metrics, line: str) -> None:
        self._searches = metrics.recovery_searches
        self._line = line

    def count(self, result: Literal["ready", "interrupted", "failed"]) -> None:
        self._searches.labels(self._line, result).inc()
