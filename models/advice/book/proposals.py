"""All that a plan asks of the dispatcher, beyond following the timetable and the signals."""

from collections.abc import Iterator

from pydantic import BaseModel, Field

from models.advice.book.messages import Prospect
from models.advice.book.reversals import Reversal, find_reversals
from models.advice.book.terms import ahead_of, on_track, whole_move
from models.advice.losses import Loss
from models.advice.orders import Reading
from models.advice.waits import reason
from models.railway.events.base.answers import OrderKind, Terms
from models.railway.map.journey import Move, time_of
from models.railway.map.trains import number_of
from models.railway.map.wording import Wording, rounded
from models.railway.state.situation import Situation

# A shorter wait passes before anybody could tell the driver.
_LEAST_HOLD = 60
# A shorter wait for a late train in its turn needs no telling at all.
_LEAST_HOLD_IN_TURN = 180
_MOST_CAUSES = 6

# The trains and the text. Two proposals with the same subject are the same order.
Subject = tuple[frozenset[str], str]


class Proposal(BaseModel):
    """A prospect, with what it means to the plan."""

    prospect: Prospect
    accepted: Terms = Field(default_factory=Terms)
    declined: Terms = Field(default_factory=Terms)
    # It is done once these moves of the whole trains are made.
    moves: list[Move]

    @property
    def subject(self) -> Subject:
        return frozenset(self.prospect.trains), self.prospect.text


def find_proposals(situation: Situation, reading: Reading, until: int) -> list[Proposal]:
    """Those about trains that start before `until`."""
    return _Proposer(situation, reading, until).all()


class _Proposer:
    def __init__(self, situation: Situation, reading: Reading, until: int) -> None:
        self._situation = situation
        self._reading = reading
        self._runs = reading.revision.runs
        self._words = Wording(situation.map, situation.now)
        notices = reading.revision.plan.notices
        deadlocked = {name for notice in notices if notice.kind == "deadlock" for name in notice.trains}
        # The trains that can get orders, each with its losses.
        self._losses: dict[str, list[Loss]] = {}
        for name, run in self._runs.items():
            start = min(run.times[0], situation.journeys[name].timetable[0])
            if run.passed < len(run.times) and start < until and name not in deadlocked:
                self._losses[name] = []
        for loss in reading.losses.values():
            if loss.train in self._losses:
                self._losses[loss.train].append(loss)
        self._locked_stands = {lock.move for lock in situation.locks if lock.track and not lock.avoids}

    def all(self) -> list[Proposal]:
        reversals = list(find_reversals(self._situation, self._runs, self._losses))
        proposals = [proposal for reversal in reversals for proposal in self._of_reversal(reversal)]
        told = {frozenset({reversal.leader, reversal.follower}) for reversal in reversals}
        for name, losses in self._losses.items():
            proposals += self._tracks(name)
            for loss in losses:
                if not (loss.at.is_departure and self._is_to_come(loss.at) and self._enters_section(loss.at)):
                    continue
                proposals += self._go(loss) if loss.obstacle.is_over else self._hold(loss, told)
        return proposals

    def _of_reversal(self, reversal: Reversal) -> Iterator[Proposal]:
        entries = reversal.leader_entries
        waiting = reversal.follower_entries[-1]
        # They only cross at the station if the leader goes on from it, and the follower has come to it.
        is_crossing = reversal.is_opposing and self._enters_section(entries[-1].plus(2)) and waiting.call > 0
        # A crossing further off than the next passing place may yet move, so the leader is first only sent on.
        if not is_crossing or self._last_choice(entries) != entries[0]:
            yield from self._send_ahead(reversal)
        if is_crossing and self._is_to_come(waiting):
            yield self._cross(reversal)

    def _send_ahead(self, reversal: Reversal) -> Iterator[Proposal]:
        first = reversal.leader_entries[0]
        second = reversal.follower_entries[0]
        if not self._is_to_come(first):
            return
        text = f"Send {number_of(first.train)} from {self._station_name(first)} ahead of {number_of(second.train)}"
        due = time_of(first, self._runs)
        if not reversal.is_opposing or len(reversal.leader_entries) == 1:
            due = min(due, self._ready(second))
        why = self._why(second, first.train)
        yield Proposal(
            prospect=self._prospect("order", [first.train, second.train], first, text, due, None, why),
            accepted=Terms(locks=[ahead_of(self._situation, first, second)]),
            declined=Terms(locks=[ahead_of(self._situation, second, first)]),
            moves=[whole_move(self._situation, first)],
        )

    def _cross(self, reversal: Reversal) -> Proposal:
        situation = self._situation
        # On one side of the station the leader runs in while the follower waits to run out.
        inward = reversal.leader_entries[-1]
        waiting = reversal.follower_entries[-1]
        # On the other side the follower comes in, and the leader goes on.
        coming = waiting.plus(-2)
        onward = inward.plus(2)

        due = min(time_of(self._last_choice(reversal.leader_entries), self._runs), self._ready(waiting))
        until = max(time_of(onward, self._runs), time_of(waiting, self._runs))
        accepted = [ahead_of(situation, inward, waiting)]
        beyond = None
        if self._share_single_track(onward, coming):
            accepted.append(ahead_of(situation, coming, onward))
            beyond = ahead_of(situation, onward, coming)
        trains = [reversal.leader, reversal.follower]
        why = self._why(waiting, reversal.leader)
        return Proposal(
            prospect=self._prospect("cross", trains, waiting, self._crossing_text(reversal), due, until, why),
            accepted=Terms(locks=[*accepted]),
            declined=Terms(locks=[ahead_of(situation, waiting, inward)], otherwise=beyond),
            moves=[whole_move(situation, onward), whole_move(situation, waiting)],
        )

    def _crossing_text(self, reversal: Reversal) -> str:
        first, second = sorted(map(number_of, (reversal.leader, reversal.follower)))
        text = f"Cross {first} and {second} at {self._station_name(reversal.follower_entries[-1])}"
        # The timetable only has them cross if neither starts or ends there.
        timetabled = reversal.leader_entries[0]
        if timetabled.call > 0 and self._enters_section(reversal.follower_entries[0].plus(2)):
            text += f" instead of {self._station_name(timetabled)}"
        return text

    def _tracks(self, name: str) -> Iterator[Proposal]:
        calls = self._situation.journeys[name].calls
        run = self._runs[name]
        for index in range((run.passed + 1) // 2, len(calls)):
            usual = calls[index].track
            track = run.tracks[index]
            if usual in (None, track):
                continue
            arrival = Move(name, 2 * index)
            if arrival in self._locked_stands:
                continue
            text = f"Put {number_of(name)} on track {track} at {self._station_name(arrival)} instead of {usual}"
            lock = on_track(self._situation, arrival, track)
            yield Proposal(
                prospect=self._prospect("track", [name], arrival, text, time_of(arrival, self._runs), None, []),
                accepted=Terms(locks=[lock]),
                declined=Terms(not_on=lock),
                moves=[whole_move(self._situation, arrival)],
            )

    def _hold(self, loss: Loss, told: set[frozenset[str]]) -> Iterator[Proposal]:
        """`told` has the pairs of trains that have an order about their sequence already."""
        departure = loss.at
        other = loss.obstacle.other
        if loss.seconds < _LEAST_HOLD or loss.obstacle.kind not in ("train", "connection", "closure"):
            return
        accepted = declined = Terms()
        if loss.obstacle.kind == "connection":
            declined = Terms(drops_connection=True)
        elif other:
            awaited = self._awaited_entry(loss, other.train)
            if awaited is None or frozenset({loss.train, other.train}) in told:
                return
            accepted = Terms(locks=[ahead_of(self._situation, awaited, departure)])
            declined = Terms(locks=[ahead_of(self._situation, departure, awaited)])
        text = f"Hold {number_of(loss.train)} at {self._station_name(departure)} {reason(loss)}"
        trains = [loss.train, other.train] if other else [loss.train]
        leaves = time_of(departure, self._runs)
        why = self._reading.waits[departure].chain
        prospect = self._prospect("hold", trains, departure, text, leaves - loss.seconds, leaves, why)
        moves = [whole_move(self._situation, departure)]
        yield Proposal(prospect=prospect, accepted=accepted, declined=declined, moves=moves)

    def _awaited_entry(self, loss: Loss, other: str) -> Move | None:
        """The other train's entry into the section ahead, if the wait for it needs an order."""
        departure = loss.at
        leaves = time_of(departure, self._runs)
        entries = self._situation.entries(other, self._situation.section_entered(departure).id)
        earlier = [entry for entry in entries if self._runs[other].times[entry] < leaves]
        if loss.seconds < _LEAST_HOLD_IN_TURN or not earlier:
            return None
        entry = Move(other, earlier[-1])
        is_same_way = self._situation.station_of(entry) == self._situation.station_of(departure)
        if not is_same_way and not self._share_single_track(departure, entry):
            return None
        # Once the other train is on its way, the signals hold this one.
        if time_of(entry, self._runs) <= leaves - loss.seconds:
            return None
        return entry

    def _go(self, loss: Loss) -> Iterator[Proposal]:
        departure = loss.at
        cause = self._situation.lifted(self._reading.waits[departure].event)
        if loss.seconds < _LEAST_HOLD or cause is None or not loss.lets_go_now(self._runs, self._situation.now):
            return
        text = f"Send {number_of(loss.train)} on from {self._station_name(departure)} now"
        why = [f"Lifted: {cause.describe(self._words)}"]
        prospect = self._prospect("go", [loss.train], departure, text, time_of(departure, self._runs), None, why)
        yield Proposal(prospect=prospect, moves=[whole_move(self._situation, departure)])

    def _why(self, late: Move, other: str) -> list[str]:
        """Two trains change their order because the one that was to go first is late, or is made to wait."""
        waits = self._reading.waits
        why = []
        wait = waits.get(late)
        lateness = self._ready(late) - self._situation.journeys[late.train].timetable[late.number]
        if lateness >= _LEAST_HOLD:
            why.append(f"{number_of(late.train)} is {rounded(lateness)} late.")
            causes = [loss for loss in self._losses[late.train] if _can_explain(loss, late, other) and loss.at in waits]
            if causes:
                wait = waits[max(causes, key=lambda loss: loss.seconds).at]
        if wait:
            why += [wait.text, *wait.chain]
        return why[:_MOST_CAUSES]

    def _prospect(
        self, kind: OrderKind, trains: list[str], at: Move, text: str, due: int, until: int | None, why: list[str]
    ) -> Prospect:
        iso = self._situation.map.day.iso
        end = None if until is None else iso(until)
        station = self._situation.station_of(at)
        return Prospect(kind=kind, trains=trains, station=station, text=text, due=iso(due), until=end, why=why)

    def _ready(self, move: Move) -> int:
        """When a train could make a move if no other were in its way there."""
        time = time_of(move, self._runs)
        loss = self._reading.losses.get(move)
        if loss and loss.obstacle.kind == "train":
            return time - loss.seconds
        return time

    def _last_choice(self, departures: list[Move]) -> Move:
        """The last of these that is from a place where the train could have waited instead."""
        for departure in reversed(departures):
            if not self._situation.map.station[self._situation.station_of(departure)].is_halt:
                return departure
        return departures[0]

    def _share_single_track(self, one: Move, other: Move) -> bool:
        section = self._situation.section_entered(one)
        return section.is_single and section is self._situation.section_entered(other)

    def _is_to_come(self, move: Move) -> bool:
        return move.number >= self._runs[move.train].passed

    def _enters_section(self, departure: Move) -> bool:
        """Whether it is not the train's last."""
        return departure.call < self._situation.journeys[departure.train].last_call

    def _station_name(self, move: Move) -> str:
        return self._words.station(self._situation.station_of(move))


def _can_explain(loss: Loss, late: Move, other: str) -> bool:
    """Whether it is on the way to the move. The wait there for the other train is the result, and not the cause."""
    if loss.move != late.number:
        return loss.move < late.number
    return loss.obstacle.other is None or loss.obstacle.other.train != other
