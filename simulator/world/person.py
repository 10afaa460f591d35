"""The person at the dispatcher's desk, who accepts most orders, declines some, and ignores others."""

import random
from collections import Counter

from models.advice.book.messages import BookedOrder
from models.railway.constraints import Lock
from models.railway.events import Accept, Decline, Event
from models.railway.events.base.answers import Answer
from models.railway.map.clock import clock_text
from models.railway.map.journey import Move
from models.railway.state.building import locks_asked_by
from models.rescheduling.desk import Desk
from simulator.world.noise import Noise
from simulator.world.working_order import WorkingOrder


class Person:
    """The simulated dispatcher. What becomes of an order depends on the seed and on its text alone."""

    def __init__(self, desk: Desk, working_order: WorkingOrder, noise: Noise, seed: int) -> None:
        self._desk = desk
        self._working_order = working_order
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
        for order in self._desk.step.orders.orders:
            if order.state == "proposed" and order.id not in self._read:
                self._read.add(order.id)
                answers += self._react(order, now)
        return answers

    def _react(self, order: BookedOrder, now: int) -> list[Event]:
        book = self._desk.dispatcher.book
        name = f"answer-{order.id}"
        time = clock_text(now)
        consent = book.with_terms(Accept(id=name, time=time, order=order.id))
        refusal = book.with_terms(Decline(id=name, time=time, order=order.id))
        mood = random.Random(f"order {self._seed} {order.text}").random()
        # Nobody refuses an order that only carries out their own earlier choice.
        is_own_choice = any((lock.after, lock.move) in self._chosen for lock in self._locks(consent))
        self._working_order.give_in(order.trains)
        if is_own_choice or mood >= self._noise.ignore + self._noise.decline:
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
        return []

    def _locks(self, answer: Answer) -> list[Lock]:
        situation = self._desk.step.outcome.situation
        return locks_asked_by([answer], situation)
