"""One line's routes."""

from pathlib import Path

import orjson
from aiohttp import web
from aiohttp.typedefs import Handler

from daemon.line import Line
from daemon.schemas import documents
from daemon.web.actions import Actions
from daemon.web.downloads import Downloads
from daemon.web.guard import Guard, no_plan_yet, refusal
from daemon.web.recovery import RecoveryActions
from daemon.web.streams import Streams
from daemon.web.view import View
from daemon.web.ways import detours, rescue_way
from models.railway.state.situation import Situation

_STATIC = Path(__file__).parent / "static"
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def line_routes(line: Line, guard: Guard) -> list[web.RouteDef]:
    actions = Actions(line)
    recovery = RecoveryActions(line)
    downloads = Downloads(line)
    streams = Streams(line, View(line, guard.actions))

    def retained(topic: str) -> Handler:
        async def get(_: web.Request) -> web.Response:
            if payload := line.outbox.retained(topic):
                return web.Response(body=payload, content_type="application/json")
            raise no_plan_yet()

        return get

    def guarded(act: Handler) -> Handler:
        async def post(request: web.Request) -> web.StreamResponse:
            guard.require_right_to_act(request)
            return await act(request)

        return post

    async def running_map(_: web.Request) -> web.Response:
        return web.Response(body=orjson.dumps(line.dispatcher.map.document()), content_type="application/json")

    async def realtime(_: web.Request) -> web.Response:
        if line.publisher.latest is None:
            raise no_plan_yet()
        return web.Response(body=line.realtime.feed(line.publisher.latest), content_type="application/x-protobuf")

    async def feeds(_: web.Request) -> web.Response:
        return web.json_response([feed.status.model_dump() for feed in line.feeds.values()])

    def situation() -> Situation:
        if line.publisher.latest is None:
            raise no_plan_yet()
        return line.publisher.latest.situation

    async def diversions(request: web.Request) -> web.Response:
        found = detours(situation(), request.query.get("train", ""))
        return web.json_response([detour._asdict() for detour in found])

    async def rescue(request: web.Request) -> web.Response:
        train, start, end = (request.query.get(name, "") for name in ("train", "from", "to"))
        return web.json_response(rescue_way(situation(), train, start, end)._asdict())

    async def reload(_: web.Request) -> web.Response:
        if reason := await line.timetables.reload():
            raise refusal(web.HTTPConflict, reason)
        return web.json_response({"revision": line.publisher.revision})

    async def view(request: web.Request) -> web.StreamResponse:
        guard.require_own_origin(request)
        return await streams.page(request)

    return [
        web.get("/", _file(_STATIC / "index.html")),
        *(web.get(f"/static/{path.name}", _file(path)) for path in _STATIC.iterdir() if path.suffix in _TYPES),
        web.get("/api/plan", retained(line.topics.plan)),
        web.get("/api/advice", retained(line.topics.advice)),
        web.get("/api/orders", retained(line.topics.orders)),
        web.get("/api/status", retained(line.topics.status)),
        web.get("/api/recovery", retained(line.topics.recovery)),
        web.get("/api/recovery/options/{id}", recovery.plan),
        web.get("/api/map", running_map),
        web.get("/api/gtfs-rt", realtime),
        web.get("/api/feeds", feeds),
        web.get("/api/stream", streams.events, allow_head=False),
        web.get("/api/view", view, allow_head=False),
        web.get("/api/schemas/{name}", _schema),
        web.get("/api/corridor", downloads.corridor),
        web.get("/api/diversions", diversions),
        web.get("/api/rescue", rescue),
        web.get("/api/diagram.{form:svg|png|pdf}", downloads.diagram),
        web.get("/api/timetable.{form:csv|html}", downloads.timetable),
        web.post("/api/preview", guarded(actions.preview)),
        web.post("/api/events", guarded(actions.apply)),
        web.post("/api/recovery/options/{id}", guarded(recovery.apply)),
        web.post("/api/recovery/undo", guarded(recovery.undo)),
        web.post("/api/reload", guarded(reload)),
    ]


def _file(path: Path) -> Handler:
    body = path.read_bytes()

    async def get(_: web.Request) -> web.Response:
        return web.Response(body=body, content_type=_TYPES[path.suffix], charset="utf-8")

    return get


async def _schema(request: web.Request) -> web.Response:
    known = documents()
    if request.match_info["name"] not in known:
        raise refusal(web.HTTPNotFound, f"the schemas are {', '.join(known)}")
    return web.json_response(known[request.match_info["name"]])
