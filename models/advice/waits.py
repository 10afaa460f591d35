"""Each wait in words, traced back to the incident that began it."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from models.advice.blockages import Blockages
from models.advice.losses import Loss, is_habit
from models.advice.messages import Wait
from models.railway.checker.place_rules import check_places
from models.railway.events.base.event import Incident
from models.railway.map.journey import Journey, Move, Run, Runs, time_of
from models.railway.map.trains import number_of
from models.railway.map.wording import Wording, rounded
from models.railway.plans.roads import diverted_calls, stands_at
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
    "turnaround": "for its stock",
    "stopping": "by stopping and starting",
    "wrong_way": "on the other direction's track",
    "diversion": "by its diversion",
    "speed_restriction": "for a speed restriction",
    "lock": "for a lock",
    "deadlock": "in a deadlock",
    "report": "as reported",
    "lifted": "for something that no longer holds",
}
# How a loss began that is of the plan's own choosing.
_CHOICES = {
    "stopping": "{train} loses time whenever it has to stop.",
    "wrong_way": "With {train} on that track, the other trains lose less.",
    "diversion": "With {train} diverted, the trains lose less in all.",
}


class _Lead(NamedTuple):
    """How late a move is, and the largest loss since its train was last on time."""

    lateness: int
    loss: Loss


def reason(loss: Loss, words: Wording | None = None) -> str:
    """With `words`, a train of another day is told with its day."""
    kind = loss.obstacle.kind
    other = loss.obstacle.other
    left_by = loss.obstacle.left_by
    train = words.train if words else number_of
    if left_by and other and kind == "rescue":
        return f"for {train(other.train)} to bring {train(left_by)} out"
    if left_by:
        return f"for the stock of {train(left_by)} to be moved"
    if other is None:
        return _REASONS[kind]
    tie = {"connection": "the connection from ", "turnaround": "the stock of "}.get(kind, "")
    return f"for {tie}{train(other.train)}"


class Tracer:
    """Follows each loss back, from the train waited for to what made that one late, until it comes to an incident."""

    def __init__(self, situation: Situation, runs: Runs, losses: dict[Move, Loss], told: Mapping[str, str]) -> None:
        """`told` has the words for each incident, lifted ones too."""
        self._situation = situation
        self._runs = runs
        self._told = told
        self._words = Wording(situation.map, situation.now)
        self._blockages = Blockages(situation, runs)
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
        if event is None and first.obstacle.kind in _CHOICES:
            return [_CHOICES[first.obstacle.kind].format(train=self._words.train(first.train))]
        if event is not None or first.obstacle.other is None:
            return []
        if held_track := self._held_track(first, first.obstacle.other.train):
            return [held_track]
        trains = first.train, first.obstacle.other.train
        one, other = map(self._words.train, trains)
        if self._is_the_timetables_doing(trains):
            return [f"The timetable itself leaves no room for both {one} and {other}."]
        if not self._situation.usual.keys().isdisjoint(trains):
            return [f"As {one} and {other} usually run, there is no room for both."]
        return [f"With {other} first, the other trains lose less."]

    def _held_track(self, loss: Loss, other: str) -> str | None:
        """In words, if the other train's stock stands where this one would have come but for the wait."""
        journey = self._situation.journeys[loss.train]
        run = self._runs[loss.train]
        for berth in self._situation.berths:
            if other not in berth.trains or loss.train in berth.trains:
                continue
            inward = berth.stands[0]
            to_siding = self._runs[inward.train].to_siding
            track = self._runs[inward.train].tracks[inward.call]
            until = to_siding or max(time_of(stand.plus(1), self._runs) for stand in berth.stands)
            calls = (call for call in journey.calls_at(berth.station) if run.tracks[call] == track)
            arrivals = (run.times[2 * call] for call in calls if 2 * call >= loss.move - 1)
            if any(time - loss.seconds < until <= time for time in arrivals):
                end = "goes to a siding" if to_siding else f"leaves as {self._words.train(berth.trains[-1])}"
                place = f"track {track} at {self._words.station(berth.station)}"
                return f"The stock of {self._words.train(inward.train)} holds {place} until it {end}."
        return None

    def _is_the_timetables_doing(self, trains: tuple[str, str]) -> bool:
        """Whether nothing else has happened, or the two are timetabled into each other's way."""
        situation = self._situation
        if any(self._runs[name].via for name in trains):
            return False
        if not (situation.incidents or situation.revoked or situation.reports or situation.usual):
            return True
        if trains not in self._timetable_clashes:
            timetabled = {name: _as_timetabled(situation.journeys[name], self._runs[name]) for name in trains}
            self._timetable_clashes[trains] = any(len(each.trains) == 2 for each in check_places(situation, timetabled))
        return self._timetable_clashes[trains]

    def _trace(self, loss: Loss) -> tuple[list[Loss], str | None]:
        steps = [loss]
        while True:
            step = steps[-1]
            if step.obstacle.kind == "stopping" and (stop := self._stop_beside(step)) and stop not in steps:
                steps.append(stop)
                continue
            if step.obstacle.other is None or step.obstacle.event:
                return steps, step.obstacle.event
            if lock := self._order_lock(step.train, step.obstacle.other.train):
                return steps, lock
            if blockage := self._single_line_working(step, step.obstacle.other):
                return steps, blockage
            earlier = next((each for each in self._leads(step, step.obstacle.other) if each not in steps), None)
            if earlier is None:
                other = step.obstacle.other
                event = self._another_way(step.at) or self._another_way(other) or self._circumstance(step, other.train)
                return steps, event or self._closure_ahead(step, other.train)
            steps.append(earlier)

    def _stop_beside(self, slow_run: Loss) -> Loss | None:
        """The wait for which a train stops at either end of a run."""
        run = self._runs[slow_run.train]
        beside = (loss for loss in self._losses[slow_run.train] if abs(loss.move - slow_run.move) == 1)
        return next((loss for loss in beside if stands_at(run, loss.move // 2)), None)

    def _single_line_working(self, step: Loss, awaited: Move) -> str | None:
        """The event for which an opposing train that is waited for has the same road as this one."""
        situation = self._situation
        if not (self._runs[step.train].roads or self._runs[awaited.train].roads):
            return None
        if step.obstacle.kind != "train" or awaited.is_departure or awaited.number == 0:
            return None
        theirs = awaited.plus(-1)
        for number in situation.entries(step.train, situation.section_entered(theirs).id):
            own = Move(step.train, number)
            if situation.station_of(own) != situation.station_of(theirs):
                return self._blockages.cause_of_road(own) or self._blockages.cause_of_road(theirs)
        return None

    def _leads(self, step: Loss, other: Move) -> list[Loss]:
        """Two trains meet out of turn because one is late. The later of them is followed first."""
        if step not in self._steps:
            leads = [lead for move in (other, step.at.plus(-1)) if (lead := self._made_late(move))]
            leads.sort(key=lambda lead: -lead.lateness)
            self._steps[step] = [lead.loss for lead in leads if not _comes_of(lead.loss, step)]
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

    def _another_way(self, move: Move) -> str | None:
        """The event for which a train comes to a station, or leaves it, by another road or route than its own."""
        journey = self._situation.journeys[move.train]
        run = self._runs[move.train]
        for call in (move.call - 1, move.call):
            if call in diverted_calls(journey):
                return self._blockages.cause_of_diversion(move.train)
            if call in run.roads and (event := self._blockages.cause_of_road(Move(move.train, 2 * call + 1))):
                return event
        return None

    def _closure_ahead(self, step: Loss, other: str) -> str | None:
        """Trains change their order on the way to a closure, to be in the best one when it ends."""
        later = (loss for name in (step.train, other) for loss in self._losses.get(name, []))
        closures = (loss for loss in later if loss.obstacle.kind == "closure")
        event = next((loss.obstacle.event for loss in closures if loss.obstacle.clear > step.obstacle.clear), None)
        return None if event is None or self._is_the_timetables_doing((step.train, other)) else event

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


def _as_timetabled(journey: Journey, run: Run) -> Run:
    """On the plan's station tracks, since the timetable need not name any."""
    roads = {
        call: following.section_track for call, following in enumerate(journey.calls[1:]) if following.section_track
    }
    return Run(journey.timetable, run.tracks, roads=roads)


def _comes_of(loss: Loss, wait: Loss) -> bool:
    """Whether it is the time that a train loses by stopping for that wait, and so no cause of it."""
    return loss.obstacle.kind == "stopping" and loss.at.plus(1) == wait.at
