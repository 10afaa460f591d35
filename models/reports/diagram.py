"""The time-distance diagram as SVG, PNG or PDF. Time runs to the right, and the corridor's stations downwards."""

import io
import threading
import warnings
from datetime import date
from itertools import pairwise
from math import atan2, ceil, degrees
from typing import Any, NamedTuple

import matplotlib
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import FuncFormatter, MultipleLocator

from models.errors import InputError
from models.formats.text import printable
from models.railway.constraints import Span
from models.railway.map.clock import DAY, HOUR, day_name
from models.railway.map.journey import Run
from models.railway.map.trains import number_of
from models.reports.corridors import Corridor
from models.reports.day import Day
from models.reports.deviations import earliness, timetabled_route
from models.reports.overlays import Overlays

_INK = "#1c2430"
_FAINT = "#aab2bd"
_ON_TIME = "#0b5cad"
_LATE = "#c2410c"
_LATE_SECONDS = 180
# Standing this long where the timetable has no stop is marked as a technical stop.
_STANDING_SECONDS = 60
# The time shown before the first train and after the last.
_MARGIN_SECONDS = 600
_TICK_STEPS = (300, 600, 900, 1800, HOUR, 3 * HOUR, 12 * HOUR)
# The least inches between two labels on each axis.
_TICK_GAP = 0.6
_NAME_GAP = 0.13
_LETTER_INCHES = 0.065
_DASHED = (0, (4, 1.5))
_KEYS_IN_A_ROW = 7
_KEY_INCHES = 1.5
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


class _Point(NamedTuple):
    time: float
    y: float


class _Marker(NamedTuple):
    shape: str
    fill: str
    size: int


class _Shading(NamedTuple):
    label: str
    colour: str
    hatch: str


_MARKERS = {
    "crossing": _Marker("o", "none", 22),
    "overtaking": _Marker("D", "none", 22),
    "technical stop": _Marker("s", _INK, 5),
}
_CLOSED = _Shading("closed", "#b91c1c", "xxx")
_RESTRICTED = _Shading("restricted", "#a16207", "..")


def draw(
    day: Day,
    corridor: Corridor,
    form: str,
    start: int | None = None,
    end: int | None = None,
    *,
    inches: tuple[float, float] = (11, 6.5),
) -> bytes:
    """`form` is "svg", "png" or "pdf". Without `start` and `end`, it shows all trains on the corridor.

    `inches` are the least width and height. Many hours or stations make it larger.
    """
    with _ONE_AT_A_TIME, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        file = io.BytesIO()
        _Diagram(day, corridor, start, end, inches).figure.savefig(file, format=form, dpi=130)
        return file.getvalue()


class _Diagram:
    def __init__(
        self, day: Day, corridor: Corridor, start: int | None, end: int | None, inches: tuple[float, float]
    ) -> None:
        self._day = day
        self._stations = corridor.stations
        self._places = {station: place for place, station in enumerate(corridor.stations)}
        self._y = dict(zip(corridor.stations, corridor.positions, strict=True))
        self._start, self._end = self._period(start, end)
        hours = (self._end - self._start) / HOUR
        # In inches.
        least_width, least_height = inches
        self._width = min(60, max(least_width, 1.5 * hours))
        self._height = min(40, max(least_height, 0.24 * len(corridor.stations)))
        self.figure = Figure(figsize=(self._width, self._height), layout="constrained")
        self._axes = self.figure.add_subplot(xlim=(self._start, self._end), ylim=(1.02, -0.02))
        self._date = day.map.day.iso(self._start)[:10]
        self._axes.set_title(printable(f"{day.map.line}: {corridor.name}, {self._date}"), loc="left")
        self._overlays = Overlays(day, self._axes, self._y)
        # Those that the legend must explain.
        self._shadings: set[_Shading] = set()
        self._has_early_trains = False
        self._draw_stations()
        self._draw_tracks()
        self._draw_time_axis()
        for span in (*day.situation.closures, *day.situation.restrictions):
            self._draw_span(span)
        self._draw_timetable()
        for name, run in day.revision.runs.items():
            if self._overlays.is_in_view(run.times[0], run.times[-1]):
                self._draw_train(name, run)
        self._overlays.draw_stock()
        self._overlays.draw_turns()
        self._overlays.draw_stockless()
        self._draw_markers()
        self._draw_legend()

    def _period(self, start: int | None, end: int | None) -> tuple[int, int]:
        times = []
        for name, run in self._day.revision.runs.items():
            for piece in self._pieces(self._day.situation.journeys[name].stations, run.times):
                times += [point.time for point in piece]
        if start is None:
            start = int(min(times, default=0)) - _MARGIN_SECONDS
        if end is None:
            end = max(int(max(times, default=0)) + _MARGIN_SECONDS, start + HOUR)
        if not 0 < end - start <= 62 * DAY:
            raise InputError("the diagram's end must be after its start, and within two months of it")
        return start, end

    def _pieces(self, stations: list[str], times: list[int]) -> list[list[_Point]]:
        """The stretches of a run that lie on the corridor. Each has two points a station, and two stations or more."""
        pieces: list[list[_Point]] = []
        before = None
        for index, station in enumerate(stations):
            place = self._places.get(station)
            if place is not None:
                if before is None or abs(place - before) != 1:
                    pieces.append([])
                pieces[-1] += [_Point(time, self._y[station]) for time in times[2 * index : 2 * index + 2]]
            before = place
        return [piece for piece in pieces if len(piece) > 2]

    def _draw_stations(self) -> None:
        """Where there is no room for all names, those of halts are left out first."""
        stations = [self._day.map.station[name] for name in self._stations]
        for station in stations:
            style = ":" if station.is_halt else "-"
            self._axes.axhline(self._y[station.id], color=_FAINT, linewidth=0.6, linestyle=style, zorder=1)
        ticks: list[float] = []
        labels = []
        for station in sorted(stations, key=lambda station: station.is_halt):
            y = self._y[station.id]
            if all(abs(y - other) * self._height > _NAME_GAP for other in ticks):
                ticks.append(y)
                labels.append(printable(station.label)[:40])
        self._axes.set_yticks(ticks, labels)
        most_tracks = max(self._day.map.between[ends].tracks for ends in pairwise(self._stations))
        self._axes.tick_params(axis="y", length=0, pad=6 + 3 * max(2, most_tracks))

    def _draw_tracks(self) -> None:
        """A stroke in the margin for each track of each section."""
        margin = self._axes.get_yaxis_transform()
        for one, other in pairwise(self._stations):
            ys = [self._y[one], self._y[other]]
            for track in range(self._day.map.between[one, other].tracks):
                inches = (4 + 3 * track) / 72
                x = -inches / self._width
                self._axes.plot([x, x], ys, color=_INK, linewidth=1, transform=margin, clip_on=False)

    def _draw_time_axis(self) -> None:
        axes = self._axes
        seconds_per_inch = (self._end - self._start) / self._width
        step = next((step for step in _TICK_STEPS if step > _TICK_GAP * seconds_per_inch), 2 * DAY)
        axes.xaxis.set_major_locator(MultipleLocator(step))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda time, _: self._tick(int(time))))
        axes.grid(axis="x", color="#e3e6ea", linewidth=0.5)
        axes.set_axisbelow(True)
        if self._day.situation.now is not None:
            axes.axvline(self._day.situation.now, color=_INK, linewidth=1)

    def _tick(self, time: int) -> str:
        """The title has the first day, and a time on any other has its own."""
        text = self._day.map.day.iso(time)
        day = text[:10]
        clock = text[11:16]
        if day == self._date:
            return clock
        return f"{clock}\n{day_name(date.fromisoformat(day))}"

    def _draw_span(self, span: Span) -> None:
        band = self._band(span)
        # What a train closes is drawn as that train.
        if band is None or span.train is not None:
            return
        if span.road is not None:
            self._overlays.draw_closed_road(span.road, span.start, self._day.situation.end_of(span), band)
            return
        top, bottom = band
        shading = _RESTRICTED if span.run else _CLOSED
        self._shadings.add(shading)
        box = Rectangle(
            (span.start, top),
            width=self._day.situation.end_of(span) - span.start,
            height=bottom - top,
            facecolor=(shading.colour, 0.1),
            edgecolor=(shading.colour, 0.6),
            hatch=shading.hatch,
            lw=0.5,
        )
        self._axes.add_patch(box)

    def _band(self, span: Span) -> tuple[float, float] | None:
        """The top and bottom of a section, or a thin band at a station for one of its tracks."""
        if isinstance(span.place, str):
            section = self._day.map.section[span.place]
            if section.from_ in self._y and section.to in self._y:
                top, bottom = sorted((self._y[section.from_], self._y[section.to]))
                return top, bottom
            return None
        station, _track = span.place
        if station in self._y:
            return self._y[station] - 0.006, self._y[station] + 0.006
        return None

    def _draw_timetable(self) -> None:
        """Faintly, behind a plan. A part has that of its train, and a diverted train that of its own route."""
        situation = self._day.situation
        pieces = []
        if self._day.planned:
            for name in (name for name, route in situation.routes.items() if route.of is None):
                journey = timetabled_route(situation, name)
                pieces += self._pieces(journey.stations, journey.timetable)
        pieces = [piece for piece in pieces if self._overlays.is_in_view(piece[0].time, piece[-1].time)]
        self._axes.add_collection(LineCollection(pieces, colors=_FAINT, linewidths=0.6, zorder=2))

    def _draw_train(self, name: str, run: Run) -> None:
        situation = self._day.situation
        # A part goes by its train's number. With the station's name too, it would hide the turns.
        label = printable(number_of(situation.routes[name].of or name))[:30]
        colour = _ON_TIME
        delay = self._day.revision.trains[name].delay
        early = max(earliness(situation, name, run, call) for call in range(len(run.tracks)))
        if delay >= _LATE_SECONDS:
            label += f" +{round(delay / 60)}"
            colour = _LATE
        elif early:
            label += f" \N{MINUS SIGN}{round(early / 60)}"
            self._has_early_trains = True
        self._overlays.draw_other_roads(name, run)
        if run.via:
            self._overlays.draw_diversion(name, run, colour)
        # With no now, as in hindsight, there is no past to set the plan apart from.
        plan_style = "-" if situation.now is None else _DASHED
        for piece in self._pieces(situation.journeys[name].stations, run.times):
            past = [point for point in piece if run.passed and point.time <= run.times[run.passed - 1]]
            # The plan goes on from the last point of the past.
            to_come = piece[max(0, len(past) - 1) :]
            self._draw_line(past, colour, "-", width=1.5)
            self._draw_line(to_come, colour, plan_style, width=1.1)
            self._draw_label(label, piece, colour)

    def _draw_line(self, points: list[_Point], colour: str, style: Any, width: float) -> None:
        if len(points) > 1:
            times, ys = zip(*points, strict=True)
            self._axes.add_line(Line2D(times, ys, color=colour, linestyle=style, lw=width, zorder=3))

    def _draw_label(self, text: str, piece: list[_Point], colour: str) -> None:
        """Early in the run, along the line, so that trains of the two directions are named at opposite ends."""
        legs = [(a, b) for a, b in pairwise(piece) if a.y != b.y and self._start <= a.time and b.time <= self._end]
        if not legs:
            return
        early = legs[: max(2, len(legs) // 3)]
        # Rounded, so that the first of equally spaced legs is taken.
        heights = [round(abs(a.y - b.y), 3) for a, b in early]
        start, end = early[heights.index(max(heights))]
        across = (end.time - start.time) / (self._end - self._start) * self._width
        upwards = (start.y - end.y) * self._height
        anchor = _Point((start.time + end.time) / 2, (start.y + end.y) / 2)
        # Cut off by the frame, a number would read as another train's.
        overhangs = min(anchor.y, 1 - anchor.y) * self._height < _LETTER_INCHES * len(text) / 2
        alignment = "center"
        if overhangs and start.y in (0, 1):
            anchor = start
            alignment = "left"
        elif overhangs and end.y in (0, 1):
            anchor = end
            alignment = "right"
        self._axes.text(
            anchor.time,
            anchor.y,
            text,
            color=colour,
            fontsize=6.5,
            zorder=5,
            rotation=degrees(atan2(upwards, across)),
            rotation_mode="anchor",
            ha=alignment,
            va="bottom",
            clip_on=True,
        )

    def _draw_markers(self) -> None:
        for kind, found in self._marked().items():
            shape, fill, size = _MARKERS[kind]
            shown = [
                (time, station) for time, station in found if station in self._y and self._start <= time <= self._end
            ]
            times = [time for time, _ in shown]
            ys = [self._y[station] for _, station in shown]
            self._axes.scatter(times, ys, size, marker=shape, facecolors=fill, edgecolors=_INK, lw=0.6, zorder=4)

    def _marked(self) -> dict[str, list[tuple[int, str]]]:
        """The time and station of each meeting and technical stop, by its kind."""
        day = self._day
        found: dict[str, list[tuple[int, str]]] = {kind: [] for kind in _MARKERS}
        for meeting in day.advice.meetings:
            found[meeting.kind].append((day.map.day.seconds(meeting.time), meeting.station))
        for name, run in day.revision.runs.items():
            for index, call in enumerate(day.situation.journeys[name].calls[1:-1], 1):
                arrival, departure = run.times[2 * index : 2 * index + 2]
                if not call.stop and departure - arrival >= _STANDING_SECONDS:
                    found["technical stop"].append((arrival, call.station))
        return found

    def _draw_legend(self) -> None:
        situation = self._day.situation
        keys: list[Artist] = []
        if self._day.planned:
            keys.append(Line2D([], [], color=_FAINT, lw=0.6, label="timetable"))
        if situation.now is not None:
            keys.append(Line2D([], [], color=_ON_TIME, lw=1.5, label="has happened"))
        if self._day.planned:
            keys.append(Line2D([], [], color=_ON_TIME, ls="-" if situation.now is None else "--", label="plan"))
            keys.append(Line2D([], [], color=_LATE, label="+minutes late at the end"))
        if self._has_early_trains:
            keys.append(Line2D([], [], color=_ON_TIME, label="\N{MINUS SIGN}minutes early"))
        for kind, marker in _MARKERS.items():
            keys.append(Line2D([], [], color=_INK, ls="", marker=marker.shape, mfc=marker.fill, ms=4, label=kind))
        for label, colour, hatch in sorted(self._shadings):
            keys.append(Patch(facecolor=(colour, 0.1), edgecolor=colour, hatch=hatch, label=label))
        keys += self._overlays.keys.values()
        rows = ceil(len(keys) / min(_KEYS_IN_A_ROW, int(self._width / _KEY_INCHES)))
        self.figure.legend(handles=keys, loc="outside lower left", ncols=ceil(len(keys) / rows), frameon=False)
