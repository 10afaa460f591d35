"""The plan over HTTP."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

import structlog
from aiohttp import web

from models.errors import InputError

log = structlog.get_logger()


@asynccontextmanager
async def serving(host: str, port: int, current_plan: Callable[[], bytes | None]) -> AsyncIterator[None]:
    async def get_plan(_: web.Request) -> web.Response:
        payload = current_plan()
        if payload is None:
            return web.json_response({"reason": "there is no plan yet"}, status=503)
        return web.Response(body=payload, content_type="application/json", headers={"Cache-Control": "no-store"})

    application = web.Application()
    application.router.add_get("/api/plan", get_plan)
    runner = web.AppRunner(application, access_log=None, shutdown_timeout=0.2)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, host, port).start()
        except OSError as error:
            raise InputError(f"http: cannot listen on {host}:{port}: {error.strerror}") from None
        log.info("serving", url=f"http://{host}:{runner.addresses[0][1]}/api/plan")
        yield
    finally:
        await runner.cleanup()
