"""The routes of the whole process: its health, its metrics, and the list of its lines."""

import html
import time

from aiohttp import web
from prometheus_client import generate_latest

from daemon.line import Line
from daemon.observe.metrics import Metrics
from daemon.storage.folders import slug

# A control loop that has not come round for so long is stuck.
_STUCK_SECONDS = 120


def process_routes(lines: list[Line], metrics: Metrics) -> list[web.RouteDef]:
    async def alive(_: web.Request) -> web.Response:
        stuck = (line for line in lines if time.monotonic() - line.health.heartbeat > _STUCK_SECONDS)
        return _verdict({line.name: "its control loop is stuck" for line in stuck})

    async def ready(_: web.Request) -> web.Response:
        return _verdict({line.name: reason for line in lines if (reason := _why_not_ready(line))})

    async def measured(_: web.Request) -> web.Response:
        return web.Response(
            body=generate_latest(metrics.registry), headers={"Content-Type": "text/plain; version=0.0.4; charset=utf-8"}
        )

    async def listed(_: web.Request) -> web.Response:
        return web.json_response([{"line": line.name, "path": f"lines/{slug(line.name)}/"} for line in lines])

    async def index(_: web.Request) -> web.Response:
        items = (
            f'<li><a href="lines/{slug(line.name)}/">{html.escape(line.name)}</a> '
            f"{html.escape(_why_not_ready(line) or '')}"
            for line in lines
        )
        page = f'<!doctype html><html lang="en"><title>meetpass</title><h1>Lines</h1><ul>{"".join(items)}</ul>'
        return web.Response(text=page, content_type="text/html")

    routes = [
        web.get("/healthz", alive),
        web.get("/readyz", ready),
        web.get("/metrics", measured),
        web.get("/api/lines", listed),
    ]
    return routes + [web.get("/", index)] * (len(lines) > 1)


def _why_not_ready(line: Line) -> str | None:
    if line.publisher.shown is None:
        return "there is no plan yet"
    return line.health.problem if line.health.connected else "the broker is not connected"


def _verdict(reasons: dict[str, str]) -> web.Response:
    return web.json_response({"ok": not reasons, "reasons": reasons}, status=503 if reasons else 200)
