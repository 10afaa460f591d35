"""Each wait in words, traced back to the incident that began it."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from models.advice.losses import Loss, is_habit
from models.advice.messages import Wait
from models.railway.checker.place_rules import check_places
from models.railway.events.base.event import Incident
from models.railway.map.journey import Move, Run, Runs
from models.railway.map.trains import number_of
from models.railway.map.wording import Wording, rounded
from models.railway.state.situation import Situation

# Reports differ from the plan by seconds all day. Such a loss can be a link in a chain, but is not listed.
_LEAST_PAST_LOSS = 30
_LONGEST_CHAIN = 8
_REASONS = {
    "delay": "for its own delay",
    "stall": "stalled",
    "forecast": "as forecast",
    "overdue": "with no report",
    "closure": "for a closure",
    "stock": "for stock that is in the way",
    "rescue": "for a failed train",
    "stopping": "by stopping and starting",
    "wrong_way": "on the other direction's track",
    "diversion": "by its diversion",
    "speed_restriction": "for a speed restriction",
    "lock": "for a lock",
    "deadlock": "in a deadlock",
    "report": "as reported",
    "lifted": "for something that no longer holds",
}


class _Lead(NamedTuple):
    """How late a move is, and the largest loss since its train was last on time."""

    lateness: int
    loss: Loss


def reason(loss: Loss, words: Wording | None = None) -> str:
    """With `words`, a train of another day is told with its day."""
    kind = loss.obstacle.kind
    other = loss.obstacle.other
    if other is None:
        return _REASONS[kind]
    tie = {"connection": "the connection from ", "turnaround": "the stock of "}.get(kind, "")
    train = words.train(other.train) if words else number_of(other.train)
    return f"for {tie}{train}"


class Tracer:
    """Follows each loss back, from the train waited for to what made that one late, until it comes to an incident."""

    def __init__(self, situation: Situation, runs: Runs, losses: dict[Move, Loss], told: Mapping[str, str]) -> None:
        """`told` has the words for each incident, lifted ones too."""
        self._situation = situation
        self._runs = runs
        self._told = told
        self._words = Wording(situation.map, situation.now)
        self._losses: dict[str, list[Loss]] = defaultdict(list)
        for loss in losses.values():
            if not is_habit(situation, loss):
                self._losses[loss.train].append(loss)
        self._timetable_clashes: dict[tuple[str, str], bool] = {}
        self._texts: dict[Loss, str] = {}
        self._steps: dict[Loss, list[Loss]] = {}

    def waits(self) -> dict[Move, Wait]:
        return {
            loss.at: self._wait(loss)
            for name, losses in self._losses.items()
            for loss in losses
            if loss.seconds >= _LEAST_PAST_LOSS or loss.move >= self._runs[name].passed
        }

    def _wait(self, loss: Loss) -> Wait:
        situation = self._situation
        name, move, seconds, obstacle = loss
        steps, event = self._trace(loss)
        chain = [self._text(step) for step in steps[1:]]
        if len(chain) > _LONGEST_CHAIN:
            left_out = len(chain) - _LONGEST_CHAIN + 1
            chain[_LONGEST_CHAIN // 2 : _LONGEST_CHAIN // 2 + left_out] = [f"Before that, {left_out} more waits."]
        return Wait(
            train=name,
            call=move // 2,
            station=situation.journeys[name].stations[move // 2],
            section=None if move % 2 else str(situation.place(name, move - 1, [])),
            until=situation.map.day.iso(self._runs[name].times[move]),
            seconds=seconds,
            cause=obstacle.kind,
            for_train=obstacle.other.train if obstacle.other else None,
            event=event,
            text=self._text(loss),
            chain=[*chain, *self._beginning(steps[-1], event)],
        )

    def _text(self, loss: Loss) -> str:
        if loss not in self._texts:
            station = self._words.station(self._situation.journeys[loss.train].stations[loss.move // 2])
            length = rounded(loss.seconds)
            where = f"waits {length} at" if loss.move % 2 else f"loses {length} before"
            self._texts[loss] = f"{self._words.train(loss.train)} {where} {station} {reason(loss, self._words)}."
        return self._texts[loss]

    def _beginning(self, first: Loss, event: str | None) -> list[str]:
        if event and event in self._told:
            return [self._told[event]]
        if event is not None or first.obstacle.other is None:
            return []
        trains = first.train, first.obstacle.other.train
        one, other = map(self._words.train, trains)
        if self._is_the_timetables_doing(trains):
            return [f"The timetable itself leaves no room for both {one} and {other}."]
        if not self._situation.usual.keys().isdisjoint(trains):
            return [f"As {one} and {other} usually run, there is no room for both."]
        return [f"With {other} first, the other trains lose less."]

    def _is_the_timetables_doing(self, trains: tuple[str, str]) -> bool:
        """Whether nothing else has happened, or the two are timetabled into each other's way."""
        situation = self._situation
        if not (situation.incidents or situation.revoked or situation.reports or situation.usual):
            return True
        if trains not in self._timetable_clashes:
            timetabled = {name: Run(situation.journeys[name].timetable, self._runs[name].tracks) for name in trains}
            self._timetable_clashes[trains] = any(len(each.trains) == 2 for each in check_places(situation, timetabled))
        return self._timetable_clashes[trains]

    def _trace(self, loss: Loss) -> tuple[list[Loss], str | None]:
        steps = [loss]
        while True:
            step = steps[-1]
            if step.obstacle.other is None or step.obstacle.event:
                return steps, step.obstacle.event
            if lock := self._order_lock(step.train, step.obstacle.other.train):
                return steps, lock
            earlier = next((each for each in self._leads(step, step.obstacle.other) if each not in steps), None)
            if earlier is None:
                return steps, self._circumstance(step, step.obstacle.other.train)
            steps.append(earlier)

    def _leads(self, step: Loss, other: Move) -> list[Loss]:
        """Two trains meet out of turn because one is late. The later of them is followed first."""
        if step not in self._steps:
            leads = [lead for move in (other, step.at.plus(-1)) if (lead := self._made_late(move))]
            leads.sort(key=lambda lead: -lead.lateness)
            self._steps[step] = [lead.loss for lead in leads]
        return self._steps[step]

    def _made_late(self, late: Move) -> _Lead | None:
        name, move = late
        times = self._runs[name].times
        timetable = self._situation.journeys[name].timetable
        on_time = next((earlier for earlier in range(move, 0, -1) if times[earlier] <= timetable[earlier]), 0)
        losses = [loss for loss in self._losses.get(name, []) if on_time < loss.move <= move]
        if not losses:
            return None
        return _Lead(times[move] - timetable[move], max(losses, key=lambda loss: loss.seconds))

    def _order_lock(self, name: str, other: str) -> str | None:
        return next((lock.event for lock in self._situation.locks if lock.trains == (other, name)), None)

    def _circumstance(self, step: Loss, other: str) -> str | None:
        """What has put two trains in each other's way although neither is late."""
        situation = self._situation
        time = self._runs[step.train].times[step.move]
        ahead = situation.journeys[step.train].stations[step.move // 2 :]
        for span in situation.closures:
            if (
                span.station in ahead
                and span.start <= step.obstacle.clear
                and time - step.seconds < situation.end_of(span)
            ):
                return span.event
        for name in (step.train, other):
            # A train that will be held further on is better kept back where it is in nobody's way.
            coming = (
                hold for move, hold in situation.holds.get(name, {}).items() if self._runs[name].times[move] >= time
            )
            if event_id := next((hold.event for hold in coming), None):
                return event_id
        for event in reversed(situation.incidents.values()):
            if isinstance(event, Incident) and event.displaced_train in (step.train, other):
                return event.id
        return None
