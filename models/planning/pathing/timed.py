"""The variables of one train in the either-or model."""

from collections import defaultdict
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from models.planning.pathing.path import ENDLESS, FIRST_DEPARTURE, LAST_ARRIVAL, Path, Timing
from models.railway.map.kinds import PASSING_SECONDS
from models.solvers.answer import Answer, Term


class _MoveTime(NamedTuple):
    """A move comes this many steps after its earliest time."""

    steps: IntVar
    earliest: int


class Timed:
    """A path's times and tracks, as variables. Moves with a fixed time between them share one."""

    def __init__(self, model: CpModel, path: Path, step: int) -> None:
        self.path = path
        self._model = model
        self._step = step
        # The literals that hold if it runs: none, if it must.
        self.runs: list[IntVar] = []
        if path.drop_cost is not None:
            self.runs.append(model.new_bool_var(""))
        # The time of each move.
        self.at: list[Term] = []
        self._moves: list[_MoveTime] = []
        self._track_choices: dict[int, dict[str, IntVar]] = {}
        if path.is_fixed:
            self.at += path.earliest
        else:
            self._add_running_and_dwell_times()
            self._add_slack()
            self._add_longest_stands()
            self._add_stop_losses()

    @property
    def departure(self) -> Term:
        return self.at[FIRST_DEPARTURE]

    @property
    def arrival(self) -> Term:
        return self.at[LAST_ARRIVAL]

    @property
    def journey(self) -> Term:
        return self.arrival - self.departure

    @property
    def time_indexes(self) -> set[int]:
        return {move.steps.index for move in self._moves}

    @property
    def cost(self) -> Term:
        path = self.path
        late = LinearExpr.sum([rate * (self.at[move] - path.free_running[move]) for move, rate in path.costs.items()])
        dropped = sum((path.drop_cost or 0) * (1 - runs) for runs in self.runs)
        return late + dropped

    def on_track(self, call: int, track: str) -> list[IntVar]:
        """The literals that hold if it uses the track: none, if it has no other."""
        tracks = self.path.tracks[call]
        if len(tracks) == 1:
            return []
        if call not in self._track_choices:
            self._track_choices[call] = {name: self._model.new_bool_var("") for name in tracks}
            self._model.add_exactly_one(self._track_choices[call].values())
        return [self._track_choices[call][track]]

    def timing(self, answer: Answer) -> Timing | None:
        """None if the train is dropped."""
        if not all(answer[runs] for runs in self.runs):
            return None
        tracks = self.path.earliest_timing.tracks
        for call, choice in self._track_choices.items():
            tracks[call] = next(track for track, chosen in choice.items() if answer[chosen])
        if self.path.is_fixed:
            return Timing(self.path.earliest, tracks)
        return Timing([self._step * answer[steps] + earliest for steps, earliest in self._moves], tracks)

    def hint(self, timing: Timing | None) -> None:
        for runs in self.runs:
            self._model.add_hint(runs, timing is not None)
        timing = timing or self.path.earliest_timing
        # A variable may be hinted only once.
        hints: dict[int, tuple[IntVar, int]] = {}
        for (steps, earliest), time in zip(self._moves, timing.times, strict=False):
            hints[steps.index] = steps, (time - earliest) // self._step
        for steps, value in hints.values():
            self._model.add_hint(steps, value)
        for call, choice in self._track_choices.items():
            for track, chosen in choice.items():
                self._model.add_hint(chosen, track == timing.tracks[call])

    def _add_running_and_dwell_times(self) -> None:
        self._add_move(self._new_time(0))
        for before, (least, most) in enumerate(zip(self.path.least, self.path.most, strict=True)):
            if least == most:
                steps, earliest = self._moves[before]
                self._add_move(_MoveTime(steps, earliest + least))
            else:
                self._add_move(self._new_time(before + 1))
                self._model.add_linear_constraint(self.at[before + 1] - self.at[before], least, most)

    def _add_slack(self) -> None:
        if self.path.slack < ENDLESS:
            self._model.add(self.journey <= self.path.shortest_journey + self.path.slack)

    def _add_longest_stands(self) -> None:
        for (call, track), longest in self.path.longest_stands.items():
            if track in self.path.tracks[call]:
                stands = self.at[2 * call + 1] - self.at[2 * call]
                self._model.add(stands <= longest).only_enforce_if(self.on_track(call, track))

    def _add_stop_losses(self) -> None:
        """Each run takes its least time, and what the stops at its two ends add."""
        # By the departure with which the run begins.
        losses: dict[int, list[Term]] = defaultdict(list)
        for call, (stopping, starting) in self.path.stop_losses.items():
            stands = self.at[2 * call + 1] - self.at[2 * call]
            stops = self._model.new_bool_var("")
            self._model.add(stands > PASSING_SECONDS).only_enforce_if(stops)
            self._model.add(stands <= PASSING_SECONDS).only_enforce_if(~stops)
            losses[2 * call - 1].append(stopping * stops)
            losses[2 * call + 1].append(starting * stops)
        for move, own in losses.items():
            self._model.add(self.at[move + 1] - self.at[move] == self.path.least[move] + LinearExpr.sum(own))

    def _new_time(self, move: int) -> _MoveTime:
        earliest = self.path.earliest[move]
        most_steps = (self.path.latest[move] - earliest) // self._step
        return _MoveTime(self._model.new_int_var(0, most_steps, ""), earliest)

    def _add_move(self, move: _MoveTime) -> None:
        self._moves.append(move)
        self.at.append(self._step * move.steps + move.earliest)
