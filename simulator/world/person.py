"""The person at the dispatcher's desk, who accepts most orders, declines some, and ignores others."""

import random
from collections import Counter
from itertools import pairwise

from models.advice.book.messages import BookedOrder
from models.errors import InputError
from models.railway.constraints import Lock
from models.railway.events import Accept, Decline, Event, StockMoved
from models.railway.events.base.answers import Answer
from models.railway.map.clock import clock_text
from models.railway.map.journey import Move
from models.railway.state.building import locks_asked_by
from models.rescheduling.desk import Desk
from simulator.world.noise import Noise
from simulator.world.railway import Railway


class Person:
    """The simulated dispatcher. What becomes of an order depends on the seed and on its text alone."""

    def __init__(self, desk: Desk, railway: Railway, noise: Noise, seed: int) -> None:
        self._desk = desk
        self._railway = railway
        self._working_order = railway.order
        self._noise = noise
        self._seed = seed
        self._read: set[str] = set()
        # Pairs of moves, in the order that the dispatcher chose against the advice.
        self._chosen: set[tuple[Move | None, Move]] = set()
        # How many orders were accepted, declined and ignored.
        self.reactions = Counter(accepted=0, declined=0, ignored=0)

    def answers(self, now: int) -> list[Event]:
        """Reads the orders that are new."""
        answers: list[Event] = []
        proposed = [order for order in self._desk.step.orders.orders if order.state == "proposed"]
        new = [order for order in proposed if order.id not in self._read]
        self._read.update(order.id for order in new)
        for order in new:
            if not order.offer:
                answers += self._react(order, now)
        chosen = set()
        # To run a train is better than to cancel it.
        for offer in sorted((order for order in new if order.offer), key=lambda order: order.kind == "cancel"):
            if offer.choice is None or offer.choice not in chosen:
                own = self._weigh(offer, now, is_needed=offer.choice is not None)
                answers += own
                if any(isinstance(answer, Accept) for answer in own):
                    chosen.add(offer.choice)
        return answers

    def _weigh(self, offer: BookedOrder, now: int, *, is_needed: bool) -> list[Event]:
        """Nothing comes of an offer unless it is accepted. One of a choice must be taken, so none is ignored."""
        consent, refusal = self._both_answers(offer, now)
        mood = self._mood(offer)
        if mood < self._noise.ignore and not is_needed:
            self.reactions["ignored"] += 1
            return []
        is_unwilling = self._noise.ignore <= mood < self._noise.ignore + self._noise.decline
        is_last_resort = is_needed and offer.kind == "cancel"
        if (is_unwilling and not is_last_resort) or not self._carry_out(consent):
            self.reactions["declined"] += 1
            return [refusal]
        self.reactions["accepted"] += 1
        return [consent]

    def _carry_out(self, consent: Answer) -> bool:
        """The dispatcher can see that a train has gone too far for it, though the daemon may not know yet."""
        if isinstance(consent.action, StockMoved) and self._railway.has_failed(consent.action.train):
            return False  # No order gets a failed train going.
        if consent.action:
            try:
                self._railway.carry_out([consent.action])
            except InputError:
                return False
        return True

    def _both_answers(self, order: BookedOrder, now: int) -> tuple[Answer, Answer]:
        """Yes, and no."""
        book = self._desk.dispatcher.book
        name = f"answer-{order.id}"
        time = clock_text(now)
        consent = book.with_terms(Accept(id=name, time=time, order=order.id))
        refusal = book.with_terms(Decline(id=name, time=time, order=order.id))
        return consent, refusal

    def _mood(self, order: BookedOrder) -> float:
        return random.Random(f"order {self._seed} {order.text}").random()

    def _react(self, order: BookedOrder, now: int) -> list[Event]:
        consent, refusal = self._both_answers(order, now)
        mood = self._mood(order)
        # Nobody refuses an order that only carries out their own earlier choice.
        is_own_choice = any((lock.after, lock.move) in self._chosen for lock in self._locks(consent))
        self._working_order.give_in(order.trains)
        if is_own_choice or self._leads_round_obstruction(order) or mood >= self._noise.ignore + self._noise.decline:
            if not self._carry_out(consent):
                self.reactions["declined"] += 1
                return [refusal]
            self.reactions["accepted"] += 1
            return [consent]
        self._chosen.update((lock.after, lock.move) for lock in self._locks(refusal) if lock.after)
        if mood >= self._noise.ignore:
            self.reactions["declined"] += 1
            return [refusal]
        # The trains run as if it had been declined, but nobody tells the daemon.
        self.reactions["ignored"] += 1
        for lock in self._locks(refusal):
            self._working_order.insist(lock)
        if refusal.terms and refusal.terms.keeps_route:
            self._working_order.keep_route(order.trains[0])
        return []

    def _leads_round_obstruction(self, order: BookedOrder) -> bool:
        """Nobody keeps a train standing before a blocked track while the one beside it is open."""
        if order.kind != "section_track":
            return False
        situation = self._desk.step.outcome.situation
        sections = {situation.map.between[ends].id for ends in pairwise(order.via or ())}
        return any(blocked.section in sections for blocked in situation.obstructions)

    def _locks(self, answer: Answer) -> list[Lock]:
        situation = self._desk.step.outcome.situation
        return locks_asked_by([answer], situation)
