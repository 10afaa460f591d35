"""Keeps a line's state bounded and current.

A rollover moves the state on to its next map: the next stretch of the calendar (a rolling horizon), a new timetable,
or the same map again. Each ends in a checkpoint, so that a restart need not replay the journal from its first event.
"""

from dataclasses import dataclass

from daemon.loop.clock import Clock
from daemon.settings import Settings
from daemon.storage.records import Checkpoint
from daemon.storage.store import NewCheckpoint
from models.railway.map.clock import HOUR
from models.railway.map.running_map import RunningMap
from models.rescheduling.dispatcher import Dispatcher
from models.rescheduling.rollover import PERIOD, successor
from models.rescheduling.round import Round

# A restart reads about so many events at most.
EVENTS_APART = 10_000
# History is cut in steps of about so many revisions at most.
REVISIONS_APART = 10_000

# From this urgency, a rollover happens at the next quiet moment.
DUE = 1.0
# From this urgency, it cannot wait.
URGENT = 1.5


@dataclass(frozen=True)
class Rollover:
    """A new state with its first plan. Nothing has changed until that is stored."""

    dispatcher: Dispatcher
    round: Round
    new_checkpoint: NewCheckpoint
    # The events that a new timetable has no place for, each with the reason.
    dropped: list[str]


class Checkpointer:
    """Says when a rollover is due, and prepares it."""

    def __init__(self, dispatcher: Dispatcher, clock: Clock, settings: Settings) -> None:
        self._dispatcher = dispatcher
        self._clock = clock
        self._settings = settings
        # Where the last checkpoint is.
        self._applied = 0
        self._revision = 0

    def note_checkpoint(self, applied: int, revision: int) -> None:
        self._applied = applied
        self._revision = revision

    def urgency(self, revision: int) -> float:
        """To be compared with DUE and URGENT."""
        by_events = (len(self._dispatcher.ledger) - self._applied) / EVENTS_APART
        by_revisions = (revision - self._revision) / REVISIONS_APART
        return max(self.calendar_urgency(), by_events, by_revisions)

    def calendar_urgency(self) -> float:
        """It reaches DUE when the horizon reaches the end of the map's trains. Without a calendar it is 0."""
        until = self._dispatcher.until
        if until is None:
            return 0
        now = self._clock.instant()
        if now is None:
            return 0
        return DUE + (now + self._settings.horizon - until) / PERIOD

    def first_checkpoint(self) -> NewCheckpoint:
        return NewCheckpoint(Checkpoint.of(self._dispatcher), self._clock.instant())

    def roll_over(self, fork: Dispatcher, now: int | None, timetable: RunningMap | None) -> Rollover:
        """Changes the fork that it is given. `now` is in seconds since 1970, and `timetable` a new one."""
        trains_before = set(fork.ledger.trains)
        old = self._caught_up(fork, now)
        old.published = _repair_at(old, now).first
        following = successor(old, self._settings.horizon, timetable)
        new = following.dispatcher
        current = _repair_at(new, now)

        retired = sorted(trains_before - new.ledger.trains.keys())
        forget_before = None
        if now is not None and new.until is not None:
            forget_before = now - self._settings.history
        new_checkpoint = NewCheckpoint(Checkpoint.of(new, retired), now, forget_before, timetable)
        return Rollover(new, current, new_checkpoint, following.dropped)

    def _caught_up(self, dispatcher: Dispatcher, now: int | None) -> Dispatcher:
        """After a long stop it goes through the days between, whose trains are taken to have run."""
        # No plan may reach beyond the trains that its map has.
        while now is not None and dispatcher.until is not None and now > dispatcher.until - HOUR:
            instant = dispatcher.until - HOUR
            dispatcher.published = _repair_at(dispatcher, instant).first
            dispatcher = successor(dispatcher, self._settings.horizon).dispatcher
            dispatcher.published = _repair_at(dispatcher, instant).first
        return dispatcher


def _repair_at(dispatcher: Dispatcher, instant: int | None) -> Round:
    if instant is None:
        return dispatcher.repair(None)
    return dispatcher.repair(instant - dispatcher.map.day.epoch)
