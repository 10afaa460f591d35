"""Keeps a line's state bounded and current: the next stretch of its calendar, a new timetable, and checkpoints."""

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

# A restart reads at most about so many events, and history is cut at steps of at most about so many revisions.
EVENTS_APART, _REVISIONS_APART = 10_000, 10_000


@dataclass(frozen=True)
class Rollover:
    """A new state with its first plan. Nothing has changed until that is stored."""

    dispatcher: Dispatcher
    round: Round
    new_checkpoint: NewCheckpoint
    dropped: list[str]


class Checkpointer:
    def __init__(self, dispatcher: Dispatcher, clock: Clock, settings: Settings) -> None:
        self._dispatcher, self._clock, self._settings = dispatcher, clock, settings
        self._applied = self._revision = 0

    def noted(self, applied: int, revision: int) -> None:
        """There is a checkpoint here."""
        self._applied, self._revision = applied, revision

    def urgency(self, revision: int) -> float:
        """From 1 a turn is due at the next quiet moment, and from 1.5 it cannot wait."""
        counts = (
            (len(self._dispatcher.ledger) - self._applied) / EVENTS_APART,
            (revision - self._revision) / _REVISIONS_APART,
        )
        return max(self.calendar_urgency(), *counts)

    def calendar_urgency(self) -> float:
        until, now = self._dispatcher.until, self._clock.instant()
        return 0 if until is None or now is None else 1 + (now + self._settings.horizon - until) / PERIOD

    def first_checkpoint(self) -> NewCheckpoint:
        return NewCheckpoint(Checkpoint.of(self._dispatcher), self._clock.instant())

    def roll_over(self, old: Dispatcher, now: int | None, timetable: RunningMap | None) -> Rollover:
        """Works on a fork. After a long stop it goes through the days between, whose trains are taken to have run."""
        settings, names, dropped = self._settings, set(old.ledger.trains), list[str]()
        while True:
            # No plan may reach beyond the trains that its map has.
            step = now if now is None or old.until is None else min(now, old.until - HOUR)
            old.published = _repair_at(old, step).first
            next_one = successor(old, settings.horizon, timetable if step == now else None)
            old, dropped = next_one.dispatcher, next_one.dropped
            current = _repair_at(old, step)
            if step == now:
                break
            old.published = current.first
        forget_before = None if now is None or old.until is None else now - settings.history
        checkpoint = Checkpoint.of(old, sorted(names - old.ledger.trains.keys()))
        return Rollover(old, current, NewCheckpoint(checkpoint, now, forget_before, timetable), dropped)


def _repair_at(dispatcher: Dispatcher, instant: int | None) -> Round:
    return dispatcher.repair(None if instant is None else instant - dispatcher.map.day.epoch)
