"""What if: the plan that some events would lead to."""

from collections.abc import Sequence

from models.advice.adviser import Adviser
from models.advice.conflicts import find_conflicts
from models.advice.messages import Preview
from models.railway.events import Event
from models.railway.map.journey import Runs
from models.railway.plans.changes import changed_trains
from models.railway.plans.plan import Revision
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.round import Round


class Trial:
    """One what-if. It works on forks, so nothing reaches the live plan. Bad events raise InputError at once."""

    def __init__(self, dispatcher: Dispatcher, adviser: Adviser, live: Revision, events: Sequence[Event]) -> None:
        self._dispatcher = dispatcher.fork()
        self._adviser = adviser.fork()
        self._live = live
        self._round: Round | None = None
        self._stopped = False
        for event in events:
            self._dispatcher.accept(event)

    def run(self, now: int | None, seconds: float) -> tuple[Preview, Runs]:
        published = self._dispatcher.published
        live = self._live
        known = self._adviser.advice.incidents
        assert published is not None
        self._round = current = self._dispatcher.repair(now)
        if seconds and not current.is_unbeatable and not self._stopped:
            current.search(seconds)
        outcome = current.final()
        tried = outcome.revision(live.plan.revision, settled=False, previous=live, learner=self._dispatcher.learner)
        self._adviser.follow(outcome.situation, tried)
        changed = changed_trains(live, tried)
        seen = {incident.id for incident in known}
        preview = Preview(
            revision=live.plan.revision,
            conflicts=find_conflicts(published.situation, outcome.situation, published.runs),
            decision=self._adviser.decision(),
            notices=[notice for notice in outcome.notices if notice not in live.plan.notices],
            incidents=[incident for incident in self._adviser.advice.incidents if incident.id not in seen],
            trains=[tried.trains[name] for name in changed if name in tried.trains],
            removed=[name for name in changed if name not in tried.trains],
        )
        return preview, outcome.runs

    def stop(self) -> None:
        self._stopped = True
        if self._round:
            self._round.stop()
