"""A line's daemon without the broker, the disk or the clock: for replays, trials and studies."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from models.advice.adviser import Adviser
from models.advice.book.messages import Orders
from models.errors import InputError
from models.learning.profile import Profile
from models.railway.events import Event
from models.railway.map.running_map import RunningMap
from models.railway.plans.plan import Revision
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.outcome import Outcome
from models.rescheduling.round import Round
from models.rescheduling.settings import EngineSettings


class Step(NamedTuple):
    """A settled plan, and the order book after it."""

    outcome: Outcome
    revision: Revision
    orders: Orders


class Desk:
    """Takes events and answers with settled plans. Now is the time of the latest event. The map has no calendar."""

    def __init__(
        self,
        running_map: RunningMap,
        settings: EngineSettings,
        budget: float,
        profile: Profile | None = None,
        *,
        repeatable: bool = False,
    ) -> None:
        """`budget` is the search time after each batch of events; or if `repeatable`, the work."""
        self.dispatcher = Dispatcher(running_map, settings, profile=profile)
        self._budget = budget
        self._repeatable = repeatable
        # Each event that was refused, with the reason.
        self.refused: list[tuple[Event, str]] = []
        outcome = self._searched(self.dispatcher.timetable())
        revision = self._publish(outcome, None)
        self.adviser = Adviser(outcome.situation, revision)
        self.step = Step(outcome, revision, self.dispatcher.book.follow(outcome.situation, self.adviser.reading))

    def tell(self, events: Iterable[Event]) -> Step:
        """Answers events that come together, as the daemon would if it had the time to settle."""
        dispatcher = self.dispatcher
        is_routine = True
        for event in events:
            try:
                dispatcher.accept(event)
            except InputError as error:
                self.refused.append((event, str(error)))
            else:
                is_routine = is_routine and event.is_routine
        current = dispatcher.repair(dispatcher.ledger.latest)
        if is_routine and current.first.has_times_of(self.step.outcome):
            outcome = replace(current.first, settled=True)
        else:
            outcome = self._searched(current)
        revision = self._publish(outcome, self.step.revision)
        self.adviser.follow(outcome.situation, revision)
        self.step = Step(outcome, revision, dispatcher.book.follow(outcome.situation, self.adviser.reading))
        if dispatcher.learner.is_lesson_due(outcome.situation):
            dispatcher.learner.learn(outcome.situation)
        return self.step

    def _searched(self, current: Round) -> Outcome:
        if self._budget and not current.is_unbeatable:
            current.search(self._budget, repeatable=self._repeatable)
        return current.final()

    def _publish(self, outcome: Outcome, last: Revision | None) -> Revision:
        self.dispatcher.published = outcome
        number = last.plan.revision + 1 if last else 1
        return outcome.revision(number, settled=True, previous=last, learner=self.dispatcher.learner)
