"""The options that a line shows, on its topics and to its HTTP clients."""

import time
from collections.abc import Sequence
from typing import NamedTuple

from daemon.loop.updates import Updates
from daemon.mqtt.outbox import Outbox
from daemon.mqtt.topics import Topics
from models.recovery.messages import Option, Recovery
from models.rescheduling.outcome import Outcome

# A dispatcher may have been reading an option when another took its place. It can be applied for so much longer.
REPLACED_SECONDS = 120.0
_MOST_REPLACED = 16


class Offered(NamedTuple):
    """An option with its checked plan. `payload` is that plan as JSON."""

    option: Option
    outcome: Outcome
    payload: bytes


class _Replaced(NamedTuple):
    offered: Offered
    # By `time.monotonic`.
    kept_until: float


class Offers:
    """The `recovery` message, and the options that it lists or has just listed. None of it is stored."""

    def __init__(self, outbox: Outbox, topics: Topics, updates: Updates) -> None:
        self._outbox = outbox
        self._topics = topics
        self._updates = updates
        # None until the line has its first plan.
        self.message: Recovery | None = None
        # The options of that message, by id and in its order.
        self.listed: dict[str, Offered] = {}
        self._replaced: dict[str, _Replaced] = {}

    def option(self, name: str) -> Offered | None:
        """One that is listed, or was until a moment ago."""
        if name in self.listed:
            return self.listed[name]
        replaced = self._replaced.get(name)
        if replaced is None or time.monotonic() > replaced.kept_until:
            return None
        return replaced.offered

    def publish(self, message: Recovery, options: Sequence[Offered]) -> None:
        """The plans go first and old ones are cleared last, so that a client finds each option that it is told of."""
        before = self.listed
        self.listed = {offered.option.id: offered for offered in options}
        self.message = message.model_copy(update={"options": [offered.option for offered in options]})
        for name, offered in self.listed.items():
            self._retain(self._topics.recovery_option(name), offered.payload)
        self._retain(self._topics.recovery, self.message.model_dump_json().encode())
        for name, offered in before.items():
            if name not in self.listed:
                self._withdraw(offered)
        if message.state == "none":
            # With the line open again, nobody means to cancel those trains.
            self._replaced.clear()
        self._updates.announce()

    def amend(self, **fields: object) -> None:
        """Changes fields of the message, and keeps its options."""
        assert self.message is not None
        self.publish(self.message.model_copy(update=fields), list(self.listed.values()))

    def _retain(self, topic: str, payload: bytes) -> None:
        if payload != self._outbox.retained(topic):
            self._outbox.retain(topic, payload)

    def _withdraw(self, offered: Offered) -> None:
        name = offered.option.id
        self._outbox.clear(self._topics.recovery_option(name))
        self._replaced.pop(name, None)
        self._replaced[name] = _Replaced(offered, time.monotonic() + REPLACED_SECONDS)
        self._replaced = dict(list(self._replaced.items())[-_MOST_REPLACED:])
