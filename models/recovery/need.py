"""Whether the line calls for recovery options. It loads no solver, so it can be asked after every plan."""

from collections.abc import Hashable

from models.recovery.applying import has_steps_to_come, in_force
from models.recovery.blockages import long_blockages
from models.recovery.messages import Recovery
from models.recovery.settings import RecoverySettings
from models.rescheduling.dispatcher import Dispatcher


def is_needed(dispatcher: Dispatcher, now: int | None, settings: RecoverySettings) -> bool:
    """There is a long blockage, or an applied option that has steps to come and may need revising."""
    if dispatcher.published is None or now is None:
        return False
    is_blocked = bool(long_blockages(dispatcher.published.situation, settings.shortest_blockage, now))
    return is_blocked or has_steps_to_come(dispatcher, now)


def grounds(dispatcher: Dispatcher, now: int | None, settings: RecoverySettings) -> Hashable:
    """What options rest on, apart from the trains' progress. When it changes, they are out of date."""
    if dispatcher.published is None:
        return None
    situation = dispatcher.published.situation
    delays = frozenset(hold.event for own in situation.holds.values() for hold in own.values() if hold.rule == "delay")
    blockages = tuple(long_blockages(situation, settings.shortest_blockage, now))
    return blockages, frozenset(situation.service_changes), delays, len(dispatcher.ledger.option_events)


def nothing_needed(dispatcher: Dispatcher, now: int | None) -> Recovery:
    return Recovery(
        line=dispatcher.map.line,
        applied=len(dispatcher.ledger),
        now=None if now is None else dispatcher.map.day.iso(now),
        state="none",
        text="Nothing blocks the line for long.",
        in_force=in_force(dispatcher, now),
    )
