"""Works out double track and passing loops, from where the timetable has trains meet."""

from bisect import bisect_left
from collections import Counter
from itertools import pairwise
from statistics import fmean, median
from typing import NamedTuple

from models.importing.encounters import Encounter, Passage, head_on, overtakings, passages, settle
from models.importing.infrastructure import Infrastructure
from models.importing.network import Yardstick, find_network
from models.importing.paths import Path, Point, lay
from models.importing.schedule import Place, Schedule
from models.railway.map.clock import HOUR, clock_text
from models.railway.map.routes import Ends, Graph, ends

# A section takes at least this long for each loop that it may hide.
_SECONDS_PER_LOOP = 480
_MOST_LOOPS = 2
# As shares of a section: meetings this near each other are at the same loop, and none is this near a station.
_SAME_LOOP = 0.15
_NEAR_THE_START = 0.03
_NEAR_THE_END = 0.97
# More published times than this are not put down to rounding.
_MOST_ROUNDED = 2
# Expresses that take under this share of the others' time, and overtake them this often, have a line of their own.
_FASTER = 0.5
_LEAST_OVERTAKINGS = 3
# Single track hardly carries so many trains in an hour.
_BUSY = 8
_ROUNDS = 6


class _Loops(NamedTuple):
    """Passing loops that would explain the meetings in a section."""

    section: Ends
    # As shares of the section, from its first station.
    spots: list[float]
    meetings: list[Encounter]


class Survey:
    """The network, with the trips laid on it, and the double track and loops that they need."""

    def __init__(self, schedule: Schedule, known: Infrastructure) -> None:
        """Each loop that it assumes is added to the schedule's places."""
        self._trips = schedule.trips
        self._places = schedule.places
        self._clearance = known.clearance
        self._listed = {ends(section.from_, section.to) for section in known.sections}
        self._with_given_tracks = {ends(section.from_, section.to) for section in known.sections if section.tracks}
        self.yardstick = Yardstick(schedule.places, schedule.trips)
        self.graph: Graph = find_network(schedule.places, schedule.trips, known, self.yardstick)
        # Those with two tracks or more.
        self.double = {ends(section.from_, section.to) for section in known.sections if (section.tracks or 1) > 1}
        self.loops: list[str] = []
        # Sections that were added for fast trains, beside the stopping trains' line.
        self.own_lines: list[Ends] = []
        # The reason for each double section and each loop that was assumed.
        self.notes: dict[Ends | str, str] = {}
        self.paths: list[Path] = []
        self.passages: dict[Ends, list[Passage]] = {}
        self._find_own_lines()
        self._explain_meetings(may_add_loops=True)
        # Loops make new sections, and change the estimated times around them.
        self._explain_meetings(may_add_loops=False)
        self._settle()

    def _undecided(self, sections: dict[Ends, list[Passage]]) -> dict[Ends, list[Passage]]:
        """The sections that are single for now, and not on the user's word."""
        decided = self._with_given_tracks | self.double
        return {section: own for section, own in sections.items() if section not in decided}

    def _find_own_lines(self) -> None:
        sections = passages(lay(self._trips, self.graph))
        usual = {section: _usual_seconds(own) for section, own in sections.items()}
        overtaken = Counter[tuple[str, ...]]()
        for section, own in sections.items():
            if section in self._listed:
                continue
            for overtaking in overtakings(own):
                points = _between_published_times(overtaking.second)
                route = tuple(point.station for point in points)
                slow = sum(usual[ends(*leg)] for leg in pairwise(route))
                if len(route) > 2 and points[-1].arrival - points[0].departure < _FASTER * slow:
                    overtaken[min(route, route[::-1])] += 1
        for (start, *_, end), count in overtaken.items():
            if count >= _LEAST_OVERTAKINGS and start != end:
                self.graph.join(start, end, self.yardstick.length(start, end))
                self.own_lines.append(ends(start, end))

    def _explain_meetings(self, *, may_add_loops: bool) -> None:
        """Gives each section double track or loops if its trains could not otherwise run as timetabled."""
        proposed = []
        for section, own in self._undecided(passages(lay(self._trips, self.graph))).items():
            most = _most_in_an_hour(own)
            if most >= _BUSY and len({passage.origin for passage in own}) == 2:
                self.double.add(section)
                self.notes[section] = f"assumed double: {most} trains pass within an hour"
                continue
            certain, rounded = _meetings(own)
            spots = _loop_spots(section, own, certain)
            if spots and may_add_loops and section not in self._listed:
                proposed.append(_Loops(section, spots, certain))
            elif certain or len(rounded) > _MOST_ROUNDED:
                self._make_double(section, certain + rounded)
        on_double_track = {station for section in self.double for station in section}
        for loops in proposed:
            # Between two stretches of double track, more of it is likelier than a loop.
            if on_double_track.issuperset(loops.section):
                self._make_double(loops.section, loops.meetings)
            else:
                self._add_loops(loops)

    def _settle(self) -> None:
        """Moves estimated times so that trains meet at stations, and doubles each section where some still do not."""
        for _ in range(_ROUNDS):
            self.paths = lay(self._trips, self.graph)
            self.passages = passages(self.paths)
            settle(self.passages, self.double, self._clearance)
            is_settled = True
            for section, own in self._undecided(self.passages).items():
                if meetings := head_on(own):
                    self._make_double(section, meetings)
                    is_settled = False
            if is_settled:
                return

    def _add_loops(self, loops: _Loops) -> None:
        one, other = (self._places[station] for station in loops.section)
        length = self.graph.part(one.id, other.id)
        row = [(0.0, one.id)]
        for number, share in enumerate(loops.spots, 1):
            suffix = f" {number}" if len(loops.spots) > 1 else ""
            loop = _loop(one, other, share, suffix)
            self._places[loop.id] = loop
            self.loops.append(loop.id)
            self.notes[loop.id] = f"assumed, and not in the timetable: {_evidence(loops.meetings)} on this stretch"
            row.append((share, loop.id))
        row.append((1.0, other.id))
        for (start, here), (end, there) in pairwise(row):
            self.graph.join(here, there, max(0.001, round(length * (end - start), 3)))

    def _make_double(self, section: Ends, meetings: list[Encounter]) -> None:
        self.double.add(section)
        self.notes[section] = f"assumed double: {_evidence(meetings)} here"


def _usual_seconds(own: list[Passage]) -> float:
    """How long most trains take through a section, or those that stop at both ends if they take longer."""
    usual = median(passage.seconds for passage in own)
    stopping = [each.seconds for each in own if each.entering.is_published and each.leaving.is_published]
    if not stopping:
        return usual
    return max(usual, fmean(stopping))


def _between_published_times(passage: Passage) -> list[Point]:
    """The train's points from its last published time before the section to its first after it."""
    points = passage.path.points
    first = next(index for index in range(passage.point, -1, -1) if points[index].published)
    last = next(index for index in range(passage.point + 1, len(points)) if points[index].published)
    return points[first : last + 1]


def _most_in_an_hour(own: list[Passage]) -> int:
    entries = sorted({passage.entry for passage in own})
    return max(bisect_left(entries, entry + HOUR) - number for number, entry in enumerate(entries))


def _meetings(own: list[Passage]) -> tuple[list[Encounter], list[Encounter]]:
    """The head-on meetings that no estimate can avoid, and those that only the rounding of a published time can."""
    certain = []
    rounded = []
    for encounter in head_on(own):
        remedy = encounter.remedy()
        if remedy is None:
            certain.append(encounter)
        elif remedy.brought_forward and remedy.early.is_published:
            rounded.append(encounter)
    return certain, rounded


def _loop_spots(section: Ends, own: list[Passage], meetings: list[Encounter]) -> list[float]:
    """Where loops would have to be. There are none if it would take too many, or one right beside a station."""
    if not meetings:
        return []
    start, _ = section
    groups: list[list[float]] = []
    for share in sorted(encounter.share(start) for encounter in meetings):
        if not groups or share - groups[-1][0] > _SAME_LOOP:
            groups.append([])
        groups[-1].append(share)
    spots = [fmean(group) for group in groups]
    room = min(_MOST_LOOPS, min(passage.seconds for passage in own) // _SECONDS_PER_LOOP)
    if len(spots) <= room and all(_NEAR_THE_START < spot < _NEAR_THE_END for spot in spots):
        return spots
    return []


def _loop(one: Place, other: Place, share: float, suffix: str) -> Place:
    def between(start: float | None, end: float | None) -> float | None:
        if start is None or end is None:
            return None
        return round(start + share * (end - start), 5)

    return Place(
        id=f"loop {one.id[:90]} {other.id[:90]}{suffix}",
        name=f"Loop {one.name or one.id} - {other.name or other.id}{suffix}",
        lat=between(one.lat, other.lat),
        lon=between(one.lon, other.lon),
        km=between(one.km, other.km),
    )


def _evidence(meetings: list[Encounter]) -> str:
    first, second = meetings[0]
    example = f"{first.path.trip.id} and {second.path.trip.id} at about {clock_text(second.entry)[:-3]}"
    if len(meetings) == 1:
        return f"{example} meet"
    return f"{len(meetings)} pairs of trains, such as {example}, meet"
