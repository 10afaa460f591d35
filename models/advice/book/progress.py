"""What has become of an order, by a later plan and the answers so far."""

from collections.abc import Container, Sequence

from models.advice.book.messages import OrderState
from models.advice.book.proposal import Proposal, Subject
from models.advice.orders import Reading
from models.errors import InputError
from models.railway.constraints import Lock
from models.railway.events import Decline, OrderLock
from models.railway.events.base.admission import Admission
from models.railway.events.base.answers import Answer, TermLock
from models.railway.map.journey import Move, time_of
from models.railway.state.locks import latest_answers, locks_in_force
from models.railway.state.situation import Situation
from models.railway.state.workings import Workings

# Where a train is reported, the move that ends an order gets this long to be.
_CONFIRMATION_SECONDS = 300


class Progress:
    """Judges orders by one plan. `fresh` has the subjects of what that plan proposes."""

    def __init__(self, situation: Situation, reading: Reading, fresh: Container[Subject]) -> None:
        self._situation = situation
        self._reading = reading
        self._runs = reading.revision.runs
        self._fresh = fresh
        self._answers = latest_answers(situation.incidents.values())
        tails = {journey.of: name for name, journey in situation.journeys.items() if journey.of}
        self._workings = Workings(situation.journeys, tails)
        self._locks = {_asked_by(lock) for lock in situation.locks if not lock.avoids}
        declines = (each.terms for each in self._answers.values() if isinstance(each, Decline) and each.terms)
        self._declined = {(frozenset(terms.trains), terms.text) for terms in declines}

    def is_decided(self, proposal: Proposal) -> bool:
        """Whether it was declined, or only carries out what the dispatcher has locked."""
        if proposal.subject in self._declined:
            return True
        if not self._locks or not proposal.accepted.locks:
            return False
        return all(_asked_by(lock) in self._locks for lock in self._as_locks(proposal.accepted.locks))

    def state_of(self, order: str, proposal: Proposal, before: OrderState) -> OrderState:
        if before in ("done", "withdrawn"):
            return before
        answer = self._answers.get(order)
        if isinstance(answer, Decline):
            return "declined"
        if not self._situation.routes.keys() >= set(proposal.prospect.trains) and self._is_past(proposal):
            return "done"  # Its trains have left the calendar's stretch.
        if proposal.prospect.offer and answer is None:
            return "proposed" if proposal.subject in self._fresh else "withdrawn"
        if not proposal.spots and not proposal.moves:
            return "done" if self._is_past(proposal) else "accepted"
        moves = self._moves(proposal)
        if moves is None or not self._is_kept(proposal):
            return "declined" if before == "declined" else "withdrawn"
        if all(map(self._is_made, moves)):
            return "done"
        if not self._still_applies(proposal, moves, answer):
            return "withdrawn"
        return "accepted" if answer else "proposed"

    def _is_past(self, proposal: Proposal) -> bool:
        end = self._situation.map.day.seconds(proposal.prospect.until or proposal.prospect.due)
        return self._situation.now is not None and end < self._situation.now

    def _moves(self, proposal: Proposal) -> list[Move] | None:
        """As the trains now run. None if one of them no longer makes its move."""
        routes = self._situation.routes
        if any(spot.train not in routes for spot in proposal.spots):
            return None
        whole_moves = [spot.whole_move(routes[spot.train]) for spot in proposal.spots] + proposal.moves
        moves = [move for whole in whole_moves if whole and (move := self._workings.find(whole))]
        return moves if len(moves) == len(whole_moves) else None

    def _as_locks(self, events: Sequence[TermLock]) -> list[Lock]:
        """Without those that the trains, as they now run, have no place for."""
        admission = Admission(self._situation.map, self._situation.routes)
        try:
            asked = [event.admit(admission).as_lock(admission) for event in events]
        except InputError:
            return []  # There is a new timetable, or a new route.
        return locks_in_force(asked, self._workings)

    def _is_kept(self, proposal: Proposal) -> bool:
        """Whether the plan has the route, the orders and the tracks that accepting it would fix."""
        prospect = proposal.prospect
        if prospect.kind == "divert":
            return list(self._situation.routes[prospect.trains[0]].via) == prospect.via
        if prospect.kind == "shunt" and len(prospect.trains) > 1:
            inward = self._runs.get(prospect.trains[0])
            return inward is not None and inward.to_siding is not None
        return all(map(self._keeps, proposal.accepted.locks))

    def _keeps(self, event: TermLock) -> bool:
        locks = self._as_locks([event])
        if not locks:
            return False
        (lock,) = locks
        if lock.track:
            return self._runs[lock.move.train].tracks[lock.move.call] == lock.track
        if lock.after is None:
            return self._road(lock.move) == lock.road
        if isinstance(event, OrderLock) and event.track and self._road(lock.after) != self._road(lock.move):
            return False  # They have a road each again.
        return time_of(lock.after, self._runs) < time_of(lock.move, self._runs)

    def _road(self, departure: Move) -> str:
        return self._situation.road(departure, self._runs[departure.train])

    def _is_made(self, move: Move) -> bool:
        situation = self._situation
        name, number = move
        if number >= self._runs[name].passed:
            return False
        is_only_assumed = name in situation.reports and number > situation.last_known(name)
        return not is_only_assumed or (situation.now or 0) > time_of(move, self._runs) + _CONFIRMATION_SECONDS

    def _still_applies(self, proposal: Proposal, moves: list[Move], answer: Answer | None) -> bool:
        """An order that locks something stands for as long as the plan has that, and a hold for as long as its wait."""
        kind = proposal.prospect.kind
        move = moves[0]
        if answer is None and any(each.train not in proposal.prospect.trains for each in moves):
            return False  # A part of its train makes the move now, and gets the order under its own name.
        if proposal.accepted.locks or move.number < self._runs[move.train].passed:
            return True
        if kind == "drop_connection":
            return answer is not None or proposal.subject in self._fresh
        if kind == "shunt":
            return proposal.subject in self._fresh
        loss = self._reading.losses.get(move)
        if kind == "go":
            return loss is None or loss.obstacle.is_over
        if kind == "hold":
            return loss is not None and not loss.obstacle.is_over
        return True


def _asked_by(lock: Lock) -> tuple[Move | None, Move, str, str]:
    return lock.after, lock.move, lock.track, lock.road
