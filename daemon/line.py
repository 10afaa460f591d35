"""One line's parts, put together and resumed from its state folder."""

import asyncio
import math
from collections.abc import Sequence
from functools import partial

import structlog

from daemon.addresses import BrokerAddress
from daemon.feeds.feed import Feed
from daemon.feeds.gtfs_realtime import RealtimePublisher
from daemon.feeds.handover import HANDOVERS_NOTE, Handovers
from daemon.loop.checkpoints import Checkpointer
from daemon.loop.clock import Clock
from daemon.loop.control import ControlLoop
from daemon.loop.intake import Intake
from daemon.loop.learning import Learning, starting_profile
from daemon.loop.orders import OrderPublisher
from daemon.loop.publisher import Publisher
from daemon.loop.sequences import SEQUENCES_NOTE, Sequences
from daemon.loop.timetables import Reread, Timetables
from daemon.loop.updates import Updates
from daemon.mqtt.client import stoppable
from daemon.mqtt.connection import Connection
from daemon.mqtt.outbox import Outbox
from daemon.mqtt.topics import Topics, level
from daemon.observe.health import Health
from daemon.observe.metrics import Metrics, RecoveryMetrics
from daemon.observe.tracing import Tracer
from daemon.recovery.applying import runs_of_applied
from daemon.recovery.offers import Offers
from daemon.recovery.task import RecoveryTask
from daemon.settings import Settings
from daemon.storage.store import Store
from models.learning.profile import Profile
from models.railway.events import Event
from models.railway.map.running_map import RunningMap
from models.recovery.demand import Demand
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.outcome import Outcome
from models.rescheduling.rollover import begin

log = structlog.get_logger()


class Line:
    """All that the daemon has for one railway line. Lines share nothing but the process and its HTTP server."""

    def __init__(
        self,
        running_map: RunningMap,
        settings: Settings,
        store: Store,
        metrics: Metrics,
        reread: Reread | None,
        profile: Profile | None,
        demand: Demand | None = None,
    ) -> None:
        self.name = running_map.line
        self.settings = settings
        self._given_map = running_map

        # What it knows.
        profile = starting_profile(self.name, profile, store)
        dispatcher = Dispatcher(store.timetable, settings.engine, profile=profile)
        self.dispatcher = dispatcher
        is_wall = settings.clock == "wall"
        self.clock = Clock(dispatcher, wall=is_wall, horizon=settings.horizon, history=settings.history)

        # The way out.
        self.topics = Topics(self.name)
        self.outbox = Outbox()
        self.updates = Updates()
        self.health = Health(self.outbox, self.topics.status, self.updates)
        tracer = Tracer(metrics, self.name, verbose=settings.log_level == "debug")
        self.publisher = Publisher(
            store, self.outbox, self.topics, self.health, self.updates, tracer, dispatcher.learner
        )
        orders = OrderPublisher(dispatcher.book, store, self.publisher, self.outbox, self.topics)
        self.publisher.followers.append(orders.follow)
        self.realtime = RealtimePublisher(self.publisher, self.clock)
        self._handovers = self._make_handovers(store)
        self.recovery = Offers(self.outbox, self.topics, self.updates)

        # The way in.
        self.feeds = self._make_feeds()
        self._sequences = Sequences(store.note(SEQUENCES_NOTE))
        intake = Intake(dispatcher, self.clock, self.publisher, self.feeds, self._sequences)

        # What joins them.
        self._checkpointer = Checkpointer(dispatcher, self.clock, settings)
        self.control = ControlLoop(dispatcher, self.publisher, self.clock, intake, self._checkpointer, settings.budget)
        self.timetables = Timetables(dispatcher, self.control, self.publisher, self.clock, settings.horizon, reread)
        self.recovery_task = self._make_recovery_task(metrics, demand)
        self.control.on_events += [self._suggest_applied_option, self.recovery_task.note_events]

        self._resume(store)
        self._learning = Learning(dispatcher.learner, self.publisher)
        self._register_gauges(metrics)

    async def run(self, address: BrokerAddress, lines: Sequence["Line"]) -> None:
        """Runs the line's tasks until it is cancelled. `lines` are all those of the process."""
        structlog.contextvars.bind_contextvars(line=self.name)
        connection = self._make_connection(address)
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self.control.run())
            tasks.create_task(stoppable(connection.run()))
            for feed in self.feeds.values():
                tasks.create_task(stoppable(feed.run(self.control.inbox.put)))
            if self._publishes_realtime():
                tasks.create_task(self.realtime.run(partial(self.outbox.retain, self.topics.gtfs_rt)))
            if self._handovers:
                self.control.on_events.append(self._handovers.note_events)
                tasks.create_task(self._handovers.run())
            tasks.create_task(self._learning.run())
            tasks.create_task(self.recovery_task.run([line.updates.caught_up for line in lines]))
            tasks.create_task(self.timetables.run(self._given_map))

    def _make_recovery_task(self, metrics: Metrics, demand: Demand | None) -> RecoveryTask:
        own_metrics = RecoveryMetrics(metrics, self.name)
        settings = self.settings.recovery
        return RecoveryTask(self.control, self.clock, self.recovery, self.health, own_metrics, settings, demand)

    def _suggest_applied_option(self, events: list[Event]) -> None:
        """However an option was sent, the search then starts from the plan that was shown with it."""
        if runs := runs_of_applied(self.recovery, events, self.dispatcher.map):
            self.control.suggest(runs)

    def _make_feeds(self) -> dict[str, Feed]:
        feeds = {}
        for settings in self.settings.feeds:
            if settings.line in (None, self.name):
                publish = partial(self._publish_feed_status, settings.name)
                feeds[settings.name] = Feed(settings, self.dispatcher, self.health, publish, self.clock.now)
        return feeds

    def _publish_feed_status(self, name: str, status: bytes) -> None:
        self.outbox.retain(self.topics.feed(name), status)
        self.updates.announce()

    def _make_handovers(self, store: Store) -> Handovers | None:
        if all(rule.line != self.name for rule in self.settings.handovers):
            return None
        return Handovers(
            list(self.settings.handovers), self._given_map, self.publisher, self.outbox, store.note(HANDOVERS_NOTE)
        )

    def _make_connection(self, address: BrokerAddress) -> Connection:
        feeds_on_our_broker = {}
        for name, feed in self.feeds.items():
            if feed.settings.topic and not feed.settings.broker:
                feeds_on_our_broker[feed.settings.topic] = name
        client_id = self.settings.client_id or "meetpass-{line}"
        return Connection(
            address.for_line(level(self.name)),
            client_id.replace("{line}", level(self.name)),
            self.topics,
            self.outbox,
            self.control.inbox,
            self.publisher,
            feeds_on_our_broker,
        )

    def _publishes_realtime(self) -> bool:
        if self.settings.gtfs_rt == "auto":
            return any(train.source.trip_id for train in self._given_map.trains)
        return self.settings.gtfs_rt

    def _resume(self, store: Store) -> None:
        """Crash recovery: the last checkpoint, the events after it, and the last plan."""
        dispatcher = self.dispatcher
        timetable, checkpoint, events, plan = store.read()
        if plan is None and not events:
            begin(dispatcher, self.clock.instant(), self.settings.horizon)
        else:
            dispatcher.ledger = checkpoint.ledger(timetable)
            dispatcher.until = checkpoint.until
        dispatcher.restore(events, plan)
        dispatcher.recall.look_up = partial(_plan_before, store)
        self._checkpointer.note_checkpoint(checkpoint.tally.applied, plan.revision if plan else 0)
        if plan and dispatcher.published:
            self.publisher.resume(plan, dispatcher.published, checkpoint.retired)
            log.info("resumed", line=self.name, events=len(dispatcher.ledger), revision=plan.revision)

    def _register_gauges(self, metrics: Metrics) -> None:
        watch = partial(metrics.watch, self.name)
        watch("backlog_messages", lambda: len(self.control.inbox.waiting))
        watch("plan_cost", partial(self._plan_figure, "cost"))
        watch("plan_gap_ratio", partial(self._plan_figure, "gap"))
        watch("plan_revision", partial(self._plan_figure, "revision"))
        watch("plan_trains", self._train_count)
        watch("missing_events", self._sequences.missing)
        watch("recovery_options", lambda: len(self.recovery.listed))
        watch("broker_connected", lambda: self.health.connected)
        watch("problems", lambda: len(self.health.problems))
        for name, feed in self.feeds.items():
            metrics.feed_age.labels(self.name, name).set_function(feed.age)
            metrics.feed_problem.labels(self.name, name).set_function(feed.has_problem)

    def _plan_figure(self, field: str) -> float:
        if self.publisher.latest is None:
            return math.nan
        figure: float | None = getattr(self.publisher.latest.plan, field)
        return math.nan if figure is None else figure

    def _train_count(self) -> float:
        if self.publisher.latest is None:
            return math.nan
        return len(self.publisher.latest.plan.trains)


def _plan_before(store: Store, event: str) -> Outcome | None:
    state = store.before(event)
    if state is None:
        return None
    ledger, plan = state
    return Outcome.of_plan(plan, ledger.situation_of(plan))
