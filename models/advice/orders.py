"""What a dispatcher must do differently, from one plan to a later one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from models.advice.losses import Loss, carried
from models.advice.messages import Order, Wait
from models.advice.spots import renumbered
from models.advice.waits import reason
from models.advice.wording import over_track, way_of
from models.railway.map.journey import Journey, Move, time_of
from models.railway.map.layout import stretches
from models.railway.map.wording import Wording, rounded
from models.railway.plans.changes import MeetingChange, meeting_changes
from models.railway.plans.meetings import Pair
from models.railway.plans.plan import Revision
from models.railway.plans.roads import diverted_calls, planned_road, timetabled_road
from models.railway.state.situation import Situation

# A smaller change is not worth a call to the driver.
_LEAST_CHANGE = 30
# The other waits happen whatever the dispatcher does.
_ORDERED = frozenset({"train", "connection", "turnaround", "closure", "stock", "rescue", "lock"})


@dataclass(frozen=True, eq=False)
class Reading:
    """A plan, and what has been worked out about it."""

    revision: Revision
    journeys: Mapping[str, Journey]
    losses: dict[Move, Loss]
    waits: dict[Move, Wait]
    meetings: dict[Pair, str]


def give_orders(situation: Situation, before: Reading, after: Reading, *, is_brief: bool = False) -> list[Order]:
    """In the order in which they fall due.

    If it `is_brief`, the waits that are gone and the meetings that move are left out. Another service has hundreds.
    """
    return _Orders(situation, before, after, is_brief).all()


class _Orders:
    def __init__(self, situation: Situation, before: Reading, after: Reading, is_brief: bool) -> None:
        self._is_brief = is_brief
        self._map = running_map = situation.map
        self._situation = situation
        self._now = situation.now
        self._words = Wording(running_map, situation.now)
        self._before = before
        self._after = after
        self._runs = after.revision.runs
        self._old_losses = carried(before.losses, before.journeys, after.journeys)
        self._moved = list(meeting_changes(running_map, before.meetings, after.meetings, self._runs))

    def all(self) -> list[Order]:
        orders = [*self._holds(), *self._releases()]
        if not self._is_brief:
            orders += self._meetings()
        for name, run in self._runs.items():
            old = self._before.revision.runs.get(name)
            if old and not old.is_like(run):
                orders += [*self._route(name), *self._end(name), *self._roads(name), *self._tracks(name)]
                orders += self._shunting(name)
        orders += self._trains()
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
        old = self._old_losses.get(loss.at)
        move = self._as_before(loss.at)
        if old is None or move is None or reason(old) != reason(loss):
            return False
        ended = time_of(move, self._before.revision.runs)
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
        for move, old in self._old_losses.items():
            new = self._after.losses.get(move)
            is_last = move.call == self._after.journeys[move.train].last_call and move.is_departure
            if not self._is_order(old) or is_last:
                continue
            station = self._after.revision.trains[old.train].calls[old.move // 2].station
            if new and new.seconds >= _LEAST_CHANGE and new.lets_go_now(self._runs, self._now):
                way = f"{'from' if old.move % 2 else 'to'} {self._words.station(station)}"
                text = f"Send {self._words.train(old.train)} on {way} now"
                lifted = self._situation.lifted(self._after.waits[move].event)
                chain = [f"Lifted: {lifted.describe(self._words)}"] if lifted else []
                yield self._order("release", [old.train], old.move, text).model_copy(update={"chain": chain})
            elif not self._is_brief and (new is None or new.seconds < _LEAST_CHANGE):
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

    def _route(self, name: str) -> Iterator[Order]:
        old = self._before.journeys[name]
        new = self._after.journeys[name]
        if old.via == new.via:
            return
        train = self._words.train(name)
        if new.via:
            text = f"Divert {train} {way_of(new.via, self._words)}"
            fork = diverted_calls(new).start
        else:
            text = f"Keep {train} on its timetabled route, and not {way_of(old.via, self._words)}"
            fork = diverted_calls(old).start + old.first - new.first
        if 0 <= fork < new.last_call and 2 * fork + 1 >= self._runs[name].passed:
            yield self._order("route", [name], 2 * fork + 1, text)

    def _end(self, name: str) -> Iterator[Order]:
        new = self._after.journeys[name]
        if self._before.journeys[name].stations[-1] == new.stations[-1]:
            return
        train = self._words.train(name)
        station = self._words.station(new.stations[-1])
        is_cut = new.end < len(new.train.calls)
        text = f"End {train} at {station}" if is_cut else f"Run {train} through to {station}"
        yield self._order("route", [name], 2 * new.last_call, text)

    def _roads(self, name: str) -> Iterator[Order]:
        run = self._runs[name]
        if not run.roads and not self._before.revision.runs[name].roads:
            return
        journey = self._after.journeys[name]
        for stretch in stretches(self._map, journey.stations):
            entry = Move(name, 2 * stretch.start + 1)
            road = planned_road(self._map, journey, run, stretch.start)
            if entry.number >= run.passed and road != self._road_before(entry):
                stations = journey.stations[stretch.start : stretch.stop + 1]
                text = f"Run {self._words.train(name)} {over_track(road, stations, self._words)}"
                yield self._order("section_track", [name], entry.number, text)

    def _road_before(self, entry: Move) -> str:
        """In the earlier plan; or if that did not have the train in this section, in the timetable."""
        old = self._as_before(entry)
        old_exit = self._as_before(entry.plus(1))
        if old is None or old_exit != old.plus(1):
            return timetabled_road(self._map, self._after.journeys[entry.train], entry.call)
        journey = self._before.journeys[entry.train]
        return planned_road(self._map, journey, self._before.revision.runs[entry.train], old.call)

    def _tracks(self, name: str) -> Iterator[Order]:
        run = self._runs[name]
        old_tracks = self._before.revision.runs[name].tracks
        if old_tracks == run.tracks and self._before.journeys[name] is self._after.journeys[name]:
            return
        for call in range((run.passed + 1) // 2, len(run.tracks)):
            old = self._as_before(Move(name, 2 * call))
            if old and old_tracks[old.call] != run.tracks[call]:
                place = f"track {run.tracks[call]} at {self._words.station(self._after.journeys[name].stations[call])}"
                text = f"Put {self._words.train(name)} on {place}, not {old_tracks[old.call]}"
                yield self._order("track", [name], 2 * call, text)

    def _shunting(self, name: str) -> Iterator[Order]:
        old = self._before.revision.runs[name].to_siding
        new = self._runs[name].to_siding
        time = old if new is None else new
        if time is None or (old is None) == (new is None) or time < (self._now or 0):
            return
        station = self._after.journeys[name].stations[-1]
        stock = f"the stock of {self._words.train(name)}"
        action = f"Leave {stock} on its track" if new is None else f"Shunt {stock} to a siding"
        text = f"{action} at {self._words.station(station)}"
        yield Order(kind="shunt", trains=[name], station=station, time=self._map.day.iso(time), text=text)

    def _trains(self) -> Iterator[Order]:
        old = self._before.revision.trains
        new = self._after.revision.trains
        for name in sorted(new.keys() - old.keys()):
            call = new[name].calls[0]
            station = self._words.station(call.station)
            time = self._words.clock(call.departure)
            text = f"Start {self._words.train(name)} from {station} at {time}"
            if whole := new[name].of:
                text += f", in place of {self._words.train(whole)}"
            yield self._order("added", [name], 1, text)
        stockless = {each.train for each in self._situation.stockless}
        for name in sorted(old.keys() - new.keys()):
            call = old[name].calls[min(old[name].passed // 2, len(old[name].calls) - 1)]
            text = f"Take {self._words.train(name)} off"
            if name in stockless:
                text += ", unless it is given other stock"
            yield Order(kind="removed", trains=[name], station=call.station, time=call.arrival, text=text)

    def _as_before(self, move: Move) -> Move | None:
        """As the earlier plan counts it."""
        return renumbered(move, self._after.journeys, self._before.journeys)

    def _order(self, kind: str, trains: list[str], move: int, text: str) -> Order:
        call = self._after.revision.trains[trains[0]].calls[move // 2]
        time = call.departure if move % 2 else call.arrival
        return Order.model_validate(
            {"kind": kind, "trains": trains, "station": call.station, "time": time, "text": text}
        )
