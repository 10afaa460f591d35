"""What the printed diagram shows of track and stock, on top of its trains."""

from itertools import cycle, groupby, pairwise
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.patheffects import Normal, Stroke
from matplotlib.transforms import offset_copy

from models.formats.text import printable
from models.railway.map.journey import Run
from models.railway.map.trains import number_of
from models.railway.map.wording import Wording
from models.reports.day import Day
from models.reports.deviations import other_roads, way_in_words
from models.reports.stock import Standing
from models.reports.turns import new_turns

_RED = "#b91c1c"
_GREY = "#566273"
_TEAL = "#0b7a6b"
_OTHER_ROAD: dict[str, Any] = {"color": "#9fe0d2", "linewidth": 5, "solid_capstyle": "butt"}
_ONE_ROAD: dict[str, Any] = {"facecolor": (_RED, 0.07), "edgecolor": _RED, "linestyle": "--", "linewidth": 0.8}
_TURN: dict[str, Any] = {"color": "#7e22ce", "linewidth": 1.6}
# As a share of the diagram's height.
_TURN_DEPTH = 0.02
_BOW_POINTS = 20
_STOCK: dict[str, dict[str, Any]] = {
    "layover": {"label": "stock", "color": _GREY, "linewidth": 1.6},
    "siding": {"label": "in a siding", "color": _GREY, "linewidth": 1.2, "linestyle": ":"},
    "left": {"label": "left behind", "color": _RED, "linewidth": 1.6},
    "failed": {"label": "stalled", "color": _RED, "linewidth": 3},
}
# In points: between the bars of a station's tracks, and how many have a place of their own.
_LANE = 2.2
_LANES = 4
_LONGEST_TAG = 40


class Overlays:
    """Draws on a diagram's axes, and remembers what the legend must explain."""

    def __init__(self, day: Day, axes: Axes, y: dict[str, float]) -> None:
        self._day = day
        self._axes = axes
        self._y = y
        self._rows = {station: row for row, station in enumerate(y)}
        self.keys: dict[str, Artist] = {}
        # Where along its bow each diversion is named, so that neighbours' names do not collide.
        self._tag_points = cycle((10, 7, 13))

    def draw_closed_road(self, road: str, start: int, until: int, band: tuple[float, float]) -> None:
        """Unlike a whole section it has no hatching, since trains still run there."""
        top, bottom = band
        self._axes.add_patch(Rectangle((start, top), until - start, bottom - top, **_ONE_ROAD))
        self._tag_above(f"track {road} closed", start, until, top)
        self.keys["one track"] = Patch(label="one track closed", **_ONE_ROAD)

    def draw_other_roads(self, name: str, run: Run) -> None:
        """A broad stroke under the train's line, with the track's number once for each stretch."""
        stations = self._day.situation.journeys[name].stations
        roads = other_roads(self._day.situation, name, run)
        shown = {call: road for call, road in roads.items() if self._is_shown(*stations[call : call + 2])}
        for call, road in shown.items():
            times = run.times[2 * call + 1 : 2 * call + 3]
            ys = [self._y[station] for station in stations[call : call + 2]]
            self._axes.add_line(Line2D(times, ys, zorder=2.5, **_OTHER_ROAD))
            if shown.get(call - 1) != road:
                # Just before the stretch, where it does not hide who passes whom.
                self._tag(road, times[0], ys[0], _TEAL, va="bottom" if ys[0] < ys[1] else "top")
            self.keys["other road"] = Line2D([], [], label="other track", **_OTHER_ROAD)

    def draw_diversion(self, name: str, run: Run, colour: str) -> None:
        """Where it leaves the corridor: a bow to where it comes back, so that nobody reads it as a run in between."""
        stations = self._day.situation.journeys[name].stations
        legs = [call for call, ends in enumerate(pairwise(stations)) if set(ends) <= set(run.via)]
        text = f"{number_of(name)} {way_in_words(Wording(self._day.map), run.via, is_brief=True)}"
        for is_shown, group in groupby(legs, key=lambda call: self._is_shown(*stations[call : call + 2])):
            calls = list(group)
            moves = (2 * calls[0] + 1, 2 * calls[-1] + 2)
            ends = [(run.times[move], self._y[stations[move // 2]]) for move in moves if stations[move // 2] in self._y]
            if is_shown or not ends:
                continue
            times, ys = _bow(ends[0], ends[-1])
            if len(ends) == 2:
                self._axes.add_line(_hollow_line(times, ys, colour))
                self.keys["diversion"] = _hollow_line([], [], _GREY)
            point = next(self._tag_points)
            self._tag(text, times[point], ys[point], colour, ha="center")

    def draw_stock(self) -> None:
        for standing in self._day.stock:
            if not self.is_in_view(standing.start, standing.until):
                continue
            if standing.section is not None:
                self._draw_on_the_line(standing, standing.section)
            elif standing.station in self._y and self._concerns_corridor(standing):
                self._draw_in_station(standing, standing.station)

    def draw_turns(self) -> None:
        """Where a unit turns short of its train's end: a bow from arrival to departure, on the far side."""
        situation = self._day.situation
        for turn in new_turns(situation, self._day.revision.runs):
            if not (turn.is_short and turn.station in self._y and self.is_in_view(turn.arrives, turn.leaves)):
                continue
            y = self._y[turn.station]
            came_from = situation.station_of(turn.arrival.plus(-1))
            depth = _TURN_DEPTH if self._y.get(came_from, y) < y else -_TURN_DEPTH
            corners = [(turn.arrives, y), (turn.arrives, y + depth), (turn.leaves, y + depth), (turn.leaves, y)]
            bow = Path(corners, [Path.MOVETO, Path.CURVE4, Path.CURVE4, Path.CURVE4])
            self._axes.add_artist(PathPatch(bow, fill=False, zorder=4, **_TURN))
            self.keys["turn"] = Line2D([], [], label="turns short", **_TURN)

    def is_in_view(self, start: float, until: float) -> bool:
        first, last = self._axes.get_xlim()
        return start <= last and until >= first

    def draw_stockless(self) -> None:
        """Names the timetable's line of each train that has no stock."""
        for notice in self._day.revision.plan.notices:
            route = self._day.situation.routes.get(notice.trains[0]) if notice.kind == "no_stock" else None
            if route is None:
                continue
            for call, ends in enumerate(pairwise(route.stations)):
                if self._is_shown(*ends):
                    time = _part_way(*route.timetable[2 * call + 1 : 2 * call + 3])
                    y = _part_way(*(self._y[station] for station in ends))
                    self._tag(f"{route.train.number}: no stock", time, y, _RED, ha="center")
                    break

    def _concerns_corridor(self, standing: Standing) -> bool:
        """The layover of a branch's trains would be a bar with no line to it."""
        if standing.kind == "left":
            return True
        journeys = self._day.situation.journeys
        return any(self._is_shown(*leg) for name in standing.trains for leg in pairwise(journeys[name].stations))

    def _draw_on_the_line(self, standing: Standing, name: str) -> None:
        section = self._day.map.section[name]
        if self._is_shown(section.from_, section.to):
            y = (self._y[section.from_] + self._y[section.to]) / 2
            self._draw_bar(standing, y, points_down=0)
            self._tag_above(standing.label, standing.start, standing.until, y)

    def _draw_in_station(self, standing: Standing, station: str) -> None:
        """Each track's bars have a lane, on the side that has no trains at the corridor's ends. Sidings come last."""
        tracks = self._day.map.station[station].track_index
        lane = min(_LANES, len(tracks) + 1)
        if standing.track is not None:
            lane = min(_LANES - 1, tracks.get(standing.track, 0) + 1)
        side = -1 if self._rows[station] == 0 else 1
        self._draw_bar(standing, self._y[station], side * lane * _LANE)
        if standing.kind == "left":
            text = f"{standing.label} on track {standing.track}"
            self._tag_above(text, standing.start, standing.until, self._y[station])

    def _draw_bar(self, standing: Standing, y: float, points_down: float) -> None:
        style = _STOCK[standing.kind]
        moved = offset_copy(self._axes.transData, self._axes.get_figure(root=True), y=-points_down, units="points")
        bar = Line2D([standing.start, standing.until], [y, y], transform=moved, solid_capstyle="butt", **style)
        self._axes.add_artist(bar)
        self.keys[standing.kind] = Line2D([], [], **style)

    def _is_shown(self, one: str, other: str) -> bool:
        """Whether the section between two stations is on the corridor."""
        return one in self._rows and other in self._rows and abs(self._rows[one] - self._rows[other]) == 1

    def _tag_above(self, text: str, start: int, until: int, y: float) -> None:
        """At the start of something that lasts, or as much of it as is in view."""
        first, _ = self._axes.get_xlim()
        if until >= first:
            self._tag(text, max(start, first), y - 0.004, _RED, va="bottom")

    def _tag(self, text: str, time: float, y: float, colour: str, ha: str = "left", va: str = "center") -> None:
        ground = {"boxstyle": "square,pad=0.15", "facecolor": "white", "edgecolor": colour, "linewidth": 0.4}
        shown = printable(text)[:_LONGEST_TAG]
        self._axes.text(time, y, shown, color=colour, fontsize=6, ha=ha, va=va, bbox=ground, zorder=6, clip_on=True)


def _bow(start: tuple[int, float], end: tuple[int, float]) -> tuple[list[float], list[float]]:
    """The times and places along a curve between two points."""
    shares = [index / _BOW_POINTS for index in range(_BOW_POINTS + 1)]
    times = [start[0] + share * (2 - share) * (end[0] - start[0]) for share in shares]
    return times, [start[1] + share * (end[1] - start[1]) for share in shares]


def _hollow_line(times: list[float], ys: list[float], colour: str) -> Line2D:
    """Like a bridge over whatever lies beneath it."""
    edges = [Stroke(linewidth=2.6, foreground=colour), Normal()]
    return Line2D(times, ys, color="white", lw=1.4, path_effects=edges, zorder=3, label="diverted elsewhere")


def _part_way(start: float, end: float) -> float:
    """Past the middle of a leg, where the train's own label may be."""
    return start + 0.75 * (end - start)
