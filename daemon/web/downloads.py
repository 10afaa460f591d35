"""The live plan as reports."""

import asyncio
from collections.abc import Callable

from aiohttp import web

from daemon.line import Line
from daemon.web.guard import no_plan_yet
from daemon.web.limiter import Limiter
from models.advice.messages import Advice
from models.formats.tables import write_table
from models.reports import sheets
from models.reports.corridors import Corridors
from models.reports.day import Day
from models.reports.pages import day_page, sheet_page

# The reports have no scripts, and load nothing.
_REPORT_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'none'"
_IMAGE_TYPES = {"svg": "image/svg+xml", "png": "image/png", "pdf": "application/pdf"}


class Downloads:
    """The handlers for diagrams and timetables. Each report is made in a thread, one at a time."""

    def __init__(self, line: Line) -> None:
        self._line = line
        self._limiter = Limiter("other reports are being made")

    async def corridor(self, request: web.Request) -> web.Response:
        corridor = Corridors(self._line.dispatcher.map).through(request.query.getall("station", []))
        return web.json_response(corridor._asdict())

    async def diagram(self, request: web.Request) -> web.Response:
        form = request.match_info["form"]
        stations = request.query.getall("station", [])

        def make(day: Day) -> bytes:
            from models.reports.diagram import draw  # Matplotlib takes half a second to load.

            corridors = Corridors(day.map)
            corridor = corridors.through(stations) if stations else corridors.main()
            start = day.time(request.query.get("from"))
            end = day.time(request.query.get("until"))
            return draw(day, corridor, form, start, end)

        return await self._respond(make, _IMAGE_TYPES[form], save_as=f"diagram.{form}")

    async def timetable(self, request: web.Request) -> web.Response:
        train = request.query.get("train")
        station = request.query.get("station")

        def make_csv(day: Day) -> bytes:
            sheet = sheets.choose(day, train, station)
            return write_table(sheet.headings, sheet.rows)

        def make_page(day: Day) -> bytes:
            if train or station:
                return sheet_page(day, sheets.choose(day, train, station))
            return day_page(day)

        if request.match_info["form"] == "csv":
            return await self._respond(make_csv, "text/csv", save_as="timetable.csv")
        return await self._respond(make_page, "text/html", save_as=None)

    async def _respond(self, make: Callable[[Day], bytes], content_type: str, save_as: str | None) -> web.Response:
        latest = self._line.publisher.latest
        if latest is None:
            raise no_plan_yet()
        async with self._limiter.turn():
            day = Day(latest.situation, latest.revision, given_advice=Advice.model_validate_json(latest.advice))
            body = await asyncio.to_thread(make, day)
        headers = {"Content-Security-Policy": _REPORT_POLICY}
        if save_as:
            headers["Content-Disposition"] = f'attachment; filename="{save_as}"'
        charset = "utf-8" if content_type.startswith("text/") else None
        return web.Response(body=body, content_type=content_type, charset=charset, headers=headers)
