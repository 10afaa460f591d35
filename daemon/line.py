"""One line's parts, put together and resumed from its state folder."""

import asyncio
from functools import partial

import structlog

from daemon.addresses import BrokerAddress
from daemon.clock import Clock
from daemon.control import ControlLoop
from daemon.feed import Feed
from daemon.health import Health
from daemon.intake import Intake
from daemon.link import Link
from daemon.news import News
from daemon.outbox import Outbox
from daemon.publisher import Publisher
from daemon.realtime import Realtime
from daemon.settings import Settings
from daemon.store import Store
from daemon.topics import Topics, level
from models.railway.running_map import RunningMap
from models.rescheduling.dispatcher import Dispatcher

log = structlog.get_logger()


class Line:
    def __init__(self, running_map: RunningMap, settings: Settings, store: Store) -> None:
        self.name, self.settings = running_map.line, settings
        self.topics, self.outbox, self.news = Topics(self.name), Outbox(), News()
        self.health = Health(self.outbox, self.topics.status, self.news)
        self.dispatcher = Dispatcher(running_map, settings.engine)
        self.publisher = Publisher(store, self.outbox, self.topics, self.health, self.news)
        self.clock = Clock(self.dispatcher, wall=settings.clock == "wall")
        own = [feed for feed in settings.feeds if feed.line in (None, self.name)]
        self.feeds = {
            feed.name: Feed(feed, self.dispatcher, self.health, partial(self._tell_of_feed, feed.name)) for feed in own
        }
        intake = Intake(self.dispatcher, self.clock, self.publisher, self.feeds)
        self.control = ControlLoop(self.dispatcher, self.publisher, self.clock, intake, settings.budget)
        self.realtime = Realtime(self.publisher, self.clock)
        self._resume(store)

    async def run(self, address: BrokerAddress) -> None:
        settings = self.settings
        on_our_broker = {
            own.topic: name for name, feed in self.feeds.items() if (own := feed.settings).topic and not own.broker
        }
        client_id = settings.client_id or f"meetpass-{level(self.name)}"
        link = Link(address, client_id, self.topics, self.outbox, self.control.deliver, self.health, on_our_broker)
        from_gtfs = any(train.source.trip_id for train in self.dispatcher.map.trains)
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self.control.run())
            tasks.create_task(link.run())
            for feed in self.feeds.values():
                tasks.create_task(feed.run(self.control.deliver))
            if from_gtfs if settings.gtfs_rt == "auto" else settings.gtfs_rt:
                tasks.create_task(self.realtime.run(partial(self.outbox.retain, self.topics.gtfs_rt)))

    def _tell_of_feed(self, name: str, status: bytes) -> None:
        self.outbox.retain(self.topics.feed(name), status)
        self.news.announce()

    def _resume(self, store: Store) -> None:
        dispatcher, (events, plan) = self.dispatcher, store.read()
        dispatcher.restore(events, plan)
        if plan and dispatcher.published:
            self.publisher.resume(plan, dispatcher.published)
            log.info("resumed", events=len(events), revision=plan.revision)
        last_move = max((journey.timetable[-1] for journey in dispatcher.map.journeys.values()), default=0)
        if self.clock.is_wall and (self.clock.now() or 0) > last_move:
            date = str(dispatcher.map.service_date)
            log.warning("by the wall clock this map's day is over; a replay needs --clock events", service_date=date)
