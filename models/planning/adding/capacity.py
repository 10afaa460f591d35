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
from models.planning.adding.traffic import Traffic
from models.planning.pathing.model import PathModel
from models.planning.pathing.path import Path, Timing
from models.planning.pathing.patterns import path_of
from models.planning.result import PlanningResult
from models.railway.map.running_map import RunningMap
from models.solvers import cpsat
from models.solvers.limits import Limits

_BOTTLENECKS = 5
# A model with more meetings than this for each second that is left would not say anything in time.
_MEETINGS_PER_SECOND = 1500


class Capacity:
    def __init__(self, running_map: RunningMap, request: CapacityRequest, limits: Limits) -> None:
        self._request, self._limits, self._patterns = request, limits, request.patterns(running_map)
        for name in running_map.journeys:
            if name.rpartition("-")[0] in self._patterns:
                raise InputError(f"the trains to add would be numbered like {name}, which the map has; use another id")
        self._traffic = Traffic(running_map, limits)
        self._paths = [
            path_of(
                self._patterns[train.id],
                running_map,
                train.departure,
                request.slack_of(train, self._patterns[train.id]),
            )
            for train in request.trains
        ]
        self._added: list[tuple[str, Timing]] = []
        self._tracks: dict[str, list[str]] = {}

    def plan(self) -> PlanningResult:
        traffic, limits = self._traffic, self._limits
        bound = self._bound()
        free = {path.name: self._free(path, with_tracks=True) for path in self._paths}
        saturation = Saturation(traffic.rules, self._paths, free, self._request.balanced, limits.seed)
        saturation.fill(bound, limits.share(0.85))
        self._added = [(train.path.name, train.timing) for train in saturation.trains]
        while len(self._added) < bound and (fits := self._one_more(limits.share(0.9))) is not None:
            bound = bound if fits else len(self._added)
        numbered = [
            (self._patterns[kind], f"{kind}-{number}", timing)
            for kind in self._patterns
            for number, timing in enumerate((timing for own, timing in self._added if own == kind), 1)
        ]
        details = {
            "added": {kind: sum(own == kind for own, _ in self._added) for kind in self._patterns},
            "bottlenecks": self._bottlenecks(),
            "off_timetable": traffic.off_timetable,
        }
        whole, plan = traffic.with_trains(numbered, self._tracks)
        result = PlanningResult(kind="capacity", unit="trains", method="saturation", details=details, plan=plan)
        result = result.found(whole, len(self._added), bound)
        return result.checked(faults(traffic.map, traffic.runs, self._request, result))

    def _free(self, path: Path, *, with_tracks: bool) -> slots.Free:
        """Others might change track to make room, so a bound may count only stations that have one."""
        rules, barred = self._traffic.rules, []
        for other in self._traffic.paths:
            if rules.may_meet(path, other):
                spans = slots.barred(rules, path, other, Timing(other.earliest, [tracks[0] for tracks in other.tracks]))
                barred.append(
                    {
                        (call, track): own
                        for (call, track), own in spans.items()
                        if with_tracks or not track or rules.station[path.stations[call]].is_halt
                    }
                )
        return slots.without(slots.all_free(path), barred)

    def _bound(self) -> int:
        rules = self._traffic.rules
        entries = {path.name: room.usable_entries(path, self._free(path, with_tracks=False)) for path in self._paths}
        each = {path.name: min(own.trains for own in room.by_section(rules, [path], entries)) for path in self._paths}
        return room.most_trains(room.by_section(rules, self._paths, entries), each, balanced=self._request.balanced)

    def _bottlenecks(self) -> list[dict[str, Any]]:
        free = {path.name: self._free(path, with_tracks=False) for path in self._paths}
        rooms = sorted(
            room.by_stretch(self._traffic.rules, self._paths, free), key=lambda own: own.trains / len(own.kinds)
        )
        return [
            {"sections": own.sections, "room": own.trains, "for": sorted(own.kinds)} for own in rooms[:_BOTTLENECKS]
        ]

    def _one_more(self, limits: Limits) -> bool | None:
        """Asks CP-SAT for one more train, or one more of each. None if it cannot tell."""
        kinds, balanced = len(self._paths), self._request.balanced
        each = len(self._added) // kinds + 1 if balanced else len(self._added) + 1
        around, calls = self._traffic.around(self._paths), sum(len(path.stations) for path in self._paths)
        if each * calls * (each * kinds / 2 + len(around)) > _MEETINGS_PER_SECOND * limits.left:
            return None
        # The names cannot be those of any train.
        copies = {
            path.name: [replace(path, name=f" {path.name} {n}", drop_cost=None if balanced else 0) for n in range(each)]
            for path in self._paths
        }
        new = [copy for own in copies.values() for copy in own]
        model = PathModel(self._traffic.rules, new + around)
        model.separate_all()
        for one, other in (pair for own in copies.values() for pair in pairwise(model.timed[c.name] for c in own)):
            model.model.add(one.at[1] <= other.at[1]).only_enforce_if(other.runs)
            model.model.add(LinearExpr.sum(one.runs) >= LinearExpr.sum(other.runs))
        if not balanced:
            model.model.add(LinearExpr.sum([runs for copy in new for runs in model.timed[copy.name].runs]) >= each)
        answer = cpsat.solve(model.model, limits)
        if answer.values is not None:
            timings = model.timings(answer)
            self._added = [(kind, timing) for kind, own in copies.items() for c in own if (timing := timings[c.name])]
            self._tracks = {name: timing.tracks for name, timing in timings.items() if timing}
        return answer.feasible
