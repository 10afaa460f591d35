"""What a line's state means for its recovery options, at one moment."""

from collections.abc import Hashable
from dataclasses import dataclass

from daemon.loop.moments import Moment
from daemon.recovery.settings import LiveRecoverySettings
from models.railway.state.situation import Situation
from models.recovery.applying import has_steps_to_come, in_force
from models.recovery.blockages import long_blockages
from models.recovery.messages import InForce
from models.recovery.need import grounds, is_needed

# For each blockage its events, and its end in seconds since 1970.
Blocked = frozenset[tuple[tuple[str, ...], int]]


@dataclass(frozen=True, eq=False)
class Survey:
    """The options of one survey are still good at a later one, unless the two differ."""

    moment: Moment
    is_needed: bool
    in_force: InForce | None
    # The events by which options were applied and undone.
    choices: tuple[str, ...]
    blocked: Blocked
    # All else that options depend on.
    grounds: Hashable

    @property
    def applied(self) -> int:
        return len(self.moment.dispatcher.ledger)

    def overturns(self, earlier: "Survey") -> bool:
        """Whether the earlier options are now about something else, and not just somewhat behind."""
        has_rolled_over = self.moment.rollovers != earlier.moment.rollovers
        return has_rolled_over or self.choices != earlier.choices or self.blocked != earlier.blocked

    def is_later_than(self, earlier: "Survey") -> bool:
        return self.applied != earlier.applied or self.moment.now != earlier.moment.now

    def is_past(self, time: str) -> bool:
        now = self.moment.now
        return now is not None and now > self.moment.dispatcher.map.day.seconds(time)


def take_survey(moment: Moment, settings: LiveRecoverySettings, last: Survey | None) -> Survey:
    dispatcher = moment.dispatcher
    choices = tuple(event.id for event in dispatcher.ledger.option_events)
    applied = _in_force(moment, last if last and last.choices == choices else None)
    if not settings.enabled or not is_needed(dispatcher, moment.now, settings):
        return Survey(moment, False, applied, choices, frozenset(), None)
    blocked = blocked_in(moment.published.situation)
    return Survey(moment, True, applied, choices, blocked, grounds(dispatcher, moment.now, settings))


def blocked_in(situation: Situation) -> Blocked:
    epoch = situation.map.day.epoch
    return frozenset((blockage.events, epoch + blockage.until) for blockage in long_blockages(situation, 0))


def _in_force(moment: Moment, last: Survey | None) -> InForce | None:
    """`last` is a survey with the same options applied."""
    known = last.in_force if last else None
    # To find out whether it can be undone is slow, and once it is too late, it stays so.
    if known and known.undo is None and has_steps_to_come(moment.dispatcher, moment.now):
        return known
    found = in_force(moment.dispatcher, moment.now)
    # Only the time on its revocations has moved, which is not worth a new message.
    if known and known.undo and found and found.undo:
        return known
    return found
