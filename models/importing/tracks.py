"""Works out double track and passing loops, from where the timetable has trains meet."""

from bisect import bisect_left
from collections import Counter
from itertools import pairwise
from statistics import fmean, median

from models.importing.encounters import Encounter, Passage, head_on, overtakings, passages, settle
from models.importing.infrastructure import Infrastructure
from models.importing.network import Yardstick, find_network
from models.importing.paths import Path, lay
from models.importing.schedule import Place, Schedule
from models.railway.map.clock import HOUR, clock_text
from models.railway.map.routes import Ends, Graph, ends

# A section takes at least this long for each loop that it may hide, and meetings this near are at the same loop.
_SECONDS_PER_LOOP, _SAME_LOOP, _MOST_LOOPS = 480, 0.15, 2
# More published times than this are not put down to rounding.
_MOST_ROUNDED = 2
# Expresses this much faster than a line's other trains, which overtake them between stations, have another line.
_FASTER, _LEAST_OVERTAKINGS = 0.5, 3
# Single track hardly carries so many trains in an hour.
_BUSY = 8
_ROUNDS = 6


class Survey:
    """The network, with the trips laid on it. `notes` has the reason for each thing that was assumed."""

    def __init__(self, schedule: Schedule, known: Infrastructure) -> None:
        self._trips, self._places, self._gap = schedule.trips, schedule.places, known.clearance
        self.yardstick = Yardstick(schedule.places, schedule.trips)
        self.graph: Graph = find_network(schedule.places, schedule.trips, known, self.yardstick)
        self._listed = {ends(s.from_, s.to) for s in known.sections}
        self._given = {ends(s.from_, s.to) for s in known.sections if s.tracks}
        self.double = {ends(s.from_, s.to) for s in known.sections if s.tracks == 2}
        self.notes: dict[Ends | str, str] = {}
        self.loops: list[str] = []
        self.own_lines: list[Ends] = []
        self._find_own_lines(lay(self._trips, self.graph))
        self._judge(may_add_loops=True)
        self._judge(may_add_loops=False)
        for _ in range(_ROUNDS):
            self.paths = lay(self._trips, self.graph)
            self.passages = passages(self.paths)
            settle(self.passages, self.double, self._gap)
            left = {section: met for section, own in self._open(self.passages) if (met := head_on(own))}
            for section, met in left.items():
                self._make_double(section, met)
            if not left:
                break

    def _open(self, sections: dict[Ends, list[Passage]]) -> list[tuple[Ends, list[Passage]]]:
        return [(key, own) for key, own in sections.items() if key not in self._given and key not in self.double]

    def _find_own_lines(self, paths: list[Path]) -> None:
        sections, overtaken = passages(paths), Counter[tuple[str, ...]]()
        usual = {section: median(passage.exit - passage.entry for passage in own) for section, own in sections.items()}
        for section, own in sections.items():
            for _, fast in overtakings(own) if section not in self._listed else ():
                points = fast.path.points
                first = next(n for n in range(fast.point, -1, -1) if points[n].published)
                last = next(n for n in range(fast.point + 1, len(points)) if points[n].published)
                way = tuple(point.station for point in points[first : last + 1])
                slow = sum(max(usual[ends(*leg)], self._stopping(sections[ends(*leg)])) for leg in pairwise(way))
                if len(way) > 2 and points[last].times[0] - points[first].times[1] < _FASTER * slow:
                    overtaken[min(way, way[::-1])] += 1
        for way, count in overtaken.items():
            if count >= _LEAST_OVERTAKINGS and way[0] != way[-1]:
                self.graph.join(way[0], way[-1], self.yardstick.length(way[0], way[-1]))
                self.own_lines.append(ends(way[0], way[-1]))

    @staticmethod
    def _stopping(own: list[Passage]) -> float:
        """How long the trains take that stop at both ends."""
        known = [
            p.exit - p.entry for p in own if all(point.published for point in p.path.points[p.point : p.point + 2])
        ]
        return fmean(known) if known else 0

    def _judge(self, *, may_add_loops: bool) -> None:
        loops = []
        for section, own in self._open(passages(lay(self._trips, self.graph))):
            if (most := _most_in_an_hour(own)) >= _BUSY and len({passage.origin for passage in own}) == 2:
                self.double.add(section)
                self.notes[section] = f"assumed double: {most} trains pass within an hour"
                continue
            remedies = [(encounter, encounter.remedy()) for encounter in head_on(own)]
            deep = [encounter for encounter, remedy in remedies if remedy is None]
            rounded = [
                e for e, remedy in remedies if remedy and remedy[1] and remedy[0].path.points[remedy[0].point].published
            ]
            spots = self._loop_spots(section, own, deep) if may_add_loops and section not in self._listed else []
            if spots:
                loops.append((section, spots, deep))
            elif deep or len(rounded) > _MOST_ROUNDED:
                self._make_double(section, deep + rounded)
        doubled = {station for section in self.double for station in section}
        for section, spots, met in loops:
            # Between two stretches of double track, more of it is likelier than a loop.
            if doubled.issuperset(section):
                self._make_double(section, met)
            else:
                self._add_loops(section, spots, met)

    def _loop_spots(self, section: Ends, own: list[Passage], met: list[Encounter]) -> list[float]:
        groups: list[list[float]] = []
        for share in sorted(encounter.share(section[0]) for encounter in met):
            if not groups or share - groups[-1][0] > _SAME_LOOP:
                groups.append([])
            groups[-1].append(share)
        room = min(_MOST_LOOPS, min(passage.exit - passage.entry for passage in own) // _SECONDS_PER_LOOP)
        spots = [fmean(group) for group in groups]
        return spots if len(spots) <= room and all(0.03 < spot < 0.97 for spot in spots) else []

    def _add_loops(self, section: Ends, spots: list[float], met: list[Encounter]) -> None:
        one, other = (self._places[station] for station in section)
        length, row = self.graph.part(*section), [(0.0, one.id)]
        for number, share in enumerate(spots, 1):
            suffix = f" {number}" if len(spots) > 1 else ""
            loop = Place(
                f"loop {one.id[:90]} {other.id[:90]}{suffix}",
                f"Loop {one.name or one.id} - {other.name or other.id}{suffix}",
            )
            for name in ("lat", "lon", "km"):
                start, end = getattr(one, name), getattr(other, name)
                setattr(loop, name, None if start is None or end is None else round(start + share * (end - start), 5))
            self._places[loop.id] = loop
            self.loops.append(loop.id)
            self.notes[loop.id] = f"assumed, and not in the timetable: {_evidence(met)} on this stretch"
            row.append((share, loop.id))
        for (start, here), (end, there) in pairwise([*row, (1.0, other.id)]):
            self.graph.join(here, there, max(0.001, round(length * (end - start), 3)))

    def _make_double(self, section: Ends, met: list[Encounter]) -> None:
        self.double.add(section)
        self.notes[section] = f"assumed double: {_evidence(met)} here"


def _most_in_an_hour(own: list[Passage]) -> int:
    entries = sorted({passage.entry for passage in own})
    return max(bisect_left(entries, entry + HOUR) - number for number, entry in enumerate(entries))


def _evidence(met: list[Encounter]) -> str:
    first, second = met[0]
    example = f"{first.path.trip.id} and {second.path.trip.id} at about {clock_text(second.entry)[:-3]}"
    return f"{len(met)} pairs of trains, such as {example}, meet" if len(met) > 1 else f"{example} meet"
