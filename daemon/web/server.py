"""The HTTP server, in the daemon's own event loop."""

import errno
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiohttp import web
from aiohttp.typedefs import Handler

from daemon.addresses import DEFAULT_HTTP, parse_http, url_of
from daemon.line import Line
from daemon.loop.intake import LARGEST_EVENT
from daemon.observe.metrics import Metrics
from daemon.settings import Settings
from daemon.storage.folders import slug
from daemon.web.guard import Guard, refusal
from daemon.web.probes import process_routes
from daemon.web.routes import line_routes
from models.errors import InputError, MeetpassError

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


@asynccontextmanager
async def serving(lines: list[Line], settings: Settings, metrics: Metrics) -> AsyncIterator[str | None]:
    """Yields the page's address, or None if HTTP is off."""
    address = parse_http(settings.http)
    if address is None:
        yield None
        return
    host, port = address
    guard = Guard(host, settings)
    application = _application(guard)
    application.add_routes(process_routes(lines, metrics))
    for line in lines:
        routes = line_routes(line, guard)
        application.add_routes(_below(f"/lines/{slug(line.name)}", routes))
        if len(lines) == 1:
            application.add_routes(routes)
    runner = web.AppRunner(application, access_log=None, shutdown_timeout=0.1, handler_cancellation=True)
    await runner.setup()
    try:
        await _listen(runner, host, port, or_any=address is DEFAULT_HTTP)
        _, bound_port, *_ = runner.addresses[0]
        yield url_of("http", host, bound_port) + "/"
    finally:
        await runner.cleanup()


def _below(prefix: str, routes: list[web.RouteDef]) -> list[web.RouteDef]:
    return [web.route(route.method, prefix + route.path, route.handler, **route.kwargs) for route in routes]


async def _listen(runner: web.AppRunner, host: str, port: int, *, or_any: bool) -> None:
    try:
        await web.TCPSite(runner, host, port).start()
    except OSError as error:
        if not (or_any and error.errno == errno.EADDRINUSE):
            raise InputError(f"http: cannot listen on {host}:{port}: {error.strerror}") from None
        await _listen(runner, host, 0, or_any=False)


def _application(guard: Guard) -> web.Application:
    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        guard.require_known_host(request)
        try:
            return await handler(request)
        except InputError as error:
            raise refusal(web.HTTPBadRequest, str(error)) from None
        except MeetpassError as error:
            raise refusal(web.HTTPConflict, str(error)) from None

    async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)

    application = web.Application(middlewares=[check], client_max_size=LARGEST_EVENT)
    application.on_response_prepare.append(add_headers)
    return application
