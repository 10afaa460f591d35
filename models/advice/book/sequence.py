"""Orders about which train goes first, and which waits for what."""

from collections import defaultdict
from collections.abc import Iterator

from models.advice.book.proposal import MOST_CAUSES, Proposal, Proposer
from models.advice.book.reversals import Reversal, find_reversals
from models.advice.book.terms import ahead_of
from models.advice.losses import Loss
from models.advice.waits import reason
from models.railway.events.base.answers import Terms
from models.railway.map.journey import Move, time_of
from models.railway.map.trains import number_of
from models.railway.map.wording import rounded
from models.railway.plans.roads import stretch_of

# A shorter wait passes before anybody could tell the driver.
_LEAST_HOLD = 60
# A shorter wait for a late train in its turn needs no telling at all.
_LEAST_HOLD_IN_TURN = 180
# A train that stands longer than this is told of those that pass it one by one, and not of all at once.
_LONG_STAND = 1800


class SequenceOrders(Proposer):
    """Crossings, changes of order, holds and their ends, and connections that are not waited for."""

    def all(self) -> list[Proposal]:
        reversals = list(find_reversals(self._situation, self._runs, self._losses))
        # By the departure of a train that is passed: when each of the others goes ahead of it.
        passing: dict[Move, list[int]] = defaultdict(list)
        for reversal in reversals:
            passing[reversal.follower_entries[0]].append(time_of(reversal.leader_entries[0], self._runs))
        proposals = [proposal for reversal in reversals for proposal in self._of_reversal(reversal, passing)]
        told = {frozenset({reversal.leader, reversal.follower}) for reversal in reversals}
        for losses in self._losses.values():
            for loss in losses:
                if not (loss.at.is_departure and self._is_to_come(loss.at) and self._enters_section(loss.at)):
                    continue
                proposals += self._go(loss) if loss.obstacle.is_over else self._hold(loss, told)
        return [*proposals, *self._dropped_connections()]

    def _of_reversal(self, reversal: Reversal, passing: dict[Move, list[int]]) -> Iterator[Proposal]:
        entries = reversal.leader_entries
        waiting = reversal.follower_entries[-1]
        # They only cross at the station if the leader goes on from it, and the follower has come to it.
        is_crossing = reversal.is_opposing and self._enters_section(entries[-1].plus(2)) and waiting.call > 0
        # A crossing further off than the next passing place may yet move, so the leader is first only sent on.
        if not is_crossing or self._last_choice(entries) != entries[0]:
            yield from self._send_ahead(reversal, passing[reversal.follower_entries[0]])
        if is_crossing and self._is_to_come(waiting):
            yield self._cross(reversal)

    def _send_ahead(self, reversal: Reversal, passing: list[int]) -> Iterator[Proposal]:
        first = reversal.leader_entries[0]
        second = reversal.follower_entries[0]
        if not self._is_to_come(first) or self._has_passed_a_failed_train(first, second):
            return
        text = f"Send {number_of(first.train)} from {self._station_name(first)} ahead of {number_of(second.train)}"
        due = time_of(first, self._runs)
        if not reversal.is_opposing or len(reversal.leader_entries) == 1:
            due = min(due, self._free_to_go(second, [time for time in passing if time < due]))
        why = self._why(second, first)
        yield Proposal(
            prospect=self._prospect("order", [first.train, second.train], self._station(first), text, due, None, why),
            accepted=Terms(locks=[ahead_of(self._situation, self._runs, first, second)]),
            declined=Terms(locks=[ahead_of(self._situation, self._runs, second, first)]),
            spots=self._spots(first),
        )

    def _free_to_go(self, departure: Move, passed_at: list[int]) -> int:
        """When a train would leave without this order. A closure holds it, and so do the orders for earlier trains."""
        ready = self._ready(departure)
        leaves = time_of(departure, self._runs)
        if leaves - ready <= _LONG_STAND:
            return ready
        ready = max([ready, *passed_at])
        run = self._runs[departure.train]
        for span in sorted(self._situation.closures, key=lambda span: span.start):
            is_ahead = self._situation.is_closed_to(span, departure, run)
            if is_ahead and span.start <= ready:
                ready = max(ready, self._situation.end_of(span))
        return ready

    def _has_passed_a_failed_train(self, leader: Move, follower: Move) -> bool:
        """Whether it leaves while the other is still stalled behind it. The order for its road has said all."""
        if leader.call == 0 or follower.call == 0:
            return False
        hold = self._situation.holds.get(follower.train, {}).get(follower.number - 1)
        if hold is None or hold.rule != "stall" or self._situation.end_of(hold) <= time_of(leader, self._runs):
            return False
        return self._station(leader.plus(-2)) == self._station(follower.plus(-2))

    def _cross(self, reversal: Reversal) -> Proposal:
        situation = self._situation
        runs = self._runs
        # On one side of the station the leader runs in while the follower waits to run out.
        inward = reversal.leader_entries[-1]
        waiting = reversal.follower_entries[-1]
        # On the other side the follower comes in, and the leader goes on.
        coming = waiting.plus(-2)
        onward = inward.plus(2)

        due = min(time_of(self._last_choice(reversal.leader_entries), runs), self._ready(waiting))
        until = max(time_of(onward, runs), time_of(waiting, runs))
        accepted = [ahead_of(situation, runs, inward, waiting)]
        beyond = None
        if self._share_road(onward, coming) and time_of(coming, runs) < time_of(onward, runs):
            accepted.append(ahead_of(situation, runs, coming, onward))
            beyond = ahead_of(situation, runs, onward, coming)
        trains = [reversal.leader, reversal.follower]
        text = self._crossing_text(reversal)
        why = self._why(waiting, inward)
        return Proposal(
            prospect=self._prospect("cross", trains, self._station(waiting), text, due, until, why),
            accepted=Terms(locks=[*accepted]),
            declined=Terms(locks=[ahead_of(situation, runs, waiting, inward)], otherwise=beyond),
            spots=self._spots(onward, waiting),
        )

    def _crossing_text(self, reversal: Reversal) -> str:
        first, second = sorted(map(number_of, (reversal.leader, reversal.follower)))
        text = f"Cross {first} and {second} at {self._station_name(reversal.follower_entries[-1])}"
        # The timetable only has them cross if neither starts or ends there.
        timetabled = reversal.leader_entries[0]
        if timetabled.call > 0 and self._enters_section(reversal.follower_entries[0].plus(2)):
            text += f" instead of {self._station_name(timetabled)}"
        return text

    def _hold(self, loss: Loss, told: set[frozenset[str]]) -> Iterator[Proposal]:
        """`told` has the pairs of trains that have an order about their sequence already."""
        departure = loss.at
        other = loss.obstacle.other
        terms = self._terms_of_hold(loss, told) if loss.seconds >= _LEAST_HOLD else None
        if terms is None:
            return
        accepted, declined = terms
        text = f"Hold {number_of(loss.train)} at {self._station_name(departure)} {reason(loss)}"
        trains = [loss.train, other.train] if other else [loss.train]
        leaves = time_of(departure, self._runs)
        why = self._reading.waits[departure].chain
        prospect = self._prospect("hold", trains, self._station(departure), text, leaves - loss.seconds, leaves, why)
        yield Proposal(prospect=prospect, accepted=accepted, declined=declined, spots=self._spots(departure))

    def _terms_of_hold(self, loss: Loss, told: set[frozenset[str]]) -> tuple[Terms, Terms] | None:
        """What accepting it means, and what declining it does. None if the wait needs no order."""
        kind = loss.obstacle.kind
        other = loss.obstacle.other
        if kind == "connection":
            return Terms(keeps_connection=True), Terms(drops_connection=True)
        if kind in ("closure", "rescue"):
            return Terms(), Terms()
        if kind == "train" and other:
            if frozenset({loss.train, other.train}) in told:
                return None
            if awaited := self._awaited_entry(loss, other.train):
                behind = ahead_of(self._situation, self._runs, awaited, loss.at)
                return Terms(locks=[behind]), Terms(locks=[behind.reversed()])
        if kind in ("train", "stock") and self._is_kept_at_platform(loss):
            return Terms(), Terms()
        return None

    def _is_kept_at_platform(self, loss: Loss) -> bool:
        """Whether the signal would let it go, and it would then stand for too long where nobody can get out."""
        has_passengers = self._map.has_passengers(self._situation.journeys[loss.train])
        return has_passengers and loss.obstacle.is_further_on and loss.seconds > self._map.longest_standing

    def _awaited_entry(self, loss: Loss, other: str) -> Move | None:
        """The other train's entry into the section ahead, if the wait for it needs an order."""
        departure = loss.at
        leaves = time_of(departure, self._runs)
        section = self._situation.section_entered(departure)
        entries = self._situation.entries(other, section.id)
        earlier = [entry for entry in entries if self._runs[other].times[entry] < leaves]
        if not earlier or not self._share_road(departure, entry := Move(other, earlier[-1])):
            return None
        is_single_line_working = not section.is_single and self._station(entry) != self._station(departure)
        if loss.seconds < _LEAST_HOLD_IN_TURN and not is_single_line_working:
            return None
        # Once the other train is on its way, the signals hold this one.
        sets_out = self._last_crossover(entry) if is_single_line_working else entry
        if time_of(sets_out, self._runs) <= leaves - loss.seconds:
            return None
        return entry

    def _last_crossover(self, departure: Move) -> Move:
        """The departure by which the train has taken the road that it goes on along by this one."""
        stretch = stretch_of(self._map, self._situation.journeys[departure.train], departure.call)
        return Move(departure.train, 2 * stretch.start + 1)

    def _go(self, loss: Loss) -> Iterator[Proposal]:
        departure = loss.at
        cause = self._situation.lifted(self._reading.waits[departure].event)
        if loss.seconds < _LEAST_HOLD or cause is None or not loss.lets_go_now(self._runs, self._situation.now):
            return
        text = f"Send {number_of(loss.train)} on from {self._station_name(departure)} now"
        why = [f"Lifted: {cause.describe(self._words)}"]
        leaves = time_of(departure, self._runs)
        prospect = self._prospect("go", [loss.train], self._station(departure), text, leaves, None, why)
        yield Proposal(prospect=prospect, spots=self._spots(departure))

    def _dropped_connections(self) -> Iterator[Proposal]:
        for link in self._situation.links:
            onward = link.after
            if link.price is None or onward.train not in self._losses or not self._is_to_come(onward):
                continue
            leaves = time_of(onward, self._runs)
            wait = time_of(link.before, self._runs) + link.seconds - leaves
            if wait <= 0:
                continue
            feeder = link.before.train
            place = self._station_name(onward)
            text = f"Send {number_of(onward.train)} from {place} without waiting for {number_of(feeder)}"
            why = [f"Waiting {rounded(wait)} would cost more than the connection is worth.", *self._late(link.before)]
            trains = [onward.train, feeder]
            yield Proposal(
                prospect=self._prospect("drop_connection", trains, self._station(onward), text, leaves, None, why),
                accepted=Terms(drops_connection=True),
                declined=Terms(keeps_connection=True),
                spots=self._spots(onward),
            )

    def _late(self, arrival: Move) -> list[str]:
        """The largest loss on the way to it, with its causes."""
        waits = self._reading.waits
        own = [wait for move, wait in waits.items() if move.train == arrival.train and move.number <= arrival.number]
        wait = max(own, key=lambda wait: wait.seconds, default=None)
        return [wait.text, *wait.chain][: MOST_CAUSES - 1] if wait else []

    def _why(self, late: Move, leader: Move) -> list[str]:
        """Two trains change their order because the first was late, or is made to wait; or the second runs early."""
        waits = self._reading.waits
        why = []
        wait = waits.get(late)
        earliness = self._timetabled(leader) - time_of(leader, self._runs)
        if earliness >= _LEAST_HOLD:
            why.append(f"{number_of(leader.train)} runs {rounded(earliness)} early.")
        lateness = self._ready(late) - self._timetabled(late)
        if lateness >= _LEAST_HOLD:
            why.append(f"{number_of(late.train)} is {rounded(lateness)} late.")
            explaining = (loss for loss in self._losses[late.train] if _can_explain(loss, late, leader.train))
            causes = [loss for loss in explaining if loss.at in waits]
            if causes:
                wait = waits[max(causes, key=lambda loss: loss.seconds).at]
        if wait:
            why += [wait.text, *wait.chain]
        return why[:MOST_CAUSES]

    def _timetabled(self, move: Move) -> int:
        return self._situation.journeys[move.train].timetable[move.number]

    def _last_choice(self, departures: list[Move]) -> Move:
        """The last of these that is from a place where the train could have waited instead."""
        for departure in reversed(departures):
            if not self._map.station[self._station(departure)].is_halt:
                return departure
        return departures[0]

    def _share_road(self, one: Move, other: Move) -> bool:
        situation = self._situation
        if situation.section_entered(one) is not situation.section_entered(other):
            return False
        return situation.road(one, self._runs[one.train]) == situation.road(other, self._runs[other.train])


def _can_explain(loss: Loss, late: Move, other: str) -> bool:
    """Whether it is on the way to the move. The wait there for the other train is the result, and not the cause."""
    if loss.move != late.number:
        return loss.move < late.number
    return loss.obstacle.other is None or loss.obstacle.other.train != other
