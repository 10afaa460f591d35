"""Adds the trains asked for with the least journey time, or says what blocks them."""

from dataclasses import replace
from typing import Any

from models.planning.adding import slots
from models.planning.adding.checker import faults
from models.planning.adding.request import InsertRequest, NewTrain
from models.planning.adding.traffic import Traffic
from models.planning.clash import smallest_clash
from models.planning.fields import PRIORITY_SCALE, window_text
from models.planning.pathing.best import Best
from models.planning.pathing.model import PathModel
from models.planning.pathing.path import Path, Timing, Timings
from models.planning.pathing.patterns import path_of, weight_of
from models.planning.result import PlanningResult
from models.railway.map.clock import DAY, clock_text, duration_text
from models.railway.map.running_map import RunningMap
from models.solvers import cpsat
from models.solvers.limits import Limits


class Insertion:
    def __init__(self, running_map: RunningMap, request: InsertRequest, limits: Limits) -> None:
        self._request, self._limits = request, limits
        self._patterns, self._traffic = request.patterns(running_map), Traffic(running_map, limits)
        self._new = [self._path(train) for train in request.trains]

    def plan(self) -> PlanningResult:
        traffic, details = self._traffic, {"off_timetable": self._traffic.off_timetable}
        result = PlanningResult(kind="insert", unit="weighted seconds", method="filter-1", details=details)
        obstacles = traffic.around(self._new)
        best = Best(traffic.rules, self._new + obstacles)
        if (first := self._one_by_one()) is not None:
            best.offer(first | {path.name: _as_it_runs(path) for path in obstacles})
        if not best.proved:
            best.solve_whole(self._limits.share(0.95))
        if best.timings is None:
            return self._blocked(result) if best.proved else result
        timings = {name: timing for name, timing in best.timings.items() if timing}
        added = [(self._patterns[path.name], path.name, timings[path.name]) for path in self._new]
        whole, result.plan = traffic.with_trains(added, {name: timing.tracks for name, timing in timings.items()})
        result.details["added"] = [_summary(path, timings[path.name]) for path in self._new]
        free = sum(path.costs[len(path.least) - 1] * path.shortest_journey for path in self._new)
        result = result.found(whole, free + best.cost, free + best.bound, PRIORITY_SCALE)
        return result.checked(faults(traffic.map, traffic.runs, self._request, result))

    def _path(self, train: NewTrain, window: tuple[int, int] | None = None, slack: int | None = None) -> Path:
        pattern, weight = self._patterns[train.id], weight_of(train.priority)
        slack = self._request.slack_of(train, pattern) if slack is None else slack
        path = path_of(pattern, self._traffic.map, window or train.departure, slack)
        return replace(path, costs={1: -weight, len(path.least) - 1: weight})

    def _endings(self, path: Path, others: list[Path]) -> list[slots.Reach]:
        rules = self._traffic.rules
        barred = (
            slots.barred(rules, path, other, _as_it_runs(other)) for other in others if rules.may_meet(path, other)
        )
        return slots.endings(path, slots.without(slots.all_free(path), barred))

    def _one_by_one(self) -> Timings | None:
        """A first plan: each train in turn takes its quickest way, those of high priority first."""
        timings: Timings = {}
        others = list(self._traffic.paths)
        for path in sorted(self._new, key=lambda path: path.costs[1]):
            if not (endings := self._endings(path, others)):
                return None
            timings[path.name] = timing = slots.timing_of(
                path, min(endings, key=lambda end: (slots.loss(end), end.first))
            )
            others.append(path.fixed(timing))
        return timings

    def _blocked(self, result: PlanningResult) -> PlanningResult:
        traffic, new = self._traffic, {path.name: path for path in self._new}

        def is_feasible(names: list[str], limits: Limits) -> bool | None:
            own = [new[name] for name in names if name in new]
            model = PathModel(traffic.rules, own + [p for p in traffic.around(own) if traffic.train_of(p) in names])
            model.separate_all()
            return cpsat.solve(model.model, limits).feasible

        present = list(dict.fromkeys(traffic.train_of(path) for path in traffic.around(self._new)))
        alone = next(([name] for name, path in new.items() if not self._endings(path, traffic.paths)), [])
        suspects = alone if alone and is_feasible(alone + present, self._limits.share(0.3)) is False else list(new)
        names = smallest_clash(present + suspects, is_feasible, self._limits)
        wishes = [train for train in self._request.trains if train.id in names]
        blockers = [name for name in names if name not in new]
        result.details |= {"blocked": [self._ways_out(train) for train in wishes], "blocked_by": blockers}
        return result.infeasible([*map(self._wish_text, wishes), *map(self._blocker_text, blockers)])

    def _wish_text(self, train: NewTrain) -> str:
        calls, slack = self._patterns[train.id].calls, self._request.slack_of(train, self._patterns[train.id])
        return (
            f"{train.id} leaves {calls[0].station} {window_text(train.departure)}, and loses at most "
            f"{duration_text(slack)} on its way to {calls[-1].station}"
        )

    def _blocker_text(self, name: str) -> str:
        stations, times = self._traffic.map.journeys[name].stations, self._traffic.runs[name].times
        leaves, arrives = clock_text(times[1]), clock_text(times[-2])
        return f"{name} keeps its times, from {stations[0]} at {leaves} to {stations[-1]} at {arrives}"

    def _ways_out(self, train: NewTrain) -> dict[str, Any]:
        """For this train alone: how far it gets, and the slack or the departure with which it would get through."""
        rules, others, path = self._traffic.rules, self._traffic.paths, self._path(train)
        barred = (slots.barred(rules, path, other, _as_it_runs(other)) for other in others)
        reached = len(slots.explore(path, slots.without(slots.all_free(path), barred)))
        patient, (first, last) = self._path(train, slack=DAY), train.departure
        any_time = self._path(train, window=(0, last + DAY))
        departures = [
            any_time.earliest[1] + min(max(first - any_time.earliest[1], min(end.first, end.start)), end.start)
            for end in self._endings(any_time, others)
        ]
        nearest = min(departures, key=lambda time: max(first - time, time - last), default=None)
        return {
            "id": train.id,
            "stuck_at": path.stations[reached] if reached < len(path.stations) else None,
            "slack_needed": min(map(slots.loss, self._endings(patient, others)), default=None),
            "nearest_departure": None if nearest is None else clock_text(nearest),
        }


def _as_it_runs(path: Path) -> Timing:
    return Timing(path.earliest, [tracks[0] for tracks in path.tracks])


def _summary(path: Path, timing: Timing) -> dict[str, Any]:
    departure, arrival = timing.times[1], timing.times[-2]
    lost = arrival - departure - path.shortest_journey
    return {"id": path.name, "departure": clock_text(departure), "arrival": clock_text(arrival), "lost": lost}
