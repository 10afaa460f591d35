"""What holds a train at a station before the signals do: the time, other trains that it is tied to, and its turn."""

from models.railway.constraints import Link
from models.railway.map.clock import HOUR
from models.railway.map.journey import Move
from simulator.world.fleet import Fleet
from simulator.world.stock import Shunter
from simulator.world.trains import TrueTrain
from simulator.world.troubles import end_of
from simulator.world.waits import ANY_TIME, NEVER, Choice, Wait
from simulator.world.working_order import WorkingOrder

# No train is kept waiting longer than this for its turn, for a connection or for a portion.
_PATIENCE = 2 * HOUR


class Holder:
    """Says whether a train may make a move, as far as the timetable and the dispatcher go."""

    def __init__(self, fleet: Fleet, order: WorkingOrder, shunter: Shunter) -> None:
        self._fleet = fleet
        self._order = order
        self._shunter = shunter
        # What the dispatcher has given up for each move, since it would have held trains for ever.
        self._released: set[tuple[Move, Choice]] = set()

    def release(self, train: TrueTrain, choice: Choice) -> None:
        self._released.add((Move(train.name, train.move or 1), choice))

    def wait(self, train: TrueTrain, move: int, ready: int) -> Wait | None:
        """`ready` is when its own pace would let it make that move."""
        if move == 0:
            return self._wait_to_start(train)
        earliest = max(ready, self._held_until(train, move), self._not_too_early(train, move))
        earliest = max(earliest, self._kept_at_the_platform(train, move))
        if earliest > self._fleet.now:
            return Wait(earliest)
        if move % 2 == 0 or move == train.last_move or train.withdrawal:
            return None
        own = Move(train.name, move)
        may_split = move == train.move and (own, "portion") not in self._released
        if may_split and (wait := self._shunter.wait_to_split(train)):
            return wait
        return self._wait_for_links(train, own) or self._wait_for_turn(train, own, earliest)

    def _wait_to_start(self, train: TrueTrain) -> Wait | None:
        """A train stays off the line until it may leave, and it is its turn; unless its stock is there anyway."""
        if self._shunter.is_left_by_a_train(train):
            return self._shunter.wait_to_form(train)
        leaves = max(self._held_until(train, 1), self._not_too_early(train, 1))
        earliest = NEVER if leaves == NEVER else max(train.ready, leaves - train.journey.least[0])
        if earliest > self._fleet.now:
            return Wait(earliest)
        wait = self._shunter.wait_to_form(train)
        if wait or self._shunter.berth_at(train.name, 0):
            return wait
        return self._wait_for_turn(train, Move(train.name, 1), earliest)

    def _held_until(self, train: TrueTrain, move: int) -> int:
        """Stock that has nothing to form is held too, but it is the shunter who sees to that."""
        hold = self._fleet.troubles.situation.holds.get(train.name, {}).get(move)
        if hold is None or (hold.rule == "stock" and move == train.last_move):
            return ANY_TIME
        return end_of(hold.until)

    def _not_too_early(self, train: TrueTrain, move: int) -> int:
        """A train that may run early does so only as far as the plan has it."""
        departure = train.journey.calls[move // 2].departure
        if move % 2 == 0 or not self._fleet.map.early_of(train.journey.train):
            return ANY_TIME
        if departure is None:
            departure = train.journey.timetable[1] if move == 1 else ANY_TIME
        run = self._order.planned(train.journey, move)
        return min(departure, run.times[move]) if run else departure

    def _kept_at_the_platform(self, train: TrueTrain, move: int) -> int:
        """While the next station is full, passengers wait here for as long as the plan says, and not outside it."""
        if not self._order.holds_trains or move % 2 == 0 or move == train.last_move:
            return ANY_TIME
        run = self._order.planned(train.journey, move + 1)
        if run is None or not self._fleet.map.has_passengers(train.journey):
            return ANY_TIME
        occupancy = self._fleet.interlocking.occupancy
        if occupancy.open_spots(train.name, occupancy.routes[train.name], move + 1):
            return ANY_TIME
        return run.times[move]

    def _wait_for_links(self, train: TrueTrain, own: Move) -> Wait | None:
        """For a connection or a portion, up to a limit; and for the time that it takes to turn."""
        now = self._fleet.now
        for link in self._fleet.links.get(own, ()):
            choice: Choice = "order" if link.rule == "connection" else "portion"
            has_come = self._fleet.has_made(link.before)
            is_given_up = (own, choice) in self._released and not (has_come and choice == "portion")
            if is_given_up or not self._is_kept(link):
                continue
            limit = self._waits_until(train, link)
            if has_come:
                ready = self._fleet.trains[link.before.train].times[link.before.number] + link.seconds
                if now < ready and (ready <= limit or choice == "portion"):
                    return Wait(ready)
            elif now < limit:
                return Wait(limit, frozenset({link.before.train}), choice)
        return None

    def _is_kept(self, link: Link) -> bool:
        return link.rule == "turnaround" or self._order.keeps(link, self._fleet.troubles.situation.journeys)

    def _waits_until(self, train: TrueTrain, link: Link) -> int:
        """With no plan to go by, a connection is held until that has cost its price."""
        longest = _PATIENCE if link.max_wait is None else link.max_wait
        weight = sum(train.journey.weights[link.after.call + 1 :])
        if link.price is not None and weight and not self._order.is_live:
            longest = min(longest, round(link.price / weight))
        return train.journey.timetable[link.after.number] + longest

    def _wait_for_turn(self, train: TrueTrain, entry: Move, ready: int) -> Wait | None:
        now = self._fleet.now
        limit = ready + _PATIENCE
        if (entry, "order") in self._released or now >= limit or not self._order.planned(train.journey):
            return None
        ahead = frozenset(other.train for other in self._order.ahead_of(entry, now - ready) if self._is_to_come(other))
        return Wait(limit, ahead, "order") if ahead else None

    def _is_to_come(self, entry: Move) -> bool:
        """Whether a train is still to make an entry that the plan has for it."""
        train = self._fleet.active.get(entry.train)
        if train is None or train.withdrawal or not train.move <= entry.number < train.last_move:
            return False
        return self._order.planned(train.journey) is not None
