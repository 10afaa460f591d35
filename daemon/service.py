"""Puts the daemon together."""

from collections.abc import Callable
from contextlib import AsyncExitStack

import structlog

from daemon.addresses import BrokerAddress
from daemon.embedded import embedded_broker
from daemon.line import Line
from daemon.settings import Settings
from daemon.store import Store
from daemon.web.server import serving
from models.dispatch.warm_up import warm_up
from models.railway.running_map import RunningMap

log = structlog.get_logger()


async def serve(running_map: RunningMap, settings: Settings, on_page: Callable[[str], None] | None = None) -> None:
    """Runs the daemon for one line until it is cancelled. `on_page` is told the dashboard's address."""
    warm_up()
    async with AsyncExitStack() as stack:
        line = Line(running_map, settings, stack.enter_context(Store(settings.state, running_map)))
        if settings.broker is None:
            address = stack.enter_context(embedded_broker(settings.embedded_port))
            log.info("embedded broker started", broker=str(address))
        else:
            address = BrokerAddress.parse(settings.broker)
        if page := await stack.enter_async_context(serving(line, settings)):
            log.info("dashboard", url=page)
            if on_page:
                on_page(page)
        await line.run(address)
