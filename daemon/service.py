"""Puts the daemon together."""

import asyncio
from contextlib import AsyncExitStack

import structlog

from daemon.addresses import BrokerAddress, parse_http
from daemon.clock import Clock
from daemon.control import ControlLoop
from daemon.embedded import embedded_broker
from daemon.link import Link
from daemon.outbox import Outbox
from daemon.publisher import Publisher
from daemon.settings import Settings
from daemon.store import Store
from daemon.topics import Topics, level
from daemon.web import serving
from models.dispatch.warm_up import warm_up
from models.railway.running_map import RunningMap
from models.rescheduling.dispatcher import Dispatcher

log = structlog.get_logger()


async def serve(running_map: RunningMap, settings: Settings) -> None:
    """Runs the daemon for one line until it is cancelled."""
    warm_up()
    topics, outbox = Topics(running_map.line), Outbox()
    async with AsyncExitStack() as stack:
        control = _resume(
            running_map, settings, stack.enter_context(Store(settings.state, running_map)), outbox, topics
        )
        if settings.broker is None:
            address = stack.enter_context(embedded_broker(settings.embedded_port))
            log.info("embedded broker started", broker=str(address))
        else:
            address = BrokerAddress.parse(settings.broker)
        if http := parse_http(settings.http):
            await stack.enter_async_context(serving(*http, lambda: outbox.retained(topics.plan)))
        link = Link(
            address, settings.client_id or f"meetpass-{level(running_map.line)}", topics, outbox, control.deliver
        )
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(control.run())
            tasks.create_task(link.run())


def _resume(running_map: RunningMap, settings: Settings, store: Store, outbox: Outbox, topics: Topics) -> ControlLoop:
    dispatcher, publisher = Dispatcher(running_map, settings.engine), Publisher(store, outbox, topics)
    events, plan = store.read()
    dispatcher.restore(events, plan)
    if plan and dispatcher.published:
        publisher.resume(plan, dispatcher.published)
        log.info("resumed", events=len(events), revision=plan.revision)
    clock = Clock(dispatcher, wall=settings.clock == "wall")
    last_move = max((call.departure or call.arrival or 0 for t in running_map.trains for call in t.calls), default=0)
    if clock.is_wall and (clock.now() or 0) > last_move:
        date = str(running_map.service_date)
        log.warning("by the wall clock this map's day is over; a replay needs --clock events", service_date=date)
    return ControlLoop(dispatcher, publisher, clock, settings.budget)
