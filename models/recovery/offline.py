"""Recovery options without a daemon: a log is replayed, and answered at the time of its last event."""

import time
from collections.abc import Iterable, Iterator

from models.errors import InputError
from models.learning.profile import Profile
from models.railway.events import Event
from models.railway.map.running_map import RunningMap
from models.recovery.blockages import long_blockages
from models.recovery.demand import Demand
from models.recovery.messages import Recovery
from models.recovery.need import is_needed
from models.recovery.search import RecoverySearch
from models.recovery.settings import RecoverySettings
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.round import Round
from models.rescheduling.settings import EngineSettings

# The share of the time for the searches of the replay, since what a plan did before the blockage has happened.
_REPLAY_SHARE = 0.06
# Reports are taken in batches of so many seconds.
_POLL_SECONDS = 120


def recover_offline(
    running_map: RunningMap,
    events: Iterable[Event],
    seconds: float,
    engine: EngineSettings,
    settings: RecoverySettings,
    demand: Demand | None = None,
    profile: Profile | None = None,
) -> Recovery:
    """The options have their plans. It raises InputError if nothing blocks the line at the end of the log."""
    deadline = time.monotonic() + seconds
    dispatcher = _replayed(Dispatcher(running_map, engine, profile=profile), list(events), _REPLAY_SHARE * seconds)
    now = dispatcher.ledger.latest
    assert dispatcher.published is not None
    if not long_blockages(dispatcher.published.situation, 0, now) and not is_needed(dispatcher, now, settings):
        raise InputError("nothing blocks the line at the time of the last event; give a closure or a stall")
    offer = RecoverySearch(dispatcher, now, settings, demand).run_anyway(max(0.0, deadline - time.monotonic()))
    learner = dispatcher.learner if profile else None
    options = [
        option.model_copy(update={"plan": offer.outcomes[option.id].plan(1, settled=True, learner=learner)})
        for option in offer.message.options
    ]
    return offer.message.model_copy(update={"options": options})


def _replayed(dispatcher: Dispatcher, events: list[Event], seconds: float) -> Dispatcher:
    """The last batch gets only a first plan, as in the daemon, which does not wait for its search."""
    batches = list(_batches(dispatcher, events))
    searches = 1 + sum(not all(event.is_routine for event in batch) for batch in batches[:-1])
    _publish(dispatcher, dispatcher.timetable(), seconds / searches)
    for batch in batches:
        for event in batch:
            try:
                dispatcher.accept(event)
            except InputError as error:
                raise InputError(f"event {event.id}: {error}") from None
        is_searched = batch is not batches[-1] and not all(event.is_routine for event in batch)
        _publish(dispatcher, dispatcher.repair(dispatcher.ledger.latest), seconds / searches if is_searched else 0)
    return dispatcher


def _batches(dispatcher: Dispatcher, events: list[Event]) -> Iterator[list[Event]]:
    """Events of one time come together, and so do reports that are close."""
    batch: list[Event] = []
    start = 0
    for event in events:
        known = dispatcher.map.day.seconds(event.time)
        is_routine = event.is_routine and all(own.is_routine for own in batch)
        if batch and known > start + (_POLL_SECONDS if is_routine else 0):
            yield batch
            batch = []
        if not batch:
            start = known
        batch.append(event)
    if batch:
        yield batch


def _publish(dispatcher: Dispatcher, current: Round, seconds: float) -> None:
    if seconds and not current.is_unbeatable:
        current.search(seconds)
    dispatcher.published = current.final()
