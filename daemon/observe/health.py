"""What is wrong with a line's daemon, and the status message that says so."""

import time

from daemon.loop.updates import Updates
from daemon.messages import Status
from daemon.mqtt.outbox import Outbox


class Health:
    """A problem means that the plan may be out of date. A warning is something that a person should look into."""

    def __init__(self, outbox: Outbox, topic: str, updates: Updates) -> None:
        self._outbox, self._topic, self._updates = outbox, topic, updates
        self.problems: dict[str, str] = {}
        self.warnings: dict[str, str] = {}
        self.connected = False
        # When the control loop last showed that it is not stuck.
        self.heartbeat = time.monotonic()

    @property
    def problem(self) -> str | None:
        return "; ".join(self.problems.values()) or None

    def report(self, part: str, problem: str | None) -> None:
        """None says that this part works again."""
        if _set(self.problems, part, problem):
            self.publish()

    def warn(self, part: str, warning: str | None) -> None:
        if _set(self.warnings, part, warning):
            self.publish()

    def publish(self) -> None:
        status = Status(state="online", problem=self.problem, warnings=list(self.warnings.values()) or None)
        if (payload := status.model_dump_json(exclude_none=True).encode()) != self._outbox.retained(self._topic):
            self._outbox.retain(self._topic, payload)
            self._updates.announce()

    def set_connected(self, connected: bool) -> None:
        if connected != self.connected:
            self.connected = connected
            self._updates.announce()


def _set(texts: dict[str, str], part: str, text: str | None) -> bool:
    old = texts.pop(part, None) if text is None else texts.get(part)
    texts |= {} if text is None else {part: text}
    return old != text
