"""The running map as the engine's problem, before any event. Operation k of a train starts at its move k."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise

import numpy as np

from models.engine.builder import ProblemBuilder, Use
from models.engine.problem import ABSENT, FOLLOW, FREE, HOLD, NONE, SPACE, TICK_BITS, Solution, Table
from models.railway.constraints import Place
from models.railway.map.journey import Journey, Move, Run, Runs
from models.railway.state.situation import Situation

# The engine counts in whole numbers, and sums of these must fit 64 bits.
_FRACTION = 1000
_HEAVIEST = 10**7


class AlternativeGraph:
    def __init__(self, situation: Situation, priority_factor: int) -> None:
        self.map, self.journeys = situation.map, (journeys := situation.journeys)
        self._locked = _locked_tracks(situation)
        self.names = list(journeys)
        self._builder = ProblemBuilder()
        # The track behind each use, and for each stand the use behind each track.
        self._tracks: list[str] = []
        self._picks: dict[str, list[dict[str, int]]] = {}
        self._weigh(priority_factor)
        for journey in journeys.values():
            self._add_train(journey)
        self.problem = self._builder.build()
        self.first_op: dict[str, int] = dict(zip(self.names, self.problem.train_starts.tolist(), strict=False))
        for name, journey in journeys.items():
            self._add_wishes(self.first_op[name], journey)

    def serves(self, situation: Situation) -> bool:
        same_trains = list(self.journeys.items()) == list(situation.journeys.items())
        return same_trains and self._locked == _locked_tracks(situation)

    def resources_of(self, place: Place) -> list[int]:
        index = self._builder.resource_index
        keys = [("section", place, side) for side in (0, 1)] if isinstance(place, str) else [("track", *place)]
        return [index[key] for key in keys if key in index]

    def write(self, runs: Runs, seconds: Table, picks: Table) -> None:
        """Fills in the time and the pick of each operation that the runs reach."""
        firsts = np.array([self.first_op[name] for name in runs], np.int64)
        times = [run.times for run in runs.values()]
        uses = [list(map(dict.__getitem__, self._picks[name], run.tracks)) for name, run in runs.items()]
        for table, rows, step in ((seconds, times, 1), (picks, uses, 2)):
            lengths = np.array(list(map(len, rows)), np.int64)
            ops = np.repeat(firsts - step * (np.cumsum(lengths) - lengths), lengths) + step * np.arange(lengths.sum())
            table[ops] = np.fromiter(chain.from_iterable(rows), np.int64, len(ops))

    def uses_of(self, resource: int) -> Table:
        order, bounds = self._by_resource
        return self.problem.uses[order[bounds[resource] : bounds[resource + 1]]]

    @cached_property
    def _by_resource(self) -> tuple[Table, Table]:
        resources = self.problem.uses["resource"]
        order = np.argsort(resources, kind="stable")
        return order, np.searchsorted(resources[order], np.arange(len(self.problem.resources) + 1))

    @cached_property
    def train_weights(self) -> Table:
        """What it costs the engine when each train is a second later throughout."""
        return np.array([sum(j.weights) * self._urgency[name] * self.unit for name, j in self.journeys.items()])

    def guide(self, runs: Runs) -> Solution:
        """The trains that the runs cover from end to end."""
        count = len(self.problem.operations)
        seconds, picks = np.full(count, ABSENT, np.int64), np.full(count, NONE, np.int32)
        parts = {name: runs[name].on(journey) for name, journey in self.journeys.items() if name in runs}
        self.write({n: run for n, run in parts.items() if len(run.tracks) == len(self._picks[n])}, seconds, picks)
        return _solution(seconds, picks)

    def facts(self, past: Runs, last: "GraphPlan | None") -> Solution:
        """The moves that have happened. Most are as the last plan had them, and are copied from it at once."""
        count = len(self.problem.operations)
        seconds, picks = np.full(count, ABSENT, np.int64), np.full(count, NONE, np.int32)
        as_planned = {name: run.passed for name, run in past.items() if last and run.begins(last.runs[name])}
        if last:
            starts = self.problem.train_starts
            ends = starts[:-1] + np.array([as_planned.get(name, 0) for name in self.names], np.int32)
            copied = np.arange(count) < np.repeat(ends, np.diff(starts))
            seconds[copied], picks[copied] = last.seconds[copied], last.picks[copied]
        self.write({name: run for name, run in past.items() if name not in as_planned}, seconds, picks)
        return _solution(seconds, picks)

    def runs(self, seconds: Table, picks: Table, past: Runs, last: "GraphPlan | None" = None) -> Runs:
        """Trains that run as in the last plan share its lists, which makes them quick to compare."""
        count, starts, runs = len(self.problem.operations), self.problem.train_starts, {}
        differs = (
            (seconds[:count] != last.seconds) | (picks[:count] != last.picks) if last else np.ones(count, np.bool_)
        )
        changes = np.diff(np.concatenate([[0], np.cumsum(differs)])[starts]).tolist()
        for (name, journey), (first, end), changed in zip(
            self.journeys.items(), pairwise(starts.tolist()), changes, strict=True
        ):
            if last and not changed:
                old = last.runs[name]
                runs[name] = old if old.passed == past[name].passed else replace(old, passed=past[name].passed)
            else:
                tracks = list(map(self._tracks.__getitem__, picks[first:end:2].tolist()))
                runs[name] = Run(seconds[first:end].tolist(), tracks, past[name].passed, journey.first)
        return runs

    def _weigh(self, priority_factor: int) -> None:
        journeys = self.journeys.values()
        lowest = min((journey.train.priority for journey in journeys), default=0)
        self._urgency = {j.train.id: priority_factor ** (j.train.priority - lowest) for j in journeys}
        weights = {weight * self._urgency[j.train.id] for j in journeys for weight in j.weights}
        whole = all(weight == int(weight) for weight in weights)
        # What one unit of a plan's cost is in the engine.
        self.unit: float = min(1 if whole else _FRACTION, _HEAVIEST / max([1, *weights]))
        exact = all(abs(weight * self.unit - round(weight * self.unit)) < 1e-9 for weight in weights)
        # If not, the engine's bounds say nothing of the cost.
        self.measures_cost = exact and set(self._urgency.values()) <= {1}

    def _add_train(self, journey: Journey) -> None:
        builder, start = self._builder, min(journey.timetable[0], journey.timetable[1] - journey.least[0])
        self._picks[journey.train.id] = []
        for index, call in enumerate(journey.calls):
            self._add_stand(journey, index, start)
            departure = journey.timetable[1] if index == 0 else call.departure or 0
            if index + 1 == len(journey.calls):
                builder.operation(successors=[], earliest=departure)
            else:
                use = self._section_use(call.station, journey.stations[index + 1])
                self._tracks.append("")
                least = journey.least[2 * index + 1]
                builder.operation(successors=[2 * index + 2], earliest=departure, least=least, uses=[use])
        builder.end_train()

    def _add_stand(self, journey: Journey, index: int, start: int) -> None:
        call, builder, clearance = journey.calls[index], self._builder, self.map.clearance
        station, reception = self.map.station[call.station], []
        if index and station.reception:
            side = builder.resource(("approach", self.map.between[journey.stations[index - 1], station.id].id))
            reception = [Use(builder.resource(("reception", station.id), FREE, SPACE), side, 0, station.reception)]
        fitting = self.map.fitting_tracks(journey.train, call)
        if places := self._locked.get(Move(journey.train.id, 2 * index)):
            fitting.sort(key=lambda track: places.get(track, 0))
        tracks = fitting + [track.id for track in station.tracks if track.id not in fitting]
        uses = [Use(builder.resource(("track", station.id, track)), 0, clearance, clearance) for track in tracks]
        self._tracks += [""] * len(reception)
        self._picks[journey.train.id].append({track: len(self._tracks) + n for n, track in enumerate(tracks)})
        self._tracks += tracks
        weight = journey.weights[index] * self._urgency[journey.train.id] * self.unit
        builder.operation(
            successors=[2 * index + 1],
            earliest=0 if index else start,
            least=call.dwell,
            uses=reception,
            choices=uses[: len(fitting)],
            spare=uses[len(fitting) :],
            costs=[(journey.timetable[2 * index], max(1, round(weight)), 0)] if weight else [],
        )

    def _section_use(self, origin: str, destination: str) -> Use:
        section, clearance = self.map.between[origin, destination], self.map.clearance
        side = int(origin != section.from_)
        rule, same_gap = (HOLD, clearance) if section.headway is None else (FOLLOW, section.headway)
        key = ("section", section.id, side if section.tracks == 2 else 0)
        other_gap = max(clearance, self.map.station[destination].expedition)
        return Use(self._builder.resource(key, rule, HOLD, counted=True), side, same_gap, other_gap)

    def _add_wishes(self, first: int, journey: Journey) -> None:
        """When a train would like to be where, and where it had better not wait: in a section or at a halt."""
        ops = self.problem.operations[first : first + len(journey.timetable)]
        ops["target"] = journey.timetable
        nominal = np.maximum(np.diff(journey.timetable), journey.least)
        nominal[2::2][[not self.map.station[station].is_halt for station in journey.stations[1:]]] = NONE
        ops["nominal"][:-1] = nominal
        picks = self._picks[journey.train.id]
        ops["usual_pick"][::2] = [picks[i][call.track] if call.track else NONE for i, call in enumerate(journey.calls)]


@dataclass(frozen=True, eq=False)
class GraphPlan:
    """A plan of every train, both as runs and as a time and a pick for each of a graph's operations."""

    graph: AlternativeGraph
    runs: Runs
    seconds: Table
    picks: Table

    @property
    def guide(self) -> Solution:
        return _solution(self.seconds, self.picks)


def _solution(seconds: Table, picks: Table) -> Solution:
    return Solution(np.where(seconds == ABSENT, ABSENT, seconds << TICK_BITS), picks)


def _locked_tracks(situation: Situation) -> dict[Move, dict[str, int]]:
    """A track that is locked goes first among a stand's choices, and one that is avoided goes last."""
    places: dict[Move, dict[str, int]] = {}
    for lock in situation.locks:
        if lock.track:
            places.setdefault(lock.move, {})[lock.track] = 1 if lock.avoids else -1
    return places
