"""What a dispatcher must do differently, from one plan to a later one."""

from collections.abc import Iterator
from dataclasses import dataclass

from models.advice.losses import Loss
from models.advice.messages import Order, Wait
from models.advice.waits import reason
from models.railway.map.journey import Move
from models.railway.map.wording import Wording, rounded
from models.railway.plans.changes import MeetingChange, meeting_changes
from models.railway.plans.meetings import Pair
from models.railway.plans.plan import Revision
from models.railway.state.situation import Situation

# A smaller change is not worth a call to the driver.
_LEAST_CHANGE = 30
# The other waits happen whatever the dispatcher does.
_ORDERED = frozenset({"train", "connection", "turnaround", "closure", "lock"})


@dataclass(frozen=True, eq=False)
class Reading:
    """A plan, and what has been worked out about it."""

    revision: Revision
    losses: dict[Move, Loss]
    waits: dict[Move, Wait]
    meetings: dict[Pair, str]


def give_orders(situation: Situation, before: Reading, after: Reading) -> list[Order]:
    """In the order in which they fall due."""
    return _Orders(situation, before, after).all()


class _Orders:
    def __init__(self, situation: Situation, before: Reading, after: Reading) -> None:
        self._map = running_map = situation.map
        self._situation = situation
        self._now = situation.now
        self._words = Wording(running_map, situation.now)
        self._before = before
        self._after = after
        self._runs = after.revision.runs
        self._moved = list(meeting_changes(running_map, before.meetings, after.meetings, self._runs))

    def all(self) -> list[Order]:
        orders = [*self._holds(), *self._releases(), *self._meetings(), *self._tracks(), *self._trains()]
        return sorted(orders, key=lambda order: self._map.day.seconds(order.time))

    def _is_order(self, loss: Loss | None) -> bool:
        if loss is None or loss.obstacle.kind not in _ORDERED or loss.obstacle.is_over or loss.train not in self._runs:
            return False
        run = self._runs[loss.train]
        return loss.seconds >= _LEAST_CHANGE and run.passed <= loss.move < len(run.times)

    def _holds(self) -> Iterator[Order]:
        for move, loss in self._after.losses.items():
            if not self._is_order(loss) or self._was_told(loss) or not self._lasts(loss):
                continue
            wait = self._after.waits[move]
            yield self._hold(loss, wait)

    def _hold(self, loss: Loss, wait: Wait) -> Order:
        ends = self._runs[loss.train].times[loss.move]
        begins = ends - loss.seconds
        if self._now:
            begins = max(begins, self._now)
        train = self._words.train(loss.train)
        station = self._words.station(wait.station)
        length = rounded(ends - begins)
        action = f"Slow {train} by {length} before {station}" if wait.section else f"Hold {train} at {station} {length}"
        trains = [loss.train]
        if wait.for_train:
            trains.append(wait.for_train)
        text = f"{action} {reason(loss, self._words)}{self._take_meeting(trains, wait.station)}"
        time = self._map.day.iso(begins)
        return Order(kind="hold", trains=trains, station=wait.station, time=time, text=text, chain=wait.chain)

    def _lasts(self, loss: Loss) -> bool:
        return self._now is None or self._runs[loss.train].times[loss.move] - self._now >= _LEAST_CHANGE

    def _was_told(self, loss: Loss) -> bool:
        """A hold that ends when it did asks nothing new, however much sooner or later the train has come."""
        old = self._before.losses.get(loss.at)
        if old is None or reason(old) != reason(loss):
            return False
        ended = self._before.revision.runs[loss.train].times[loss.move]
        return abs(self._runs[loss.train].times[loss.move] - ended) < _LEAST_CHANGE

    def _take_meeting(self, trains: list[str], station: str) -> str:
        """A crossing that a hold brings about is told with the hold, and not again."""
        for change in self._moved:
            if change.station == station and set(change.trains) == set(trains):
                self._moved.remove(change)
                if change.station_before:
                    return f"; {change.kind} moved from {self._words.station(change.station_before)}"
                return f"; a new {change.kind}"
        return ""

    def _releases(self) -> Iterator[Order]:
        for move, old in self._before.losses.items():
            new = self._after.losses.get(move)
            if not self._is_order(old) or not self._same_calls(old.train):
                continue
            station = self._after.revision.trains[old.train].calls[old.move // 2].station
            if new and new.seconds >= _LEAST_CHANGE and new.lets_go_now(self._runs, self._now):
                way = f"{'from' if old.move % 2 else 'to'} {self._words.station(station)}"
                text = f"Send {self._words.train(old.train)} on {way} now"
                lifted = self._situation.lifted(self._after.waits[move].event)
                chain = [f"Lifted: {lifted.describe(self._words)}"] if lifted else []
                yield self._order("release", [old.train], old.move, text).model_copy(update={"chain": chain})
            elif new is None or new.seconds < _LEAST_CHANGE:
                verb = "waits at" if old.move % 2 else "slows before"
                place = f"{verb} {self._words.station(station)}"
                text = f"{self._words.train(old.train)} no longer {place} {reason(old, self._words)}"
                yield self._order("release", [old.train], old.move, text)

    def _meetings(self) -> Iterator[Order]:
        for change in self._moved:
            if (move := self._still_to_come(change)) is not None:
                yield self._order("meeting", list(change.trains), move, change.text)

    def _still_to_come(self, change: MeetingChange) -> int | None:
        """The first train's departure from the meeting, unless that has happened or either train has finished."""
        if any(self._runs[train].passed == len(self._runs[train].times) for train in change.trains):
            return None
        name, _ = change.trains
        calls = self._after.revision.trains[name].calls
        station = change.station or change.station_before
        moves = (2 * index + 1 for index, call in enumerate(calls) if call.station == station)
        return next((move for move in moves if move >= self._runs[name].passed), None)

    def _tracks(self) -> Iterator[Order]:
        for name, run in self._runs.items():
            old = self._before.revision.runs.get(name)
            if old is None or old.tracks == run.tracks or not self._same_calls(name):
                continue
            for call, (was, track) in enumerate(zip(old.tracks, run.tracks, strict=False)):
                if was != track and 2 * call >= run.passed:
                    station = self._words.station(self._after.revision.trains[name].calls[call].station)
                    text = f"Put {self._words.train(name)} on track {track} at {station}, not {was}"
                    yield self._order("track", [name], 2 * call, text)

    def _trains(self) -> Iterator[Order]:
        old = self._before.revision.trains
        new = self._after.revision.trains
        for name in sorted(new.keys() - old.keys()):
            call = new[name].calls[0]
            station = self._words.station(call.station)
            time = self._words.clock(call.departure)
            text = f"Start {self._words.train(name)} from {station} at {time}"
            yield self._order("added", [name], 1, text)
        for name in sorted(old.keys() - new.keys()):
            call = old[name].calls[min(old[name].passed // 2, len(old[name].calls) - 1)]
            text = f"Take {self._words.train(name)} off"
            yield Order(kind="removed", trains=[name], station=call.station, time=call.arrival, text=text)

    def _same_calls(self, name: str) -> bool:
        return self._before.revision.runs[name].first == self._runs[name].first

    def _order(self, kind: str, trains: list[str], move: int, text: str) -> Order:
        call = self._after.revision.trains[trains[0]].calls[move // 2]
        time = call.departure if move % 2 else call.arrival
        return Order.model_validate(
            {"kind": kind, "trains": trains, "station": call.station, "time": time, "text": text}
        )
