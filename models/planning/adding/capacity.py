"""How many more trains fit a running map, and which sections hold the number down."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

from ortools.sat.python.cp_model import LinearExpr

from models.errors import InputError
from models.planning.adding import room, slots
from models.planning.adding.checker import faults
from models.planning.adding.request import CapacityRequest
from models.planning.adding.saturation import Saturation
from models.planning.adding.traffic import Addition, Traffic
from models.planning.pathing.model import PathModel
from models.planning.pathing.path import Path, Timing, running
from models.planning.result import PlanningResult
from models.railway.map.journey import Journey
from models.railway.map.running_map import RunningMap
from models.solvers import cpsat
from models.solvers.limits import Limits

_BOTTLENECKS = 5
# A model with more meetings than this for each second that is left would not say anything in time.
_MEETINGS_PER_SECOND = 1500


def plan(request: CapacityRequest, limits: Limits, running_map: RunningMap) -> PlanningResult:
    return Capacity(running_map, request, limits).plan()


class Capacity:
    """One run of the planner: it saturates the map, and then asks CP-SAT for one more train until none fits."""

    def __init__(self, running_map: RunningMap, request: CapacityRequest, limits: Limits) -> None:
        self._request = request
        self._limits = limits
        self._patterns = request.patterns(running_map)
        for name in running_map.journeys:
            kind, _, _ = name.rpartition("-")
            if kind in self._patterns:
                raise InputError(f"the trains to add would be numbered like {name}, which the map has; use another id")
        self._traffic = Traffic(running_map, limits)
        # One path for each kind of train.
        self._paths: list[Path] = []
        for train in request.trains:
            pattern = self._patterns[train.id]
            slack = request.slack_of(train, pattern)
            self._paths.append(self._traffic.new_path(pattern, train.departure, slack, stops_at_a_loss=False))
        # The trains of each kind that have found room, and the tracks that the map's own trains take to make it.
        self._added: dict[str, list[Timing]] = {kind: [] for kind in self._patterns}
        self._tracks: dict[str, list[str]] = {}

    def plan(self) -> PlanningResult:
        traffic = self._traffic
        free_line = {path.name: self._free_on_the_line(path) for path in self._paths}
        bound = self._bound(free_line)
        self._saturate(bound, self._limits.share(0.85))
        while self._count < bound:
            fits = self._one_more(self._limits.share(0.9))
            if fits is None:
                break
            if not fits:
                bound = self._count
        details = {
            "added": {kind: len(timings) for kind, timings in self._added.items()},
            "bottlenecks": self._bottlenecks(free_line),
            "off_timetable": traffic.off_timetable,
        }
        if heavy := [kind for kind, pattern in self._patterns.items() if traffic.map.is_heavy(Journey.whole(pattern))]:
            details["never_stopped"] = heavy
        whole, plan = traffic.with_trains(self._numbered(), self._tracks)
        result = PlanningResult(kind="capacity", unit="trains", method="saturation", details=details, plan=plan)
        result = result.found(whole, self._count, bound)
        return result.checked(faults(traffic.map, traffic.runs, self._request, result))

    @property
    def _count(self) -> int:
        return sum(map(len, self._added.values()))

    def _numbered(self) -> list[Addition]:
        return [
            Addition(self._patterns[kind], f"{kind}-{number}", timing)
            for kind, timings in self._added.items()
            for number, timing in enumerate(timings, 1)
        ]

    def _free(self, path: Path) -> slots.Spans:
        """The room that the map's own trains leave, if they all keep their tracks."""
        barred = slots.barred_by_all(self._traffic.rules, path, self._traffic.paths)
        return slots.without(slots.all_free(path), barred)

    def _free_on_the_line(self, path: Path) -> slots.Spans:
        """The room for a bound. Trains might change track, so it counts only the sections and the halts."""
        free = slots.all_free(path)
        for (call, track), spans in self._free(path).items():
            if track == slots.DEPARTURE or self._traffic.rules.station[path.stations[call]].is_halt:
                free[call, track] = spans
        return free

    def _bound(self, free: dict[str, slots.Spans]) -> int:
        rules = self._traffic.rules
        entries = {path.name: room.usable_entries(path, free[path.name]) for path in self._paths}
        alone = {path.name: min(own.trains for own in room.by_section(rules, [path], entries)) for path in self._paths}
        rooms = room.by_section(rules, self._paths, entries)
        return room.most_trains(rooms, alone, balanced=self._request.balanced)

    def _bottlenecks(self, free: dict[str, slots.Spans]) -> list[dict[str, Any]]:
        rooms = room.by_stretch(self._traffic.rules, self._paths, free)
        rooms.sort(key=lambda own: own.trains / len(own.kinds))
        return [
            {"sections": own.sections, "room": own.trains, "for": sorted(own.kinds)} for own in rooms[:_BOTTLENECKS]
        ]

    def _saturate(self, enough: int, limits: Limits) -> None:
        free = {path.name: self._free(path) for path in self._paths}
        traffic = self._traffic
        saturation = Saturation(traffic.rules, self._paths, traffic.paths, free, self._request.balanced, limits.seed)
        saturation.fill(enough, limits)
        for train in saturation.trains:
            self._added[train.path.name].append(train.timing)

    def _one_more(self, limits: Limits) -> bool | None:
        """Asks CP-SAT for one more train, or one more of each. None if it cannot tell."""
        wanted = self._count + 1
        if self._request.balanced:
            wanted = self._count // len(self._paths) + 1
        around = self._traffic.around(self._paths)
        if self._meetings(wanted, around) > _MEETINGS_PER_SECOND * limits.left:
            return None
        copies = {path.name: self._copies(path, wanted) for path in self._paths}
        new = [copy for own in copies.values() for copy in own]
        model = PathModel(self._traffic.rules, new + around)
        model.separate_all()
        for own in copies.values():
            _break_symmetry(model, own)
        if not self._request.balanced:
            runs = [literal for copy in new for literal in model.timed[copy.name].runs]
            model.model.add(LinearExpr.sum(runs) >= wanted)
        answer = cpsat.solve(model.model, limits)
        if answer.feasible:
            timings = running(model.timings(answer))
            for kind, own in copies.items():
                self._added[kind] = [timings[copy.name] for copy in own if copy.name in timings]
            self._tracks = {name: timing.tracks for name, timing in timings.items()}
        return answer.feasible

    def _meetings(self, copies: int, around: list[Path]) -> float:
        """Roughly how many there are, with so many copies of each kind."""
        calls = copies * sum(len(path.stations) for path in self._paths)
        return calls * (copies * len(self._paths) / 2 + len(around))

    def _copies(self, path: Path, count: int) -> list[Path]:
        """Without the balance, any of them may stay out. Their names cannot be those of any train."""
        drop_cost = None if self._request.balanced else 0
        return [replace(path, name=f" {path.name} {number}", drop_cost=drop_cost) for number in range(count)]


def _break_symmetry(model: PathModel, copies: list[Path]) -> None:
    """Copies leave in the order listed, and the last are the first to stay out."""
    for one, other in pairwise(model.timed[copy.name] for copy in copies):
        model.model.add(one.departure <= other.departure).only_enforce_if(other.runs)
        model.model.add(LinearExpr.sum(one.runs) >= LinearExpr.sum(other.runs))
