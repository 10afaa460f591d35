"""The routes of the whole process: liveness and readiness probes, its metrics, and the list of its lines."""

import html
import time

from aiohttp import web
from prometheus_client import generate_latest

from daemon.line import Line
from daemon.observe.metrics import Metrics
from daemon.storage.folders import slug

# A control loop that has not come round for so long is stuck.
_STUCK_SECONDS = 120
_METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8"


def process_routes(lines: list[Line], metrics: Metrics) -> list[web.RouteDef]:
    async def alive(_: web.Request) -> web.Response:
        stuck = (line for line in lines if time.monotonic() - line.health.heartbeat > _STUCK_SECONDS)
        return _verdict({line.name: "its control loop is stuck" for line in stuck})

    async def ready(_: web.Request) -> web.Response:
        reasons = {line.name: _why_not_ready(line) for line in lines}
        return _verdict({name: reason for name, reason in reasons.items() if reason})

    async def measured(_: web.Request) -> web.Response:
        return web.Response(body=generate_latest(metrics.registry), headers={"Content-Type": _METRICS_TYPE})

    async def listed(_: web.Request) -> web.Response:
        return web.json_response([{"line": line.name, "path": f"lines/{slug(line.name)}/"} for line in lines])

    async def index(_: web.Request) -> web.Response:
        items = "".join(map(_list_item, lines))
        page = f'<!doctype html><html lang="en"><title>meetpass</title><h1>Lines</h1><ul>{items}</ul>'
        return web.Response(text=page, content_type="text/html")

    routes = [
        web.get("/healthz", alive),
        web.get("/readyz", ready),
        web.get("/metrics", measured),
        web.get("/api/lines", listed),
    ]
    # A line alone has its dashboard there.
    if len(lines) > 1:
        routes.append(web.get("/", index))
    return routes


def _list_item(line: Line) -> str:
    link = f'<a href="lines/{slug(line.name)}/">{html.escape(line.name)}</a>'
    return f"<li>{link} {html.escape(_why_not_ready(line) or '')}"


def _why_not_ready(line: Line) -> str | None:
    if line.publisher.latest is None:
        return "there is no plan yet"
    if not line.health.connected:
        return "the broker is not connected"
    return line.health.problem


def _verdict(reasons: dict[str, str]) -> web.Response:
    return web.json_response({"ok": not reasons, "reasons": reasons}, status=503 if reasons else 200)
