"""Adds the trains asked for with the least journey time, or says what blocks them."""

from dataclasses import replace
from typing import Any

from models.planning.adding import slots
from models.planning.adding.checker import faults
from models.planning.adding.request import InsertRequest, NewTrain
from models.planning.adding.traffic import Addition, Traffic
from models.planning.clash import smallest_clash
from models.planning.fields import PRIORITY_SCALE, window_text
from models.planning.pathing.best import Best
from models.planning.pathing.model import PathModel
from models.planning.pathing.path import FIRST_DEPARTURE, Path, Timing, Timings, running
from models.planning.pathing.patterns import weight_of
from models.planning.result import PlanningResult
from models.railway.map.clock import DAY, clock_text, duration_text
from models.railway.map.running_map import RunningMap
from models.solvers import cpsat
from models.solvers.limits import Limits


def plan(request: InsertRequest, limits: Limits, running_map: RunningMap) -> PlanningResult:
    return Insertion(running_map, request, limits).plan()


class Insertion:
    """One run of the planner: it places the trains one by one, and then all together with CP-SAT."""

    def __init__(self, running_map: RunningMap, request: InsertRequest, limits: Limits) -> None:
        self._request = request
        self._limits = limits
        self._patterns = request.patterns(running_map)
        self._traffic = Traffic(running_map, limits)
        self._new = {train.id: self._path(train) for train in request.trains}

    def plan(self) -> PlanningResult:
        traffic = self._traffic
        details = {"off_timetable": traffic.off_timetable}
        result = PlanningResult(kind="insert", unit="weighted seconds", method="filter-1", details=details)
        best = self._solve()
        if best.timings is None:
            return self._blocked(result) if best.proved else result
        timings = running(best.timings)
        added = [Addition(self._patterns[name], name, timings[name]) for name in self._new]
        tracks = {name: timing.tracks for name, timing in timings.items()}
        whole, result.plan = traffic.with_trains(added, tracks)
        result.details["added"] = [_summary(path, timings[name]) for name, path in self._new.items()]
        free_running = sum(_weight(path) * path.shortest_journey for path in self._new.values())
        result = result.found(whole, free_running + best.cost, free_running + best.bound, PRIORITY_SCALE)
        return result.checked(faults(traffic.map, traffic.runs, self._request, result))

    def _solve(self) -> Best:
        new = list(self._new.values())
        obstacles = self._traffic.around(new)
        best = Best(self._traffic.rules, new + obstacles)
        first = self._one_by_one()
        if first is not None:
            best.offer(first | {path.name: path.earliest_timing for path in obstacles})
        if not best.proved:
            best.solve_whole(self._limits.share(0.95))
        return best

    def _path(self, train: NewTrain, window: tuple[int, int] | None = None, slack: int | None = None) -> Path:
        """With the train's own window and slack, unless others are given."""
        pattern = self._patterns[train.id]
        if slack is None:
            slack = self._request.slack_of(train, pattern)
        path = self._traffic.new_path(pattern, window or train.departure, slack, stops_at_a_loss=True)
        weight = weight_of(train.priority)
        return replace(path, costs={FIRST_DEPARTURE: -weight, path.last_arrival: weight})

    def _free(self, path: Path, others: list[Path]) -> slots.Spans:
        return slots.without(slots.all_free(path), slots.barred_by_all(self._traffic.rules, path, others))

    def _endings(self, path: Path, others: list[Path]) -> list[slots.Reach]:
        return slots.endings(path, self._free(path, others))

    def _one_by_one(self) -> Timings | None:
        """A first plan: each train in turn takes its quickest way, those of high priority first."""
        timings: Timings = {}
        others = list(self._traffic.paths)
        for path in sorted(self._new.values(), key=_weight, reverse=True):
            endings = self._endings(path, others)
            if not endings:
                return None
            quickest = min(endings, key=lambda ending: (ending.loss, ending.first))
            timing = slots.timing_of(path, quickest)
            timings[path.name] = timing
            others.append(path.fixed(timing))
        return timings

    def _blocked(self, result: PlanningResult) -> PlanningResult:
        around = self._traffic.around(list(self._new.values()))
        present = list(dict.fromkeys(self._traffic.train_of(path) for path in around))
        names = smallest_clash(present + self._suspects(present), self._is_feasible, self._limits)
        wishes = [train for train in self._request.trains if train.id in names]
        blockers = [name for name in names if name not in self._new]
        result.details["blocked"] = [self._ways_out(train) for train in wishes]
        result.details["blocked_by"] = blockers
        return result.infeasible([*map(self._wish_text, wishes), *map(self._blocker_text, blockers)])

    def _suspects(self, present: list[str]) -> list[str]:
        """A new train that does not fit even by itself, or else all of them."""
        for name, path in self._new.items():
            if not self._endings(path, self._traffic.paths):
                # It might still fit if the others changed track.
                if self._is_feasible([name, *present], self._limits.share(0.3)) is False:
                    return [name]
                break
        return list(self._new)

    def _is_feasible(self, names: list[str], limits: Limits) -> bool | None:
        """Whether these trains, new and old, can all run."""
        new = [self._new[name] for name in names if name in self._new]
        old = [path for path in self._traffic.around(new) if self._traffic.train_of(path) in names]
        model = PathModel(self._traffic.rules, new + old)
        model.separate_all()
        return cpsat.solve(model.model, limits).feasible

    def _wish_text(self, train: NewTrain) -> str:
        path = self._new[train.id]
        return (
            f"{train.id} leaves {path.stations[0]} {window_text(train.departure)}, and loses at most "
            f"{duration_text(path.slack)} on its way to {path.stations[-1]}"
        )

    def _blocker_text(self, name: str) -> str:
        stations = self._traffic.map.journeys[name].stations
        timing = Timing(self._traffic.runs[name].times)
        text = (
            f"{name} keeps its times, from {stations[0]} at {clock_text(timing.departure)} "
            f"to {stations[-1]} at {clock_text(timing.arrival)}"
        )
        for stock in self._traffic.stock_of(name):
            text += f", and its stock holds a track at {stock.stations[0]} until {clock_text(stock.earliest[-1])}"
        return text

    def _ways_out(self, train: NewTrain) -> dict[str, Any]:
        """For this train alone: how far it gets, and the slack or the departure with which it would get through."""
        patient = self._path(train, slack=DAY)
        losses = [ending.loss for ending in self._endings(patient, self._traffic.paths)]
        return {
            "id": train.id,
            "stuck_at": self._stuck_at(self._new[train.id]),
            "slack_needed": min(losses, default=None),
            "nearest_departure": self._nearest_departure(train),
        }

    def _stuck_at(self, path: Path) -> str | None:
        calls_left = len(slots.explore(path, self._free(path, self._traffic.paths)))
        if calls_left == len(path.stations):
            return None
        return path.stations[calls_left]

    def _nearest_departure(self, train: NewTrain) -> str | None:
        opens, closes = train.departure
        any_time = self._path(train, window=(0, closes + DAY))
        undelayed = any_time.earliest[FIRST_DEPARTURE]
        departures = []
        for ending in self._endings(any_time, self._traffic.paths):
            soonest = undelayed + min(ending.first, ending.start)
            latest = undelayed + ending.start
            departures.append(min(max(opens, soonest), latest))
        if not departures:
            return None
        return clock_text(min(departures, key=lambda time: max(opens - time, time - closes)))


def _weight(path: Path) -> int:
    return path.costs[path.last_arrival]


def _summary(path: Path, timing: Timing) -> dict[str, Any]:
    return {
        "id": path.name,
        "departure": clock_text(timing.departure),
        "arrival": clock_text(timing.arrival),
        "lost": timing.journey - path.shortest_journey,
    }
