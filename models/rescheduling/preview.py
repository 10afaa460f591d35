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
    """Works on forks, so nothing that it does reaches the live plan. Bad events raise InputError at once."""

    def __init__(self, dispatcher: Dispatcher, adviser: Adviser, live: Revision, events: Sequence[Event]) -> None:
        self._dispatcher, self._adviser, self._live = dispatcher.fork(), adviser.fork(), live
        self._round: Round | None = None
        self._stopped = False
        for event in events:
            self._dispatcher.accept(event)

    def run(self, now: int | None, seconds: float) -> tuple[Preview, Runs]:
        published, live, known = self._dispatcher.published, self._live, self._adviser.advice.incidents
        assert published is not None
        self._round = current = self._dispatcher.repair(now)
        if seconds and not current.is_unbeatable and not self._stopped:
            current.search(seconds)
        outcome = current.final()
        tried = outcome.revision(live.plan.revision, settled=False, previous=live, learner=self._dispatcher.learner)
        self._adviser.follow(outcome.situation, tried)
        changed, seen = changed_trains(live, tried), {incident.id for incident in known}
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
