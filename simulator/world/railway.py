"""The trains as they truly run: each at its own pace, by the signals, and in the dispatcher's order where it can.

This is a discrete-event simulation: time jumps to the next moment at which a train can move or an incident begins.
"""

from collections.abc import Sequence
from dataclasses import replace

from models.errors import MeetpassError
from models.railway.checker import cost_of, prices_of
from models.railway.events import Event, ExtraTrain, NewStock, Stall
from models.railway.map.clock import clock_text
from models.railway.map.journey import Via
from models.railway.map.running_map import RunningMap
from models.rescheduling.outcome import Outcome
from simulator.cues import Cues, Passage, passage_of
from simulator.script import Script
from simulator.world.driving import Driving, Movement
from simulator.world.fleet import Fleet
from simulator.world.holding import Holder
from simulator.world.noise import Noise
from simulator.world.stock import Shunter
from simulator.world.trains import TrueTrain
from simulator.world.troubles import require_playable
from simulator.world.waits import NEVER, Wait, first_in_a_ring, held_by_choice
from simulator.world.working_order import WorkingOrder


class Railway:
    """The true railway. It judges meetpass, so like a checker it keeps rules of its own, and none of the solvers'."""

    def __init__(self, running_map: RunningMap, incidents: Sequence[Event], noise: Noise, seed: int) -> None:
        require_playable(running_map, incidents)
        self._map = running_map
        in_order = sorted(incidents, key=lambda event: running_map.day.seconds(event.time))
        self._cues = Cues(running_map, Script.of(in_order).batches)
        self._fleet = Fleet(running_map, noise, seed)
        self.order = WorkingOrder(running_map)
        self._shunter = Shunter(self._fleet, self.order)
        self._holder = Holder(self._fleet, self.order, self._shunter)
        self._driving = Driving(self._fleet, self.order, self._holder)
        # The incidents so far, at the times at which they truly came.
        self.suffered: list[Event] = []
        # The same, with the dispatcher's decisions among them.
        self.causes: list[Event] = []
        # The diversions that were tried in vain, each with the move that its train was about to make.
        self._not_diverted: set[tuple[str, Via, int]] = set()
        first = min([self._next_incident(), *(train.ready for train in self._fleet.trains.values())])
        self._fleet.now = 0 if first == NEVER else first

    @property
    def now(self) -> int:
        return self._fleet.now

    @property
    def left_out(self) -> list[str]:
        """The failures of trains that did not come that way."""
        return self._cues.left_out

    @property
    def is_over(self) -> bool:
        """Stock that is only waiting to be moved keeps no day going."""
        if not all(map(_has_come_to_rest, self._fleet.active.values())):
            return False
        return not any(isinstance(event, ExtraTrain | NewStock) for event in self._cues.events)

    def has_failed(self, name: str) -> bool:
        """Whether a train has been given up between stations."""
        train = self._fleet.trains.get(name)
        return bool(train and train.withdrawal and train.withdrawal.stall)

    def carry_out(self, decision: Sequence[Event]) -> None:
        """Such as a cancellation, or an option. Raises InputError, and changes nothing, if it comes too late."""
        self._fleet.learn(decision)
        self.causes += decision

    def run_until(self, end: int) -> list[Movement]:
        """Returns the moves that were made meanwhile."""
        while not self.is_over:
            self._suffer_incidents()
            self._follow_diversions()
            waits = self._move_all()
            if self._shunter.make_room(waits) or self._release(first_in_a_ring(waits), waits):
                continue
            next_time = min([wait.until for wait in waits.values()] + [self._next_incident()])
            if next_time > NEVER // 2 and not self.is_over:
                if self._release(next(held_by_choice(waits), None), waits):
                    continue
                raise MeetpassError(f"at {clock_text(self.now)}, {', '.join(waits)} wait for each other's stock")
            if next_time > end:
                break
            self._fleet.now = next_time
        self._fleet.now = end
        movements = self._driving.movements
        self._driving.movements = []
        return movements

    def run_to_the_end(self) -> Outcome:
        """The day as it truly went."""
        self.run_until(NEVER - 1)
        situation = self._fleet.troubles.situation
        runs = {name: self._fleet.trains[name].run() for name in situation.journeys}
        end = max((run.times[-1] for run in runs.values()), default=0)
        situation = replace(situation, now=end, as_of=end)
        outcome = Outcome(situation, runs, cost_of(situation, runs), len(self._fleet.troubles), [], None)
        return replace(outcome, prices=prices_of(situation, runs))

    def _next_incident(self) -> int:
        return self._cues.next_time if self._cues else NEVER

    def _suffer_incidents(self) -> None:
        while self._next_incident() <= self.now:
            if batch := self._cues.take(self._locate):
                self.carry_out(batch)
                self.suffered += batch

    def _locate(self, stall: Stall) -> Passage | None:
        train = self._fleet.trains.get(stall.train)
        if train is None or train.withdrawal:
            return None
        times = train.times + [NEVER] * len(train.journey.timetable)
        passage = passage_of(self._map, stall, train.journey.stations, times)
        if passage and passage.enters == NEVER:
            return Passage(self.now, NEVER)
        return passage

    def _follow_diversions(self) -> None:
        if not self._map.rerouter.has_any:
            return
        for name, train in list(self._fleet.active.items()):
            via = self.order.diversion(name)
            if via is None or via == train.journey.via or train.withdrawal:
                continue
            attempt = name, via, train.move
            if attempt not in self._not_diverted and not self._fleet.divert(train, via):
                self._not_diverted.add(attempt)

    def _move_all(self) -> dict[str, Wait]:
        """Makes every move that can be made now, first that of the train that has been ready longest."""
        while True:
            waits = {}
            for train in sorted(self._fleet.active.values(), key=lambda train: train.ready):
                wait = self._try_to_move(train)
                if wait is None:
                    break
                waits[train.name] = wait
            else:
                return waits

    def _try_to_move(self, train: TrueTrain) -> Wait | None:
        if _has_come_to_rest(train):
            return self._shunter.clear_away(train)
        is_portion = train.move == 0 and self._fleet.is_on_the_line(train.name)
        if train.ready > self.now and not is_portion:
            return Wait(train.ready)
        return self._driving.try_to_move(train)

    def _release(self, name: str | None, waits: dict[str, Wait]) -> bool:
        """The dispatcher gives up what holds a train, if one is named."""
        if name is None:
            return False
        train = self._fleet.trains[name]
        choice = waits[name].choice
        if choice == "stock":
            self._shunter.shunt(train)
        elif choice == "road":
            self._driving.keep_road(train)
        elif choice:
            self._holder.release(train, choice)
        return True


def _has_come_to_rest(train: TrueTrain) -> bool:
    return train.has_ended or (train.withdrawal is not None and train.move > train.withdrawal.last_move)
