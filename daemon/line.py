"""One line's parts, put together and resumed from its state folder."""

import structlog

from daemon.clock import Clock
from daemon.control import ControlLoop
from daemon.health import Health
from daemon.news import News
from daemon.outbox import Outbox
from daemon.publisher import Publisher
from daemon.settings import Settings
from daemon.store import Store
from daemon.topics import Topics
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
        self.control = ControlLoop(self.dispatcher, self.publisher, self.clock, settings.budget)
        self._resume(store)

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
