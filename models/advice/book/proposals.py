"""All that a plan asks of the dispatcher, beyond following the timetable and the signals."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel, Field

from models.advice.book.messages import Prospect
from models.advice.book.reversals import Reversal, find_reversals
from models.advice.losses import AT_ONCE, Loss
from models.advice.orders import Reading
from models.advice.waits import reason
from models.railway.events import OrderLock, TrackLock
from models.railway.events.base.answers import OrderKind, Terms
from models.railway.map.journey import Move
from models.railway.map.trains import number_of
from models.railway.map.wording import Wording, rounded
from models.railway.state.situation import Situation

# A shorter wait passes before anybody could tell the driver. One for a late train in its turn needs no telling at all.
_LEAST_HOLD, _LEAST_HOLD_IN_TURN = 60, 180
_MOST_CAUSES = 6


class Proposal(BaseModel):
    """A prospect, with what it means to the plan."""

    prospect: Prospect
    accepted: Terms = Field(default_factory=Terms)
    declined: Terms = Field(default_factory=Terms)
    # It is done once these moves of the whole trains are made.
    moves: list[Move]

    @property
    def subject(self) -> tuple[frozenset[str], str]:
        """Two proposals with the same subject are the same order."""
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
        self._trains = {
            name: None
            for name, run in self._runs.items()
            if run.passed < len(run.times)
            and min(run.times[0], situation.journeys[name].timetable[0]) < until
            and name not in deadlocked
        }
        self._losses: dict[str, list[Loss]] = {name: [] for name in self._trains}
        for loss in reading.losses.values():
            if loss.train in self._losses:
                self._losses[loss.train].append(loss)

    def all(self) -> list[Proposal]:
        reversals = list(find_reversals(self._situation, self._runs, self._trains))
        proposals = [proposal for reversal in reversals for proposal in self._of_reversal(reversal)]
        told = {frozenset({reversal.leader, reversal.follower}) for reversal in reversals}
        for name in self._trains:
            proposals += self._tracks(name)
            for loss in self._losses[name]:
                if loss.move % 2 and self._runs[name].passed <= loss.move < len(self._runs[name].times) - 1:
                    proposals += self._go(loss) if loss.obstacle.is_over else self._hold(loss, told)
        return proposals

    def _of_reversal(self, reversal: Reversal) -> Iterator[Proposal]:
        leader, follower, entries, their_entries, is_opposing = reversal
        goes_on = entries[-1] + 2 < len(self._runs[leader].times) - 1
        is_crossing = is_opposing and goes_on and their_entries[-1] > 1
        # A crossing further off than the next passing place may yet move, so the leader is first only sent on.
        if not is_crossing or self._last_choice(leader, entries) != entries[0]:
            yield from self._send_ahead(reversal)
        if is_crossing and self._runs[follower].passed <= their_entries[-1]:
            yield self._cross(reversal)

    def _send_ahead(self, reversal: Reversal) -> Iterator[Proposal]:
        leader, follower = reversal.leader, reversal.follower
        entry, their_entry = reversal.leader_entries[0], reversal.follower_entries[0]
        if self._runs[leader].passed > entry:
            return
        station = self._station(leader, entry)
        text = f"Send {number_of(leader)} from {self._words.station(station)} ahead of {number_of(follower)}"
        due = self._runs[leader].times[entry]
        if not reversal.is_opposing or len(reversal.leader_entries) == 1:
            due = min(due, self._ready(follower, their_entry))
        yield Proposal(
            prospect=self._prospect(
                "order", [leader, follower], station, text, due, None, self._why(follower, their_entry, leader)
            ),
            accepted=Terms(locks=[self._ahead(Move(leader, entry), Move(follower, their_entry))]),
            declined=Terms(locks=[self._ahead(Move(follower, their_entry), Move(leader, entry))]),
            moves=[self._whole(leader, entry)],
        )

    def _cross(self, reversal: Reversal) -> Proposal:
        leader, follower, entries, their_entries, _ = reversal
        inward, waiting = Move(leader, entries[-1]), Move(follower, their_entries[-1])
        onward, coming = Move(leader, entries[-1] + 2), Move(follower, their_entries[-1] - 2)
        station = self._station(*waiting)
        first, second = sorted(map(number_of, (leader, follower)))
        text = f"Cross {first} and {second} at {self._words.station(station)}"
        if entries[0] > 1 and their_entries[0] + 2 < len(self._runs[follower].times) - 1:
            text += f" instead of {self._words.station(self._station(leader, entries[0]))}"
        due = min(self._runs[leader].times[self._last_choice(leader, entries)], self._ready(*waiting))
        until = max(self._runs[name].times[move] for name, move in (onward, waiting))
        locks = [self._ahead(inward, waiting)]
        beyond = None
        if self._share_single_track(onward, coming):
            locks.append(self._ahead(coming, onward))
            beyond = self._ahead(onward, coming)
        return Proposal(
            prospect=self._prospect(
                "cross", [leader, follower], station, text, due, until, self._why(*waiting, leader)
            ),
            accepted=Terms(locks=[*locks]),
            declined=Terms(locks=[self._ahead(waiting, inward)], otherwise=beyond),
            moves=[self._whole(*onward), self._whole(*waiting)],
        )

    def _tracks(self, name: str) -> Iterator[Proposal]:
        journey, run = self._situation.journeys[name], self._runs[name]
        locked = {lock.move for lock in self._situation.locks if lock.track and not lock.avoids}
        for index in range((run.passed + 1) // 2, len(journey.calls)):
            usual, track, station = journey.calls[index].track, run.tracks[index], journey.stations[index]
            if usual in (None, track) or (name, 2 * index) in locked:
                continue
            text = f"Put {number_of(name)} on track {track} at {self._words.station(station)} instead of {usual}"
            visit = self._situation.routes[name].stations[: journey.first + index + 1].count(station)
            lock = TrackLock(**self._envelope(), train=name, station=station, visit=visit, track=track)
            yield Proposal(
                prospect=self._prospect("track", [name], station, text, run.times[2 * index], None, []),
                accepted=Terms(locks=[lock]),
                declined=Terms(not_on=lock),
                moves=[self._whole(name, 2 * index)],
            )

    def _hold(self, loss: Loss, told: set[frozenset[str]]) -> Iterator[Proposal]:
        name, move, seconds, obstacle = loss
        other, station = obstacle.other, self._station(name, move)
        leaves = self._runs[name].times[move]
        if seconds < _LEAST_HOLD or obstacle.kind not in ("train", "connection", "closure"):
            return
        accepted = declined = Terms()
        if other and obstacle.kind == "connection":
            declined = Terms(drops_connection=True)
        elif other:
            meeting = self._next_in_common(name, move, other[0])
            is_told = frozenset({name, other[0]}) in told
            if seconds < _LEAST_HOLD_IN_TURN or is_told or meeting is None:
                return
            # Once the other train is on its way, the signals hold this one.
            if self._runs[other[0]].times[meeting[1]] <= leaves - seconds:
                return
            accepted = Terms(locks=[self._ahead(meeting, Move(name, move))])
            declined = Terms(locks=[self._ahead(Move(name, move), meeting)])
        text = f"Hold {number_of(name)} at {self._words.station(station)} {reason(loss)}"
        trains = [name, other[0]] if other else [name]
        prospect = self._prospect(
            "hold", trains, station, text, leaves - seconds, leaves, self._reading.waits[Move(name, move)].chain
        )
        yield Proposal(prospect=prospect, accepted=accepted, declined=declined, moves=[self._whole(name, move)])

    def _go(self, loss: Loss) -> Iterator[Proposal]:
        name, move, seconds, _ = loss
        situation, wait = self._situation, self._reading.waits[Move(name, move)]
        cause = situation.lifted(wait.event)
        if seconds < _LEAST_HOLD or cause is None:
            return
        if self._runs[name].times[move] > (situation.now or 0) + AT_ONCE:
            return
        station = self._station(name, move)
        text = f"Send {number_of(name)} on from {self._words.station(station)} now"
        why = [f"Lifted: {cause.describe(self._words)}"]
        prospect = self._prospect("go", [name], station, text, self._runs[name].times[move], None, why)
        yield Proposal(prospect=prospect, moves=[self._whole(name, move)])

    def _why(self, late: str, move: int, other: str) -> list[str]:
        """Two trains change their order because the one that was to go first is late, or is made to wait."""
        lateness = self._ready(late, move) - self._situation.journeys[late].timetable[move]
        why = [f"{number_of(late)} is {rounded(lateness)} late."] if lateness >= _LEAST_HOLD else []
        suspects = [
            loss for loss in self._losses[late] if loss.move < move or (loss.obstacle.other or ("",))[0] != other
        ]
        suspects = [loss for loss in suspects if loss.move <= move and (late, loss.move) in self._reading.waits]
        worst = max(suspects, key=lambda loss: loss.seconds, default=None)
        wait = self._reading.waits.get(Move(late, worst.move if why and worst else move))
        return [*why, wait.text, *wait.chain][:_MOST_CAUSES] if wait else why

    def _prospect(
        self, kind: OrderKind, trains: list[str], station: str, text: str, due: int, until: int | None, why: list[str]
    ) -> Prospect:
        iso = self._situation.map.day.iso
        end = None if until is None else iso(until)
        return Prospect(kind=kind, trains=trains, station=station, text=text, due=iso(due), until=end, why=why)

    def _ready(self, name: str, move: int) -> int:
        """When a train could make a move if no other were in its way there."""
        loss = self._reading.losses.get(Move(name, move))
        is_held_by_another = loss is not None and loss.obstacle.kind == "train"
        return self._runs[name].times[move] - (loss.seconds if loss and is_held_by_another else 0)

    def _last_choice(self, name: str, entries: list[int]) -> int:
        """The last of these departures that is from a place where the train could have waited instead."""
        stations = self._situation.map.station
        choices = (entry for entry in reversed(entries) if not stations[self._station(name, entry)].is_halt)
        return next(choices, entries[0])

    def _next_in_common(self, name: str, move: int, other: str) -> Move | None:
        """The other train's last entry into the section that a train enters by this move, before that train's."""
        section = self._situation.place(name, move, [])
        leaves, times = self._runs[name].times[move], self._runs[other].times
        earlier = [entry for entry in self._situation.entries(other, str(section)) if times[entry] < leaves]
        if earlier and (
            self._station(other, earlier[-1]) == self._station(name, move)
            or self._share_single_track(Move(name, move), Move(other, earlier[-1]))
        ):
            return Move(other, earlier[-1])
        return None

    def _share_single_track(self, one: Move, other: Move) -> bool:
        section = self._situation.place(*one, [])
        return section == self._situation.place(*other, []) and self._situation.map.section[str(section)].tracks == 1

    def _ahead(self, first: Move, second: Move) -> OrderLock:
        section = str(self._situation.place(*first, []))
        visits = {"visit": self._visit(first, section), "ahead_of_visit": self._visit(second, section)}
        return OrderLock(**self._envelope(), train=first[0], ahead_of=second[0], section=section, **visits)

    def _visit(self, entry: Move, section: str) -> int:
        name, move = self._whole(*entry)
        stations, between = self._situation.routes[name].stations, self._situation.map.between
        return sum(between[stations[call], stations[call + 1]].id == section for call in range(move // 2 + 1))

    def _envelope(self) -> dict[str, Any]:
        """A lock among an order's terms takes its id and time from the answer."""
        return {"id": "term", "time": "00:00"}

    def _station(self, name: str, move: int) -> str:
        return self._situation.journeys[name].stations[move // 2]

    def _whole(self, name: str, move: int) -> Move:
        return Move(name, move + 2 * self._situation.journeys[name].first)
