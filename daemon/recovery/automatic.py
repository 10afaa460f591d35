"""For simulations: the best option is applied without a person."""

from collections import deque

import structlog

from daemon.loop.clock import Clock
from daemon.mqtt.inbox import Inbox
from daemon.recovery.applying import stamped
from daemon.recovery.survey import Blocked
from models.recovery.messages import Option

SOURCE = "automatic recovery"
WARNING = "recovery.automatic is on: trains are turned and cancelled without asking anyone"
_REMEMBERED = 100

log = structlog.get_logger()


class Automatic:
    """Applies one option for each state of the blockages.

    To apply one starts a new search. If that could be applied too, two options might replace each other for ever, and
    a person could undo none.
    """

    def __init__(self, inbox: Inbox, clock: Clock) -> None:
        self._inbox = inbox
        self._clock = clock
        self._answered: deque[Blocked] = deque(maxlen=_REMEMBERED)

    async def apply(self, best: Option, blocked: Blocked) -> None:
        """Raises InputError if the option is refused."""
        if not best.events or blocked in self._answered:
            return
        await self._inbox.submit(stamped(best.events, self._clock, SOURCE))
        self._answered.append(blocked)
        log.warning("recovery option applied automatically", id=best.id, title=best.title)

    def forget(self) -> None:
        self._answered.clear()
