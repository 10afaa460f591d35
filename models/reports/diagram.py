"""The time-distance diagram as SVG, PNG or PDF."""

import io
import threading
import warnings
from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from math import atan2, degrees
from typing import Any

import matplotlib
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import FuncFormatter, MultipleLocator

from models.errors import InputError
from models.formats.text import printable
from models.railway.map.clock import DAY, HOUR, day_name
from models.reports.corridors import Corridor
from models.reports.day import Day

_INK, _FAINT, _ON_TIME, _LATE, _CLOSED, _SLOW = "#1c2430", "#aab2bd", "#0b5cad", "#c2410c", "#b91c1c", "#a16207"
_LATE_SECONDS = 180
_MARKERS = {"crossing": "o", "overtaking": "D", "technical stop": "s"}
# Names stay text: in SVG they can be searched, and a dollar sign starts no formula.
_STYLE: Any = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 8,
    "hatch.linewidth": 0.4,
    "pdf.fonttype": 42,
}
# Matplotlib's settings belong to the whole process.
_ONE_AT_A_TIME = threading.Lock()

_Point = tuple[float, float]


def draw(day: Day, corridor: Corridor, form: str, start: int | None = None, end: int | None = None) -> bytes:
    with _ONE_AT_A_TIME, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        file = io.BytesIO()
        _Diagram(day, corridor, start, end).figure.savefig(file, format=form, dpi=130)
        return file.getvalue()


class _Diagram:
    def __init__(self, day: Day, corridor: Corridor, start: int | None, end: int | None) -> None:
        self._day, self._corridor = day, corridor
        self._y = dict(zip(corridor.stations, corridor.positions, strict=True))
        self._start, self._end = self._span(start, end)
        hours = (self._end - self._start) / HOUR
        self._size = min(60, max(11, 1.5 * hours)), min(40, max(6.5, 0.24 * len(corridor.stations)))
        self.figure = Figure(figsize=self._size, layout="constrained")
        self._axes = self.figure.add_subplot(xlim=(self._start, self._end), ylim=(1.02, -0.02))
        self._date = day.map.day.iso(self._start)[:10]
        self._axes.set_title(printable(f"{day.map.line}: {corridor.name}, {self._date}"), loc="left")
        for part in (self._grid, self._spans, self._trains, self._marks, self._legend):
            part()

    def _span(self, start: int | None, end: int | None) -> tuple[int, int]:
        runs, journeys = self._day.revision.runs, self._day.situation.journeys
        times = [
            t
            for name, run in runs.items()
            for piece in self._pieces(journeys[name].stations, run.times)
            for t, _ in piece
        ]
        start = int(min(times, default=0)) - 600 if start is None else start
        end = max(int(max(times, default=0)) + 600, start + HOUR) if end is None else end
        if not 0 < end - start <= 62 * DAY:
            raise InputError("the diagram's end must be after its start, and within two months of it")
        return start, end

    def _pieces(self, stations: list[str], times: list[int]) -> Iterator[list[_Point]]:
        """The stretches of a run that lie on the corridor."""
        piece: list[_Point] = []
        for index, station in enumerate(stations):
            row = self._corridor.stations
            joined = station in self._y and piece and abs(row.index(station) - row.index(stations[index - 1])) == 1
            if not joined:
                yield from [piece] * (len(piece) > 2)
                piece = []
            if station in self._y:
                piece += [(time, self._y[station]) for time in times[2 * index : 2 * index + 2]]
        yield from [piece] * (len(piece) > 2)

    def _grid(self) -> None:
        axes, running_map, row = self._axes, self._day.map, self._corridor.stations
        for station in row:
            halt = running_map.station[station].is_halt
            axes.axhline(self._y[station], color=_FAINT, linewidth=0.6, linestyle=":" if halt else "-", zorder=1)
        shown: list[str] = []
        for station in sorted(row, key=lambda station: running_map.station[station].is_halt):
            if all(abs(self._y[station] - self._y[other]) * self._size[1] > 0.13 for other in shown):
                shown.append(station)
        axes.set_yticks([self._y[s] for s in shown], [printable(running_map.station[s].label)[:40] for s in shown])
        axes.tick_params(axis="y", length=0, pad=12)
        for one, other in pairwise(row):
            for track in range(running_map.between[one, other].tracks):
                x = -(4 + 3 * track) / 72 / self._size[0]
                where = axes.get_yaxis_transform()
                axes.plot(
                    [x, x], [self._y[one], self._y[other]], color=_INK, linewidth=1, transform=where, clip_on=False
                )
        per_inch = (self._end - self._start) / self._size[0]
        step = next((s for s in (300, 600, 900, 1800, HOUR, 3 * HOUR, 12 * HOUR) if s > 0.6 * per_inch), 2 * DAY)
        axes.xaxis.set_major_locator(MultipleLocator(step))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda time, _: self._tick(int(time))))
        axes.grid(axis="x", color="#e3e6ea", linewidth=0.5)
        axes.set_axisbelow(True)
        if (now := self._day.situation.now) is not None:
            axes.axvline(now, color=_INK, linewidth=1)

    def _tick(self, time: int) -> str:
        """The title has the first day, and a time on any other has its own."""
        text = self._day.map.day.iso(time)
        if text[:10] == self._date:
            return text[11:16]
        return f"{text[11:16]}\n{day_name(date.fromisoformat(text[:10]))}"

    def _spans(self) -> None:
        situation = self._day.situation
        for span in (*situation.closures, *situation.restrictions):
            section = situation.map.section[span.place] if isinstance(span.place, str) else None
            ends = (section.from_, section.to) if section else (span.place[0], span.place[0])
            if all(end in self._y for end in ends):
                top, bottom = sorted(self._y[end] for end in ends)
                top, bottom = (top, bottom) if section else (top - 0.006, top + 0.006)
                colour, hatch = (_SLOW, "..") if span.run else (_CLOSED, "xxx")
                box = (span.start, top), situation.end_of(span) - span.start, bottom - top
                self._axes.add_patch(
                    Rectangle(*box, facecolor=(colour, 0.1), edgecolor=(colour, 0.6), hatch=hatch, lw=0.5)
                )

    def _trains(self) -> None:
        day, axes = self._day, self._axes
        due = [piece for j in day.situation.routes.values() for piece in self._pieces(j.stations, j.timetable)]
        axes.add_collection(LineCollection(due if day.planned else [], colors=_FAINT, linewidths=0.6, zorder=2))
        # With no now, as in hindsight, there is no past to set the plan apart from.
        solid: Any = "-"
        dashes = solid if day.situation.now is None else (0, (4, 1.5))
        for name, run in day.revision.runs.items():
            stations, delay = day.situation.journeys[name].stations, day.revision.trains[name].delay
            colour = _LATE if delay >= _LATE_SECONDS else _ON_TIME
            passed_until = run.times[run.passed - 1] if run.passed else -DAY * 99
            for piece in self._pieces(stations, run.times):
                done = sum(time <= passed_until for time, _ in piece)
                for points, style, width in ((piece[:done], solid, 1.5), (piece[max(0, done - 1) :], dashes, 1.1)):
                    if len(points) > 1:
                        axes.add_line(
                            Line2D(*zip(*points, strict=True), color=colour, linestyle=style, lw=width, zorder=3)
                        )
                self._label(
                    printable(day.situation.routes[name].train.number)[:30]
                    + (f" +{round(delay / 60)}" if colour == _LATE else ""),
                    piece,
                    colour,
                )

    def _label(self, text: str, piece: list[_Point], colour: str) -> None:
        """Early in the run, along the line, so that trains of the two directions are named at opposite ends."""
        legs = [(a, b) for a, b in pairwise(piece) if a[1] != b[1] and self._start <= a[0] and b[0] <= self._end]
        if legs:
            (x1, y1), (x2, y2) = max(legs[: max(2, len(legs) // 3)], key=lambda leg: abs(leg[0][1] - leg[1][1]))
            across = (x2 - x1) / (self._end - self._start) * self._size[0]
            angle = degrees(atan2((y1 - y2) * self._size[1], across))
            style: Any = {"rotation": angle, "rotation_mode": "anchor", "ha": "center", "va": "bottom", "clip_on": True}
            self._axes.text((x1 + x2) / 2, (y1 + y2) / 2, text, color=colour, fontsize=6.5, zorder=5, **style)

    def _marks(self) -> None:
        day = self._day
        points: dict[str, list[tuple[float, str]]] = {kind: [] for kind in _MARKERS}
        for meeting in day.advice.meetings:
            points[meeting.kind].append((day.map.day.seconds(meeting.time), meeting.station))
        for name, run in day.revision.runs.items():
            for index, call in list(enumerate(day.situation.journeys[name].calls))[1:-1]:
                if not call.stop and run.times[2 * index + 1] - run.times[2 * index] >= 60:
                    points["technical stop"].append((run.times[2 * index], call.station))
        for kind, found in points.items():
            shown = [(time, self._y[station]) for time, station in found if station in self._y]
            fill = _INK if kind == "technical stop" else "none"
            size = 5 if kind == "technical stop" else 22
            xs, ys = [x for x, _ in shown], [y for _, y in shown]
            self._axes.scatter(xs, ys, size, marker=_MARKERS[kind], facecolors=fill, edgecolors=_INK, lw=0.6, zorder=4)

    def _legend(self) -> None:
        situation, planned = self._day.situation, self._day.planned
        keys = [
            (planned, Line2D([], [], color=_FAINT, lw=0.6, label="timetable")),
            (situation.now is not None, Line2D([], [], color=_ON_TIME, lw=1.5, label="has happened")),
            (planned, Line2D([], [], color=_ON_TIME, ls="-" if situation.now is None else "--", label="plan")),
            (planned, Line2D([], [], color=_LATE, label="+minutes late at the end")),
            *(
                (True, Line2D([], [], color=_INK, ls="", marker=m, mfc=_INK if m == "s" else "none", ms=4, label=k))
                for k, m in _MARKERS.items()
            ),
            (bool(situation.closures), Patch(facecolor=(_CLOSED, 0.1), edgecolor=_CLOSED, hatch="xxx", label="closed")),
            (
                bool(situation.restrictions),
                Patch(facecolor=(_SLOW, 0.1), edgecolor=_SLOW, hatch="..", label="restricted"),
            ),
        ]
        handles = [handle for wanted, handle in keys if wanted]
        self.figure.legend(handles=handles, loc="outside lower left", ncols=len(handles), frameon=False)
