"""One line's parts, put together and resumed from its state folder."""

import asyncio
import math
from collections.abc import Callable
from functools import partial

import structlog

from daemon.addresses import BrokerAddress
from daemon.feeds.feed import Feed
from daemon.feeds.gtfs_realtime import RealtimePublisher
from daemon.feeds.handover import Handovers
from daemon.loop.checkpoints import Checkpointer
from daemon.loop.clock import Clock
from daemon.loop.control import ControlLoop
from daemon.loop.intake import Intake
from daemon.loop.learning import Learning, starting_profile
from daemon.loop.orders import OrderPublisher
from daemon.loop.publisher import Published, Publisher
from daemon.loop.sequences import Sequences
from daemon.loop.updates import Updates
from daemon.mqtt.client import stoppable
from daemon.mqtt.connection import Connection
from daemon.mqtt.outbox import Outbox
from daemon.mqtt.topics import Topics, level
from daemon.observe import timetable_end
from daemon.observe.health import Health
from daemon.observe.metrics import Metrics
from daemon.observe.tracing import Tracer
from daemon.settings import Settings
from daemon.storage.store import Store
from models.errors import InputError
from models.learning.profile import Profile
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Plan
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.outcome import Outcome
from models.rescheduling.rollover import begin

log = structlog.get_logger()

# Reads the line's map file again.
Reread = Callable[[], RunningMap]


class Line:
    def __init__(
        self,
        running_map: RunningMap,
        settings: Settings,
        store: Store,
        metrics: Metrics,
        reread: Reread | None,
        profile: Profile | None,
    ) -> None:
        self.name, self.settings, self._given, self._reread = running_map.line, settings, running_map, reread
        self.topics, self.outbox, self.updates = Topics(self.name), Outbox(), Updates()
        self.health = Health(self.outbox, self.topics.status, self.updates)
        profile = starting_profile(self.name, profile, store)
        self.dispatcher = dispatcher = Dispatcher(store.timetable, settings.engine, profile=profile)
        tracer = Tracer(metrics, self.name, verbose=settings.log_level == "debug")
        self.publisher = Publisher(
            store, self.outbox, self.topics, self.health, self.updates, tracer, dispatcher.learner
        )
        self.clock = Clock(
            dispatcher, wall=settings.clock == "wall", horizon=settings.horizon, history=settings.history
        )
        own = [feed for feed in settings.feeds if feed.line in (None, self.name)]
        self.feeds = {
            feed.name: Feed(feed, dispatcher, self.health, partial(self._tell_of_feed, feed.name)) for feed in own
        }
        self._sequences, self._checkpointer = (
            Sequences(store.note("sequences")),
            Checkpointer(dispatcher, self.clock, settings),
        )
        intake = Intake(dispatcher, self.clock, self.publisher, self.feeds, self._sequences)
        self.control = ControlLoop(dispatcher, self.publisher, self.clock, intake, self._checkpointer, settings.budget)
        self.realtime = RealtimePublisher(self.publisher, self.clock)
        rules = [rule for rule in settings.handovers if rule.line == self.name]
        self._handovers = (
            Handovers(rules, running_map, self.publisher, self.outbox, store.note("handovers")) if rules else None
        )
        self.publisher.followers.append(
            OrderPublisher(dispatcher.book, store, self.publisher, self.outbox, self.topics).follow
        )
        self._resume(store)
        self._learning = Learning(dispatcher.learner, self.publisher)
        self._watch(metrics)

    async def run(self, address: BrokerAddress) -> None:
        structlog.contextvars.bind_contextvars(line=self.name)
        settings, inbox = self.settings, self.control.inbox
        on_our_broker = {
            own.topic: name for name, feed in self.feeds.items() if (own := feed.settings).topic and not own.broker
        }
        client_id = (settings.client_id or "meetpass-{line}").replace("{line}", level(self.name))
        connection = Connection(
            address.for_line(level(self.name)),
            client_id,
            self.topics,
            self.outbox,
            inbox,
            self.publisher,
            on_our_broker,
        )
        from_gtfs = any(train.source.trip_id for train in self._given.trains)
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self.control.run())
            tasks.create_task(stoppable(connection.run()))
            for feed in self.feeds.values():
                tasks.create_task(stoppable(feed.run(inbox.put)))
            if from_gtfs if settings.gtfs_rt == "auto" else settings.gtfs_rt:
                tasks.create_task(self.realtime.run(partial(self.outbox.retain, self.topics.gtfs_rt)))
            if self._handovers:
                self.control.on_events = self._handovers.heard
                tasks.create_task(self._handovers.run())
            tasks.create_task(self._learning.run())
            tasks.create_task(self._mind_the_timetable())

    async def reload(self, timetable: RunningMap | None = None) -> str | None:
        """Loads a timetable, by default the map file as it is now. Returns the reason if it is refused."""
        try:
            if timetable is None:
                if self._reread is None:
                    raise InputError("this line has no map file")
                timetable = await asyncio.to_thread(self._reread)
            if timetable.document() != self.dispatcher.source.document():
                # Shielded, because the control loop answers whether or not the caller still waits.
                dropped = await asyncio.shield(self.control.load(timetable))
                log.info("new timetable", line=self.name, trains=len(timetable.trains), dropped=dropped[:20])
                self.health.warn(
                    "dropped",
                    f"{len(dropped)} events do not fit the new timetable, such as {dropped[0]}" if dropped else None,
                )
        except InputError as error:
            log.error("the new timetable is refused; the old stays", line=self.name, cause=str(error))
            self.health.warn("timetable", reason := f"the new timetable is refused, and the old stays: {error}")
            return reason
        self.health.warn("timetable", None)
        await self._check_the_end()
        return None

    async def _mind_the_timetable(self) -> None:
        """Loads the one that was given if it is new, and then watches for its end."""
        if self._given is not self.dispatcher.source:
            await self.reload(self._given)
        # In a replay only an event moves now, and then a plan follows.
        self.publisher.followers.append(self._check_the_end)
        await self._check_the_end()
        while self.clock.is_wall:
            await asyncio.sleep(60)
            await self._check_the_end()

    async def _check_the_end(self, _: Published | None = None) -> None:
        now = self.clock.now() or 0
        if self.clock.is_wall:
            self._warn_of_end(timetable_end.on_the_wall_clock(self.dispatcher, now, self.settings.horizon))
        else:
            self._warn_of_end(timetable_end.in_a_replay(self.dispatcher, now))

    def _warn_of_end(self, warning: str | None) -> None:
        if warning and warning != self.health.warnings.get("end"):
            log.warning(warning)
        self.health.warn("end", warning)

    def _tell_of_feed(self, name: str, status: bytes) -> None:
        self.outbox.retain(self.topics.feed(name), status)
        self.updates.announce()

    def _resume(self, store: Store) -> None:
        dispatcher, (timetable, checkpoint, events, plan) = self.dispatcher, store.read()
        if plan is None and not events:
            begin(dispatcher, self.clock.instant(), self.settings.horizon)
        else:
            dispatcher.ledger, dispatcher.until = checkpoint.ledger(timetable), checkpoint.until
        dispatcher.restore(events, plan)
        dispatcher.recall.look_up = partial(_plan_before, store)
        self._checkpointer.noted(checkpoint.tally.applied, plan.revision if plan else 0)
        if plan and dispatcher.published:
            self.publisher.resume(plan, dispatcher.published, checkpoint.retired)
            log.info("resumed", line=self.name, events=len(dispatcher.ledger), revision=plan.revision)

    def _watch(self, metrics: Metrics) -> None:
        def of_plan(read: Callable[[Plan], float | None]) -> Callable[[], float]:
            return lambda: (
                math.nan
                if not self.publisher.shown or (value := read(self.publisher.shown.revision.plan)) is None
                else value
            )

        readers: dict[str, Callable[[], float]] = {
            "backlog_messages": lambda: len(self.control.inbox.waiting),
            "plan_cost": of_plan(lambda plan: plan.cost),
            "plan_gap_ratio": of_plan(lambda plan: plan.gap),
            "plan_revision": of_plan(lambda plan: plan.revision),
            "plan_trains": of_plan(lambda plan: len(plan.trains)),
            "missing_events": self._sequences.missing,
            "broker_connected": lambda: self.health.connected,
            "problems": lambda: len(self.health.problems),
        }
        for name, read in readers.items():
            metrics.gauges[name].labels(self.name).set_function(read)
        for name, feed in self.feeds.items():
            metrics.feed_age.labels(self.name, name).set_function(feed.age)


def _plan_before(store: Store, event: str) -> Outcome | None:
    if (state := store.before(event)) is None:
        return None
    ledger, plan = state
    return Outcome.of_plan(plan, ledger.situation(None))
