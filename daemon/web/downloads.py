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


class Downloads:
    def __init__(self, line: Line) -> None:
        self._line = line
        self._limiter = Limiter("other reports are being made")

    async def corridor(self, request: web.Request) -> web.Response:
        corridor = Corridors(self._line.dispatcher.map).through(request.query.getall("station", []))
        return web.json_response(corridor._asdict())

    async def diagram(self, request: web.Request) -> web.Response:
        form, stations = request.match_info["form"], request.query.getall("station", [])

        def make(day: Day) -> bytes:
            from models.reports.diagram import draw  # Matplotlib takes half a second to load.

            corridors = Corridors(day.map)
            corridor = corridors.through(stations) if stations else corridors.main()
            return draw(day, corridor, form, day.time(request.query.get("from")), day.time(request.query.get("until")))

        kind = {"svg": "image/svg+xml", "png": "image/png", "pdf": "application/pdf"}[form]
        return await self._respond(make, kind, f"diagram.{form}")

    async def timetable(self, request: web.Request) -> web.Response:
        train, station, as_csv = request.query.get("train"), request.query.get("station"), request.path.endswith(".csv")

        def make(day: Day) -> bytes:
            if not (as_csv or train or station):
                return day_page(day)
            sheet = sheets.choose(day, train, station)
            return write_table(sheet.headings, sheet.rows) if as_csv else sheet_page(day, sheet)

        return await self._respond(make, "text/csv" if as_csv else "text/html", "timetable.csv" if as_csv else None)

    async def _respond(self, make: Callable[[Day], bytes], kind: str, save_as: str | None) -> web.Response:
        shown = self._line.publisher.shown
        if shown is None:
            raise no_plan_yet()
        async with self._limiter.turn():
            day = Day(shown.situation, shown.revision, given_advice=Advice.model_validate_json(shown.advice))
            body = await asyncio.to_thread(make, day)
        headers = {"Content-Security-Policy": _REPORT_POLICY}
        headers |= {"Content-Disposition": f'attachment; filename="{save_as}"'} if save_as else {}
        return web.Response(body=body, content_type=kind, charset="utf-8" if "text" in kind else None, headers=headers)
